"""Every ride that needs no change of line. Lines that share all of a ride's track offer the same ride."""

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise

import numpy as np

from data_contracts.errors import InputError, Problem
from railbalance.arrays import Bools, Floats, Ints
from railbalance.network.calls import Calls
from railbalance.network.line import HOURS, Line
from railbalance.network.network import Network

TICKS_A_MIN = 60_000  # Whole numbers, so that paths of equal length tie exactly.
MAX_RIDES_OF_A_LINE = 1_000_000


class Offer:
    """The rides of one line, shortest first. Each is an earlier one, its `parent`, and one more `section`.

    A ride keeps to one of the line's directions, or else to the path of one pattern.
    """

    def __init__(self, line: Line) -> None:
        self.line = line
        self.calls = Calls(line.patterns, [each.sections for each in line.patterns], len(line.sections))
        row_of = {station: row for row, station in enumerate(line.station_names())}
        self._start = np.array([row_of[each.from_station] for each in line.sections])
        self._end = np.array([row_of[each.to_station] for each in line.sections])
        self._way = np.arange(len(line.sections)) // (len(line.sections) // 2)
        levels = list(self._levels())
        self._lengths = [
            slice(*ends) for ends in pairwise(np.cumsum([0, *(len(each[0]) for each in levels)]))
        ]
        self.parent, self.section, self.first_section, self._runs_on, through = map(
            np.concatenate, zip(*levels, strict=True)
        )
        self.board: Ints = self._start[self.first_section]
        self.alight: Ints = self._end[self.section]
        """Rows of `stations.csv`."""
        self.way: Ints = self._way[self.first_section]
        self.direct: Bools = (
            through & self.calls.boards[self.first_section] & self.calls.alights[self.section]
        )
        """Whether each pattern (column) serves each ride with no change."""
        self._served: dict[bytes, Bools] = {}

    def __len__(self) -> int:
        return len(self.section)

    def served_by(self, running: Bools) -> Bools:
        """Return which rides these patterns can carry, with or without changes of train."""
        if (key := running.tobytes()) not in self._served:
            boards, alights = self.calls.boards[self.section] & running, self.calls.alights[self.section]
            # The last row stands for the start of a ride: on no train, and free to board one.
            aboard, served = np.zeros((len(self) + 1, len(running)), bool), np.ones(len(self) + 1, bool)
            for rides in self._lengths:
                parent = self.parent[rides]
                aboard[rides] = aboard[parent] & self._runs_on[rides] | served[parent, None] & boards[rides]
                served[rides] = (aboard[rides] & alights[rides]).any(axis=1)
            self._served[key] = served[:-1]
        return self._served[key]

    @cached_property
    def to_timing_point_min(self) -> Floats:
        """For each ride, the minutes from boarding until its train passes the timing point.

        May be negative.
        """
        line = self.line
        minutes = np.zeros(line.incidence.shape)
        for row, pattern in zip(minutes, line.patterns, strict=True):
            clock = np.concatenate([[0.0], np.cumsum(pattern.section_min)])
            ahead = clock[line.timing_place(pattern)] - clock[:-1]
            if pattern.is_ring:
                ahead = (ahead + clock[-1] / 2) % clock[-1] - clock[-1] / 2
            row[list(pattern.sections)] = ahead
        trains = line.incidence * (line.today.sum(axis=(0, 1))[:, None] + 1e-9)
        return np.asarray(np.average(minutes, axis=0, weights=trains)[self.first_section])

    def _levels(self) -> Iterator[tuple[Ints, Ints, Ints, Bools, Bools]]:
        """Yield the rides of each length, with the patterns that run on from the parent, and all the way."""
        count, rows = len(self._start), np.arange(len(self._start))
        before, after = np.nonzero(self._end[:, None] == self._start)
        runs_on = np.array(
            [self.calls.runs_on(*step) for step in zip(before.tolist(), after.tolist(), strict=True)]
        )
        passed = np.zeros((count, self._start.max() + 1), dtype=bool)
        passed[rows, self._start] = passed[rows, self._end] = True
        section, first, through, one_way, total = rows, rows, self.calls.runs, np.ones(count, bool), 0
        yield np.full(count, -1), section, first, np.zeros_like(through), through
        while len(section):
            ride, step = np.nonzero(section[:, None] == before)
            onward = through[ride] & runs_on[step]
            straight = one_way[ride] & (self._way[after[step]] == self._way[before[step]])
            kept = (straight | onward.any(axis=1)) & ~passed[ride, self._end[after[step]]]
            ride, step, through, one_way = ride[kept], step[kept], onward[kept], straight[kept]
            parent, total = total + ride, total + len(section)
            if total > MAX_RIDES_OF_A_LINE:
                what, hint = "Its track has too many ways through it.", "Split it into several lines."
                raise InputError(Problem(what, hint, setting=f"lines.{self.line.name}"))
            section, first, passed = after[step], first[ride], passed[ride]
            passed[np.arange(len(section)), self._end[section]] = True
            yield parent, section, first, runs_on[step], through


