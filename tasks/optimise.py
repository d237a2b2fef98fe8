"""The optimise stage: each period's plans, then each whole day's.

Its steps take and return values, so that they can run on another machine.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from data_contracts.calendar import days_in_year
from data_contracts.results import plans as contracts
from data_contracts.results.operable import DAY_PLAN, FLEET_BY_HOUR, FLEET_FRONTIER
from data_contracts.settings.workspace import Settings
from data_contracts.tables import Table
from railbalance.arrays import Floats
from railbalance.operable import whole_day
from railbalance.operable.day import Day
from railbalance.operable.recommended import Recommended, recommend_day
from railbalance.plan.balance_curve import balance_curve_rows
from railbalance.plan.costs import prices_of
from railbalance.plan.period import Period
from railbalance.plan.scenarios import plan_scenarios
from railbalance.plan.sensitivity import periods_to_vary, sensitivity_tables
from railbalance.plan.tables import plan_tables
from tasks.progress import announce
from tasks.results import Results
from tasks.step import Compute, Shared, small_step, step

PLAN_TABLES = (
    contracts.SERVICE_PLAN,
    contracts.PLAN_COSTS,
    contracts.SECTION_PLAN,
    contracts.BALANCE_CURVE,
    contracts.SENSITIVITY,
    contracts.SENSITIVITY_PLAN,
)
DAY_TABLES = (DAY_PLAN, FLEET_BY_HOUR, FLEET_FRONTIER)


@dataclass(frozen=True, eq=False)
class PeriodPlans:
    plans: dict[str, Floats]
    """Trains an hour by pattern, for each scenario."""
    tables: dict[Table, pd.DataFrame]


def optimise_period(period: Period, settings: Settings) -> PeriodPlans:
    prices = prices_of(settings)
    plans = plan_scenarios(period, prices)
    curve = balance_curve_rows(period, prices, plans["optimal"])
    return PeriodPlans(
        plans, plan_tables(period, prices, plans) | {contracts.BALANCE_CURVE: pd.DataFrame(curve)}
    )


def vary_prices(period: Period, settings: Settings) -> dict[Table, pd.DataFrame]:
    return sensitivity_tables(period, prices_of(settings), settings.sensitivity)


optimise_one_period = small_step(optimise_period, "optimise {period.name}")
vary_one_period = small_step(vary_prices, "sensitivity of {period.name}")
plan_day = step(whole_day.plan_day, "plan the whole day of {day.name}")
recommend_one_day = step(recommend_day, "recommend a plan for {day.name}")


def optimise_periods(
    compute: Compute, settings: Settings, days: Sequence[Day], results: Results
) -> dict[Period, Floats]:
    """Add each period's scenarios to `results`, and return its optimal plan."""
    periods = [period for day in days for period in day.periods]
    announce(f"Optimising {len(periods)} periods")
    results.add(dict.fromkeys(PLAN_TABLES, pd.DataFrame()))
    planned = compute.map(optimise_one_period, period=periods, settings=Shared(settings))
    for each in planned:
        results.add(each.tables)
    return {period: each.plans["optimal"] for period, each in zip(periods, planned, strict=True)}


def vary_periods(compute: Compute, settings: Settings, days: Sequence[Day], results: Results) -> None:
    """Add the sensitivity tables to `results`."""
    if varied := periods_to_vary([period for day in days for period in day.periods], settings.sensitivity):
        announce("Varying the prices")
        for tables in compute.map(vary_one_period, period=varied, settings=Shared(settings)):
            results.add(tables)


def recommend_days(
    compute: Compute, settings: Settings, days: Sequence[Day]
) -> dict[tuple[str, str], Recommended]:
    """Return what `plan_days` returns, without solving the other scenarios or making their tables."""
    planned = compute.map(recommend_one_day, day=days, settings=Shared(settings))
    return {(day.line, day.day_type): each for day, each in zip(days, planned, strict=True)}


def plan_days(
    compute: Compute,
    settings: Settings,
    month: str,
    days: Sequence[Day],
    optimal: Mapping[Period, Floats],
    results: Results,
) -> dict[tuple[str, str], Recommended]:
    """The recommended plans, by line and day type."""
    results.add(dict.fromkeys(DAY_TABLES, pd.DataFrame()))
    if not days:
        return {}
    announce("Planning whole days")
    year = days_in_year(month, settings.holidays)
    planned = compute.map(
        plan_day,
        day=list(days),
        optimal=[np.array([optimal[period] for period in day.periods]) for day in days],
        days_in_year=[year[day.day_type] for day in days],
        settings=Shared(settings),
    )
    for each in planned:
        results.add(each.tables, each.findings)
    return {(day.line, day.day_type): each.recommended for day, each in zip(days, planned, strict=True)}
