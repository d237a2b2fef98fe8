"""The sheets of an xlsx, xls or ods workbook."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date, datetime, time
from difflib import get_close_matches
from itertools import chain, islice, repeat
from typing import NamedTuple
from xml.etree.ElementTree import ParseError

import pyarrow as pa
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, PasswordError, SheetTypeEnum

from data_contracts.names import fold
from data_contracts.settings.files import FileSettings
from warehouse.reading.batches import batch_of_rows, cell_text, is_row
from warehouse.reading.failed_cells import FailedCells, failed_cells, with_ods_errors_shown
from warehouse.reading.layout import HeaderScore, Heading, NumberedRow, Sheet, find_heading, rows_to_look_at
from warehouse.reading.source import EXPORT_AGAIN, Source
from warehouse.reading.workbook_size import check_sheet_size, workbook_in_memory

BATCH_ROWS = 50_000
# A time past 24:00 in a cell formatted as a time of day arrives as a moment just after this one.
EXCEL_TIME_ZERO = datetime(1899, 12, 31)


class Cells(NamedTuple):
    values: CalamineSheet
    failed: FailedCells


def workbook_sheets(source: Source, settings: FileSettings, score: HeaderScore) -> Iterator[Sheet]:
    source = with_ods_errors_shown(workbook_in_memory(source))
    with source.open() as stream, _refusing_damage(source):
        workbook = CalamineWorkbook.from_filelike(stream)
    names = [sheet.name for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    for name in _chosen(source, names, settings.sheets):
        place = replace(source, member=f"{source.member}/{name}" if source.member else name)
        with _refusing_damage(place):
            cells = Cells(workbook.get_sheet_by_name(name), failed_cells(source, name))
        if source.start(2) != b"PK" and (end := cells.values.end):
            # An xls sheet is small enough to load before it is measured.
            check_sheet_size(place, end[1] + 1, end[0] + 1, source.stored_bytes)
        if top := list(islice(_rows(place, cells, set()), rows_to_look_at(settings))):
            yield _sheet(place, cells, find_heading(place, top, settings, score))


@contextmanager
def _refusing_damage(source: Source) -> Iterator[None]:
    try:
        yield
    except PasswordError as error:
        raise source.refusal("The workbook has a password.", "Save a copy without it.") from error
    except BaseException as error:
        # The library's panics have no class that can be imported.
        if isinstance(error, CalamineError | OSError | ValueError | OverflowError | ParseError) or (
            type(error).__name__ == "PanicException"
        ):
            raise source.refusal(f"The workbook is damaged or is not one ({error}).", EXPORT_AGAIN) from error
        raise


def _chosen(source: Source, names: list[str], wanted: Sequence[str] | None) -> list[str]:
    """The setting serves a whole folder, so a workbook may lack some sheets, but not all, nor by a slip."""
    if not wanted:
        return names
    chosen = [name for name in names if fold(name) in map(fold, wanted)]
    others = [fold(name) for name in names if name not in chosen]
    for name in wanted:
        absent = fold(name) not in map(fold, chosen)
        if absent and (not chosen or get_close_matches(fold(name), others, cutoff=0.85)):
            mend = f"Its sheets are: {', '.join(names)}. Correct the `sheets` setting."
            raise source.refusal(f"The workbook has no sheet '{name}'.", mend)
    return chosen


def _sheet(place: Source, cells: Cells, heading: Heading) -> Sheet:
    def batches(indexes: Sequence[int]) -> Iterator[pa.RecordBatch]:
        rows = (
            (number, row)
            for number, row in _rows(place, cells, _columns_with_times(place, cells, heading.row))
            if number > heading.row and is_row(row, heading.header)
        )
        while part := list(islice(rows, BATCH_ROWS)):
            numbers, texts = zip(*part, strict=True)
            yield batch_of_rows(numbers, [None] * len(part), texts, indexes)

    merged: dict[int, list[tuple[int, int]]] = {}
    for (first_row, column), (last_row, _) in cells.values.merged_cell_ranges or ():
        if heading.row <= first_row < last_row:
            merged.setdefault(column, []).append((first_row + 1, last_row + 1))
    return Sheet(place.member, heading.header, heading.row, heading.titles, "", batches, heading.top, merged)


def _values(place: Source, cells: Cells) -> Iterator[tuple[int, list[object]]]:
    """Rows from the sheet's first, with cells from its column A."""
    last_row, last_column = cells.values.end or (-1, -1)
    height = max([last_row + 1, *cells.failed])
    width = max([last_column, *map(max, cells.failed.values())]) + 1
    filled = cells.values.iter_rows() if cells.values.end else ()
    rows = enumerate(islice(chain(filled, repeat(())), height), 1)
    while True:
        with _refusing_damage(place):
            part = list(islice(rows, 1000))
        if not part:
            return
        for number, values in part:
            row: list[object] = [*[""] * (last_column + 1 - len(values)), *values]
            row += [""] * (width - len(row))
            for index, text in cells.failed.get(number, {}).items():
                row[index] = text
            yield number, row


def _rows(place: Source, cells: Cells, timed_columns: set[int]) -> Iterator[NumberedRow]:
    for number, values in _values(place, cells):
        texts = [
            _date_text(value, index in timed_columns) if isinstance(value, date) else cell_text(value)
            for index, value in enumerate(values)
        ]
        if any(texts):
            yield number, texts


def _columns_with_times(place: Source, cells: Cells, header_row: int) -> set[int]:
    """A cell does not say whether it is a day or that day's midnight. The rest of its column does."""
    return {
        index
        for number, values in _values(place, cells)
        if number > header_row
        for index, value in enumerate(values)
        if isinstance(value, datetime) and value.time() != time()
    }


def _date_text(value: date, with_time: bool) -> str:
    moment = value if isinstance(value, datetime) else datetime.combine(value, time())
    if 0 <= (moment - EXCEL_TIME_ZERO).days < 2:
        return cell_text(moment - EXCEL_TIME_ZERO)
    return cell_text(moment if with_time or moment.time() != time() else moment.date())
