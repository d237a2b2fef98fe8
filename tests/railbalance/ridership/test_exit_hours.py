"""Bengaluru's trips by their hour of exit, moved back, against the entries that its gates counted."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.estimated_demand import mean_day, travel_minutes
from railbalance.ridership.exit_hours import ExitHours


def test_moved_trips_agree_with_the_counted_entries(real_data):
    folder = real_data / "data" / "bengaluru"
    counted = mean_day(folder / "station-hourly.parquet", "Station")
    by_exit = mean_day(folder / "stationpair-hourly.parquet", "Origin Station", "Destination Station")
    hour, origin, destination = np.nonzero(by_exit)
    trips = pd.DataFrame({"hour": hour, "origin": origin, "destination": destination, "day_type": 0})
    trips["passengers"] = by_exit[hour, origin, destination]
    exit_hours, moved = ExitHours(trips, travel_minutes(), 0), np.zeros_like(counted)
    for at, rows in trips.groupby("hour"):
        for entry_hour, share in exit_hours.weights(rows["origin"], rows["destination"], 0, at).items():
            np.add.at(moved[entry_hour], rows["origin"], share * rows["passengers"])

    errors = [np.abs(entries - counted).sum() / counted.sum() for entries in (by_exit.sum(axis=2), moved)]
    peak = counted.sum(axis=1).argmax()
    assert errors == pytest.approx([0.20, 0.04], abs=0.005)
    assert moved[peak].sum() == pytest.approx(counted[peak].sum(), rel=0.01)
