"""One view of a release, which the report, the terminal summary and the Prefect artifact all render.

Its figures come from the result tables alone. It takes a line for a list of sections, which need not follow
one another, so a branch or a ring needs nothing special.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from data_contracts.calendar import DAY_TYPES
from data_contracts.results.dimensions import DIM_LINE, DIM_PERIOD
from data_contracts.results.operable import DAY_PLAN, FLEET_FRONTIER
from data_contracts.results.plans import PLAN_COSTS, SECTION_PLAN
from data_contracts.results.trust import SAVING_INTERVAL, WHOLE_YEAR
from data_contracts.settings.workspace import Settings
from data_contracts.studies.results import StudyResult
from data_contracts.tables import Table
from railbalance.arrays import Floats
from railbalance.report.parts import Scope
from railbalance.star import recommended_scenarios

Row = dict[Any, Any]
TODAY = "current"
ENDS = ["from_station", "to_station"]
LIMITS = {
    "at_min_frequency": "minimum frequency",
    "at_max_frequency": "maximum frequency",
    "at_load_limit": "load limit",
    "at_turnback_limit": "turnback limit",
}


def where(frame: pd.DataFrame, **values: object) -> pd.DataFrame:
    """Return the rows that have these values."""
    for column, value in values.items():
        frame = frame[frame[column] == value]
    return frame


def records(frame: pd.DataFrame) -> list[Row]:
    """Return the rows as plain values, with None for a blank."""
    return frame.astype(object).where(frame.notna(), None).to_dict("records")


def sections_of(rows: pd.DataFrame) -> list[tuple[str, str]]:
    """Return the two stations of each section in `rows`, which are of one line and direction, in order."""
    ordered = rows.drop_duplicates(ENDS).sort_values("section_order")
    return list(zip(ordered["from_station"], ordered["to_station"], strict=True))


@dataclass(frozen=True, eq=False)
class ReleaseTables:
    """A release's tables. One that it lacks is empty, and a column that it lacks is blank."""

    month: str
    name: str
    settings: Mapping[str, Any]
    """As its manifest has them: those that differ from the defaults."""
    frames: Mapping[str, pd.DataFrame]

    def __getitem__(self, contract: Table) -> pd.DataFrame:
        return self.frames.get(contract.name, pd.DataFrame()).reindex(columns=contract.column_names)

    def of_line(self, contract: Table, line: str) -> pd.DataFrame:
        return where(self[contract], line=line)

    @cached_property
    def year(self) -> "Year":
        """Every line's planned days."""
        costs, recommended = self[PLAN_COSTS], recommended_scenarios(self[DAY_PLAN])
        days = [
            Day(self, line, day_type, recommended[line, day_type], rows)
            for line in costs["line"].dropna().unique()
            for day_type in DAY_TYPES
            if len(rows := where(costs, line=line, day_type=day_type))
        ]
        return Year(self, tuple(days))


@dataclass(frozen=True, eq=False)
class Service:
    """One scenario in one direction over a day."""

    costs: pd.DataFrame
    """Its rows of `plan_costs`, in order of hour."""
    sections: pd.DataFrame
    """Its rows of `section_plan`: one for each hour and section, in that order."""

    def by_section(self, column: str) -> Floats:
        """Return a column by hour (row) and section (column). A section that has no row counts as 0."""
        values: Floats = np.nan_to_num(self.sections[column].to_numpy(float))
        return values.reshape(len(self.costs), -1)


@dataclass(frozen=True, eq=False)
class Way:
    """One direction of one line on one type of day."""

    day: "Day"
    direction: str

    @property
    def scope(self) -> Scope:
        return {**self.day.scope, "direction": self.direction}

    @cached_property
    def hours(self) -> list[int]:
        return sorted(int(hour) for hour in where(self.day.today, direction=self.direction)["hour"])

    @cached_property
    def sections(self) -> list[tuple[str, str]]:
        return sections_of(where(self.day.sections, direction=self.direction))

    @cached_property
    def today(self) -> Service:
        return self._service(TODAY)

    @cached_property
    def plan(self) -> Service:
        return self._service(self.day.scenario)

    def rows_of(self, contract: Table) -> pd.DataFrame:
        return where(self.day.rows_of(contract), direction=self.direction)

    def section_name(self, section: int) -> str:
        return " to ".join(self.sections[section])

    def busiest_section_trains(self, service: Service) -> Floats:
        """Return the trains by hour, over the section that has the most passengers in that hour."""
        busiest = self.today.by_section("passengers").argmax(axis=1)
        return np.take_along_axis(service.by_section("trains_per_hour"), busiest[:, None], axis=1).ravel()

    def _service(self, scenario: str) -> Service:
        costs, sections = (
            where(rows, direction=self.direction, scenario=scenario)
            for rows in (self.day.costs, self.day.sections)
        )
        cells = [(hour, *ends) for hour in self.hours for ends in self.sections]
        return Service(costs.sort_values("hour"), sections.set_index(["hour", *ENDS]).reindex(cells))


