"""Blocks: which train forms which trip. Lines share no trains, and no train runs empty between stations."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from railbalance.timetable.trips import Trip


def blocks_of(trips: Sequence[Trip], turnback_s: Mapping[str, int]) -> list[list[Trip]]:
    """Return the fewest blocks that run these trips, and of those the ones with the least layover.

    `turnback_s` is by line. A ring's train that goes on round needs none.
    """
    following = dict(_links(trips, turnback_s))
    continuing, blocks = set(following.values()), []
    for first in sorted(
        (trip for trip in trips if trip not in continuing), key=lambda trip: trip.leaves_s[0]
    ):
        blocks.append([first])
        while blocks[-1][-1] in following:
            blocks[-1].append(following[blocks[-1][-1]])
    return blocks


def fewest_trains(trips: Sequence[Trip], turnback_s: Mapping[str, int]) -> int:
    """Return the number of blocks that these trips need."""
    return len(trips) - sum(1 for _ in _links(trips, turnback_s))


def peak_trains(trips: Sequence[Trip], turnback_s: int = 0) -> int:
    """Return the most trips that are under way or turning at once, which no set of blocks can undercut."""
    starts = np.sort([trip.leaves_s[0] for trip in trips])
    ends = np.sort([trip.arrives_s[-1] + turnback_s * (not trip.pattern.is_ring) for trip in trips])
    return int((np.arange(1, len(trips) + 1) - np.searchsorted(ends, starts, side="right")).max(initial=0))


def _links(trips: Sequence[Trip], turnback_s: Mapping[str, int]) -> Iterator[tuple[Trip, Trip]]:
    """A trip follows another only at one station, so each station's matching is a problem of its own."""
    arriving, leaving = defaultdict(list), defaultdict(list)
    for trip in trips:
        arriving[trip.pattern.line, trip.pattern.stations[-1]].append(trip)
        leaving[trip.pattern.line, trip.pattern.stations[0]].append(trip)
    for place, arrivals in arriving.items():
        match = _matched if any(trip.pattern.is_ring for trip in arrivals) else _last_in_first_out
        yield from match(arrivals, leaving[place], turnback_s[place[0]])


def _last_in_first_out(
    arrivals: list[Trip], departures: list[Trip], turnback_s: int
) -> Iterator[tuple[Trip, Trip]]:
    """Each departure takes the latest train that is ready. With one turnback time, no matching is better."""
    coming = sorted(arrivals, key=lambda trip: -trip.arrives_s[-1])
    ready = []
    for departure in sorted(departures, key=lambda trip: trip.leaves_s[0]):
        while coming and coming[-1].arrives_s[-1] + turnback_s <= departure.leaves_s[0]:
            ready.append(coming.pop())
        if ready:
            yield ready.pop(), departure


def _matched(arrivals: list[Trip], departures: list[Trip], turnback_s: int) -> Iterator[tuple[Trip, Trip]]:
    layover_s = np.subtract.outer([t.leaves_s[0] for t in departures], [t.arrives_s[-1] for t in arrivals])
    way_out = np.array([trip.pattern.sections[0] for trip in departures])
    way_round = np.array([trip.pattern.sections[0] if trip.pattern.is_ring else -1 for trip in arrivals])
    is_possible = layover_s >= np.where(np.equal.outer(way_out, way_round), 0, turnback_s)
    # One link more outweighs any layover.
    worth_s = layover_s.max(initial=0) * len(arrivals) + 1
    rows, columns = linear_sum_assignment(np.where(is_possible, layover_s - worth_s, 0))
    for row, column in zip(rows, columns, strict=True):
        if is_possible[row, column]:
            yield arrivals[column], departures[row]
