"""One view of a release, which the report, the terminal summary and the Prefect artifact all render."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from data_contracts.calendar import DAY_TYPES
from data_contracts.results.operable import DAY_PLAN
from data_contracts.results.plans import PLAN_COSTS, SECTION_PLAN
from data_contracts.settings.workspace import Settings
from data_contracts.studies.results import StudyResult
from data_contracts.tables import Table
from railbalance.arrays import Floats
from railbalance.report.parts import Scope
from railbalance.star import recommended_scenarios


@dataclass(frozen=True, eq=False)
class ReleaseTables:
    month: str
    name: str
    settings: Mapping[str, Any]
    """As its manifest has them: those that differ from the defaults."""
    frames: Mapping[str, pd.DataFrame]

    def __getitem__(self, contract: Table) -> pd.DataFrame:
        """A table that the release lacks is empty, and a column that it lacks is blank."""
        return self.frames.get(contract.name, pd.DataFrame()).reindex(columns=contract.column_names)

    def of_line(self, contract: Table, line: str) -> pd.DataFrame:
        return where(self[contract], line=line)


@dataclass(frozen=True, eq=False)
class ReportInputs:
    settings: Settings
    release: ReleaseTables
    window_months: Sequence[str] = ()
    studies: Sequence[StudyResult] = ()
    previous: ReleaseTables | None = None


def where(frame: pd.DataFrame, **values: object) -> pd.DataFrame:
    for column, value in values.items():
        frame = frame[frame[column] == value]
    return frame


def records(frame: pd.DataFrame) -> list[dict[Any, Any]]:
    """The rows as plain values, with None for a blank."""
    return frame.astype(object).where(frame.notna(), None).to_dict("records")


TODAY = "current"


@dataclass(frozen=True, eq=False)
class Service:
    """One scenario in one direction over a day. Both frames are in order of hour, and then of section."""

    costs: pd.DataFrame
    sections: pd.DataFrame

    def by_section(self, column: str) -> Floats:
        """By hour (row) and section (column)."""
        return self.sections[column].to_numpy(float).reshape(len(self.costs), -1)


@dataclass(frozen=True, eq=False)
class Way:
    """One direction of one line on one type of day."""

    line: str
    day_type: str
    direction: str
    today: Service
    plan: Service

    @property
    def scope(self) -> Scope:
        return {"line": self.line, "day": self.day_type, "direction": self.direction}

    @cached_property
    def hours(self) -> list[int]:
        return [int(hour) for hour in self.today.costs["hour"]]

    @cached_property
    def stations(self) -> list[str]:
        first = where(self.today.sections, hour=self.hours[0])
        return [*first["from_station"], first["to_station"].iloc[-1]]

    def rows_of(self, table: pd.DataFrame) -> pd.DataFrame:
        return where(table, line=self.line, day_type=self.day_type, direction=self.direction)

    def section_name(self, section: int) -> str:
        return f"{self.stations[section]} to {self.stations[section + 1]}"

    def busiest_section_trains(self, service: Service) -> Floats:
        """By hour, over the section that has the most passengers in that hour."""
        busiest = self.today.by_section("passengers").argmax(axis=1)
        return np.take_along_axis(service.by_section("trains_per_hour"), busiest[:, None], axis=1).ravel()


@dataclass(frozen=True, eq=False)
class Day:
    line: str
    day_type: str
    scenario: str
    costs: pd.DataFrame
    """Its rows of `plan_costs`, for every scenario."""

    @property
    def scope(self) -> Scope:
        return {"line": self.line, "day": self.day_type}

    @cached_property
    def today(self) -> pd.DataFrame:
        return where(self.costs, scenario=TODAY)

    @cached_property
    def plan(self) -> pd.DataFrame:
        return where(self.costs, scenario=self.scenario)

    def saving(self, column: str = "total_cost") -> float:
        return float(self.today[column].sum() - self.plan[column].sum())


def days_of(release: ReleaseTables) -> list[Day]:
    costs, recommended = release[PLAN_COSTS], recommended_scenarios(release[DAY_PLAN])
    return [
        Day(line, day_type, recommended[line, day_type], rows)
        for line in costs["line"].dropna().unique()
        for day_type in DAY_TYPES
        if len(rows := where(costs, line=line, day_type=day_type))
    ]


def ways_of(release: ReleaseTables, day: Day, directions: tuple[str, str]) -> list[Way]:
    sections = where(release[SECTION_PLAN], line=day.line, day_type=day.day_type)

    def service(direction: str, scenario: str) -> Service:
        return Service(
            where(day.costs, direction=direction, scenario=scenario).sort_values("hour"),
            where(sections, direction=direction, scenario=scenario).sort_values(["hour", "section_order"]),
        )

    return [
        Way(day.line, day.day_type, direction, service(direction, TODAY), service(direction, day.scenario))
        for direction in directions
        if (day.costs["direction"] == direction).any()
    ]
