"""Telling a whole table from a cut one or an error page, before it may enter the inbox.

The columns are left to the readers, because a file must land before its user can map them.
"""

import codecs
import csv
import re
import zipfile
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
from python_calamine import CalamineError, CalamineWorkbook

from data_contracts.errors import InputError
from warehouse.reading.sheets import GZIP, PACKED_SUFFIXES, PARQUET, TEXT_SUFFIXES, XLS, ZIP_STARTS
from warehouse.reading.source import UNPACKING_ERRORS, Source, gunzipped, suffix_of
from warehouse.reading.text import MARKUP, SEPARATORS

TABLE_SUFFIXES = (TEXT_SUFFIXES | PACKED_SUFFIXES) - {""}
SAMPLE_BYTES = 65_536
MIN_SHARE_OF_HELD = 0.5
WORDS = re.compile(r"[^\W\d]+( [^\W\d]+)*")
TOTAL = re.compile("total|合計|總計", re.IGNORECASE)


def flaw_of(path: Path, name: str) -> str | None:
    """Return why the download is no whole table, as words that follow its address, or None if it is one."""
    with path.open("rb") as file:
        start = file.read(SAMPLE_BYTES)
        file.seek(max(0, path.stat().st_size - SAMPLE_BYTES) // 2 * 2)
        end = file.read()
    if not start.startswith((GZIP, XLS, PARQUET, *ZIP_STARTS)):
        flaw = _flaw_of_text(start, end)
        return flaw or ("is not what its name says" if suffix_of(name) in PACKED_SUFFIXES else None)
    try:
        if start.startswith(GZIP):
            gunzipped(
                Source(name, "", ".gz", path.stat().st_size, lambda: path.open("rb")), name
            ).check_whole()
        elif start.startswith(PARQUET):
            pq.read_metadata(path)
        elif start.startswith(XLS):
            with path.open("rb") as file:
                CalamineWorkbook.from_filelike(file)
        else:
            zipfile.ZipFile(path).close()  # Its directory comes last.
    except (*UNPACKING_ERRORS, InputError, OSError, pa.ArrowException, CalamineError):
        return "is damaged or cut short"
    return None


def loss_against(path: Path, held: Path) -> str | None:
    """Return why the download looks like less than the file that it would replace, or None if it does not."""
    size_bytes, held_bytes = path.stat().st_size, held.stat().st_size
    if size_bytes >= held_bytes:
        return None
    if size_bytes < MIN_SHARE_OF_HELD * held_bytes:
        return f"has shrunk from {held_bytes:,} to {size_bytes:,} bytes"
    with path.open("rb") as new, held.open("rb") as old:
        while block := new.read(2**20):
            if block != old.read(len(block)):
                return None
    return "is only the start of what it was"


def _flaw_of_text(start: bytes, end: bytes) -> str | None:
    encoding = _encoding(start)
    top, bottom = (part.decode(encoding, "ignore").lstrip("\ufeff") for part in (start, end))
    if not top.strip():
        return "is empty"
    if MARKUP.match(top) or re.match(r"\s*(<\w|[\[{]\s*[\]}])", top):
        return "is a web page, XML or JSON, and not a table"
    separator = max(SEPARATORS, key=top.count)
    # A header alone is the log of a quiet month. Two cells alone are more likely a message.
    if top.count(separator) < 2:
        return "has no rows of a table"
    *_, above, last = ["", *bottom.splitlines()]
    if not bottom.endswith(("\n", "\r")) and _is_start_of_a_row(last, above, separator):
        return "ends in the middle of a row"
    return None


def _is_start_of_a_row(last: str, above: str, separator: str) -> bool:
    """Many whole files lack the last line break, but they end in a full row or in a footer."""
    last_shape, above_shape = (re.sub(r"\d+", "0", WORDS.sub("a", line)) for line in (last, above))
    if last_shape == "a" or TOTAL.search(last) or not above_shape.startswith(last_shape):
        return False
    last_cells, above_cells = (next(csv.reader([line], delimiter=separator)) for line in (last, above))
    return len(last_cells) < len(above_cells) or last.count('"') % 2 > above.count('"') % 2


def _encoding(start: bytes) -> str:
    """Separators and line breaks are the same bytes in every other encoding that the readers know."""
    if start.startswith(codecs.BOM_UTF16_LE) or start[1:2] == b"\0":
        return "utf-16-le"
    return "utf-16-be" if start.startswith((codecs.BOM_UTF16_BE, b"\0")) else "utf-8"
