"""The part of the monthly flow that plans each line's whole days."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from data_contracts.calendar import days_in_year
from data_contracts.settings.workspace import Settings
from railbalance.arrays import Floats
from railbalance.line_model import LineModel
from railbalance.operable.day import Day
from railbalance.operable.recommended import Recommended
from railbalance.plan.period import Period
from tasks import operable
from tasks.drafting import Results
from tasks.progress import announce
from tasks.step import Compute, Shared


def days_to_plan(compute: Compute, models: Sequence[LineModel]) -> list[Day]:
    """Raises InputError if a line's rules cannot be right."""
    return [day for days in compute.map(operable.check_rules, model=list(models)) for day in days]


def plan_days(
    compute: Compute,
    settings: Settings,
    month: str,
    days: Sequence[Day],
    optimal: Mapping[Period, Floats],
    results: Results,
) -> dict[tuple[str, str], Recommended]:
    """The recommended plans, by line and day type."""
    results.add(dict.fromkeys(operable.DAY_TABLES, pd.DataFrame()))
    if not days:
        return {}
    announce("Planning whole days")
    year = days_in_year(month, settings.holidays)
    planned = compute.map(
        operable.plan_day,
        day=list(days),
        optimal=[np.array([optimal[period] for period in day.periods]) for day in days],
        days_in_year=[year[day.day_type] for day in days],
        settings=Shared(settings),
    )
    for each in planned:
        results.add(each.tables, each.findings)
    return {(day.line, day.day_type): each.recommended for day, each in zip(days, planned, strict=True)}
