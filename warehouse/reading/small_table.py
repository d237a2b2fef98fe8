"""A line's own small files, read whole and typed by their contract. Any fault in them stops the run."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, time, timedelta
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd

from data_contracts.columns import HOUR
from data_contracts.errors import InputError, Problem, refuse, suggest
from data_contracts.names import fold
from data_contracts.settings.files import FileSettings
from data_contracts.tables import Column, Table
from data_contracts.values.dates import parse_moments
from data_contracts.values.numbers import DecimalMark, parse_numbers
from data_contracts.values.spelling import IS_TOTAL, Ambiguous
from data_contracts.values.times import parse_hours
from warehouse.reading import limits
from warehouse.reading.headers import find_columns, missing_column
from warehouse.reading.sheets import Sheet, open_sheets
from warehouse.reading.text_rows import BAD_TEXT

DETECT_EVERYTHING = FileSettings()
DTYPES = {"string": "str", "double": "float64", "bool": "boolean", "date": "M8[us]", "timestamp": "M8[us]"}
MEND_ROW = 'Give it one cell for each header, and put quotes (") round a cell that holds the separator.'
MEND_AMBIGUITY = {
    "decimal_mark": "Write it with no thousands mark, or with a fourth decimal, such as 1234 or 1.2340.",
    "date_format": "Write dates as 2025-03-31.",
}


def read_table(
    path: Path, shown_as: str, contract: Table, settings: FileSettings = DETECT_EVERYTHING
) -> pd.DataFrame:
    """Every column of the contract, typed, and `source_row`. InputError lists every fault with its place."""
    sheet = _only_sheet(path, shown_as, contract, settings)
    place = Problem("", "", shown_as, sheet.name)
    indexes = _column_indexes(sheet, contract, place)
    rows, texts, problems = _read_texts(sheet, indexes, place)
    if ends_in_totals(texts.values()):
        rows, texts = rows[:-1], {name: cells[:-1] for name, cells in texts.items()}
    values: dict[str, list[object]] = {}
    for column in contract.columns:
        cells = dict(zip(rows, texts.get(column.name) or [""] * len(rows), strict=True))
        written_as = sheet.header[indexes[column.name]] if column.name in indexes else column.name
        values[column.name], faults = _typed(
            cells, column, settings, sheet, replace(place, column=written_as)
        )
        problems += faults
    problems += _repeated_keys(rows, values, contract.key, {problem.row for problem in problems}, place)
    refuse(sorted(problems, key=lambda problem: problem.row or 0))
    return _frame(contract, values, rows)


def empty_table(contract: Table) -> pd.DataFrame:
    return _empty_frame(contract).copy()


@cache
def _empty_frame(contract: Table) -> pd.DataFrame:
    return _frame(contract, {name: [] for name in contract.column_names}, [])


def _only_sheet(path: Path, shown_as: str, contract: Table, settings: FileSettings) -> Sheet:
    """The sheet with the table. Others may hold notes, but a second table would be left out unseen."""

    def score(cells: Sequence[str]) -> int:
        return len(find_columns(cells, contract.columns))

    sheets = sorted(open_sheets(path, shown_as, settings, score), key=lambda sheet: -score(sheet.header))
    if len(sheets) > 1 and score(sheets[1].header) >= sum(not column.optional for column in contract.columns):
        what = f"Both '{sheets[0].name}' and '{sheets[1].name}' hold a table of {contract.name}."
        raise InputError(Problem(what, "Keep one of them.", shown_as))
    return sheets[0]


def _column_indexes(sheet: Sheet, contract: Table, place: Problem) -> dict[str, int]:
    found = find_columns(sheet.header, contract.columns)
    taken = {index for indexes in found.values() for index in indexes}
    unknown = {fold(cell): cell for index, cell in enumerate(sheet.header) if cell and index not in taken}
    place = replace(place, row=sheet.header_row or None)
    problems = []
    for column in contract.columns:
        if len(found.get(column.name, ())) > 1:
            problems.append(replace(place, what="It is there twice.", mend="Keep one.", column=column.name))
        elif column.name in found:
            continue
        elif not column.optional:
            mend = f"Add it, or correct its header. {column.meaning}"
            problems.append(
                missing_column(column.name, sheet.header, place.file, sheet.name, sheet.header_row, mend)
            )
        elif near := _near_miss(column, unknown):
            mend = f"Did you mean '{column.name}'? Correct the header, or give it a name that is less alike."
            problems.append(replace(place, what="The header is not known.", mend=mend, column=near))
    refuse(problems)
    return {name: indexes[0] for name, indexes in found.items()}


def _near_miss(column: Column, unknown: Mapping[str, str]) -> str | None:
    """A header that is the column's name with a slip, or with its unit added or left off."""
    spellings = [fold(spelling) for spelling in (column.name, *column.headers)]
    if column.unit:
        spellings += [fold(column.name + column.unit), fold(column.name).removesuffix(fold(column.unit))]
    matches = (match for spelling in spellings for match in get_close_matches(spelling, unknown, cutoff=0.8))
    return next((unknown[match] for match in matches), None)


