"""frequencies.txt, both ways: from trains an hour to a headway, and from a headway to departures."""

import numpy as np
import pandas as pd

from data_contracts.values.times import DAY_S
from railbalance.gtfs.feed import Feed

MOST_TRAINS = 1_000_000
_FILE = "frequencies.txt"
# Some feeds end a window at 01:00, where GTFS asks for 25:00. A later end than this is a slip.
_LATEST_WRAPPED_END_S = 6 * 3600


def hourly_windows(trains_per_hour: pd.Series) -> tuple[pd.Series, pd.Series]:
    """The headway in whole seconds, and how many seconds of the hour it holds for.

    Seven trains are 514 s apart, which over 3,600 s would be eight. Over 7 × 514 s they are seven, whether a
    reader counts the departures or divides. A fraction holds for the whole hour.
    """
    headway_s = (3600 / trains_per_hour).clip(1, DAY_S) // 1
    return headway_s, (headway_s * np.ceil(trains_per_hour)).clip(upper=3600)


def departures(feed: Feed, trips: pd.DataFrame) -> pd.DataFrame:
    """One row for each departure, with `trains`: 1, or the fraction that an exported plan gave it.

    A trip in frequencies.txt is only a model: its trains leave at each headway before the end time.
    """
    windows = _read_windows(feed, trips["trip_id"].tolist())
    each = windows.loc[windows.index.repeat(np.ceil(windows["trains"]).astype(int))]
    earlier = each.groupby(level=0).cumcount()
    each["start_s"] += earlier * each["headway_s"]
    each["trains"] = (each["trains"] - earlier).clip(upper=1)
    repeated = trips.drop(columns="start_s").merge(each.drop(columns="headway_s"), on="trip_id")
    single = trips[~trips["trip_id"].isin(windows["trip_id"])].assign(trains=1.0)
    return pd.concat([single, repeated], ignore_index=True)


def _read_windows(feed: Feed, trip_ids: list[str]) -> pd.DataFrame:
    columns = ["trip_id", "start_time", "end_time", "headway_secs"]
    rows = feed.read(_FILE, columns, ["trains_per_hour"], only=("trip_id", trip_ids))
    for column in columns:
        feed.refuse_first(_FILE, rows[column], rows[column] == "", "is not accepted.", "Fill it in.")
    start_s, end_s = feed.seconds(_FILE, rows["start_time"]), feed.seconds(_FILE, rows["end_time"])
    length_s = (end_s - start_s).mask(end_s < start_s, end_s + DAY_S - start_s)
    is_backwards = (length_s < 0) | ((end_s < start_s) & (end_s > _LATEST_WRAPPED_END_S))
    feed.refuse_first(_FILE, rows["end_time"], is_backwards, "is before start_time.", "Mend one of them.")
    headway_s = feed.numbers(_FILE, rows["headway_secs"])
    feed.refuse_first(_FILE, rows["headway_secs"], headway_s < 1, "is no headway.", "Give it in seconds.")

    # A stated fraction counts only while it agrees with the standard columns, which other tools may edit.
    stated = feed.numbers(_FILE, rows["trains_per_hour"])
    stated_headway_s, stated_length_s = hourly_windows(stated)
    agrees = (stated > 0) & (stated_headway_s == headway_s) & (stated_length_s == length_s)
    # A window that ends where it starts is how some feeds write one train.
    trains = stated.where(agrees, np.maximum(np.ceil(length_s / headway_s), 1))
    if trains.sum() > MOST_TRAINS:
        raise feed.error(_FILE, f"It makes more than {MOST_TRAINS:,} trains.", "Check headway_secs.")
    return rows[["trip_id"]].assign(start_s=start_s, headway_s=headway_s, trains=trains)
