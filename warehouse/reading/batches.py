"""The batches that every format is turned into: `source_row`, `problem`, and a column `c<index>` of text."""

import math
import re
from collections.abc import Callable, Sequence
from datetime import datetime, time, timedelta
from itertools import zip_longest

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from data_contracts.values.numbers import LIKE_THOUSANDS

TEXT = pa.dictionary(pa.int32(), pa.string())
# White space, with the invisible marks that come of joining and pasting files.
PADDING = "".join(filter(str.isspace, map(chr, range(0x3001)))) + "\ufeff\u200b\u200e\u200f\x00\x1a"


def trim(text: str) -> str:
    return text.strip(PADDING)


def is_row(cells: Sequence[str], header: Sequence[str]) -> bool:
    """Whether trimmed cells are neither wholly blank nor the header again."""
    if not any(cells):
        return False
    return any(cell != name for cell, name in zip_longest(cells, header, fillvalue=""))


def batch_of_rows(
    numbers: Sequence[int],
    problems: Sequence[str | None],
    rows: Sequence[Sequence[str]],
    indexes: Sequence[int],
) -> pa.RecordBatch:
    """From rows of trimmed cells, which may be short."""
    columns = {
        f"c{index}": pa.array([row[index] or None if index < len(row) else None for row in rows], TEXT)
        for index in indexes
    }
    return pa.record_batch(
        {"source_row": pa.array(numbers, pa.int64()), "problem": pa.array(problems, TEXT), **columns}
    )


def batch_of_columns(
    column_at: Callable[[int], pa.DictionaryArray], header: Sequence[str], indexes: Sequence[int], size: int
) -> pa.RecordBatch:
    """From trimmed columns, numbered from row 0. Others are asked for only to tell if a row is blank."""
    columns = {index: column_at(index) for index in indexes}
    batch = pa.record_batch(
        {
            "source_row": np.arange(size, dtype=np.int64),
            "problem": pa.nulls(size, TEXT),
            **{f"c{index}": column for index, column in columns.items()},
        }
    )
    if columns and not _blank_or_header(columns, header).any():
        return batch
    columns |= {index: column_at(index) for index in range(len(header)) if index not in columns}
    kept = batch.filter(pa.array(~_blank_or_header(columns, header)))
    # Encoded anew, so that the header's words do not stay behind in the dictionaries.
    texts = [column.dictionary_decode().dictionary_encode() for column in kept.columns[1:]]
    return pa.record_batch([kept.column(0), *texts], names=kept.schema.names)


def numbered_from(batch: pa.RecordBatch, first_row: int) -> pa.RecordBatch:
    return batch.set_column(0, "source_row", pc.add(batch.column(0), first_row))


def trimmed_column(indices: pa.Array, texts: pa.Array) -> pa.DictionaryArray:
    """The column with each distinct text trimmed, and blanks as nulls."""
    trimmed = pc.utf8_trim(texts, PADDING)
    encoded = pc.if_else(pc.equal(trimmed, ""), None, trimmed).dictionary_encode()
    if len(encoded.dictionary) < len(texts):
        indices = encoded.indices.take(indices)
    return pa.DictionaryArray.from_arrays(indices, encoded.dictionary, safe=False)


def _blank_or_header(columns: dict[int, pa.DictionaryArray], header: Sequence[str]) -> NDArray[np.bool_]:
    found = np.zeros(len(next(iter(columns.values()))), dtype=bool)
    for names in ([""] * len(header), header):
        if all(_holds(column, names[index]) for index, column in columns.items()):
            found |= np.logical_and.reduce(
                [_equals(column, names[index]) for index, column in columns.items()]
            )
    return found


def _holds(column: pa.DictionaryArray, text: str) -> bool:
    return bool(column.dictionary.index(text).as_py() >= 0 if text else column.null_count)


def _equals(column: pa.DictionaryArray, text: str) -> pa.BooleanArray:
    if not text:
        return column.is_null()
    return pc.equal(column.indices, column.dictionary.index(text)).fill_null(False)


HALF_SECOND = timedelta(milliseconds=500)


def cell_text(value: object) -> str:
    """ISO dates and times to the nearest second, and numbers with a point and no grouping."""
    if isinstance(value, str):
        return trim(value)
    if isinstance(value, float):
        text = "" if math.isnan(value) else repr(value).removesuffix(".0")
        return f"{text}0" if re.fullmatch(LIKE_THOUSANDS, text) else text
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, datetime):
        return (min(value, datetime.max - HALF_SECOND) + HALF_SECOND).isoformat(" ", "seconds")
    if isinstance(value, time):
        value = datetime.combine(datetime.min, value) - datetime.min
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(abs(value.total_seconds())), 60)
        return f"{'-' * (value.days < 0)}{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return "" if value is None else str(value)
