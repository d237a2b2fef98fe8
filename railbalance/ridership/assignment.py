"""Putting trips between stations of the network on the lines that carry them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from railbalance.arrays import Bools, Floats, Ints
from railbalance.ridership.network import Network
from railbalance.ridership.paths import Paths, quickest_paths
from railbalance.ridership.rides import Rides


@dataclass(frozen=True, eq=False)
class Trips:
    origin: Ints
    destination: Ints
    line: Ints
    """The line that they are known to ride, or a negative number."""
    passengers: Floats


@dataclass(frozen=True, eq=False)
class Loading:
    """What some trips put on the planned lines."""

    on_line: Bools
    """Whether each line (row) is on each trip's way, in service or not."""
    carried: Bools
    """Whether each trip rides a planned line in its service hours."""
    legs: dict[tuple[int, int], Floats] = field(default_factory=dict)
    """By line and hour, the passengers from each place on the line (row) to each other."""

    def add(self, line: int, hour: int, size: int, cells: Ints, passengers: Floats) -> None:
        legs = np.bincount(cells, passengers, size * size).reshape(size, size).astype(np.float64)
        self.legs[line, hour] = self.legs.get((line, hour), 0.0) + legs


class Assignment:
    def __init__(self, network: Network, rides: Rides, transfer_penalty_min: float) -> None:
        self.network, self.rides, self.transfer_penalty_min = network, rides, transfer_penalty_min
        self._paths: dict[bytes, Paths] = {}

    @cached_property
    def all_paths(self) -> Paths:
        """The paths when every line runs."""
        return self._paths_on(np.ones((len(self.network.lines), 2), dtype=bool))

    def load(self, trips: Trips, day_type: int, hour_weights: Mapping[int, float | Floats]) -> Loading:
        """Spread each trip over the hours in which it can be made. An hour has one weight, or one a trip."""
        network, count = self.network, len(trips.origin)
        hours = list(hour_weights)
        weights = np.array([np.broadcast_to(weight, count) for weight in hour_weights.values()])
        loading = Loading(np.zeros((len(network.lines), count), dtype=bool), np.zeros(count, dtype=bool))
        for line in np.unique(trips.line[trips.line >= 0]).tolist():
            self._load_own_line(loading, trips, line, day_type, hours, weights)
        free = np.flatnonzero(~loading.on_line.any(axis=0))
        pairs = trips.origin[free] * network.size + trips.destination[free]
        for hour, paths, share in self._ways_to_go(pairs, day_type, hours, weights[:, free]):
            going = share > 0
            rows = free[going]
            self._load_paths(
                loading, rows, pairs[going], trips.passengers[rows] * share[going], paths, day_type, hour
            )
        return loading

    def _load_own_line(
        self, loading: Loading, trips: Trips, line: int, day_type: int, hours: list[int], weights: Floats
    ) -> None:
        position, size = self.network.position[line], len(self.network.stops[line])
        board, alight = position[trips.origin], position[trips.destination]
        rows = np.flatnonzero((trips.line == line) & (board >= 0) & (alight >= 0))
        loading.on_line[line, rows] = True
        if not self.network.planned[line]:
            return
        ways = (board[rows] > alight[rows]).astype(np.int64)
        served = self.network.in_service[line, day_type][:, hours]
        shares = _normalised(served[ways].T * weights[:, rows])
        loading.carried[rows] = shares.any(axis=0)
        for hour, share in zip(hours, shares, strict=True):
            loading.add(line, hour, size, board[rows] * size + alight[rows], trips.passengers[rows] * share)

    def _ways_to_go(
        self, pairs: Ints, day_type: int, hours: list[int], weights: Floats
    ) -> Iterator[tuple[int, Paths, Floats]]:
        """Each hour's paths on the lines that then run, with the share of each pair that takes them.

        A trip that has no such path in any of its hours was made all the same, by a first or a last train
        that the timetable rounds away. It takes its usual path, and loads the lines of it that do run.
        """
        in_service = self.network.in_service[:, day_type][..., hours]
        paths = [self._paths_on(running) for running in np.moveaxis(in_service, -1, 0)]
        shares = _normalised(np.array([found.connected[pairs] for found in paths]) * weights)
        yield from zip(hours, paths, shares, strict=True)
        if (stranded := ~shares.any(axis=0)).any():
            planned_hours = weights * in_service[self.network.planned].any(axis=(0, 1))[:, None]
            weights = np.where(planned_hours.any(axis=0), planned_hours, weights)
            for hour, share in zip(hours, _normalised(weights), strict=True):
                yield hour, self.all_paths, stranded * share

    def _load_paths(
        self,
        loading: Loading,
        rows: Ints,
        pairs: Ints,
        passengers: Floats,
        paths: Paths,
        day_type: int,
        hour: int,
    ) -> None:
        if not len(rows):
            return
        taken = paths.shares[pairs]
        riders = np.asarray(taken.T @ passengers)
        served = np.zeros(len(self.rides))
        for line, (offer, share) in enumerate(
            zip(self.rides.offers, self.rides.shares(day_type, hour), strict=True)
        ):
            offered = np.zeros(len(self.rides))
            offered[offer.ride] = 1
            loading.on_line[line, rows] |= np.asarray(taken @ offered) > 0
            if self.network.planned[line]:
                size = len(self.network.stops[line])
                loading.add(line, hour, size, offer.board * size + offer.alight, riders[offer.ride] * share)
                served[offer.ride] += share
        loading.carried[rows] |= np.asarray(taken @ served) > 0

    def _paths_on(self, in_service: Bools) -> Paths:
        if (key := in_service.tobytes()) not in self._paths:
            self._paths[key] = quickest_paths(
                self.rides, self.rides.running(in_service), self.transfer_penalty_min
            )
        return self._paths[key]


def _normalised(weights: Floats) -> Floats:
    """Each column adds up to 1, unless it is all 0."""
    total = weights.sum(axis=0)
    return np.asarray(weights / np.where(total > 0, total, 1))
