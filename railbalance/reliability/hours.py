"""When incidents happen: each hour's rate against the line's, trusted as far as the log allows."""

from collections import Counter
from collections.abc import Collection, Sequence
from datetime import date

import numpy as np
import pandas as pd

from data_contracts.calendar import DAY_TYPES, day_type_of, days_of
from railbalance.arrays import Floats
from railbalance.network.line import Line
from railbalance.reliability.exposure import train_hours_of_days
from railbalance.reliability.locations import prior_incidents


def hour_factors(
    incidents: pd.DataFrame, line: Line, months: Sequence[str], holidays: Collection[date], start_hour: int
) -> Floats:
    """Return the factors by day type and hour, shrunk as the sections' are.

    An incident in an hour with no train delays nobody, so the factors' mean is the share of the others.
    """
    days = Counter(day_type_of(day, holidays) for month in months for day in days_of(month))
    by_day_type = train_hours_of_days(line)
    exposure = np.array([days[each] * by_day_type[each].sum(axis=1) for each in DAY_TYPES])
    factors, observed, runs = np.ones(exposure.shape), np.zeros(exposure.shape), exposure > 0
    if incidents.empty:
        return factors
    moments = incidents["occurred_at"] - pd.Timedelta(hours=start_hour)
    day_types = [DAY_TYPES.index(day_type_of(day, holidays)) for day in moments.dt.date]
    hours = moments.dt.hour.to_numpy() + start_hour
    np.add.at(observed, (np.array(day_types), hours), 1)
    if not (in_service := observed[runs].sum()):
        return factors
    expected = in_service * exposure[runs] / exposure.sum()
    if (prior := prior_incidents(observed[runs], expected, observed[runs])) is not None:
        shrunk = (observed[runs] + prior) / (expected + prior)
        factors[runs] = shrunk / np.average(shrunk, weights=expected)
    return np.asarray(factors * in_service / len(incidents))