def _read_texts(
    sheet: Sheet, indexes: Mapping[str, int], place: Problem
) -> tuple[list[int], dict[str, list[str]], list[Problem]]:
    """The numbers and the cells of the well-formed rows, and a problem for each other row."""
    rows: list[int] = []
    texts: dict[str, list[str]] = {name: [] for name in indexes}
    problems: list[Problem] = []
    for batch in sheet.batches(sorted(set(indexes.values()))):
        if len(rows) + len(problems) + batch.num_rows > limits.MOST_SMALL_TABLE_ROWS:
            what = f"The file has more than the limit of {limits.MOST_SMALL_TABLE_ROWS:,} rows."
            raise InputError(replace(place, what=what, mend="Check that it is the right file."))
        for row in batch.filter(batch["problem"].is_valid()).to_pylist():
            mend = (
                "Save the file as CSV UTF-8, and retype the row." if row["problem"] == BAD_TEXT else MEND_ROW
            )
            problems.append(replace(place, what=row["problem"], mend=mend, row=row["source_row"]))
        sound = batch.filter(batch["problem"].is_null())
        rows += sound["source_row"].to_pylist()
        for name, index in indexes.items():
            texts[name] += [text or "" for text in sound[f"c{index}"].dictionary_decode().to_pylist()]
    return rows, texts, problems


def _typed(
    cells: dict[int, str], column: Column, settings: FileSettings, sheet: Sheet, place: Problem
) -> tuple[list[object], list[Problem]]:
    cells = {row: bare_text(text, column) for row, text in cells.items()}
    distinct = [text for text in dict.fromkeys(cells.values()) if text]
    try:
        values = dict(zip(distinct, typed_values(distinct, column, settings, sheet.separator), strict=True))
    except Ambiguous as doubt:
        row = next(row for row, text in cells.items() if text == doubt.value)
        problem = replace(place, what=doubt.what, mend=MEND_AMBIGUITY[doubt.setting], row=row)
        return list(cells.values()), [problem]
    faults = {text: fault(text, values.get(text), column) for text in ("", *distinct)}
    problems = [
        replace(place, what=found[0], mend=found[1], row=row)
        for row, text in cells.items()
        if (found := faults[text])
    ]
    return [values.get(text) for text in cells.values()], problems


def _repeated_keys(
    rows: Sequence[int],
    values: Mapping[str, Sequence[object]],
    key: Sequence[str],
    faulty_rows: set[int | None],
    place: Problem,
) -> list[Problem]:
    if not key:
        return []
    first_rows: dict[tuple[object, ...], int] = {}
    problems = []
    for row, cells in zip(rows, zip(*(values[name] for name in key), strict=True), strict=True):
        if row not in faulty_rows and first_rows.setdefault(cells, row) != row:
            shown = ", ".join(str(cell) for cell in cells if cell is not None)
            what = f"Row {first_rows[cells]} is also for {shown}."
            problems.append(replace(place, what=what, mend="Keep one.", row=row, column=", ".join(key)))
    return problems


