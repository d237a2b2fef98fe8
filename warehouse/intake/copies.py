"""Rows that one export holds twice. Rows with one key add up, so copies would pass for passengers."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from data_contracts.checked_inbox import DUPLICATE, Tally
from data_contracts.errors import Finding, Problem
from warehouse.intake.day_rows import COUNTS, DayRows, numbered
from warehouse.intake.loading.ridership_sheet import MILLIONTHS
from warehouse.intake.loading.spool import Array
from warehouse.intake.queries import append
from warehouse.intake.repeats import DAY, rows_of_days, sheet_names
from warehouse.store import Connection, sql

# Fare types and the like give one key different counts. Copies give it the same, whatever its size.
MIN_EQUAL_SHARE, MIN_DIFFERENT_SIZES = 0.95, 4
# By chance, so many sets of equal rows are all of an even size once in a million million times.
MIN_SETS = 40


class Copies(NamedTuple):
    rows: Array
    """Whether each row of a day is a copy of an earlier one."""
    are_certain: bool
    """Whether this day alone rules out chance. If not, they are copies only where another day does."""


def copy_findings(connection: Connection, days: pd.DataFrame) -> list[Finding]:
    """Return a warning for each export that has copies. `days` is the query `ridership_days`."""
    names, findings = sheet_names(connection), []
    for _, sheets in days.groupby("export"):
        count, firsts, are_certain = 0, [], False
        for day, copies in _by_day(connection, sheets):
            count, are_certain = count + int(copies.rows.sum()), are_certain or copies.are_certain
            places = day.sheet_id[copies.rows], day.column("source_row")[copies.rows]
            firsts += [(int(places[0][at]), int(places[1][at])) for at in np.lexsort(places[::-1])[:1]]
        if are_certain:
            sheet_id, row = min(firsts)
            what = (
                f"{count:,} rows, of which this is the first, repeat others exactly, and would be added up."
            )
            hint = "To count them once, set inputs.ridership.drop_repeated_rows to true."
            findings.append(
                Finding("repeated_rows", "ridership", str(Problem(what, hint, *names[sheet_id], row)))
            )
    return findings


def drop_copies(connection: Connection, days: pd.DataFrame) -> Tally:
    """Take the copies out of the view `month_rows`."""
    connection.execute(sql("start_single_rows"))
    rows = millionths = 0
    for _, sheets in days.groupby("export"):
        are_certain = any(copies.are_certain for _, copies in _by_day(connection, sheets))
        for day, copies in _by_day(connection, sheets):
            dropped = copies.rows & are_certain
            append(connection, "single_rows", day.table.filter(~dropped))
            rows += int(dropped.sum())
            millionths += int(day.column("passengers")[dropped].sum())
    connection.execute(sql("use_single_rows"))
    return Tally(DUPLICATE, rows, millionths / MILLIONTHS)


def _by_day(connection: Connection, sheets: pd.DataFrame) -> Iterator[tuple[DayRows, Copies]]:
    for day in rows_of_days(connection, sheets, DAY, "export"):
        yield day, _copies(day)


def _copies(day: DayRows) -> Copies:
    counts = [day.column(name) for name in COUNTS]
    equal = numbered((day.key, *counts))
    size = np.bincount(equal)
    if size.max() == 1:
        return Copies(np.zeros(len(equal), dtype=bool), False)
    # One row stands for each set of equal rows. Counts of nobody are equal by nature, and prove nothing.
    sample = np.empty(len(size), dtype=np.int64)
    sample[equal] = np.arange(len(equal))
    total = (counts[0] + counts[1])[sample]
    rows_of_key = np.bincount(day.key)[day.key[sample]]
    copied = (total > 0) & (size > 1) & (size == rows_of_key)
    shared_keys = np.count_nonzero(np.bincount(day.key[sample][(total > 0) & (rows_of_key > 1)]))
    times, are_certain = _times_exported(size, total > 0, day.column("second")[sample] // 3600)
    if copied.any() and copied.sum() >= MIN_EQUAL_SHARE * shared_keys:
        has_many_sizes = len(np.unique(total[copied])) >= MIN_DIFFERENT_SIZES
        if has_many_sizes or (not are_certain and (total[copied] != MILLIONTHS).any()):
            times, are_certain = size, are_certain or has_many_sizes
    if (times == 1).all():
        return Copies(np.zeros(len(equal), dtype=bool), False)
    earlier = pd.Series(equal).groupby(equal).cumcount().to_numpy()
    return Copies(earlier >= np.ceil(size / times)[equal], are_certain)


def _times_exported(size: Array, has_passengers: Array, hour: Array) -> tuple[Array, bool]:
    """Where equal rows are usual, as with a row for each trip, copies make every set a multiple of two."""
    whole_day = max(1, int(np.gcd.reduce(size[has_passengers])))
    if whole_day > 1:
        return np.full(len(size), whole_day), bool(has_passengers.sum() >= MIN_SETS)
    divisors = np.zeros(hour.max() + 1, dtype=np.int64)
    np.gcd.at(divisors, hour[has_passengers], size[has_passengers])
    divisors[np.bincount(hour[has_passengers], minlength=len(divisors)) < MIN_SETS] = 1
    return divisors[hour], bool((divisors > 1).any())
