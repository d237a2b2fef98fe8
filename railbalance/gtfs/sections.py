"""A line's distances, dwells and running times, from the calls of its trains."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from data_contracts.line_tables import SECTIONS, STATIONS
from railbalance.gtfs.stations import Stations
from railbalance.gtfs.track import Course, Hop, Section, Track
from railbalance.gtfs.wording import counted

ASSUMED_DWELL_S = 30
ASSUMED_STOP_LOSS_S = 30
ASSUMED_SPEED_KMH = 35
_MAX_STOP_LOSS_S = 300
_SHORTEST_RUN_S = 10
_SHORTEST_SECTION_KM = 0.01
_KM_PER_UNIT = {"km": 1.0, "metres": 0.001, "miles": 1.609344, "feet": 0.0003048}
# Track over straight line. The range is narrower than a mile over a km, so at most one unit fits.
_USUAL_WINDING = (0.95, 1.5)
_POSSIBLE_WINDING = (0.7, 10.0)
_HOP = ["start", "end"]


@dataclass(frozen=True, eq=False)
class Measurements:
    stations: pd.DataFrame
    sections: pd.DataFrame
    """The first direction's rows, then the second's. Each has `km`, whether or not the line needs it."""
    stop_loss_s: int | None
    """What a stop costs beyond its dwell. None unless the feed has trains with and without it to compare."""
    notes: list[str]

    @cached_property
    def stop_s(self) -> dict[str, float]:
        """The time that a train saves by skipping each station."""
        loss_s = ASSUMED_STOP_LOSS_S if self.stop_loss_s is None else self.stop_loss_s
        return dict(zip(self.stations["station"], self.stations["dwell_s"] + loss_s, strict=True))

    def by_section(self, column: str) -> dict[Section, float]:
        ends = zip(self.sections["from_station"], self.sections["to_station"], strict=True)
        return dict(zip(ends, self.sections[column], strict=True))


def moves_of(calls: pd.DataFrame) -> pd.DataFrame:
    """Return each trip's moves from one call to the next. `stand_s` is the dwell that follows, if any."""
    by_trip = calls.groupby("trip_id")
    before = by_trip[["station", "departure_s", "distance"]].shift()
    goes_on = by_trip.cumcount(ascending=False) > 0
    run_s, distance = calls["arrival_s"] - before["departure_s"], calls["distance"] - before["distance"]
    moves = pd.DataFrame(
        {
            "trip_id": calls["trip_id"],
            "start": before["station"],
            "end": calls["station"],
            "run_s": run_s.where(run_s >= 0),
            "stand_s": (calls["departure_s"] - calls["arrival_s"]).clip(lower=0).where(goes_on),
            "distance": distance.where(distance > 0),
            "is_interpolated": calls["is_interpolated"] | by_trip["is_interpolated"].shift(fill_value=False),
        }
    )
    return moves.dropna(subset="start")


def typical_hops(moves: pd.DataFrame) -> dict[Section, Hop]:
    """Return the median time and distance of each hop."""
    medians = moves.groupby(_HOP)[["run_s", "distance"]].median().reset_index()
    return {(start, end): Hop(run_s, distance) for start, end, run_s, distance in medians.to_numpy()}


def measure(track: Track, moves: pd.DataFrame, stations: Stations) -> Measurements:
    """Measure the track. `moves` are the line's own, with `trains`: how many keep that trip's times."""
    length_km, straight, distance_note = _lengths(track, typical_hops(moves), stations)
    neighbours = pd.Series([name for section in track.sections for name in section]).value_counts()
    is_inner = neighbours.reindex(track.stations) > 1
    # The median, so that a few held trains do not count.
    given_s = moves.groupby("end")["stand_s"].median().round().clip(upper=STATIONS["dwell_s"].at_most)
    given_s = given_s.reindex(track.stations)
    has_no_dwell = ~(is_inner & (given_s > 0))
    # On a tram with a stop a minute, the usual dwell would leave no time to move.
    brief_s = np.fmin(ASSUMED_DWELL_S, np.floor(moves["run_s"].where(moves["run_s"] > 0).median() / 3))
    dwell_s = given_s.mask(has_no_dwell, brief_s)

    times = _Times(track, moves, length_km, dwell_s.where(is_inner, 0), has_no_dwell & is_inner)
    both_ways = (list(track.sections), [section[::-1] for section in reversed(track.sections)])
    sections = pd.concat([times.of_direction(each) for each in both_ways], ignore_index=True)
    ends = list(zip(sections["from_station"], sections["to_station"], strict=True))
    sections["km"] = [length_km[section] for section in ends]
    sections["assumed"] = [
        ";".join(["run_min"] * is_assumed + ["km"] * (section in straight and not track.is_chain))
        for section, is_assumed in zip(ends, sections.pop("is_assumed"), strict=True)
    ]

    notes = [distance_note]
    if inner := int((has_no_dwell & is_inner).sum()):
        notes.append(
            f"The feed gives no dwell at {counted(inner, 'station')} between the ends. {brief_s:.0f} s is "
            "assumed, and taken out of the running times."
        )
    if untimed := int(sections.pop("is_untimed").sum()):
        notes.append(
            f"The feed's times are blank, zero or missing on {counted(untimed, 'section')}. Their running "
            "times are estimated from the distance, or from the trains that run through."
        )
    table = _station_table(track, stations, length_km, straight, dwell_s, has_no_dwell)
    # A stop cannot cost more time than the run to it takes.
    skipped = {name for legs in track.legs.values() for leg in legs for name in leg.skips}
    shortest_s = 60 * sections["run_min"][sections["to_station"].isin(skipped)].min()
    loss_s = times.stop_loss_s
    if shortest_s <= (ASSUMED_STOP_LOSS_S if loss_s is None else loss_s) + 1:
        loss_s = int(shortest_s / 2)
    return Measurements(table, sections, loss_s, notes)


