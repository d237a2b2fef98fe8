"""The dimension tables of one release."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import pandas as pd

from data_contracts.calendar import days_in_month, days_in_year
from data_contracts.columns import PERIOD_KEY
from data_contracts.line_tables import SECTIONS, STATIONS, TIMETABLE, LineTables
from data_contracts.results.dimensions import DIM_LINE, DIM_PERIOD, DIM_RELEASE, DIM_SECTION, DIM_STATION
from data_contracts.settings.workspace import Settings
from data_contracts.tables import Table


def recommended_scenarios(day_plan: pd.DataFrame) -> defaultdict[Any, str]:
    """By line and day type. With no whole-day plans, it is `optimal`."""
    rows = day_plan[day_plan["recommended"].eq(True)]
    return defaultdict(lambda: "optimal", rows.set_index(["line", "day_type"])["scenario"].to_dict())


def release_dimension(settings: Settings, month: str, window_months: Sequence[str]) -> pd.DataFrame:
    row = {
        "month_start": date.fromisoformat(f"{month}-01"),
        "workspace": settings.name,
        "currency": settings.currency,
        "timezone": settings.timezone,
        "window_months": len(window_months),
        "window_first_month": min(window_months, default=None),
        "window_last_month": max(window_months, default=None),
    }
    prices = settings.costs.model_dump() if settings.costs else {}
    return pd.DataFrame([row | prices]).reindex(columns=DIM_RELEASE.column_names)


def line_dimensions(lines: Mapping[str, LineTables]) -> dict[Table, pd.DataFrame]:
    return {
        contract: pd.concat(map(rows_of, lines.values()), ignore_index=True)[contract.column_names]
        for contract, rows_of in ((DIM_LINE, _line), (DIM_STATION, _stations), (DIM_SECTION, _sections))
    }


def period_dimension(
    settings: Settings,
    lines: Mapping[str, LineTables],
    month: str,
    demand: pd.DataFrame,
    plan_costs: pd.DataFrame,
    day_plan: pd.DataFrame,
    observed: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """Every period that has scheduled or recorded trains, passengers or a plan."""
    key = list(PERIOD_KEY)
    timetables = [line[TIMETABLE].assign(line=name) for name, line in lines.items()]
    sources = [
        frame[key]
        for frame in (*timetables, demand, plan_costs, observed)
        if frame is not None and len(frame)
    ]
    if not sources:
        return pd.DataFrame(columns=DIM_PERIOD.column_names)
    periods = pd.concat(sources).drop_duplicates().sort_values(key, ignore_index=True)
    planned = set(plan_costs[key].itertuples(index=False, name=None))
    recommended = recommended_scenarios(day_plan)
    scenarios = [
        recommended[period[:2]] if period in planned else None
        for period in periods.itertuples(index=False, name=None)
    ]
    return periods.assign(
        clock_time=[f"{hour % 24:02d}:00" for hour in periods["hour"]],
        days_in_month=periods["day_type"].map(days_in_month(month, settings.holidays)),
        days_in_year=periods["day_type"].map(days_in_year(month, settings.holidays)),
        recommended_scenario=pd.Series(scenarios, dtype="str"),
    )


def _line(line: LineTables) -> pd.DataFrame:
    row = {
        "line": line.name,
        "mode": line.settings.mode,
        "planned": not line.settings.assignment_only,
        "first_direction": line.settings.directions[0],
        "second_direction": line.settings.directions[1],
        "stations": len(line[STATIONS]),
        "length_km": round(line[SECTIONS]["km"].sum() / 2, 9),
    }
    return pd.DataFrame([row])


def _stations(line: LineTables) -> pd.DataFrame:
    return line[STATIONS].assign(line=line.name, station_order=range(1, len(line[STATIONS]) + 1))


def _sections(line: LineTables) -> pd.DataFrame:
    stations, sections = line[STATIONS].set_index("station"), line[SECTIONS]
    ends = {
        f"{end}_{column}": sections[f"{end}_station"].map(stations[column])
        for end in ("from", "to")
        for column in ("lat", "lon")
    }
    return sections.assign(
        line=line.name,
        section_order=sections.groupby("direction").cumcount() + 1,
        section=sections["from_station"] + " → " + sections["to_station"],
        length_km=sections["km"].round(9),
        **ends,
    )
