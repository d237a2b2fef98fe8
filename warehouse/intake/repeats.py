"""Counts that stand in two files, or in two sheets of one."""

import json
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from data_contracts.checked_inbox import DUPLICATE, Tally
from data_contracts.errors import Finding, Problem, refuse
from data_contracts.values.dates import read_day
from data_contracts.values.spelling import plain
from warehouse.intake.day_rows import DayRows
from warehouse.intake.loading.ridership_sheet import MILLIONTHS
from warehouse.intake.queries import append
from warehouse.store import Connection, sql

DAY = ["grain", "day", "day_type"]
Constants = dict[tuple[str, str], dict[str, str]]
"""By file and sheet, the one text of each column that is not read and has no other."""


class Place(NamedTuple):
    file: str
    sheet: str
    row: int


class Conflict(NamedTuple):
    place: Place
    other_place: Place
    passengers: float
    other_passengers: float


def repeating_sheets(connection: Connection, days: pd.DataFrame) -> list[Finding]:
    """Rows of one file add up, which doubles the count if a sheet sums up the others."""
    pairs: Counter[tuple[int, int]] = Counter()
    for day in _shared_days(connection, days, ["export", *DAY], "sheet_id"):
        if len(rows := np.flatnonzero(day.is_repeat)):
            pairs.update(zip(*day.sheet_id[[rows, day.originals(rows)]].tolist(), strict=True))
    names = sheet_names(connection)
    return [
        Finding(
            "repeating_sheets",
            "ridership",
            f"{file}, sheet '{sheet}', has {count:,} rows for the same times and stations as sheet "
            f"'{other}', and they are added up. If one repeats the other, choose with "
            "inputs.ridership.sheets.",
        )
        for (file, sheet), (_, other), count in sorted(
            (names[own], names[other], count) for (own, other), count in pairs.items()
        )
    ]


def leave_out_repeats(connection: Connection, days: pd.DataFrame) -> Tally:
    """Keys are compared only on the days that two exports share, which in most inboxes is none."""
    names, exports = sheet_names(connection), dict(zip(days["sheet_id"], days["export"], strict=True))
    firsts: dict[tuple[str, str], Conflict] = {}
    conflicts: Counter[tuple[str, str]] = Counter()
    rows = millionths = compared = 0
    for day in _shared_days(connection, days, DAY, "export"):
        if not day.is_repeat.any():
            continue
        compared += len(np.unique(day.key[day.is_repeat]))
        for (own, other), conflict, count in _conflicts(day, names):
            pair = exports[own], exports[other]
            firsts[pair] = min(firsts.get(pair, conflict), conflict)
            conflicts[pair] += count
        if not conflicts:
            _set_aside(connection, day)
            rows += int(day.is_repeat.sum())
            millionths += int(day.column("passengers")[day.is_repeat].sum())
    # A corrected export differs in a few counts, and the parts of a total in most.
    constants = _constants(connection) if 2 * conflicts.total() > compared else None
    refuse([_problem(firsts[pair], conflicts[pair], constants) for pair in sorted(firsts)])
    if rows:
        connection.execute(sql("leave_out_repeats"))
    return Tally(DUPLICATE, rows, millionths / MILLIONTHS)


def _shared_days(
    connection: Connection, days: pd.DataFrame, keys: list[str], source: str
) -> Iterator[DayRows]:
    """The rows of each day that has several sources."""
    shared = days[days.groupby(keys, dropna=False)[source].transform("nunique") > 1]
    return rows_of_days(connection, shared, keys, source)


def rows_of_days(
    connection: Connection, days: pd.DataFrame, keys: list[str], source: str
) -> Iterator[DayRows]:
    """Fetch the rows of each day in turn. Its sheets rank by the column `source`."""
    for _, sheets in days.groupby(keys, dropna=False):
        day, day_type = sheets["day"].iloc[0], int(sheets["day_type"].iloc[0])
        ids = sheets["sheet_id"].tolist()
        wanted = {"day": None if pd.isna(day) else day.date(), "day_type": day_type, "sheet_ids": ids}
        ranks = sheets[source].rank(method="dense").astype(int).tolist()
        rows = connection.sql(sql("rows_of_day"), params=wanted).to_arrow_table()
        yield DayRows(rows, dict(zip(ids, ranks, strict=True)))


def _set_aside(connection: Connection, day: DayRows) -> None:
    """Put the sheets that repeat others out of the day, but for their rows that repeat nothing."""
    repeating = np.isin(day.sheet_id, np.flatnonzero(np.bincount(day.sheet_id[day.is_repeat])))
    sheet_days = day.table.select(["sheet_id", "day", "day_type"]).filter(day.is_repeat)
    append(connection, "repeating_days", sheet_days.group_by(sheet_days.column_names).aggregate([]))
    append(connection, "unrepeated_rows", day.table.filter(repeating & ~day.is_repeat))


def _conflicts(
    day: DayRows, names: dict[int, tuple[str, str]]
) -> Iterator[tuple[tuple[int, int], Conflict, int]]:
    """For each two sheets that disagree: their ids, the first row that does, and how many counts do."""
    source_row = day.column("source_row")
    for rows, own, other in day.differences():
        originals = day.originals(rows)
        other_sheets = day.sheet_id[originals]
        for other_id in np.unique(other_sheets).tolist():
            of_pair = np.flatnonzero(other_sheets == other_id)
            first = of_pair[source_row[rows[of_pair]].argmin()]
            own_id = int(day.sheet_id[rows[first]])
            conflict = Conflict(
                Place(*names[own_id], int(source_row[rows[first]])),
                Place(*names[other_id], int(source_row[originals[first]])),
                own[first] / MILLIONTHS,
                other[first] / MILLIONTHS,
            )
            yield (own_id, other_id), conflict, int(np.count_nonzero(np.bincount(day.key[rows[of_pair]])))


def sheet_names(connection: Connection) -> dict[int, tuple[str, str]]:
    return {
        sheet_id: (file, sheet) for sheet_id, file, sheet in connection.execute(sql("sheet_names")).fetchall()
    }


def _constants(connection: Connection) -> Constants:
    rows = connection.execute(sql("sheet_constants")).fetchall()
    return {(file, sheet): json.loads(constants) for file, sheet, constants in rows}


def _parts_mend(one: dict[str, str], other: dict[str, str]) -> str:
    """Offer the column that tells two sheets apart, unless it holds a date, as that of an export does."""
    for header, text in one.items():
        if other.get(header, text) != text and not read_day(plain(text)):
            return (
                f"If '{text}' and '{other[header]}' are parts of one total, "
                f"set `parts: {json.dumps(header, ensure_ascii=False)}` under inputs.ridership."
            )
    return "If the files are parts of one total, set `parts: true` under inputs.ridership."


def _problem(conflict: Conflict, conflicts: int, constants: Constants | None) -> Problem:
    file, sheet, row = conflict.other_place
    other = f"{file}, sheet '{sheet}'" if sheet else file
    what = (
        f"It counts {conflict.passengers:.12g} passengers where {other}, row {row}, "
        f"counts {conflict.other_passengers:.12g}."
    )
    more = f" {conflicts - 1:,} more counts differ." if conflicts > 1 else ""
    mend = "Keep the right file, and remove the other or its rows."
    if constants:
        mend = f"{_parts_mend(constants[conflict.place[:2]], constants[file, sheet])} If not, {mend.lower()}"
    return Problem(what + more, mend, *conflict.place)
