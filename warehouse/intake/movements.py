"""A month's recorded calls out of the warehouse, and their runs summed up in it."""

from dataclasses import dataclass

import pandas as pd
import pyarrow as pa

from data_contracts.calendar import days_of
from data_contracts.values.times import DAY_S
from warehouse.intake.loading.moments import EPOCH
from warehouse.intake.queries import frame_of, label_categories
from warehouse.store import Connection, sql

MARGIN_S = 3 * 3600


@dataclass(frozen=True)
class CallCounts:
    timed: int
    untimed: int
    latest_month: str | None


def count_calls(connection: Connection, day_start_hour: int) -> CallCounts:
    """Count the readable calls of all months."""
    (counts,) = connection.execute(sql("movement_counts"), {"day_start_s": 3600 * day_start_hour}).fetchall()
    return CallCounts(*counts)


def month_calls(connection: Connection, month: str, day_start_hour: int) -> pd.DataFrame:
    """Return the calls of the month's service days, and of some hours either side so that no trip is cut."""
    days = days_of(month)
    first_s = (days[0] - EPOCH).days * DAY_S + 3600 * day_start_hour
    end_s = first_s + len(days) * DAY_S
    calls = frame_of(connection, "movement_calls", first_s=first_s - MARGIN_S, last_s=end_s + MARGIN_S)
    calls["in_month"] = calls["local_s"].between(first_s, end_s, inclusive="left")
    labels = frame_of(connection, "movement_labels")
    for name in ("line", "station"):
        texts = labels[labels["field"] == name].set_index("label")["text"]
        calls[name] = label_categories(calls.pop(f"{name}_label"), texts)
    return calls


def sum_up_runs(connection: Connection, runs: pd.DataFrame) -> pd.DataFrame:
    """Return the runs' statistics by `line`, `day_type`, `hour` and `section`."""
    used = ["line", "section", "day", "day_type", "hour", "start_s", "run_min", "section_min", "disturbed"]
    connection.register("month_runs", pa.Table.from_pandas(runs[used], preserve_index=False))
    summary = frame_of(connection, "observed_running")
    connection.unregister("month_runs")
    return summary
