"""What needs all the files at once: the rises of counters, and means over days of the week."""

import numpy as np
import pandas as pd
import pyarrow as pa

from data_contracts.errors import InputError, Problem
from data_contracts.values.times import DAY_S, HOUR_S
from warehouse.intake.loading.fields import COUNTER_START, READ
from warehouse.intake.loading.ridership_days import day_types_of
from warehouse.intake.loading.ridership_sheet import MILLIONTHS, TIME_MARKS
from warehouse.intake.loading.sheet_kind import Context
from warehouse.intake.loading.spool import Array
from warehouse.intake.queries import append, frame_of
from warehouse.store import Connection, sql

COUNTS = ["passengers", "leaving"]
MOST_GAP_S = 36 * HOUR_S
MOST_RISE_AN_HOUR = 100_000 * MILLIONTHS
MOST_ODD_SHARE = 0.1
# A gap of more than so many usual intervals is a night. It should hold next to no passengers.
NIGHT_INTERVALS, MOST_NIGHT_SHARE = 4, 0.02


def settle_across_files(connection: Connection, context: Context) -> None:
    """Make the rows that depend on other files again. A counter's interval may begin in last week's file."""
    connection.execute(sql("count_weekdays"))
    readings = frame_of(connection, "counter_readings")
    if readings.empty:
        return
    steps = _steps(readings)
    _refuse_doubts(steps)
    rows = _by_hour(steps, context)
    lost = steps[steps["is_odd"]].groupby("file")["source_row"].agg(["size", "min"])
    notes = [
        {
            "file": file,
            "name": "counter_jumps",
            "message": f"{file} has {count:,} readings after a fall, a jump or a long gap, the first in "
            f"row {row}. The passengers since the reading before are not known, and are left out.",
        }
        for file, count, row in lost.itertuples()
    ]
    is_spread = (steps["set_aside"] == READ) & (steps["time_marks"] != TIME_MARKS.index("start"))
    usual_h = (steps["read_at"] - steps["since"])[is_spread].groupby(steps["file"]).median() / HOUR_S
    notes += [
        {
            "file": file,
            "name": "counters_spread",
            "message": f"{file} has readings {hours:.0f} hours apart. Their passengers are shared among "
            "those hours by inputs.ridership.profile, which so decides the peak.",
        }
        for file, hours in usual_h[usual_h >= 2].items()
    ]
    connection.begin()
    connection.execute(sql("forget_rises"))
    append(connection, "other_count_rows", rows)
    if notes:
        append(connection, "notes", pa.Table.from_pylist(notes))
    connection.execute(sql("count_rises"))
    connection.commit()


def _steps(readings: pd.DataFrame) -> pd.DataFrame:
    """Each reading with its counter's rise since the one before, and the time of that one as `since`."""
    steps = readings.assign(
        read_at=readings["day"].astype("datetime64[s]").astype(np.int64)
        + readings["second"].fillna(0).astype(np.int64)
    )
    is_read = steps["set_aside"] == READ
    follows = is_read & is_read.shift(fill_value=False) & (steps["counter"].diff() == 0)
    steps["since"] = steps["read_at"].shift(fill_value=0).where(follows, steps["read_at"])
    length_s = steps["read_at"] - steps["since"]
    most = MOST_RISE_AN_HOUR * (length_s / HOUR_S).clip(lower=1)
    is_odd = length_s > MOST_GAP_S
    for name in COUNTS:
        earlier = steps[name].shift(fill_value=0)
        # A counter that falls to a fraction of its reading has started again from zero.
        rise = (steps[name] - earlier).where(2 * steps[name] >= earlier, steps[name])
        is_odd |= (rise < 0) | (rise > most) | ((length_s == 0) & (steps[name] != earlier))
        steps[name] = rise
    steps["is_odd"] = follows & is_odd
    steps.loc[is_read & (is_odd | (length_s == 0)), "set_aside"] = COUNTER_START
    steps.loc[steps["set_aside"] != READ, COUNTS] = 0
    return steps


def _refuse_doubts(steps: pd.DataFrame) -> None:
    for file, rows in steps.groupby("file"):
        if (odd := rows[rows["is_odd"]]).shape[0] > max(1, MOST_ODD_SHARE * len(rows)):
            what = f"{len(odd):,} of its {len(rows):,} readings fall or jump, unlike a counter's."
            mend = (
                "If a station has several counters, name their columns, as in `counter: [UNIT, SCP]` under "
                "inputs.ridership.columns. If these are plain counts, remove `cumulative`."
            )
            raise InputError(Problem(what, mend, str(file), row=int(odd["source_row"].min())))
        unsaid = rows[(rows["set_aside"] == READ) & (rows["time_marks"] == TIME_MARKS.index(None))]
        length_s, rises = unsaid["read_at"] - unsaid["since"], unsaid[COUNTS].sum(axis=1)
        is_night = length_s > NIGHT_INTERVALS * length_s.median()
        if rises[is_night].sum() > MOST_NIGHT_SHARE * rises.sum():
            what = "Its counters also rise overnight, so a reading may include the hour that its row names."
            mend = (
                "If it does, set `time_marks: start` under inputs.ridership. "
                "If each counter was read at the row's time, set `time_marks: end`."
            )
            raise InputError(
                Problem(what, mend, str(file), row=int(unsaid.loc[is_night, "source_row"].min()))
            )


def _by_hour(steps: pd.DataFrame, context: Context) -> pa.Table:
    """A rise since an earlier reading is shared among the clock hours between them, by the profile."""
    is_spread = ((steps["set_aside"] == READ) & (steps["time_marks"] != TIME_MARKS.index("start"))).to_numpy()
    since, until = steps["since"].to_numpy(), steps["read_at"].to_numpy()
    hours = np.where(is_spread, (until - 1) // HOUR_S - since // HOUR_S + 1, 1)
    step = np.repeat(np.arange(len(steps)), hours)
    hour = since[step] // HOUR_S + np.arange(len(step)) - (hours.cumsum() - hours)[step]
    start = np.where(is_spread[step], np.maximum(hour * HOUR_S, since[step]), until[step])
    is_timed = steps["second"].notna().to_numpy()[step]
    day = (start - is_timed * context.service_day_start_hour * HOUR_S) // DAY_S
    day_type = day_types_of(day, context)
    covered_s = (np.minimum((hour + 1) * HOUR_S, until[step]) - start).clip(min=1)
    weight = covered_s * np.array(context.hour_weights)[day_type, hour % 24].clip(min=1e-9)
    share = weight / np.bincount(step, weight)[step]
    columns: dict[str, Array | pa.Array] = {
        name: pa.array(steps[name], from_pandas=True).take(step)
        for name in ("sheet_id", "source_row", "set_aside", "fault", "line", "direction", "origin", "part")
    }
    for name in COUNTS:
        counts = np.rint(steps[name].to_numpy()[step] * share).astype(np.int64)
        columns[name] = pa.array(counts, mask=~steps[f"has_{name}"].to_numpy()[step])
    when = {
        "day": day.astype("datetime64[D]"),
        "day_type": day_type,
        "second": pa.array(start - day * DAY_S, mask=~is_timed),
    }
    return pa.table(columns | when)