class Rides:
    """The network's rides. `at_timing_point` is whether the trains count in the hour in which they pass
    it."""

    def __init__(self, network: Network, at_timing_point: bool = False) -> None:
        self.network, self.at_timing_point = network, at_timing_point
        self.offers = [Offer(line) for line in network.lines]
        minutes = sum(network.by_track(at, line.section_min) for at, line in enumerate(network.lines))
        track_ticks = np.round(minutes / network.uses.sum(axis=0) * TICKS_A_MIN).astype(int).tolist()
        numbers: dict[tuple[int, int], int] = {}
        rides: list[tuple[int, int, int]] = []
        self.numbers: list[Ints] = []
        """For each line, the number of each ride that it offers."""
        for offer, tracks in zip(self.offers, network.tracks_of, strict=True):
            of_line: list[int] = []
            for parent, track in zip(offer.parent.tolist(), tracks[offer.section].tolist(), strict=True):
                shorter, (start, end, _) = of_line[parent] if parent >= 0 else -1, network.tracks[track]
                of_line.append(numbers.setdefault((shorter, track), len(rides)))
                if of_line[-1] == len(rides):
                    start, _, ticks = rides[shorter] if shorter >= 0 else (start, start, 0)
                    rides.append((start, end, ticks + track_ticks[track]))
            self.numbers.append(np.array(of_line))
        self._steps = list(numbers)
        self.start, self.end, self.ticks = np.array(rides).T
        self._shares: dict[tuple[int, int], list[Floats]] = {}

    def __len__(self) -> int:
        return len(self._steps)

    @cached_property
    def tracks(self) -> list[tuple[int, ...]]:
        """Each ride's path."""
        paths: list[tuple[int, ...]] = []
        for shorter, track in self._steps:
            paths.append((*paths[shorter], track) if shorter >= 0 else (track,))
        return paths

    def ever_served(self, line: int) -> Bools:
        """Return which of a line's rides its patterns can carry."""
        offer = self.offers[line]
        return offer.served_by(np.ones(len(offer.line.patterns), dtype=bool))

    def served(self, line: int, day_type: int, hour: int) -> Bools:
        """Return which of a line's rides can be taken today in an hour."""
        offer = self.offers[line]
        if not 0 <= hour < HOURS:
            return np.zeros(len(offer), dtype=bool)
        if self.network.runs_end_to_end(line) and not self.at_timing_point:
            return np.asarray(offer.line.in_service[day_type, offer.way, hour])
        return offer.served_by(offer.line.today[day_type, hour] > 0)

    def by_ride(self, by_line: dict[int, Floats | Bools]) -> Floats:
        """Add up, for each ride, the values that these lines have for their offers."""
        total = np.zeros(len(self))
        for line, values in by_line.items():
            total[self.numbers[line]] += values
        return total

    def shares(self, day_type: int, hour: int) -> list[Floats]:
        """Return each line's share of each ride that it offers: its share of today's direct trains.

        Where no line has a direct train, the lines that can carry the ride share equally.
        """
        if (day_type, hour) not in self._shares:
            direct = [offer.direct @ offer.line.today[day_type, hour] for offer in self.offers]
            any_direct = self.by_ride(dict(enumerate(direct))) > 0
            weights = [
                np.where(any_direct[numbers], direct[line], self.served(line, day_type, hour))
                for line, numbers in enumerate(self.numbers)
            ]
            total = self.by_ride(dict(enumerate(weights)))
            total[total == 0] = 1
            self._shares[day_type, hour] = [
                weight / total[numbers] for numbers, weight in zip(self.numbers, weights, strict=True)
            ]
        return self._shares[day_type, hour]
