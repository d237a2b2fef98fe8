"""When each train leaves each station, on all days at once. Times are seconds from the day's midnight.

Trains keep their timetabled order on every section, and their blocks. So each event waits only for events
that are timetabled before it, and one pass in that order serves every day.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from railbalance.arrays import Floats, Ints
from railbalance.delay.reach import room_for_trains
from railbalance.timetable.day import Timetable


@dataclass(frozen=True, eq=False)
class Holds:
    """The spells in which incidents keep trains from entering a track. Each array has an entry for each."""

    day: Ints
    track: Ints
    start_s: Floats
    end_s: Floats
    passing_s: Floats
    """The time between the trains that get past meanwhile. Infinite where none does."""

    def where(self, chosen: Ints) -> "Holds":
        return Holds(*(each[chosen] for each in vars(self).values()))


class Events:
    """A timetable's events, trip by trip: each departure into a track, and then the last arrival.

    `headway_s` is by track, and `turnback_s` by line. Where the timetable allows less, that holds instead.
    """

    def __init__(
        self, timetable: Timetable, headway_s: Mapping[int, float], turnback_s: Mapping[str, float]
    ) -> None:
        self.trips = [*timetable.trips, *timetable.fixed_trips]
        self.first: Ints = np.cumsum([0, *(len(trip.leaves_s) for trip in self.trips)])
        """Each trip's first event, and then the number of events."""
        self.due_s: Floats = np.array([time for trip in self.trips for time in trip.leaves_s.tolist()], float)
        self.track: Ints = np.array(
            [number for trip in self.trips for number in (*(each.number for each in trip.tracks), -1)], int
        )
        """-1 for an arrival."""
        self.order: Ints = np.lexsort((self.track >= 0, self.due_s))
        self.entering: dict[int, Ints] = {
            track: self.order[self.track[self.order] == track]
            for track in np.unique(self.track[self.track >= 0]).tolist()
        }
        """Each track's events, in order."""
        self.waits_for: list[list[tuple[int, float]]] = [[] for _ in self.due_s]
        """For each event, the earlier events that it follows, and by how long at least."""
        self._link_trips(timetable, turnback_s)
        loops = {each.number for trip in self.trips for each in trip.tracks if each.ends_at_overtaking}
        for track, events in self.entering.items():
            self._link_track(events, headway_s[track], can_pass=track in loops)

    def _link(self, earlier: int, later: int, least_s: float) -> None:
        self.waits_for[later].append((earlier, min(least_s, self.due_s[later] - self.due_s[earlier])))

    def _link_trips(self, timetable: Timetable, turnback_s: Mapping[str, float]) -> None:
        first = dict(zip(self.trips, self.first.tolist(), strict=False))
        for trip in self.trips:
            for event, minutes in enumerate(trip.pattern.section_min, first[trip]):
                self._link(event, event + 1, math.ceil(round(minutes * 60, 6)))
        for block in timetable.blocks:
            for before, after in pairwise(block):
                goes_round = before.pattern.is_ring and before.tracks[0] == after.tracks[0]
                least_s = 0 if goes_round else turnback_s[after.pattern.line]
                self._link(first[before] + len(before.tracks), first[after], least_s)

    def _link_track(self, events: Ints, headway_s: float, *, can_pass: bool) -> None:
        """A train follows the one in front in and out, and enters only once there is room."""
        enters_s, leaves_s = self.due_s[events], self.due_s[events + 1]
        room = room_for_trains(float(np.median(leaves_s - enters_s)), headway_s)
        for before, after in pairwise(events.tolist()):
            self._link(before, after, headway_s)
            parts = self.track[before + 1] != self.track[after + 1]
            if parts and not can_pass and self.due_s[before + 1] < self.due_s[after + 1]:
                self._link(before + 1, after + 1, 0)
        # A train that the timetable lets stand to be overtaken is on a track of its own.
        for at in np.flatnonzero(leaves_s[:-room] < enters_s[room:]).tolist():
            self._link(int(events[at]) + 1, int(events[at + room]), 0)


def run_days(events: Events, holds: Holds, days: int) -> Floats:
    """Return the time of each event (row) on each day (column)."""
    times = np.repeat(events.due_s[:, None], days, axis=1)
    rows, tracks = list(times), events.track.tolist()
    of_track = {
        track: holds.where(np.flatnonzero(holds.track == track)) for track in np.unique(holds.track).tolist()
    }
    in_front: dict[int, Floats] = defaultdict(lambda: np.full(days, -1e9))
    for event in events.order.tolist():
        now, track = rows[event], tracks[event]
        for earlier, least_s in events.waits_for[event]:
            np.maximum(now, rows[earlier] + least_s, out=now)
        if track in of_track:
            _hold(now, in_front[track], of_track[track])
            in_front[track] = now
    return times


def _hold(now: Floats, in_front: Floats, holds: Holds) -> None:
    """Delay a departure until no incident holds it. The end of one may lie within another."""
    while True:
        ready_s = now[holds.day]
        caught = ((holds.start_s <= ready_s) & (ready_s < holds.end_s)).nonzero()[0]
        if not len(caught):
            return
        days = holds.day[caught]
        free_s = np.minimum(holds.end_s[caught], in_front[days] + holds.passing_s[caught])
        if (free_s <= ready_s[caught]).all():
            return
        np.maximum.at(now, days, free_s)
