"""A regional line's classes of train: their times, and how often each follows each."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from math import isclose
from typing import Any

import pandas as pd

from data_contracts.errors import Finding, InputError, Problem
from data_contracts.line_tables import FIXED_TRAINS, TIMETABLE
from data_contracts.names import NameIndex
from data_contracts.settings.infrastructure import Train
from data_contracts.tables import Table
from data_contracts.track_tables import CLASS_DWELLS, CLASS_RUNNING_TIMES
from railbalance.capacity.track import Ends, Row, Track, filled_rows, listed

Pair = tuple[str, str]

DAYS_A_WEEK = {"weekday": 5, "saturday": 1, "sunday": 1}
ONLY_CLASS = ""


class TrainClasses:
    def __init__(self, track: Track, shared_trains: pd.DataFrame | None) -> None:
        settings = track.line.settings
        self.track = track
        self.trains: dict[str, Train | None] = settings.train_classes or {ONLY_CLASS: settings.train}
        self.planned = settings.planned_train_class
        self._index = NameIndex(dict.fromkeys(settings.train_classes, ()))
        self._runs_min = self._own_times(CLASS_RUNNING_TIMES, "run_min", track.section_rows)
        self._dwells_s = self._own_times(
            CLASS_DWELLS, "dwell_s", {(name,): row for name, row in track.station_rows.items()}
        )
        self._weekly: dict[Ends, dict[str, float]] = {ends: defaultdict(float) for ends in track.legs}
        for name, stations, row in self._todays_trains(shared_trains):
            for leg in pairwise(stations):
                self._weekly[leg][name] += DAYS_A_WEEK[row["day_type"]] * row["trains_per_hour"]

    def class_in(self, table: Table, row: Row, column: str) -> str:
        """The class that a cell names, as the settings spell it."""
        text = row.get(column, "")
        if name := (text if text and text in self.trains else self._index.find(text)):
            return name
        what = f"'{text}' is not a train class." if text else "It is blank."
        mend = f"{self._index.suggest(text)}Use a key of `train_classes` in the line's settings."
        raise self.error(table, row, column, what, mend)

    def error(self, table: Table, row: Row, column: str, what: str, mend: str) -> InputError:
        return InputError(
            Problem(what, mend, self.track.line.file_of(table), row=row.get("source_row"), column=column)
        )

    def dwell_s(self, name: str, station: str) -> float:
        return self._dwells_s.get((name, station), self.track.dwell_s(station))

    def running_s(self, name: str, block: Ends) -> float:
        """From leaving the block's first station to reaching its last, with the dwells at the halts."""
        path = self.track.path(*block)
        runs_min = (
            self._runs_min.get((name, *ends), self.track.legs[ends].run_s / 60) for ends in pairwise(path)
        )
        return 60 * sum(runs_min) + sum(self.dwell_s(name, halt) for halt in path[1:-1])

    def shares(self, block: Ends) -> dict[str, float]:
        """Each class's share of `train_order`, or else of a week's trains over the block."""
        counts: dict[str, float] = defaultdict(float, Counter(self.track.line.settings.train_order))
        for ends in [] if counts else self.track.legs_between(*block):
            for name, trains in self._weekly[ends].items():
                counts[name] += trains
        total = sum(counts.values())
        return {name: count / total for name, count in counts.items()} if total else {self.planned: 1.0}

    def pair_shares(self, block: Ends) -> dict[Pair, float]:
        """Each (leader, follower)'s share of the repeating `train_order`, or else n_i n_j / n²."""
        if order := self.track.line.settings.train_order:
            return {pair: count / len(order) for pair, count in Counter(pairwise((*order, order[0]))).items()}
        shares = self.shares(block)
        return {
            (leader, follower): shares[leader] * shares[follower] for leader in shares for follower in shares
        }

    def findings(self) -> Iterator[Finding]:
        order = self.track.line.settings.train_order
        for name in (name for name in self.trains if name != self.planned):
            today = [ends for ends, counts in self._weekly.items() if counts.get(name)]
            served = list(self.track.legs) if name in order else today
            if not served:
                message = (
                    f"Class {name} has no effect: fixed_trains.csv and `train_order` have no such train."
                )
                yield self.track.finding("capacity_input_unused", message)
            if untimed := [ends for ends in served if (name, *ends) not in self._runs_min]:
                message = (
                    f"Class {name} is taken to run in the times of sections.csv on {listed(untimed)}. A "
                    "faster or slower class costs capacity: give its times in class_running_times.csv."
                )
                yield self.track.finding("class_without_running_times", message)
            if order and today and name not in order:
                message = f"Trains of class {name} run, but `train_order` leaves them out of the capacity."
                yield self.track.finding("class_not_in_train_order", message)

    def _todays_trains(self, shared_trains: pd.DataFrame | None) -> Iterator[tuple[str, Sequence[str], Row]]:
        line = self.track.line
        patterns = {(pattern.direction, pattern.name): pattern for pattern in line.patterns}
        for row in filled_rows(line[TIMETABLE]):
            yield self.planned, patterns[row["direction"], row["pattern"]].stations, row
        for row in filled_rows(line[FIXED_TRAINS]):
            name = (
                self.class_in(FIXED_TRAINS, row, "train_class")
                if line.settings.train_classes
                else self.planned
            )
            yield name, line.path(row["from_station"], row["to_station"]), row
        for row in [] if shared_trains is None else filled_rows(shared_trains):
            yield self.planned, line.path(row["from_station"], row["to_station"]), row

    def _own_times(
        self, table: Table, column: str, planned_rows: Mapping[Any, Row]
    ) -> dict[tuple[str, ...], float]:
        """A file's times by class and place. `planned_rows` holds the planned class's own, by place."""
        times: dict[tuple[str, ...], float] = {}
        for row in filled_rows(self.track.line[table]):
            name, place = self.class_in(table, row, "train_class"), tuple(row[key] for key in table.key[1:])
            if place not in planned_rows:
                what, mend = f"{' and '.join(place)} are not neighbours.", "Give one row for each section."
                raise self.error(table, row, table.key[-1], what, mend)
            if (name, *place) in times:
                raise self.error(
                    table, row, "train_class", "An earlier row gives this time too.", "Keep one."
                )
            if name == self.planned and not isclose(row[column], planned := planned_rows[place][column]):
                what = f"'{name}' is the planned class, for which the line's own files give {planned:g}."
                raise self.error(table, row, column, what, "Make the two agree, or remove this row.")
            times[name, *place] = float(row[column])
        return times
