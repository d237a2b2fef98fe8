"""Refusing a workbook that would not fit in memory, before it is loaded."""

import io
import re
import zipfile
from dataclasses import replace

from warehouse.reading import limits
from warehouse.reading.source import Source, zip_entries, zip_member

SCAN_BYTES = 4 * 2**20
STATED_RANGE = re.compile(rb'<(?:\w+:)?dimension ref="[A-Z]+\d+:([A-Z]{1,3})(\d{1,9})"')
FILLED_CELL = re.compile(rb'<(?:\w+:)?c (?:[^>]*? )?r="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)><(?!/)')
ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(?=[ />])([^>]*)>")
ODS_REPEATS = re.compile(rb'-repeated="(\d{1,12})"')
ODS_LONG_RUN = re.compile(rb'-repeated="\d{3}')


def workbook_in_memory(source: Source) -> Source:
    """The workbook read whole, so that one in a zip or gzip file is unpacked once."""
    content = source.start(limits.MOST_WORKBOOK_BYTES + 1)
    if len(content) > limits.MOST_WORKBOOK_BYTES:
        what = f"The workbook is over the limit of {limits.size_text(limits.MOST_WORKBOOK_BYTES)}."
        raise source.refusal(what, "Save its sheets as CSV files.")
    workbook = replace(source, stored_bytes=len(content), opener=lambda: io.BytesIO(content))
    if content.startswith(b"PK"):
        _check_parts(workbook)
    return workbook


def _check_parts(workbook: Source) -> None:
    entries = zip_entries(workbook)
    workbook.check_unpacked(sum(entry.file_size for entry in entries), limits.MOST_WORKBOOK_UNPACKED_BYTES)
    for entry in entries:
        if re.fullmatch(r"xl/worksheets/[^/]+\.xml", entry.filename):
            _check_range(workbook, entry)
        elif entry.filename == "content.xml":
            _check_ods(workbook, entry)


def _check_range(workbook: Source, entry: zipfile.ZipInfo) -> None:
    """A sheet is loaded as one rectangle, so one stray cell far from the table can take all the memory."""
    sheet = replace(zip_member(workbook, entry), member=workbook.member, stored_bytes=workbook.stored_bytes)
    stated = STATED_RANGE.search(sheet.start(4096))
    # The stated range may be missing or wrong, or may count cells that are formatted and empty.
    is_large = entry.file_size > SCAN_BYTES
    if is_large and stated and column_number(stated[1]) * int(stated[2]) <= _most_cells(entry.file_size):
        return
    columns, rows, rest = 1, 1, b""
    for block in sheet.blocks(SCAN_BYTES):
        if cells := FILLED_CELL.findall(rest + block):
            columns = max(columns, *map(column_number, {column for column, _ in cells}))
            rows = max(rows, int(cells[-1][1]))
        rest = block[-256:]
        check_sheet_size(workbook, columns, rows, entry.file_size)


def _check_ods(workbook: Source, entry: zipfile.ZipInfo) -> None:
    """Empty rows and cells are stored as one, with a count. A table with few bytes may so reach far."""
    content = zip_member(workbook, entry).start(-1)
    if not ODS_LONG_RUN.search(content):
        return
    row = column = columns = rows = 0
    for tag, attributes in ODS_TAG.findall(content):
        repeats = int(found[1]) if (found := ODS_REPEATS.search(attributes)) else 1
        if tag == b"table":
            row = columns = rows = 0
        elif tag == b"table-row":
            row, column = row + repeats, 0
        else:
            column += repeats
            if b"value-type" in attributes:
                columns, rows = max(columns, column), row
                check_sheet_size(workbook, columns, rows, entry.file_size)


def _most_cells(size_bytes: int) -> int:
    return min(
        limits.MOST_SHEET_CELLS, max(limits.MOST_EMPTY_SHEET_CELLS, limits.MOST_CELLS_A_BYTE * size_bytes)
    )


def check_sheet_size(workbook: Source, columns: int, rows: int, size_bytes: int) -> None:
    """Refuse a sheet that reaches further than its bytes can fill, or than memory can hold."""
    if columns * rows > _most_cells(size_bytes):
        why = "and is nearly all empty"
        if columns * rows > limits.MOST_SHEET_CELLS:
            why = f"which is over the limit of {limits.MOST_SHEET_CELLS:,} cells"
        raise workbook.refusal(
            f"A sheet reaches column {_column_letters(columns)} and row {rows:,}, {why}.",
            "Delete any stray cells far from the table, or save the sheet as CSV.",
        )


def _column_letters(number: int) -> str:
    return _column_letters((number - 1) // 26) + chr(ord("A") + (number - 1) % 26) if number else ""


def column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))
