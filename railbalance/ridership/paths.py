"""The quickest way between each two stations, as the rides that it is made of."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path

from railbalance.arrays import Bools, Floats, Ints
from railbalance.ridership.rides import TICKS_A_MIN, Rides

NO_GROUP = -1

Runs = tuple[tuple[int, ...], ...]
"""The rides, or the tracks, of each leg of a journey."""


@dataclass(frozen=True, eq=False)
class Boardings:
    """What each pair of stations boards. A pair has the number origin × stations + destination."""

    shares: "csr_array[np.float64]"
    """The share of each pair's (row) passengers who make each boarding (column)."""
    leg: Ints
    """By boarding: a ride, or a number in `JoinedLegs`."""
    after_min: Ints
    """By boarding, the whole minutes on trains before it: 0 at the origin, and at least 1 after a change."""


class JoinedLegs:
    """Numbers for runs of rides on lines that are planned together. A single ride keeps its own number."""

    def __init__(self, rides: Rides) -> None:
        self.rides_of: list[tuple[int, ...]] = [(ride,) for ride in range(len(rides))]
        self._numbers = {run: number for number, run in enumerate(self.rides_of)}

    def number(self, run: tuple[int, ...]) -> int:
        if run not in self._numbers:
            self._numbers[run] = len(self.rides_of)
            self.rides_of.append(run)
        return self._numbers[run]


class Paths:
    """A path costs its riding time and a penalty for each change. Paths of equal cost share equally."""

    def __init__(self, rides: Rides, usable: Bools, transfer_penalty_min: float) -> None:
        self._rides, self._size, self._usable = rides, rides.network.size, np.flatnonzero(usable)
        self._start, self._end = rides.start[self._usable], rides.end[self._usable]
        # Every ride bears the penalty, which ranks paths alike. One tick at least, so that nobody changes
        # idly.
        penalty = max(1, round(transfer_penalty_min * TICKS_A_MIN))
        cost = rides.ticks[self._usable] + penalty
        self._least = self._least_costs(cost)
        self._on_a_path = [
            np.flatnonzero((least[self._start] + cost == least[self._end]) & np.isfinite(least[self._end]))
            for least in self._least
        ]
        self.connected: Bools = (np.isfinite(self._least) & (self._least > 0)).ravel()
        """For each pair."""
        self.minutes: Floats = (self._least - penalty).clip(0) / TICKS_A_MIN
        """By origin and destination, the riding time and the penalties for changes. Infinite with no path."""
        self._joined: Boardings | None = None

    @cached_property
    def rides(self) -> Boardings:
        """Each ride is a boarding of its own."""
        start, end, least, size = self._start, self._end, self._least, self._size
        ways = np.array(
            [
                _count_paths(origin, start[found], end[found], size)
                for origin, found in enumerate(self._on_a_path)
            ]
        )
        pairs, taken, shares = [], [], []
        for origin, found in enumerate(self._on_a_path):
            # Most rides end at the destination. Only those that end at a change are tried against every
            # other.
            to_change = found[np.isin(end[found], start[found])]
            onward = least[end[to_change]]
            total = least[origin, end[to_change], None] + onward
            index, beyond = np.nonzero((total == least[origin]) & np.isfinite(total) & (onward > 0))
            ride, destination = (
                np.concatenate([found, to_change[index]]),
                np.concatenate([end[found], beyond]),
            )
            pairs.append(origin * size + destination)
            taken.append(self._usable[ride])
            shares.append(
                ways[origin, start[ride]] * ways[end[ride], destination] / ways[origin, destination]
            )
        ridden = np.concatenate(taken)
        return self._boardings(
            np.concatenate(pairs), ridden, self._rides.start[ridden], np.concatenate(shares)
        )

    def joined(self, legs: JoinedLegs, group_of: Ints, can_join: Bools) -> Boardings:
        """Return the boardings of the rides that have a group, with each run in one group joined into a leg.

        The plan then decides where its passengers change.
        """
        if self._joined is None:
            rows = [
                (origin * self._size + destination, legs.number(run), self._rides.start[run[0]], share)
                for origin in range(self._size)
                for destination, journeys in self._journeys(origin, group_of, can_join).items()
                for runs, share in journeys
                for run in runs
            ]
            cells = np.array([row[:3] for row in rows], dtype=np.int64).reshape(-1, 3).T
            self._joined = self._boardings(cells[0], cells[1], cells[2], np.array([row[3] for row in rows]))
        return self._joined

    def _journeys(self, origin: int, group_of: Ints, can_join: Bools) -> dict[int, list[tuple[Runs, float]]]:
        """Return, for each destination, its quickest paths' runs of rides, and each path's share.

        Paths that differ only in where they change within a run count as one, with their shares added.
        """
        # By station, and then by the runs' tracks and the group of the run that is still open.
        found: dict[int, dict[tuple[Runs, int], tuple[Runs, float]]] = {origin: {((), NO_GROUP): ((), 1.0)}}
        rides, on_a_path = self._rides, self._on_a_path[origin]
        in_order = on_a_path[np.argsort(self._least[origin, self._end[on_a_path]], kind="stable")]
        for ride in self._usable[in_order].tolist():
            group, tracks = int(group_of[ride]), rides.tracks[ride]
            still_open = group if can_join[ride] else NO_GROUP
            arrived = found.setdefault(int(rides.end[ride]), {})
            for (paths, open_group), (runs, ways) in found[int(rides.start[ride])].items():
                if still_open == open_group != NO_GROUP:
                    paths, runs = (*paths[:-1], paths[-1] + tracks), (*runs[:-1], (*runs[-1], ride))
                elif group != NO_GROUP:
                    paths, runs = (*paths, tracks), (*runs, (ride,))
                runs, so_far = arrived.get((paths, still_open), (runs, 0.0))
                arrived[paths, still_open] = runs, so_far + ways
        totals = {station: sum(ways for _, ways in each.values()) for station, each in found.items()}
        return {
            station: [(runs, ways / totals[station]) for runs, ways in each.values()]
            for station, each in found.items()
        }

    def _boardings(self, pairs: Ints, legs: Ints, stations: Ints, shares: Floats) -> Boardings:
        origins = pairs // self._size
        after_min = (stations != origins).astype(np.int64)
        if self._rides.at_timing_point:
            riding = self._least_costs(self._rides.ticks[self._usable])[origins, stations] / TICKS_A_MIN
            after_min = np.maximum(after_min, np.round(riding).astype(np.int64))
        span = after_min.max(initial=0) + 1
        kinds, columns = np.unique(legs * span + after_min, return_inverse=True)
        matrix = csr_array((shares, (pairs, columns)), shape=(self._size**2, len(kinds)))
        return Boardings(matrix, kinds // span, kinds % span)

    def _least_costs(self, cost: Ints) -> Floats:
        direct = np.full((self._size, self._size), np.inf)
        np.minimum.at(direct, (self._start, self._end), cost)
        return shortest_path(direct)


def _count_paths(origin: int, start: Ints, end: Ints, size: int) -> Floats:
    """How many quickest paths lead to each station, given the rides that lie on any of them."""
    total, arrived = np.zeros(size), np.zeros(size)
    arrived[origin] = 1
    while arrived.any():
        total += arrived
        arrived = np.bincount(end, arrived[start], size).astype(np.float64)
    return total
