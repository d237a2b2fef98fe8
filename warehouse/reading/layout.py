"""A sheet, and where its header is among the rows at its top."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import pyarrow as pa

from data_contracts.settings.files import FileSettings
from warehouse.reading.source import Source

HeaderScore = Callable[[Sequence[str]], int]
NumberedRow = tuple[int, Sequence[str]]

TOP_ROWS = 200
HEADER_WITHIN_ROWS = 50


@dataclass(frozen=True)
class Sheet:
    """One table of a file. `separator` is "" where cells are typed, as in workbooks and Parquet.

    `batches(indexes)` streams the rows under the header, but for blank ones and repeats of the header, as
    `source_row`, `problem` (null unless the row is malformed) and `c<index>` (trimmed text, null if blank).
    """

    name: str
    header: tuple[str, ...]
    header_row: int
    titles: tuple[str, ...]
    separator: str
    batches: Callable[[Sequence[int]], Iterator[pa.RecordBatch]]
    top: Mapping[int, Sequence[str]] = field(default_factory=dict)
    """The first rows that are not blank, by number."""
    merged: Mapping[int, Sequence[tuple[int, int]]] = field(default_factory=dict)
    """By column, the first and last row of each cell that is merged downwards."""


@dataclass(frozen=True)
class Heading:
    header: tuple[str, ...]
    row: int
    titles: tuple[str, ...]
    top: Mapping[int, Sequence[str]]


def find_heading(
    source: Source, top: Sequence[NumberedRow], settings: FileSettings, score: HeaderScore
) -> Heading:
    """`top` is the first rows that are not blank: at least one."""
    if settings.column_names:
        row, header = settings.header_row or 0, settings.column_names
    else:
        row = settings.header_row or _header_row(top, score)
        header = tuple(dict(top).get(row, ()))
        if not settings.header_row and score(header):
            _refuse_rows_above(source, top, row)
    titles = tuple(cell for number, cells in top if number < row for cell in cells if cell)
    return Heading(header, row, titles, dict(top))


def rows_to_look_at(settings: FileSettings) -> int:
    return TOP_ROWS + (settings.header_row or 0)


def extent(cells: Sequence[str]) -> int:
    """The number of cells up to the last one that is not blank."""
    return max((place for place, cell in enumerate(cells, 1) if cell), default=0)


def commonest(counts: Iterable[int]) -> int:
    """The larger wins a tie, since titles are narrower than tables."""
    tally = Counter(counts)
    return max(tally, key=lambda count: (tally[count], count), default=0)


def are_alike(one: Sequence[str], other: Sequence[str]) -> bool:
    """Whether two rows have figures in the same places, and have some, as rows of one table do."""
    if len(one) != len(other):
        return False
    pairs = [(is_figure(a), is_figure(b)) for a, b in zip(one, other, strict=True) if a and b]
    return (True, True) in pairs and all(a == b for a, b in pairs)


def is_figure(cell: str) -> bool:
    """A number, a date or a time. A few letters are let pass, as in 1-Mar-25 8:30 PM."""
    return cell[0].isdigit() and sum(map(str.isalpha, cell)) <= 5


def _refuse_rows_above(source: Source, top: Sequence[NumberedRow], header_row: int) -> None:
    """Sorting a file can move its header down, and the rows above it would pass for titles."""
    below = [cells for number, cells in top if number > header_row]
    usual = below[:10] or [cells for number, cells in top if number < header_row][-1:]
    least_filled = max(3, min((sum(map(bool, cells)) for cells in usual), default=0))
    for number, cells in top:
        is_full = number < header_row and sum(map(bool, cells)) >= least_filled
        if is_full and any(are_alike(cells, row) for row in usual if row is not cells):
            what = f"The row is like those of the table, but is above the header in row {header_row}."
            mend = f"Move the header up. If the row is a title, delete it or set `header_row: {header_row}`."
            raise source.refusal(what, mend, number)


def _header_row(top: Sequence[NumberedRow], score: HeaderScore) -> int:
    scores = {number: score(cells) for number, cells in top[:HEADER_WITHIN_ROWS]}
    best = max(scores, key=scores.__getitem__)
    if scores[best] > 0:
        return best
    width = commonest(extent(cells) for _, cells in top)
    filled = commonest(sum(map(bool, cells)) for _, cells in top)
    full = (number for number, cells in top if extent(cells) >= width and sum(map(bool, cells)) > filled / 2)
    return next(full, top[0][0])