@dataclass(frozen=True, eq=False)
class Day:
    """One line on one type of day: today beside the recommended plan."""

    release: ReleaseTables
    line: str
    day_type: str
    scenario: str
    """The recommended one."""
    costs: pd.DataFrame
    """Its rows of `plan_costs`, for every scenario."""

    @property
    def scope(self) -> Scope:
        return {"line": self.line, "day": self.day_type}

    def rows_of(self, contract: Table) -> pd.DataFrame:
        return where(self.release[contract], line=self.line, day_type=self.day_type)

    @cached_property
    def days_in_year(self) -> float:
        return float(self.rows_of(DIM_PERIOD)["days_in_year"].max())

    @cached_property
    def today(self) -> pd.DataFrame:
        return where(self.costs, scenario=TODAY)

    @cached_property
    def plan(self) -> pd.DataFrame:
        return where(self.costs, scenario=self.scenario)

    @cached_property
    def sections(self) -> pd.DataFrame:
        return self.rows_of(SECTION_PLAN)

    @cached_property
    def ways(self) -> list[Way]:
        first = set(self.release.of_line(DIM_LINE, self.line)["first_direction"])
        directions = sorted(self.today["direction"].unique(), key=lambda each: each not in first)
        return [Way(self, direction) for direction in directions]

    def result(self, scenario: str | None = None) -> Row:
        """Return a scenario's row of `day_plan`, by default the plan's. It is blank if there is none."""
        return self._results.get(scenario or self.scenario) or dict.fromkeys(DAY_PLAN.column_names)

    def is_unproven(self, scenario: str | None = None) -> bool:
        """Tell whether a scenario's plan is only the best that was found."""
        result = self.result(scenario)
        return result["proven"] is False and result["status"] not in ("given", "no_plan")

    def saving(self, column: str = "total_cost") -> float:
        """Return today's sum of a column of `plan_costs`, less the plan's."""
        return float(self.today[column].sum() - self.plan[column].sum())

    @cached_property
    def _results(self) -> dict[str, Row]:
        return {row["scenario"]: row for row in records(self.rows_of(DAY_PLAN))}


@dataclass(frozen=True, eq=False)
class Year:
    """Some planned days, each counted as often as it comes in a year: one line's, or the whole railway's."""

    release: ReleaseTables
    days: tuple[Day, ...]

    @cached_property
    def lines(self) -> list[str]:
        return list(dict.fromkeys(day.line for day in self.days))

    @cached_property
    def day_types(self) -> list[str]:
        return [each for each in DAY_TYPES if any(day.day_type == each for day in self.days)]

    def of_lines(self, *lines: str) -> "Year":
        return Year(self.release, tuple(day for day in self.days if day.line in lines))

    def on(self, day_type: str) -> "Year":
        return Year(self.release, tuple(day for day in self.days if day.day_type == day_type))

    @cached_property
    def today(self) -> pd.DataFrame:
        return pd.concat(day.today for day in self.days)

    @cached_property
    def plan(self) -> pd.DataFrame:
        return pd.concat(day.plan for day in self.days)

    def totals(self, column: str) -> tuple[float, float]:
        """Return today's and the plan's sum of a column of `plan_costs` over the year. NaN if it is blank."""
        return (
            math.fsum(day.today[column].sum(min_count=1) * day.days_in_year for day in self.days),
            math.fsum(day.plan[column].sum(min_count=1) * day.days_in_year for day in self.days),
        )

    def saving(self, column: str = "total_cost") -> float:
        """Return today's sum of a column of `plan_costs` over the year, less the plan's."""
        return math.fsum(day.saving(column) * day.days_in_year for day in self.days)

    @cached_property
    def trains_needed(self) -> tuple[int, int] | None:
        """Today's and the plan's. Each line keeps its own fleet, which its busiest day sets."""
        today, plan = dict.fromkeys(self.lines, 0), dict.fromkeys(self.lines, 0)
        for day in self.days:
            for fleets, scenario in ((today, TODAY), (plan, day.scenario)):
                if (needed := day.result(scenario)["trains_needed"]) is None:
                    return None
                fleets[day.line] = max(fleets[day.line], int(needed))
        return sum(today.values()), sum(plan.values())

    @cached_property
    def interval(self) -> Row | None:
        """Its row of `saving_interval`. Several lines have none, as intervals do not add up."""
        if len(self.lines) != 1:
            return None
        rows = where(self.release[SAVING_INTERVAL], line=self.lines[0], scope=WHOLE_YEAR)
        return next(iter(records(rows)), None)


@dataclass(frozen=True, eq=False)
class ReleaseView:
    """A release with the settings that made it, and what only the report shows."""

    settings: Settings
    release: ReleaseTables
    window_months: Sequence[str] = ()
    studies: Sequence[StudyResult] = ()
    previous: ReleaseTables | None = None


YEAR_TABLES = (DIM_LINE, DIM_PERIOD, PLAN_COSTS, SECTION_PLAN, DAY_PLAN, FLEET_FRONTIER, SAVING_INTERVAL)
"""All that a `Year` and its caveats read."""
