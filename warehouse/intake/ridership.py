"""One month's ridership, added up, with what two files repeat counted once."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from data_contracts.calendar import days_of
from data_contracts.checked_inbox import OUTSIDE_WINDOW, OVER_THE_LIMIT, Tally
from data_contracts.errors import Finding, LateError, Problem
from data_contracts.names import fold
from data_contracts.ridership_counts import FIRST_UNKNOWN, NOT_GIVEN, Grain, Numbering, RidershipCounts
from data_contracts.settings.inputs import RidershipInputs
from warehouse.intake.copies import copy_findings, drop_copies
from warehouse.intake.loading.inbox import INBOX
from warehouse.intake.loading.ridership_sheet import MILLIONTHS
from warehouse.intake.queries import frame_of
from warehouse.intake.repeats import leave_out_repeats, repeating_sheets
from warehouse.intake.sums import month_sums
from warehouse.store import Connection, sql

GRAIN = ["measure", "dated", "resolution", "of_any_month"]
STRAY_SHARE_OF_A_DAY = 0.1


def latest_month(days: pd.DataFrame) -> str | None:
    """The last month that has more than a few stray rows. None if no row says its month."""
    dated = days[days["month"].notna() & (days["daytime"] | ~days["dated"])]
    if dated.empty:
        return None
    usual_day = dated.groupby("day")["passengers"].sum().quantile(0.75, interpolation="higher")
    by_month = dated.groupby("month")["passengers"].sum()
    return str(by_month[by_month >= STRAY_SHARE_OF_A_DAY * usual_day].index.max())


def month_counts(
    connection: Connection, days: pd.DataFrame, month: str, numbering: Numbering, inputs: RidershipInputs
) -> tuple[RidershipCounts, list[Tally], list[Finding]]:
    """The counts, the rows left out of them, and warnings. `days` is the query `ridership_days`."""
    inside = days["month"].isna() | (days["month"] == month)
    wanted, others = days.assign(of_any_month=days["month"].isna())[inside], days[~inside]
    if not (wanted["daytime"] | ~wanted["dated"]).any():
        raise LateError(_no_ridership(days, month))
    wanted["grain"] = wanted.groupby(GRAIN).ngroup()
    grains = tuple(
        Grain(str(measure), bool(dated), str(resolution), tuple(sorted(set(sheets["file"]))))
        for (measure, dated, resolution, _), sheets in wanted.groupby(GRAIN)
    )
    numbers, texts = _numbered_labels(connection, numbering)
    grain_of_sheet = dict(zip(wanted["sheet_id"], wanted["grain"], strict=True))
    _choose_month(connection, month, numbers, grain_of_sheet, inputs.max_count)
    left_out = [Tally(OUTSIDE_WINDOW, int(others["rows"].sum()), float(others["passengers"].sum()))]
    if inputs.drop_repeated_rows:
        left_out.append(drop_copies(connection, wanted))
    findings = repeating_sheets(connection, wanted)
    left_out.append(leave_out_repeats(connection, wanted))
    connection.execute(sql("key_rows"))
    stations = range(min(numbers.values(), default=0), max(numbers.values(), default=0) + 1)
    frame, daily = month_sums(connection, month, grains, stations)
    counts = RidershipCounts(month, frame, grains, texts, daily)
    if inputs.max_count:
        counts = replace(counts, discarded=frame_of(connection, "discarded_counts"))
        sums = counts.discarded[["rows", "passengers"]].sum()
        left_out.append(Tally(OVER_THE_LIMIT, int(sums["rows"]), float(sums["passengers"])))
    # In most files each key has one row a day, and then nothing can be there twice.
    if (counts.frame["rows"] > np.bitwise_count(counts.frame["day_bits"])).any():
        findings += copy_findings(connection, wanted)
    return counts, left_out, findings


def rows_by_key(connection: Connection, query: str, keys: pd.DataFrame) -> pd.DataFrame:
    """Run a query of the month's rows on some of its keys. The answer has the keys' index."""
    connection.register("wanted_keys", pa.Table.from_pandas(keys.reset_index(names="position")))
    return frame_of(connection, query).set_index("position")


def locator(connection: Connection) -> Callable[[str, str, str], Problem]:
    """Makes a problem at the first row that has a text, from the text, what is wrong and the mend."""

    def locate(text: str, what: str, mend: str) -> Problem:
        places = connection.execute(sql("first_row_of_text"), {"text": text}).fetchall()
        return Problem(what, mend, *(places[0] if places else (f"{INBOX}/ridership/",)))

    return locate


def _no_ridership(days: pd.DataFrame, month: str) -> Problem:
    months = sorted(set(days.loc[days["daytime"], "month"].dropna()))
    listed = ", ".join(months) if len(months) <= 6 else f"{len(months)} months, {months[0]} to {months[-1]}"
    mend = f"Add its file, or choose another month: the files have {listed}." if months else "Add its file."
    return Problem(f"There is no ridership for {month}.", mend, f"{INBOX}/ridership/")


def _numbered_labels(connection: Connection, numbering: Numbering) -> tuple[dict[int, int], dict[int, str]]:
    """Each label's number, and a text for each number that the workspace does not know."""
    finders = {"origin": numbering.station, "destination": numbering.station, "line": numbering.line}
    unknown: dict[str, int] = {}
    texts: dict[int, str] = {}
    known: dict[tuple[str, str], int] = {}
    numbers = {}
    for label, field, text in connection.execute(sql("ridership_labels")).fetchall():
        if (field, text) not in known:
            number = finders[field](text) if field in finders else None
            if number is None:
                number = unknown.setdefault(fold(text) or text, FIRST_UNKNOWN - len(unknown))
                texts.setdefault(number, text)
            known[field, text] = number
        numbers[label] = known[field, text]
    return numbers, texts


def _choose_month(
    connection: Connection,
    month: str,
    numbers: dict[int, int],
    grains: dict[int, int],
    max_count: float | None,
) -> None:
    def as_list(by_id: dict[int, int]) -> pa.Array:
        values = [by_id.get(index, NOT_GIVEN) for index in range(1, max(by_id, default=0) + 1)]
        return pa.array([values], pa.list_(pa.int32()))

    days = days_of(month)
    values = {
        "first_day": days[:1],
        "last_day": days[-1:],
        "numbers": as_list(numbers),
        "grains": as_list(grains),
        "max_count": pa.array([max_count and max_count * MILLIONTHS], pa.float64()),
    }
    connection.register("month_values", pa.table(values))
    connection.execute(sql("set_month"))
    connection.execute(sql("month_rows"))
