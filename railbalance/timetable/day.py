"""One day type's timetable, from trains an hour."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from data_contracts.values.times import HOUR_S
from railbalance.arrays import Floats
from railbalance.network.line import HOURS, Pattern
from railbalance.network.network import Network
from railbalance.timetable.blocks import blocks_of
from railbalance.timetable.conflicts import without_conflicts
from railbalance.timetable.layout import Layout
from railbalance.timetable.spacing import evenly_spaced
from railbalance.timetable.trips import Track, Trip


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
    """The plan's trains do not fit. `line`, `hour` and `section` say where, and the message says why.

    `misses` has every hour and pattern that cannot keep to the plan, in order.
    """

    def __init__(
        self, message: str, line: str, hour: int, section: str, misses: Sequence[tuple[int, Pattern]] = ()
    ) -> None:
        super().__init__(message)
        self.line, self.hour, self.section, self.misses = line, hour, section, misses


def timetable_of(
    network: Network,
    plan: pd.DataFrame,
    headways_s: Mapping[str, Sequence[float]],
    day_type: str,
    *,
    at_timing_point: bool,
) -> Timetable:
    """Return `timetable_on` for a plan in a table, such as today's.

    `plan` has one day type's `line`, `direction`, `pattern`, `hour` and `trains_per_hour`. `headways_s` has
    the minimum headway of each section of each line in it. Other lines' trains count as fixed ones.
    """
    ours = [number for number, name in enumerate(network.names) if name in headways_s]
    others = [number for number in range(len(network.names)) if number not in ours]
    lines = [network.lines[at] for at in ours]
    layout = Layout(
        lines,
        [network.tracks_of[at] for at in ours],
        [headways_s[line.name] for line in lines],
        [
            network.lines[at].fixed_trains() + network.trains_today(others, network.tracks_of[at])
            for at in ours
        ],
        at_timing_point,
    )
    patterns = {(each.line, each.direction, each.name): each for line in lines for each in line.patterns}
    trains = {pattern: np.zeros(HOURS) for pattern in patterns.values()}
    for row in plan[plan["line"].isin(list(headways_s))].to_dict("records"):
        trains[patterns[row["line"], row["direction"], row["pattern"]]][row["hour"]] += row["trains_per_hour"]
    return timetable_on(layout, trains, day_type)


def timetable_on(layout: Layout, trains: Mapping[Pattern, Floats], day_type: str) -> Timetable:
    """Return a timetable with no conflict that runs each pattern's trains by hour.

    Raises NoTimetableError if an hour is more than one train from them, or a trip is held too long.
    """
    planned = {layout.model_trip(pattern): by_hour for pattern, by_hour in trains.items() if by_hour.any()}
    groups = [
        group
        for each in (layout.fixed_trips(day_type), planned)
        for group in evenly_spaced(each, layout.turnback_s)
    ]
    trips = without_conflicts(trip for group in groups for trip in group)
    ours = [trip for trip in trips if not trip.is_fixed]
    _refuse_misses(ours, trips, layout.max_hold_s)
    return Timetable(day_type, blocks_of(ours, layout.turnback_s), [trip for trip in trips if trip.is_fixed])


def _refuse_misses(ours: list[Trip], everyone: list[Trip], max_hold_s: float) -> None:
    surplus = Counter((trip.counted_s // HOUR_S, trip.pattern) for trip in ours)
    surplus.subtract((trip.hour, trip.pattern) for trip in ours)
    reasons = {
        (trip.hour, trip.pattern): f"would be held for {trip.held_s / 60:.1f} minutes"
        for trip in sorted(ours, key=lambda trip: trip.held_s)
        if trip.held_s > max_hold_s
    } | {
        key: f"would be {abs(count)} trains {'over' if count > 0 else 'short of'} the plan"
        for key, count in surplus.items()
        if abs(count) > 1
    }
    if not reasons:
        return
    misses = sorted(reasons, key=lambda key: key[0])
    first, pattern = misses[0]
    own = next(trip.tracks for trip in ours if trip.pattern is pattern)
    use = Counter((trip.hour, track.number) for trip in everyone for track in trip.tracks)

    def busy_s(place: tuple[int, Track]) -> int:
        return use[place[0], place[1].number] * place[1].headway_s

    # An hour that is too full pushes trains into the hours on either side.
    hour, track = max(((first + step, track) for step in (0, 1, -1) for track in own), key=busy_s)
    message = (
        f"At {first:02d}:00, {pattern.line}'s pattern {pattern.name} ({pattern.direction}) "
        f"{reasons[first, pattern]}. Its tightest section is {track.name} at {hour:02d}:00, with "
        f"{use[hour, track.number]} trains in the hour that must be {track.headway_s} s apart."
    )
    raise NoTimetableError(message, pattern.line, hour, track.name, misses)
