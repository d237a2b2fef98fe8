"""One day type's timetable, from a network and its trains an hour."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from data_contracts.line_tables import FIXED_TRAINS
from railbalance.arrays import Floats
from railbalance.network.line import HOURS
from railbalance.network.network import Network
from railbalance.timetable.blocks import blocks_of
from railbalance.timetable.conflicts import without_conflicts
from railbalance.timetable.spacing import HOUR_S, evenly_spaced
from railbalance.timetable.trips import Track, Trip, fixed_pattern, model_trip


@dataclass(frozen=True, eq=False)
class Timetable:
    day_type: str
    blocks: list[list[Trip]]
    """Each train's trips, in order."""
    fixed_trips: list[Trip]

    @property
    def trips(self) -> list[Trip]:
        return [trip for block in self.blocks for trip in block]


class NoTimetableError(Exception):
    """The plan's trains do not fit. `line`, `hour` and `section` say where, and the message says why."""

    def __init__(self, message: str, line: str, hour: int, section: str) -> None:
        super().__init__(message)
        self.line, self.hour, self.section = line, hour, section


def timetable_of(
    network: Network,
    plan: pd.DataFrame,
    headways_s: Mapping[str, Sequence[float]],
    day_type: str,
    *,
    at_timing_point: bool,
) -> Timetable:
    """Return a timetable with no conflict that runs the plan's trains, or raise NoTimetableError.

    `plan` has one day type's `line`, `direction`, `pattern`, `hour` and `trains_per_hour`. `headways_s` has
    the minimum headway of each section of each line in it. On shared track the longest holds.
    """
    tracks = _tracks(network, headways_s)
    planned: dict[Trip, Floats] = {}
    fixed: dict[Trip, Floats] = {}
    for line in (line for line in network.lines if line.name in headways_s):
        for pattern in line.patterns:
            is_its = (plan["line"] == line.name) & (plan["direction"] == pattern.direction)
            rows = plan[is_its & (plan["pattern"] == pattern.name)]
            place = line.timing_place(pattern) if at_timing_point else 0
            if rows["trains_per_hour"].any():
                planned[model_trip(line, pattern, tracks[line.name], place)] = _by_hour(rows)
        others = line[FIXED_TRAINS][line[FIXED_TRAINS]["day_type"] == day_type]
        for (start, end), rows in others.groupby(["from_station", "to_station"]):
            pattern = fixed_pattern(line, str(start), str(end))
            place = line.timing_place(pattern) if at_timing_point else 0
            fixed[replace(model_trip(line, pattern, tracks[line.name], place), is_fixed=True)] = _by_hour(
                rows
            )

    turnback_s = {line.name: math.ceil(line.settings.turnback_min * 60) for line in network.lines}
    groups = [*evenly_spaced(fixed, turnback_s), *evenly_spaced(planned, turnback_s)]
    trips = without_conflicts(trip for group in groups for trip in group)
    ours = [trip for trip in trips if not trip.is_fixed]
    _refuse_missed_hours(ours, trips)
    return Timetable(day_type, blocks_of(ours, turnback_s), [trip for trip in trips if trip.is_fixed])


def _by_hour(rows: pd.DataFrame) -> Floats:
    hours, trains = rows["hour"].to_numpy(int), rows["trains_per_hour"].to_numpy(float)
    return np.bincount(hours, trains, HOURS).astype(float)


def _tracks(network: Network, headways_s: Mapping[str, Sequence[float]]) -> dict[str, tuple[Track, ...]]:
    """Each line's sections as tracks. A station allows overtaking if any line that has the track says so."""
    lines = [
        pair for pair in zip(network.lines, network.tracks_of, strict=True) if pair[0].name in headways_s
    ]
    tracks: dict[int, Track] = {}
    for line, numbers in lines:
        for section, number, headway_s in zip(
            line.sections, numbers.tolist(), headways_s[line.name], strict=True
        ):
            known = tracks.get(number, Track(number, section.name, 1, False))
            tracks[number] = known._replace(
                headway_s=max(known.headway_s, math.ceil(round(headway_s, 6))),
                ends_at_overtaking=known.ends_at_overtaking or section.to_station in line.overtaking,
            )
    return {line.name: tuple(tracks[number] for number in numbers.tolist()) for line, numbers in lines}


def _refuse_missed_hours(ours: list[Trip], everyone: list[Trip]) -> None:
    """Raise for the first hour in which a pattern's trains are more than one from the plan's."""
    surplus = Counter((trip.counted_s // HOUR_S, trip.pattern) for trip in ours)
    surplus.subtract((trip.hour, trip.pattern) for trip in ours)
    if missed := [key for key, count in surplus.items() if abs(count) > 1]:
        hour, pattern = min(missed, key=lambda key: key[0])
        own = next(trip.tracks for trip in ours if trip.pattern is pattern)
        use = Counter(track for trip in everyone if trip.hour == hour for track in trip.tracks)
        track = max(own, key=lambda track: use[track] * track.headway_s)
        message = (
            f"At {hour:02d}:00, {pattern.line}'s pattern {pattern.name} ({pattern.direction}) cannot keep "
            f"to the plan. Its tightest section is {track.name}, with {use[track]} trains in the hour that "
            f"must be {track.headway_s} s apart."
        )
        raise NoTimetableError(message, pattern.line, hour, track.name)
