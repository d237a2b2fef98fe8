"""The quickest way between each two stations, as the rides that it is made of."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path

from railbalance.arrays import Bools, Floats, Ints
from railbalance.ridership.rides import TICKS_A_MIN, Rides


@dataclass(frozen=True, eq=False)
class Paths:
    """A pair of stations has the number origin × stations + destination."""

    connected: Bools
    """For each pair."""
    shares: "csr_array[np.float64]"
    """The share of each pair's (row) passengers who take each ride (column)."""
    minutes: Floats
    """By origin and destination, the riding time and the penalties for changes. Infinite with no path."""


def quickest_paths(rides: Rides, usable: Bools, transfer_penalty_min: float) -> Paths:
    """A path costs its riding time and a penalty for each change. Paths of equal cost share equally."""
    size, numbers = rides.network.size, np.flatnonzero(usable)
    start, end = rides.start[numbers], rides.end[numbers]
    # Every ride bears the penalty, which ranks paths alike. One tick at least, so that nobody changes idly.
    penalty = max(1, round(transfer_penalty_min * TICKS_A_MIN))
    cost = rides.ticks[numbers] + penalty
    direct = np.full((size, size), np.inf)
    np.minimum.at(direct, (start, end), cost)
    least = shortest_path(direct)
    on_a_path = [
        np.flatnonzero((costs[start] + cost == costs[end]) & np.isfinite(costs[end])) for costs in least
    ]
    ways = np.array(
        [_count_paths(origin, start[found], end[found], size) for origin, found in enumerate(on_a_path)]
    )
    pairs, taken, shares = [], [], []
    for origin, found in enumerate(on_a_path):
        # Most rides end at the destination. Only those that end at a change are tried against every other.
        to_change = found[np.isin(end[found], start[found])]
        onward = least[end[to_change]]
        total = least[origin, end[to_change], None] + onward
        index, beyond = np.nonzero((total == least[origin]) & np.isfinite(total) & (onward > 0))
        ride, destination = np.concatenate([found, to_change[index]]), np.concatenate([end[found], beyond])
        pairs.append(origin * size + destination)
        taken.append(numbers[ride])
        shares.append(ways[origin, start[ride]] * ways[end[ride], destination] / ways[origin, destination])
    cells = (np.concatenate(pairs), np.concatenate(taken))
    matrix = csr_array((np.concatenate(shares), cells), shape=(size * size, len(rides)))
    return Paths((np.isfinite(least) & (least > 0)).ravel(), matrix, (least - penalty).clip(0) / TICKS_A_MIN)


def _count_paths(origin: int, start: Ints, end: Ints, size: int) -> Floats:
    """How many quickest paths lead to each station, given the rides that lie on any of them."""
    total, arrived = np.zeros(size), np.zeros(size)
    arrived[origin] = 1
    while arrived.any():
        total += arrived
        arrived = np.bincount(end, arrived[start], size).astype(np.float64)
    return total
