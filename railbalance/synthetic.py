"""Made-up ridership and incidents, for the demo and the benchmarks."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np
import pandas as pd

from data_contracts.calendar import day_type_of, days_of
from railbalance.gtfs.stations import straight_km

FIRST_HOUR, LAST_HOUR = 6, 23
# Each hour's trips as a share of the peak hour's, and the share of them that run the morning's way.
WEEKDAY = np.array([12, 70, 100, 50, 26, 24, 26, 26, 25, 28, 42, 82, 90, 52, 34, 32, 22, 8]) / 100
WEEKEND = np.array([4, 10, 18, 24, 28, 30, 32, 34, 34, 34, 36, 38, 34, 28, 26, 24, 18, 6]) / 100
MORNING_WAY = np.interp(np.arange(FIRST_HOUR, LAST_HOUR + 1), [8, 12, 15, 18], [1, 0.5, 0.5, 0.1])
PROFILES = {"weekday": WEEKDAY, "saturday": WEEKEND, "sunday": 0.8 * WEEKEND}
DAY_TO_DAY_SPREAD = 0.04
SHORTEST_INCIDENT_MIN = 5
CENTRE_RADIUS_KM = 2


def synthetic_peak_hour(stations: pd.DataFrame, trips: float, seed: int) -> pd.DataFrame:
    """Return a morning peak's `origin`, `destination` and `passengers` for stations with `lat` and `lon`.

    It is a gravity model: homes are everywhere, and jobs thin out with the distance from the centre.
    """
    random = np.random.default_rng(seed)
    centre = stations[["lat", "lon"]].median()
    from_centre_km = straight_km(stations["lat"], stations["lon"], centre["lat"], centre["lon"])
    homes = random.uniform(0.6, 1.4, len(stations))
    jobs = random.uniform(0.6, 1.4, len(stations)) * (0.15 + np.exp(-from_centre_km / CENTRE_RADIUS_KM))
    weights = np.outer(homes, jobs) * (1 - np.eye(len(stations)))
    pairs = pd.MultiIndex.from_product([stations["station"]] * 2, names=["origin", "destination"])
    passengers = pd.Series(trips * weights.ravel() / weights.sum(), pairs, name="passengers")
    return passengers[passengers > 0].reset_index()


def synthetic_ridership(peak_hour: pd.DataFrame, month: str, seed: int) -> pd.DataFrame:
    """Hourly counts for each day of a month, from a morning peak's origin, destination and passengers."""
    random = np.random.default_rng(seed)
    morning = peak_hour.set_index(["origin", "destination"])["passengers"]
    evening = morning.swaplevel().reindex(morning.index, fill_value=0)
    by_hour = np.outer(MORNING_WAY, morning) + np.outer(1 - MORNING_WAY, evening)
    days = []
    for day in days_of(month):
        level = PROFILES[day_type_of(day, ())] * random.normal(1, DAY_TO_DAY_SPREAD)
        counts = random.poisson(level[:, np.newaxis] * by_hour)
        hours = pd.RangeIndex(FIRST_HOUR, LAST_HOUR + 1, name="hour")
        wide = pd.DataFrame(counts, index=hours, columns=morning.index)
        days.append(
            wide.melt(value_name="passengers", ignore_index=False).reset_index().assign(date=str(day))
        )
    return pd.concat(days)[["date", "hour", "origin", "destination", "passengers"]]


def synthetic_incidents(
    classes: pd.DataFrame,
    stations: Sequence[str],
    months: Sequence[str],
    seed: int,
    sections: Sequence[tuple[str, str]] = (),
) -> pd.DataFrame:
    """Return a log with each class's `incidents` on average, its mean duration and its share at stations.

    Without `sections`, the stations are a chain.
    """
    random = np.random.default_rng(seed)
    sections = sections or list(pairwise(stations))
    days = [day for month in months for day in days_of(month)]
    rows = []
    for each in classes.to_dict("records"):
        for _ in range(random.poisson(each["incidents"])):
            minute = int(random.integers(FIRST_HOUR * 60, (LAST_HOUR + 1) * 60))
            moment = datetime.fromordinal(days[random.integers(len(days))].toordinal()) + timedelta(
                minutes=minute
            )
            if random.random() < each["share_at_stations"]:
                place = stations[int(random.integers(len(stations)))]
            else:
                place = " - ".join(sections[int(random.integers(len(sections)))])
            extra_min = random.exponential(each["mean_duration_min"] - SHORTEST_INCIDENT_MIN)
            rows.append(
                (
                    f"{moment:%F}",
                    f"{moment:%R}",
                    place,
                    each["cause"],
                    round(SHORTEST_INCIDENT_MIN + extra_min),
                )
            )
    return pd.DataFrame(sorted(rows), columns=["date", "time", "location", "cause", "duration_min"])
