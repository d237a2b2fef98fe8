"""Opening any input file as sheets of text. The kind of file is told from its first bytes."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from data_contracts.settings.files import FileSettings
from warehouse.reading import limits
from warehouse.reading.layout import HeaderScore, Sheet
from warehouse.reading.parquet import parquet_sheets
from warehouse.reading.source import Source, gunzipped, suffix_of, zip_entries, zip_members
from warehouse.reading.text import text_sheets
from warehouse.reading.workbooks import workbook_sheets

__all__ = ["Sheet", "open_sheets"]

# Many systems export text under the name .xls.
TEXT_SUFFIXES = {"", ".csv", ".tsv", ".txt", ".tab", ".psv", ".dat", ".xls", ".xlsx"}
PACKED_SUFFIXES = {".zip", ".gz", ".ods", ".xlsm", ".xlsb", ".parquet"}
KINDS_READ = "Give the table as CSV, TSV, xlsx, xls, ods or Parquet, plain or in a zip or gzip file."
GZIP, ZIP, XLS, PARQUET = b"\x1f\x8b", b"PK", b"\xd0\xcf\x11\xe0", b"PAR1"
ZIP_STARTS = (ZIP + b"\x03\x04", ZIP + b"\x05\x06")


def open_sheets(
    path: Path, shown_as: str, settings: FileSettings, header_score: HeaderScore
) -> Iterator[Sheet]:
    """The file's tables, without the empty ones. `header_score` counts the wanted columns that cells name.

    Raises InputError for a file that is empty, damaged, over a limit or of an unknown kind. So may `batches`.
    """
    source = _file_source(path, shown_as)
    found = False
    for sheet in _sheets(source, path.name, settings, header_score):
        found = True
        if not sheet.header:
            what = "The row that `header_row` names is blank, or is past the end."
            raise replace(source, member=sheet.name).refusal(what, "Correct the setting.", sheet.header_row)
        yield sheet
    if not found:
        raise source.refusal("The file is empty: it holds no table.", "Export it again, or remove it.")


def _file_source(path: Path, shown_as: str) -> Source:
    source = Source(shown_as, "", suffix_of(path.name), 0, lambda: path.open("rb"))
    if not path.is_file():
        raise source.refusal("There is no such file.", "Check its name, and any link that leads to it.")
    size_bytes = path.stat().st_size
    limits.check_file_size(size_bytes, shown_as)
    return replace(source, stored_bytes=size_bytes)


def _sheets(source: Source, name: str, settings: FileSettings, score: HeaderScore) -> Iterator[Sheet]:
    if source.start(2) == GZIP:
        source = gunzipped(source, name)
        if source.start(4) == PARQUET:
            source.check_whole()
    start = source.start(4)
    if start.startswith(ZIP_STARTS):
        yield from _zip_sheets(source, settings, score)
    elif start == XLS:
        yield from workbook_sheets(source, settings, score)
    elif start == PARQUET:
        yield from parquet_sheets(source)
    elif source.suffix in PACKED_SUFFIXES or start.startswith(GZIP):
        if start:
            raise source.refusal("The file is damaged, or is not what its name says.", KINDS_READ)
    elif source.suffix in TEXT_SUFFIXES or source.suffix[1:].isdigit():
        yield from text_sheets(source, settings, score)
    else:
        raise source.refusal(f"Files of the kind {source.suffix} cannot be read.", KINDS_READ)


def _zip_sheets(source: Source, settings: FileSettings, score: HeaderScore) -> Iterator[Sheet]:
    entries = zip_entries(source)
    if {"[Content_Types].xml", "content.xml"} & {entry.filename for entry in entries}:
        yield from workbook_sheets(source, settings, score)
    elif source.member:
        raise source.refusal("A zip inside a zip is not read.", "Unpack the outer one.")
    else:
        for member in zip_members(source, entries):
            yield from _sheets(member, member.member, settings, score)
