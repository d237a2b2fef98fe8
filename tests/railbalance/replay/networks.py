"""Small timetables that are made by hand, and a plain simulation of one day, tick by tick."""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from railbalance.network.line import Pattern
from railbalance.replay.trains import Holds
from railbalance.timetable.blocks import blocks_of
from railbalance.timetable.day import Timetable
from railbalance.timetable.trips import Track, Trip

TURNBACK_S = {"red": 120}


class Railway:
    """`services` name their stations by letter, and run both ways. `times_s` gives a section's two times."""

    def __init__(self, services, times_s, places=1e9):
        self.patterns, self.tracks, self.run_s = [], {}, {}
        for way in (way for each in services for way in (each, each[::-1])):
            for ends in (ends for ends in pairwise(way) if ends not in self.tracks):
                self.run_s[len(self.tracks)], headway_s = times_s()
                self.tracks[ends] = Track(len(self.tracks), "".join(ends), headway_s, False, 1.0)
            numbers = tuple(self.tracks[ends].number for ends in pairwise(way))
            minutes, calls = tuple(self.run_s[each] / 60 for each in numbers), (True,) * len(way)
            saved = (0.0,) * len(numbers)
            self.patterns.append(
                Pattern("red", way, "out", tuple(way), calls, numbers, minutes, saved, 1, places, 0)
            )
        self.headway_s = {track.number: track.headway_s for track in self.tracks.values()}

    def timetable(self, departures):
        """`departures` has patterns and times. One that comes too close to an earlier one is left out."""
        trips, taken = [], defaultdict(list)
        for pattern, start_s in departures:
            times = start_s + np.cumsum([0, *(self.run_s[each] for each in pattern.sections)])
            entries = list(zip(pattern.sections, times.tolist(), strict=False))
            if all(
                abs(at - other) >= self.headway_s[track] for track, at in entries for other in taken[track]
            ):
                tracks = tuple(self.tracks[ends] for ends in pairwise(pattern.stations))
                trips.append(Trip(pattern, tracks, times, times, 0, hour=start_s // 3600))
                for track, at in entries:
                    taken[track].append(at)
        return Timetable("weekday", blocks_of(trips, TURNBACK_S), [])


def holds_of(rows):
    """Each row has the day, the track, the start, the end, and the time between trains that get past."""
    day, track, *times = np.array(rows, float).reshape(-1, 5).T
    return Holds(day.astype(int), track.astype(int), *times)


class Simulation:
    """At every tick, each train moves on if nothing that it can see forbids it. `times` is by trip."""

    def __init__(self, railway, timetable, incidents):
        self.railway, self.incidents = railway, incidents
        self.times = {trip: [] for trip in timetable.trips}
        self.due, self.inside, self.last_entry = (
            defaultdict(list),
            defaultdict(list),
            defaultdict(lambda: -1e9),
        )
        entries = [
            (*each, trip)
            for trip in self.times
            for each in zip(trip.leaves_s, trip.pattern.sections, strict=False)
        ]
        for _, track, trip in sorted(entries, key=lambda entry: entry[0]):
            self.due[track].append(trip)
        trains, now = [[None, *block] for block in timetable.blocks], 0
        while trains := [train for train in trains if len(train) > 1]:
            moved = [train for train in trains if self.moves(train[1], train[0], now)]
            for train in moved:
                if len(self.times[train[1]]) == len(train[1].leaves_s):
                    train.pop(0)
            now += 0 if moved else 10  # All times are whole tens of seconds.

    def moves(self, trip, before, now):
        place, path = len(self.times[trip]), trip.pattern.sections
        if now < trip.leaves_s[place] or not self.is_ready(trip, before, now):
            return False
        if place < len(path):
            if not self.may_enter(trip, path[place], now):
                return False
            self.inside[path[place]].append(self.due[path[place]].pop(0))
            self.last_entry[path[place]] = now
        if place:
            self.inside[path[place - 1]].pop(0)
        self.times[trip].append(now)
        return True

    def is_ready(self, trip, before, now):
        if so_far := self.times[trip]:
            behind = trip.pattern.sections[len(so_far) - 1]
            return now >= so_far[-1] + self.railway.run_s[behind] and self.inside[behind][0] is trip
        goes_round = before and before.pattern.is_ring and before.pattern is trip.pattern
        return not before or now >= self.times[before][-1] + (0 if goes_round else TURNBACK_S["red"])

    def may_enter(self, trip, track, now):
        since, headway_s = now - self.last_entry[track], self.railway.headway_s[track]
        is_full = len(self.inside[track]) * headway_s > self.railway.run_s[track]
        is_held = any(
            at == track and start <= now < end and since < gap for at, start, end, gap in self.incidents
        )
        return self.due[track][0] is trip and since >= headway_s and not is_full and not is_held
