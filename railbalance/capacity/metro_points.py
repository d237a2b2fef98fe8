"""Placing a metro's turnbacks, junctions and crossovers on the line, and refusing those that do not fit."""

from collections.abc import Iterator
from dataclasses import dataclass

from data_contracts.errors import Problem, refuse
from data_contracts.settings.infrastructure import Crossover, Junction, Turnback
from railbalance.capacity.track import Ends, Track

# Distances come from differences of km figures, which are not exact.
SLACK_M = 1e-6


@dataclass(frozen=True)
class PlacedCrossover:
    crossover: Crossover
    section: Ends
    """In the first direction."""
    share: float
    """How far along the section its middle lies, from 0 to 1."""
    beside: str
    """The nearer station."""
    distance_m: float
    """From that station to the nearer end of the crossover."""


def place_turnbacks(track: Track) -> dict[str, Turnback]:
    placed: dict[str, Turnback] = {}
    problems: list[Problem] = []
    for name, turnback in track.line.settings.turnbacks.items():
        setting = track.setting(f"turnbacks.{name}")
        if (station := _find_station(track, name, setting, problems)) is None:
            continue
        if station in placed:
            problems.append(Problem(f"{station} has a turnback already.", "Keep one.", setting=setting))
        room_m = max(track.legs[station, other].length_m for other in track.neighbours(station))
        is_on_the_line = turnback.kind == "before_platform" or station not in track.terminals
        if is_on_the_line and turnback.distance_m + turnback.length_m > room_m + SLACK_M:
            what = f"Its points reach past the next station, {room_m:,.0f} m away."
            problems.append(Problem(what, "Correct distance_m or length_m.", setting=setting))
        if turnback.kind == "before_platform":
            # The train changes ends at the platform, and cannot leave before its passengers are aboard.
            turnback = turnback.model_copy(update={"dwell_s": max(turnback.dwell_s, track.dwell_s(station))})
        placed[station] = turnback
    refuse(problems)
    return placed


def place_junctions(track: Track) -> list[tuple[Ends, Junction]]:
    """Each junction twice: on both directions of its section."""
    placed: list[tuple[Ends, Junction]] = []
    problems: list[Problem] = []
    for number, junction in enumerate(track.line.settings.junctions):
        setting = track.setting(f"junctions.{number}")
        start, end = (_find_station(track, name, f"{setting}.between", problems) for name in junction.between)
        if start is None or end is None:
            continue
        if (start, end) not in track.legs:
            what, mend = f"{start} and {end} are not neighbours.", "Name the stations on either side of it."
            problems.append(Problem(what, mend, setting=f"{setting}.between"))
        elif junction.length_m > (room_m := track.legs[start, end].length_m) + SLACK_M:
            what = f"The junction is longer than its section, which has {room_m:,.0f} m."
            problems.append(Problem(what, "Correct the length.", setting=f"{setting}.length_m"))
        placed += [((start, end), junction), ((end, start), junction)]
    refuse(problems)
    return placed


def place_crossovers(track: Track) -> list[PlacedCrossover]:
    placed: list[PlacedCrossover] = []
    problems: list[Problem] = []
    for number, crossover in enumerate(track.line.settings.crossovers):
        setting = track.setting(f"crossovers.{number}")
        between = {_find_station(track, name, setting, problems) for name in crossover.between or ()}
        places = [each for each in _locate(track, crossover) if between <= {*each.section}]
        found = places[0] if places else None
        if found is None:
            kms = [track.km(station) for station in track.stations]
            first, last = (kms[0], kms[-1]) if track.line.is_chain else (min(kms), max(kms))
            what = f"km {crossover.km:g} is off the line, which runs from km {first:g} to km {last:g}."
            mend = "Correct it. Points beyond a terminal belong under `turnbacks`."
            if between:
                what = f"km {crossover.km:g} is not on a section between those stations."
        elif len(places) > 1 and not track.line.is_chain:
            what = f"km {crossover.km:g} is on more than one section."
            mend = f"Name its section, such as `between: [{', '.join(found.section)}]`."
        elif found.distance_m < -SLACK_M:
            what = f"The crossover runs through the stop at {found.beside}, km {track.km(found.beside):g}."
            mend = "Give the km of its middle, at least half its length from the station."
        elif any(found.section == other.section and _overlap(crossover, other.crossover) for other in placed):
            what, mend = "It overlaps an earlier crossover.", "Correct its km, or keep one of the two."
        else:
            placed.append(found)
            continue
        problems.append(Problem(what, mend, setting=track.setting(f"crossovers.{number}.km")))
    refuse(problems)
    return placed


def _locate(track: Track, crossover: Crossover) -> Iterator[PlacedCrossover]:
    """Yield the crossover on each section that has its km. A ring's km run on over the closing section."""
    sign = 1 if track.km(track.outward[0][1]) >= track.km(track.outward[0][0]) else -1
    for start, end in track.outward:
        length_km = track.legs[start, end].length_m / 1000
        span_km = track.km(end) - track.km(start)
        if not span_km or track.stations.index(end) < track.stations.index(start):
            span_km = sign * length_km
        if 0 <= (share := (crossover.km - track.km(start)) / span_km) <= 1:
            distance_m = 1000 * min(share, 1 - share) * length_km - crossover.length_m / 2
            yield PlacedCrossover(crossover, (start, end), share, start if share <= 0.5 else end, distance_m)


def _overlap(one: Crossover, other: Crossover) -> bool:
    return 1000 * abs(one.km - other.km) < (one.length_m + other.length_m) / 2 - SLACK_M


def _find_station(track: Track, name: str, setting: str, problems: list[Problem]) -> str | None:
    index = track.line.station_index()
    if (station := index.find(name)) is None:
        mend = f"{index.suggest(name)}Use a name from stations.csv."
        problems.append(Problem(f"'{name}' is not a station of the line.", mend, setting=setting))
    return station