def _station_table(
    track: Track,
    stations: Stations,
    length_km: Mapping[Section, float],
    straight: set[Section],
    dwell_s: pd.Series,
    has_no_dwell: pd.Series,
) -> pd.DataFrame:
    km, is_rough = dict.fromkeys(track.stations, 0.0), dict.fromkeys(track.stations, False)
    position = {station: index for index, station in enumerate(track.stations)}
    for start, end in track.sections:
        if position[start] < position[end] and not km[end]:
            km[end] = round(km[start] + length_km[start, end], 3)
            is_rough[end] = is_rough[start] or (start, end) in straight
    places = stations.places.loc[list(track.stations)]
    table = pd.DataFrame({"km": km, "dwell_s": dwell_s.astype(int)}).loc[list(track.stations)]
    table = table.join(places[["lat", "lon"]].round(6))
    table = table.join(places[["also_known_as", "stop_id", "stop_code", "codes"]])
    table["assumed"] = [
        ";".join(["km"] * is_rough[name] + ["dwell_s"] * bool(has_no_dwell[name])) for name in track.stations
    ]
    return table.reset_index(names="station")


def _lengths(
    track: Track, hops: Mapping[Section, Hop], stations: Stations
) -> tuple[dict[Section, float], set[Section], str]:
    """Each section's km both ways, the sections where that is only the straight line, and a note."""
    straight = {
        section: max(track.paired_km.get(frozenset(section), stations.km(*section)), _SHORTEST_SECTION_KM)
        for section in track.sections
    }
    spans: dict[tuple[Section, ...], list[float]] = {}
    for hop, path in track.paths.items():
        if hops[hop].distance > 0:
            steps = sorted(step if step in straight else step[::-1] for step in pairwise(path))
            spans.setdefault(tuple(steps), []).append(hops[hop].distance)
    given = _split({steps: float(np.mean(each)) for steps, each in spans.items()}, straight)
    winding = np.median([given[section] / straight[section] for section in given]) if given else math.nan
    reason = "has distances that fit no known unit" if given else "gives no distances"
    note = f"The feed {reason}. Straight lines between stations are assumed, which understates train-km."
    measured = {}
    for unit, km_per_unit in _KM_PER_UNIT.items():
        if _USUAL_WINDING[0] <= winding * km_per_unit <= _USUAL_WINDING[1]:
            measured = {
                section: distance * km_per_unit
                for section, distance in given.items()
                if _POSSIBLE_WINDING[0] <= distance * km_per_unit / straight[section] <= _POSSIBLE_WINDING[1]
            }
            note = f"The feed's distances are in {unit}, going by the stations' positions."
            if gaps := len(straight) - len(measured):
                note += f" A straight line is assumed on {counted(gaps, 'section')} with no usable distance."
    lengths = {way: round(km, 3) for key, km in (straight | measured).items() for way in (key, key[::-1])}
    return lengths, {way for key in straight if key not in measured for way in (key, key[::-1])}, note


def _split(
    totals: Mapping[tuple[Section, ...], float], size: Mapping[Section, float]
) -> dict[Section, float]:
    """Find each section's part, from totals over one or more sections.

    The total with the fewest unknown parts goes first. What its known parts leave is shared by `size`.
    """
    parts = {steps[0]: total for steps, total in totals.items() if len(steps) == 1}
    while unknown := {steps: rest for steps in totals if (rest := [s for s in steps if s not in parts])}:
        steps = min(unknown, key=lambda steps: (len(unknown[steps]), len(steps)))
        left = totals[steps] - sum(parts.get(step, 0) for step in steps)
        rate, mean_rate = (
            total / sum(size[step] for step in over)
            for total, over in ((left, unknown[steps]), (totals[steps], steps))
        )
        # Rounded times can leave a remainder that is absurd for a short section.
        rate = rate if mean_rate / 3 <= rate <= mean_rate * 3 else mean_rate
        parts |= {step: rate * size[step] for step in unknown[steps]}
    return parts


