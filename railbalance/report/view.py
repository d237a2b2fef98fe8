"""One view of a release, which the report, the terminal summary and the Prefect artifact all render.

Its figures come from the result tables alone. It takes a line for a list of sections, which need not follow
one another, so a branch or a ring needs nothing special.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from data_contracts.calendar import DAY_TYPES
from data_contracts.names import fold, without_suffix
from data_contracts.results.dimensions import DIM_LINE, DIM_PERIOD
from data_contracts.results.network import RECOMMENDED, SHARED_SECTION_PLAN
from data_contracts.results.operable import DAY_PLAN, FLEET_FRONTIER
from data_contracts.results.plans import BALANCE_CURVE, PLAN_COSTS, SECTION_PLAN, SERVICE_PLAN
from data_contracts.results.trust import NETWORK_SAVING, SAVING_INTERVAL, WHOLE_YEAR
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
    return frame[
        np.all([(frame[column] == value).to_numpy(bool) for column, value in values.items()], axis=0)
    ]


def records(frame: pd.DataFrame) -> list[Row]:
    """Return the rows as plain values, with None for a blank."""
    cells = frame.astype(object).to_numpy(copy=True)
    cells[pd.isna(cells)] = None
    return [dict(zip(frame.columns, row, strict=True)) for row in cells.tolist()]


def sections_of(rows: pd.DataFrame) -> list[tuple[str, str]]:
    """Return the two stations of each section in `rows`, which are of one line and direction, in order."""
    ordered = rows.drop_duplicates(ENDS).sort_values("section_order")
    return list(zip(ordered["from_station"], ordered["to_station"], strict=True))


def _cells(rows: pd.DataFrame) -> pd.MultiIndex:
    """Index section-hours by their stations' folded names, as two lines may spell a station differently."""
    stations = (
        rows[end].map({name: without_suffix(fold(name)) for name in rows[end].unique()}) for end in ENDS
    )
    return pd.MultiIndex.from_arrays([rows["scenario"], rows["hour"], *stations])


@dataclass(frozen=True, eq=False)
class ReleaseTables:
    """A release's tables. One that it lacks is empty, and a column that it lacks is blank."""

    month: str
    name: str
    settings: Mapping[str, Any]
    """As its manifest has them: those that differ from the defaults."""
    frames: Mapping[str, pd.DataFrame]
    _whole: dict[str, pd.DataFrame] = field(default_factory=dict, init=False, repr=False)

    def __getitem__(self, contract: Table) -> pd.DataFrame:
        if contract.name not in self._whole:
            frame = self.frames.get(contract.name, pd.DataFrame())
            self._whole[contract.name] = frame.reindex(columns=contract.column_names)
        return self._whole[contract.name]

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
        return service.by_section("trains_per_hour")[np.arange(len(self.hours)), self._busiest]

    @cached_property
    def _busiest(self) -> list[int]:
        # The balance curve's section counts other lines' passengers too, and all charts must agree with it.
        own = self.today.by_section("passengers").argmax(axis=1).tolist()
        curves = self.rows_of(BALANCE_CURVE).drop_duplicates("hour")[["hour", *ENDS]].to_numpy()
        named = {hour: self.sections.index((start, end)) for hour, start, end in curves}
        return [named.get(hour, section) for hour, section in zip(self.hours, own, strict=True)]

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
    _rows: dict[str, pd.DataFrame] = field(default_factory=dict, init=False, repr=False)

    @property
    def scope(self) -> Scope:
        return {"line": self.line, "day": self.day_type}

    def rows_of(self, contract: Table) -> pd.DataFrame:
        if contract.name not in self._rows:
            self._rows[contract.name] = where(self.release[contract], line=self.line, day_type=self.day_type)
        return self._rows[contract.name]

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
        """Today's and the plan's rows of `section_plan`, with the use of shared track by all its lines.

        A line that is planned alone sees today's trains of the others, which is not what would run.
        """
        own = self.rows_of(SECTION_PLAN)
        own = own[own["scenario"].isin([TODAY, self.scenario])].assign(is_shared=False)
        shared = Year(self.release, (self,)).shared
        if shared.empty:
            return own
        shared = shared.replace({"scenario": {RECOMMENDED: self.scenario}})
        at = _cells(shared).get_indexer(_cells(own))
        figures = {
            name: np.where(at >= 0, shared[name].iloc[at], own[name]) for name in ("capacity", "utilisation")
        }
        return own.assign(is_shared=at >= 0, **figures)

    @cached_property
    def group(self) -> "Year":
        """This type of day on the lines that are planned with this one, itself included."""
        if (name := self.result()["planned_together"]) is None:
            return Year(self.release, (self,))
        days = self.release.year.on(self.day_type).days
        return Year(self.release, tuple(day for day in days if day.result()["planned_together"] == name))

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

    @cached_property
    def with_partners(self) -> "Year":
        """These lines and all that are planned with them: the least that has a saving of its own.

        Costs on shared track are split by the share of the trains, so a line that takes over riders from
        another seems to lose.
        """
        return self.release.year.of_lines(*(line for day in self.days for line in day.group.lines))

    @property
    def is_share(self) -> bool:
        """Whether these lines are only a part of a joint plan."""
        return len(self.with_partners.lines) > len(self.lines)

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
        """The interval of one line's saving or of the whole network's. Intervals cannot be added up."""
        if len(self.lines) == 1:
            rows = self.release.of_line(SAVING_INTERVAL, self.lines[0])
        elif self.lines == self.release.year.lines:
            rows = self.release[NETWORK_SAVING]
        else:
            return None
        return next(iter(records(where(rows, scope=WHOLE_YEAR))), None)

    @cached_property
    def shared(self) -> pd.DataFrame:
        """Today's and the plan's rows of `shared_section_plan`, for the track that these days share."""
        rows = self.release[SHARED_SECTION_PLAN]
        rows = rows[rows["scenario"].isin([TODAY, RECOMMENDED]) & rows["day_type"].isin(self.day_types)]
        ours = [
            names
            for names in rows["lines"].unique()
            if any(f" + {x} + " in f" + {names} + " for x in self.lines)
        ]
        return rows[rows["lines"].isin(ours)]

    @cached_property
    def peak_utilisation(self) -> tuple[float, float]:
        """Today's and the plan's trains / capacity on the tightest section, with every line's trains."""
        shared = self.shared.groupby("scenario")["utilisation"].max()
        own = [
            day.sections.groupby("scenario")["utilisation"].max()[[TODAY, day.scenario]] for day in self.days
        ]
        today, plan = np.max([*own, shared.reindex([TODAY, RECOMMENDED], fill_value=0)], axis=0)
        return float(today), float(plan)


@dataclass(frozen=True, eq=False)
class ReleaseView:
    """A release with the settings that made it, and what only the report shows."""

    settings: Settings
    release: ReleaseTables
    window_months: Sequence[str] = ()
    studies: Sequence[StudyResult] = ()
    previous: ReleaseTables | None = None


YEAR_TABLES = (
    *(DIM_LINE, DIM_PERIOD, PLAN_COSTS, SERVICE_PLAN, SECTION_PLAN, DAY_PLAN, FLEET_FRONTIER),
    *(SAVING_INTERVAL, NETWORK_SAVING, SHARED_SECTION_PLAN),
)
"""All that a `Year` and its caveats read."""
