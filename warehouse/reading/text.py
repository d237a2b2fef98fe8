"""A delimited text file as a sheet: its separator, its header and its rows."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

import pyarrow as pa

from data_contracts.settings.files import FileSettings
from warehouse.reading import decoding, limits
from warehouse.reading.layout import (
    HEADER_WITHIN_ROWS,
    HeaderScore,
    Sheet,
    commonest,
    extent,
    find_heading,
    rows_to_look_at,
)
from warehouse.reading.source import Source
from warehouse.reading.text_rows import MOST_LINES_IN_A_RECORD, Record, Shape, readable, records, text_batches

# The comma is last, and so loses ties: it is also a decimal mark.
SEPARATORS = "\t;|,"
LINE_END = re.compile(rb"\r\n?|\n")
LINE = re.compile(rb"([^\r\n]*)(?:\r\n?|\n)")
BLANK = b" \t,;|\r\n"
MOST_BLANK_LINES_AT_TOP = 20_000
SEPARATOR_LINE = re.compile(r'"?sep=([^"])"?[,;\t ]*', re.IGNORECASE)
CONTROL_CHARACTERS = re.compile("[\x00-\x08\x0e-\x19]")
MARKUP = re.compile(r"\s*(<[?!]|<html|<table|%PDF|\{\s*\"|\[\s*\{|\{\\rtf)", re.IGNORECASE)


def text_sheets(source: Source, settings: FileSettings, score: HeaderScore) -> Iterator[Sheet]:
    lines = _top_lines(source, settings)
    _refuse_other_than_table(source, lines)
    declared = SEPARATOR_LINE.fullmatch(lines[0]) if lines else None
    if declared:
        lines[0] = ""
    separator = declared[1] if declared else settings.separator or _find_separator(lines, settings, score)
    top = _top_records(lines, separator, settings)
    if not top:
        return
    heading = find_heading(source, [(record.start + 1, record.cells) for record in top], settings, score)
    if len(heading.header) > limits.MOST_COLUMNS:
        what = f"The header has more than the limit of {limits.MOST_COLUMNS:,} columns."
        raise source.refusal(what, "Check that each row is on a line of its own.", heading.row)
    # A header with a line break in a cell ends below the row where it starts.
    above = max(heading.row, bool(declared), *(record.end for record in top if record.start < heading.row))
    shape = Shape(separator, heading.header, _usual_width(heading.header, top, above))

    def batches(indexes: Sequence[int]) -> Iterator[pa.RecordBatch]:
        chunks = decoding.utf8_chunks(source, settings.encoding, decoding.CHUNK_BYTES)
        return text_batches(_without_lines(_mostly_filled(chunks, source), above), above + 1, shape, indexes)

    yield Sheet(source.member, heading.header, heading.row, heading.titles, separator, batches, heading.top)


def _top_lines(source: Source, settings: FileSettings) -> list[str]:
    """Enough lines to find the header in. They are decoded in the same chunks as the rows, so both agree."""
    wanted = rows_to_look_at(settings) + MOST_LINES_IN_A_RECORD
    lines: list[str] = []
    filled = 0
    for chunk in decoding.utf8_chunks(source, settings.encoding, decoding.CHUNK_BYTES):
        for match in LINE.finditer(chunk):
            lines.append(readable(match[1].decode(errors="surrogateescape")))
            is_filled = bool(match[1].strip(BLANK))
            wanted, filled = wanted - is_filled, filled + is_filled
            if wanted <= 0 or (filled and len(lines) - filled > MOST_BLANK_LINES_AT_TOP):
                return lines
            if len(lines) - filled > MOST_BLANK_LINES_AT_TOP:
                raise source.refusal(
                    f"It starts with over {MOST_BLANK_LINES_AT_TOP:,} empty lines.", "Remove them."
                )
    return lines


def _refuse_other_than_table(source: Source, lines: Sequence[str]) -> None:
    start = "\n".join(lines)[:4096].rstrip("\x00\n")
    if MARKUP.match(start):
        what = "The file is a web page, XML, JSON or a document, and not a table."
        raise source.refusal(what, "Save the table as CSV or xlsx.")
    if len(CONTROL_CHARACTERS.findall(start)) > max(1, len(start) / 50):
        raise source.refusal(
            "The file is not text.", "Save it as CSV UTF-8, or check the `encoding` setting."
        )


def _top_records(lines: Sequence[str], separator: str, settings: FileSettings) -> list[Record]:
    filled = (record for record in records(lines, separator) if any(record.cells))
    return list(islice(filled, rows_to_look_at(settings)))


def _find_separator(lines: Sequence[str], settings: FileSettings, score: HeaderScore) -> str:
    """The one under which the header is best known, and then the one that gives most rows of one width."""

    def merit(separator: str) -> tuple[int, int]:
        rows = [record.cells for record in _top_records(lines, separator, settings)]
        widths = [len(row) for row in rows if len(row) > 1]
        if settings.column_names:
            known = widths.count(len(settings.column_names))
        else:
            known = max((score(row) for row in rows[:HEADER_WITHIN_ROWS]), default=0)
        return known, widths.count(commonest(widths))

    if not any(separator in line for line in lines for separator in SEPARATORS[:-1]):
        return ","
    merits = {separator: merit(separator) for separator in SEPARATORS}
    best = max(merits, key=merits.__getitem__)
    return best if merits[best][1] else ","


def _usual_width(header: Sequence[str], top: Sequence[Record], above: int) -> int:
    rows = [record.cells for record in top if record.start >= above]
    width = commonest(map(len, rows))
    is_usual = sum(len(row) == width for row in rows) > len(rows) / 2
    return width if is_usual and width >= extent(header) else len(header)


def _mostly_filled(chunks: Iterable[bytes], source: Source) -> Iterator[bytes]:
    blank_bytes = 0
    for chunk in chunks:
        if not chunk[:4096].strip(BLANK) and not chunk.translate(None, BLANK):
            blank_bytes += len(chunk)
        if blank_bytes > limits.MOST_BLANK_BYTES:
            what = f"It has over {limits.size_text(limits.MOST_BLANK_BYTES)} of empty lines."
            raise source.refusal(what, "Remove them.")
        yield chunk


def _without_lines(chunks: Iterable[bytes], count: int) -> Iterator[bytes]:
    for chunk in chunks:
        start = 0
        for line_end in islice(LINE_END.finditer(chunk), count):
            start, count = line_end.end(), count - 1
        if start < len(chunk):
            yield chunk[start:]
