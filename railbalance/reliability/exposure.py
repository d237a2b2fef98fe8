"""Exposure: the train-hours in which incidents could happen."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from data_contracts.calendar import DAY_TYPES, DayType, day_type_of, days_of
from data_contracts.line_tables import LineTables
from railbalance.arrays import Bools, Floats
from railbalance.network.line import HOURS, Line


@dataclass(frozen=True, eq=False)
class Exposure:
    """The train-hours run in each clock hour since the midnight that starts `first_day`."""

    first_day: date
    train_hours_by_hour: Floats

    @property
    def train_hours(self) -> float:
        return float(self.train_hours_by_hour.sum())

    def train_hours_until(self, moments: "pd.Series[pd.Timestamp]") -> Floats:
        so_far = np.concatenate([[0.0], self.train_hours_by_hour.cumsum()])
        return np.asarray(np.interp(self._hours(moments), np.arange(len(so_far)), so_far))

    def has_trains_at(self, moments: "pd.Series[pd.Timestamp]") -> Bools:
        return np.isin(np.floor(self._hours(moments)), np.flatnonzero(self.train_hours_by_hour))

    def _hours(self, moments: "pd.Series[pd.Timestamp]") -> Floats:
        return np.asarray((moments - pd.Timestamp(self.first_day)) / pd.Timedelta(hours=1), np.float64)


def exposure_of(line: LineTables, months: Sequence[str], holidays: Collection[date]) -> Exposure:
    """Trains × section time, over today's whole timetable and every day of the months."""
    by_day_type = {day_type: hours.sum(axis=1) for day_type, hours in train_hours_of_days(line).items()}
    days = [day for month in sorted(months) for day in days_of(month)]
    by_hour = np.zeros((days[-1] - days[0]).days * 24 + HOURS)
    for day in days:
        midnight = (day - days[0]).days * 24
        by_hour[midnight : midnight + HOURS] += by_day_type[day_type_of(day, holidays)]
    return Exposure(days[0], by_hour)


def section_train_hours(line: LineTables, months: Sequence[str], holidays: Collection[date]) -> Floats:
    """Return the same exposure by section."""
    days = Counter(day_type_of(day, holidays) for month in months for day in days_of(month))
    by_day_type = [days[day_type] * hours for day_type, hours in train_hours_of_days(line).items()]
    return np.asarray(np.sum(by_day_type, axis=(0, 1)))


def train_hours_of_days(line: LineTables) -> dict[DayType, Floats]:
    """Return the train-hours of one day of each type, by hour and section."""
    line = Line.of(line)
    trains = line.today @ line.incidence + line.fixed_trains()
    return dict(zip(DAY_TYPES, trains * line.section_min / 60, strict=True))