def _frame(contract: Table, values: Mapping[str, Sequence[Any]], rows: Sequence[int]) -> pd.DataFrame:
    columns = {
        column.name: pd.Series(
            values[column.name], dtype=DTYPES.get(column.type) or ("Int64" if column.optional else "int64")
        )
        for column in contract.columns
    }
    return pd.DataFrame({**columns, "source_row": pd.Series(rows, dtype="int64")})


TRUTHS = dict.fromkeys(("true", "yes", "y", "1", "是"), True) | dict.fromkeys(
    ("false", "no", "n", "0", "否"), False
)
# What R, pandas and databases write for a blank. Not so in a column of text, where "NA" may be a name.
BLANK_WORDS = {"na", "n/a", "nan", "null", "none", "-", "\\n"}
EXPECTED = {
    "double": "a number",
    "int32": "a whole number",
    "int64": "a whole number",
    "bool": "yes or no",
    "date": "a date, such as 2025-03-31",
    "timestamp": "a date and a time, such as 2025-03-31 08:30",
}


def typed_values(
    texts: Sequence[str], column: Column, settings: FileSettings, separator: str
) -> Sequence[object]:
    """A value for each distinct text, or None where it cannot be read. May raise Ambiguous."""
    if column.type == "string":
        canonical = {fold(choice): choice for choice in column.allowed}
        return [canonical.get(fold(text)) for text in texts] if canonical else texts
    if column.type == "bool":
        return [TRUTHS.get(text.casefold()) for text in texts]
    if column.type in ("date", "timestamp"):
        return [
            moment and datetime.combine(moment.day, time()) + timedelta(seconds=moment.seconds or 0)
            for moment in parse_moments(texts, settings.date_format, "UTC")
        ]
    numbers = parse_numbers(texts, settings.decimal_mark, separator)
    if column.type == "double":
        return numbers
    if column.name == HOUR.name:
        numbers = [
            number if hour is None else hour for number, hour in zip(numbers, parse_hours(texts), strict=True)
        ]
    most = 2**31 if column.type == "int32" else 2**53
    return [int(n) if n is not None and n == int(n) and abs(n) < most else None for n in numbers]


def bare_text(text: str, column: Column) -> str:
    """Without the column's own unit after a number, and empty if it stands for a blank."""
    if column.type == "string":
        return text
    if column.optional and text.casefold() in BLANK_WORDS:
        return ""
    number = text.removesuffix(column.unit).rstrip()
    return number if number[-1:].isdigit() else text


def fault(text: str, value: object, column: Column) -> tuple[str, str] | None:
    """What is wrong with a cell and how to mend it, if anything is."""
    if not text:
        return None if column.optional else ("The cell is blank.", f"Fill it in. {column.meaning}")
    if value is None and column.allowed:
        choices = ", ".join(column.allowed)
        return f"'{text}' is not known.", f"{suggest(text, column.allowed)}Write one of: {choices}."
    if value is None:
        unit = f", in {column.unit}" if column.unit else ""
        return f"'{text}' cannot be read.", f"Write {EXPECTED[column.type]}{unit}."
    if isinstance(value, int | float) and (bound := _broken_bound(value, column)):
        return f"{text} is out of range.", f"It must be {bound}."
    return None


def _broken_bound(value: float, column: Column) -> str:
    if column.at_least is not None and value < column.at_least:
        return f"at least {column.at_least:g}"
    if column.above is not None and value <= column.above:
        return f"above {column.above:g}"
    if column.at_most is not None and value > column.at_most:
        return f"at most {column.at_most:g}"
    return ""


MARKS: tuple[DecimalMark, ...] = (".", ",")


def ends_in_totals(columns: Collection[Sequence[str]]) -> bool:
    """The word alone is not enough, since a station may bear it. Some column must add up too."""
    labelled = any(IS_TOTAL.fullmatch(cells[-1]) for cells in columns if len(cells) > 1)
    return labelled and any(_adds_up(cells, mark) for cells in columns for mark in MARKS)


def _adds_up(cells: Sequence[str], mark: DecimalMark) -> bool:
    *parts, total = parse_numbers(cells, mark)
    return bool(total and math.isclose(sum(filter(None, parts)), total, rel_tol=1e-3))
