"""Each planned line's counted passengers, day by day."""

import numpy as np
import pandas as pd

from data_contracts.calendar import DAY_TYPES
from data_contracts.checked_inbox import DAILY_COLUMNS
from data_contracts.ridership_counts import RidershipCounts
from railbalance.network.network import Network


def daily_ridership(counts: RidershipCounts, network: Network) -> pd.DataFrame:
    """The passengers who start at a line's stations. They are not assigned, so only their ratios hold."""
    starts = counts.daily[(counts.daily["passengers"] > 0) | (counts.daily["leaving"] == 0)]
    parts = [
        starts[starts["origin"].isin(stops)].assign(line=name)
        for name, stops, planned in zip(network.names, network.stops, network.planned, strict=True)
        if planned
    ]
    sums = pd.concat(parts).groupby(list(DAILY_COLUMNS[:-1]), as_index=False)[["passengers"]].sum()
    day_types = pd.Series(np.array(DAY_TYPES)[sums["day_type"]], dtype="str")
    return sums.assign(day_type=day_types, day=sums["day"].dt.date)
