"""The hour in which a trip began, from the hour in which it ended."""

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator

from data_contracts.calendar import DAY_TYPES
from railbalance.arrays import Floats, Ints
from railbalance.ridership.estimators import GATE_MIN, TRACE

MOVED_BACK = "trips are moved back from their hour of exit by their travel time"
HOURS = 48


class ExitHours:
    """Exits are not even within an hour, and taking them so would flatten the peak.

    Each station's running total of exits is a monotone cubic through the full hours. That gives the share of
    an hour's exits that came before any minute of it, and so the share that entered in an earlier hour.
    """

    def __init__(self, counts: pd.DataFrame, minutes: Floats, first_hour: int) -> None:
        timed = counts[(counts["hour"] >= 0) & (counts["destination"] >= 0)]
        self._exits = np.zeros((HOURS, len(DAY_TYPES), len(minutes)))
        places = tuple(timed[name].to_numpy() for name in ("hour", "day_type", "destination"))
        np.add.at(self._exits, places, timed["passengers"].to_numpy())
        totals = np.concatenate([np.zeros_like(self._exits[:1]), self._exits.cumsum(axis=0)])
        self._cubics = PchipInterpolator(np.arange(HOURS + 1), totals).c
        self._trip_h = (np.where(np.isfinite(minutes), minutes, 0) + GATE_MIN) / 60
        self._first_hour = first_hour

    def weights(self, origin: Ints, destination: Ints, day_type: int, hour: int) -> dict[int, Floats]:
        """Return, by hour of entry, the share of each pair's trips that ended in `hour`."""
        whole, part = np.divmod(self._trip_h[origin, destination], 1)
        cubic, square, linear, _ = self._cubics[:, hour, day_type][:, destination]
        exits = self._exits[hour, day_type, destination]
        before = ((cubic * part + square) * part + linear) * part
        earlier = np.divide(before, exits, out=part.copy(), where=exits > 0).clip(0, 1)
        weights: dict[int, Floats] = {}
        for back in range(int(whole.max()) + 2):
            share = (whole == back) * (1 - earlier) + (whole == back - 1) * earlier
            # A trace in every hour carries a trip whose likely hours have no trains.
            entry_hour = max(hour - back, self._first_hour)
            weights[entry_hour] = weights.get(entry_hour, 0) + share + TRACE
        return weights