class _Times:
    """Running times that add up, with the dwells between them, to the feed's own times."""

    def __init__(
        self,
        track: Track,
        moves: pd.DataFrame,
        length_km: Mapping[Section, float],
        dwell_s: pd.Series,
        is_dwell_assumed: pd.Series,
    ) -> None:
        self.track, self.length_km, self.dwell_s = track, length_km, dwell_s
        self.is_dwell_assumed = is_dwell_assumed
        run_s, stand_s = _mean_by_hop(moves, "run_s"), _mean_by_hop(moves, "stand_s")
        interpolated = _mean_by_hop(moves, "is_interpolated")
        self.timed = {hop for hop in run_s if len(track.paths[hop]) == 2 and interpolated[hop] <= 0.5}
        # Whatever the feed's stand differs by from the dwell that is written moves into the running time.
        net_s = {}
        for (start, end), seconds in run_s.items():
            usual_stand_s = 0 if is_dwell_assumed[end] else dwell_s[end]
            extra_s = stand_s.get((start, end), usual_stand_s) - dwell_s[end] if dwell_s[end] else 0
            net_s[track.paths[start, end]] = seconds + extra_s
        self.stop_loss_s = self._stop_loss_s(net_s, moves.groupby(_HOP)["trains"].sum().to_dict())
        loss_s = ASSUMED_STOP_LOSS_S if self.stop_loss_s is None else self.stop_loss_s
        totals = {
            tuple(pairwise(path)): seconds
            + sum(-dwell_s[name] if name in track.one_way_stations else loss_s for name in path[1:-1])
            for path, seconds in net_s.items()
        }
        self.run_s = _split(totals, length_km)

    def of_direction(self, sections: list[Section]) -> pd.DataFrame:
        length_km = pd.Series([self.length_km[section] for section in sections])
        typical_s = length_km * 3600 / ASSUMED_SPEED_KMH
        own_or_back_s = [self.run_s.get(way, self.run_s.get(way[::-1], math.nan)) for way in sections]
        run_s = pd.Series(own_or_back_s).fillna(typical_s)
        is_too_short = run_s < _SHORTEST_RUN_S
        if is_too_short.any():
            run_s = _with_time_shared(run_s, length_km, is_too_short, typical_s)
        runs = pd.DataFrame(sections, columns=["from_station", "to_station"])
        runs["run_min"] = (run_s / 60).round(3).clip(0.01, SECTIONS["run_min"].at_most)
        runs["is_untimed"] = is_too_short | pd.Series([section not in self.timed for section in sections])
        has_assumed_dwell = runs["to_station"].map(self.is_dwell_assumed)
        runs["is_assumed"] = runs["is_untimed"] | bool(is_too_short.any()) | has_assumed_dwell
        return runs

    def _stop_loss_s(self, net_s: Mapping[Course, float], trains: Mapping[object, float]) -> int | None:
        """The mean running time that a train saves for each station that it skips."""
        saved_s = skipped = 0.0
        for path, seconds in net_s.items():
            steps = list(pairwise(path))
            if len(steps) > 1 and all(step in net_s for step in steps):
                count = trains[path[0], path[-1]]
                saved_s += count * (sum(net_s[step] for step in steps) - seconds)
                skipped += count * (len(steps) - 1)
        return round(min(max(saved_s / skipped, 0), _MAX_STOP_LOSS_S)) if skipped else None


def _mean_by_hop(moves: pd.DataFrame, column: str) -> dict[Section, float]:
    """The mean over trains. A mean undoes rounding to whole minutes."""
    known = moves.dropna(subset=column)
    sums = known.assign(total=known[column] * known["trains"]).groupby(_HOP)[["total", "trains"]].sum()
    return {(start, end): total / trains for start, end, total, trains in sums.reset_index().to_numpy()}


def _with_time_shared(
    run_s: pd.Series, length_km: pd.Series, is_too_short: pd.Series, typical_s: pd.Series
) -> pd.Series:
    """Give the short sections the line's mean speed, at the expense of the others."""
    total_s = run_s.sum()
    if total_s < _SHORTEST_RUN_S * len(run_s):
        return typical_s
    by_distance_s = total_s * length_km / length_km.sum()
    left_s = total_s - by_distance_s[is_too_short].sum()
    shared_s: pd.Series = by_distance_s.where(is_too_short, run_s * left_s / run_s[~is_too_short].sum())
    return shared_s
