"""Keeping trains apart: first by moving a departure, and where that is not enough by holding a train.

A train enters a section at least its headway after the one before, and arrives after it. Two trains that go
on to the same section keep their order, except at an overtaking station.
"""

import heapq
from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from railbalance.timetable.trips import Trip

MAX_MOVE_S = 600


class _Passage(NamedTuple):
    """One train over one section, and the section that it takes next, if any."""

    enters_s: int
    arrives_s: int
    leaves_s: int
    next_track: int


def without_conflicts(trips: Iterable[Trip]) -> list[Trip]:
    """Return the trips with no conflict left. The earlier that a trip is listed, the less it is moved."""
    booked: dict[int, list[_Passage]] = defaultdict(list)
    moved = []
    for trip in trips:
        move_s = _smallest_clear_move_s(trip, booked)
        moved.append(replace(trip.later(move_s), moved_s=move_s))
        for track, passage in zip(trip.tracks, _passages(moved[-1]), strict=True):
            insort(booked[track.number], passage)
    return _held_where_needed(moved)


def _passages(trip: Trip) -> Iterator[_Passage]:
    leaves_s, onward = trip.leaves_s.tolist(), [*(track.number for track in trip.tracks[1:]), -1]
    return map(_Passage, leaves_s, trip.arrives_s[1:].tolist(), leaves_s[1:], onward)


def _smallest_clear_move_s(trip: Trip, booked: dict[int, list[_Passage]]) -> int:
    """The least shift of the whole trip that clears every booked train, or none if there is no such shift."""
    earliest_s = min(MAX_MOVE_S, int(trip.leaves_s[0]))
    barred = []
    for track, own in zip(trip.tracks, _passages(trip), strict=True):
        passages, reach_s = booked[track.number], MAX_MOVE_S + track.headway_s + own.leaves_s - own.enters_s
        first, last = (bisect_left(passages, (own.enters_s + side * reach_s,)) for side in (-1, 1))
        for other in passages[first:last]:
            entering, arriving = other.enters_s - own.enters_s, other.arrives_s - own.arrives_s
            keep_order = own.next_track == other.next_track >= 0 and not track.ends_at_overtaking
            leaving = other.leaves_s - own.leaves_s if keep_order else arriving
            before = min(entering - track.headway_s, arriving - 1, leaving - 1)
            barred.append((before, max(entering + track.headway_s, arriving + 1, leaving + 1)))
    later = earlier = 0
    for before, after in sorted(barred):
        later = after if before < later < after else later
    for before, after in sorted(barred, key=lambda pair: -pair[1]):
        earlier = before if before < earlier < after else earlier
    return min((move for move in (later, earlier) if -earliest_s <= move <= MAX_MOVE_S), key=abs, default=0)


def _held_where_needed(trips: list[Trip]) -> list[Trip]:
    """Run the day, first come first served. A trip with no conflict keeps its times."""
    arrives_s, leaves_s = (
        [getattr(trip, name).tolist() for trip in trips] for name in ("arrives_s", "leaves_s")
    )
    last_entry: dict[int, int] = {}
    last_arrival: dict[int, int] = {}
    last_ready: dict[tuple[int, int], int] = {}
    waiting = [(max(times[0], 0), number, 0) for number, times in enumerate(leaves_s)]
    heapq.heapify(waiting)
    while waiting:
        ready_s, number, place = heapq.heappop(waiting)
        trip = trips[number]
        track = trip.tracks[place]
        enters_s = max(ready_s, last_entry.get(track.number, -track.headway_s) + track.headway_s)
        run_s = int(trip.arrives_s[place + 1] - trip.leaves_s[place])
        arrival_s = max(enters_s + run_s, last_arrival.get(track.number, -1) + 1)
        last_entry[track.number] = leaves_s[number][place] = enters_s
        last_arrival[track.number] = arrives_s[number][place + 1] = leaves_s[number][place + 1] = arrival_s
        if place + 1 < len(trip.tracks):
            ready_s = arrival_s + int(trip.leaves_s[place + 1] - trip.arrives_s[place + 1])
            if not track.ends_at_overtaking:
                way = track.number, trip.tracks[place + 1].number
                last_ready[way] = ready_s = max(ready_s, last_ready.get(way, -1) + 1)
            heapq.heappush(waiting, (ready_s, number, place + 1))
    return [_retimed(*each) for each in zip(trips, arrives_s, leaves_s, strict=True)]


def _retimed(trip: Trip, arrives_s: list[int], leaves_s: list[int]) -> Trip:
    late_s = leaves_s[0] - int(trip.leaves_s[0])
    return replace(
        trip,
        arrives_s=np.array([leaves_s[0], *arrives_s[1:]]),
        leaves_s=np.array(leaves_s),
        moved_s=trip.moved_s + late_s,
        held_s=arrives_s[-1] - int(trip.arrives_s[-1]) - late_s,
    )
