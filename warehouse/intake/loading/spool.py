"""A sheet's cells, held as codes on disk between the two passes of a load.

What a date or a number means is settled by all of its column, so the first pass gathers each column's
distinct texts. Each is parsed once, and the second pass looks the rows' values up by code.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from data_contracts.values.dates import EXCEL_SERIAL, UNIX_TIME
from data_contracts.values.times import DAY_S
from warehouse.intake.loading.layout import Layout
from warehouse.reading.sheets import Sheet

Array = NDArray[Any]
Chunk = dict[str, Array]

ROW = "source_row"
PROBLEM = "problem"
ACROSS = "across"
CELL = "cell"


def key_of(index: int) -> str:
    return f"c{index}"


def _one_number(chunk: Chunk, sizes: dict[str, int]) -> Array:
    return np.asarray(np.ravel_multi_index([chunk[key] for key in sizes], list(sizes.values())))


def later_key(key: str) -> str:
    return f"{key} later"


class Spool:
    """The layout's columns. Each cell of those that go `across` becomes a row of its own.

    In a column of timestamps, the first text of each minute stands for all of them, and the column under
    `later_key` says by how many seconds each row is later than that.
    """

    def __init__(self, file: IO[bytes], sheet: Sheet, layout: Layout, date_format: str | None) -> None:
        self.rows = self.last_row = 0
        self.shared_codes: dict[str, set[int]] = defaultdict(set)
        """By column, the codes that stand for several seconds."""
        self._file, self._date_format = file, date_format
        self._stand_ins: dict[str, dict[str, tuple[str, int]]] = defaultdict(dict)
        self._codes: dict[str, dict[str | None, int]] = defaultdict(dict)
        self._keys: list[list[str]] = []
        self._combined: dict[str, tuple[dict[str, int], Array]] = {}
        across, plain = layout.across, sorted(set(layout.indexes) - set(layout.timestamps))
        for batch in sheet.batches(sorted({*layout.indexes, *across})):
            chunk = {key: self._encode(key, batch[key]) for key in (PROBLEM, *map(key_of, plain))}
            for key in map(key_of, layout.timestamps):
                chunk |= self._encode_by_minute(key, batch[key])
            chunk[ROW] = batch[ROW].to_numpy()
            if across:
                chunk = self._melted(chunk, batch, layout)
            self.rows += len(chunk[ROW])
            self.last_row = int(chunk[ROW].max(initial=self.last_row))
            self._keys.append(list(chunk))
            for array in chunk.values():
                np.save(file, array)

    def texts(self, key: str) -> list[str | None]:
        """A column's distinct texts, in the order of their codes. None is a blank cell."""
        return list(self._codes[key])

    def chunks(self) -> Iterator[Chunk]:
        self._file.seek(0)
        for keys in self._keys:
            chunk = {key: np.load(self._file) for key in keys}
            for key, (sizes, present) in self._combined.items():
                chunk[key] = np.searchsorted(present, _one_number(chunk, sizes))
            yield chunk

    def combine(self, sizes: dict[str, int]) -> tuple[str, dict[str, Array]]:
        """Add a column with a code for each combination of these columns' codes that some row has.

        `sizes` gives each column's number of codes. Returns the new key, and each column's code by new code.
        """
        found = [np.unique(_one_number(chunk, sizes)) for chunk in self.chunks()]
        present = np.unique(np.concatenate([np.zeros(0, dtype=np.intp), *found]))
        key = f"combined {len(self._combined)}"
        self._combined[key] = sizes, present
        codes = np.unravel_index(present, [size or 1 for size in sizes.values()])
        return key, dict(zip(sizes, codes, strict=True))

    def _encode(self, key: str, cells: pa.DictionaryArray) -> Array:
        return self._encode_texts(key, cells.dictionary.to_pylist(), cells.indices)

    def _encode_texts(self, key: str, distinct: Sequence[str], indices: pa.Array) -> Array:
        texts = [*distinct, None]
        if len(indices) == indices.null_count > 0:
            return self._codes_of(key, [None], [0]).repeat(len(indices))
        # NumPy would widen the indexes at each use.
        indexes = (
            (indices.fill_null(len(distinct)) if indices.null_count else indices).to_numpy().astype(np.intp)
        )
        present = np.zeros(len(texts), dtype=bool)
        present[indexes] = True
        return np.asarray(self._codes_of(key, texts, np.flatnonzero(present).tolist()).take(indexes))

    def _encode_by_minute(self, key: str, cells: pa.DictionaryArray) -> Chunk:
        keys, seconds = cut_seconds(cells.dictionary, self._date_format)
        minutes = keys.dictionary_encode()
        minute_of, known = minutes.indices.to_numpy(), self._stand_ins[key]
        firsts = np.unique(minute_of, return_index=True)[1]
        offered = zip(cells.dictionary.take(firsts).to_pylist(), seconds[firsts].tolist(), strict=True)
        stand_ins = list(map(known.setdefault, minutes.dictionary.to_pylist(), offered))
        later_s = seconds - np.array([second for _, second in stand_ins], dtype=np.int8)[minute_of]
        codes = self._encode_texts(key, [text for text, _ in stand_ins], minutes.indices.take(cells.indices))
        if not later_s.any():
            return {key: codes}
        by_row = pa.array(later_s).take(cells.indices).fill_null(0).to_numpy()
        self.shared_codes[key].update(np.flatnonzero(np.bincount(codes[by_row != 0])).tolist())
        return {key: codes, later_key(key): by_row}

    def _codes_of(self, key: str, texts: Sequence[str | None], present: Sequence[int]) -> Array:
        known = self._codes[key]
        found = [known.setdefault(texts[index], len(known)) for index in present]
        codes = np.zeros(len(texts), dtype=np.min_scalar_type(len(known)))
        codes[list(present)] = found
        return codes

    def _melted(self, chunk: Chunk, batch: pa.RecordBatch, layout: Layout) -> Chunk:
        """Each cell that holds a count becomes a row, whose ACROSS is its column's place."""
        cells = [batch[key_of(index)] for index in layout.across]
        inside = np.column_stack([column.is_valid().to_numpy(zero_copy_only=False) for column in cells])
        if layout.blank_cells_count:
            inside |= np.array([any(texts) for texts in zip(*layout.across_fields.values(), strict=True)])
        # A row with no counts keeps one cell, so that it is still accounted for.
        inside[~inside.any(axis=1), 0] = True
        rows, columns = np.nonzero(inside)
        melted = {key: codes[rows] for key, codes in chunk.items()}
        melted[ACROSS] = columns.astype(np.uint16)
        melted[CELL] = np.column_stack([self._encode(CELL, column) for column in cells])[inside]
        return melted


Cut = tuple[pa.StringArray, NDArray[np.int8]]

ON_A_CLOCK = r"\d:\d\d:[0-5]\d(?:[^\d:]|$)"
SECONDS_AT = len("8:30:")
RUN_TOGETHER = re.compile(r"(?:\d{8}|1[0-2]\d{5})[ T]?\d{4}[0-5]\d", re.ASCII)
ZERO = ord("0")


def cut_seconds(texts: pa.StringArray, date_format: str | None) -> Cut:
    """For each text, a key that those of its minute share, and its second. A text with none is its own key.

    The first text says which spelling to look for.
    """
    first = texts[0].as_py() if len(texts) else ""
    spellings = [(RUN_TOGETHER, _run_together), (UNIX_TIME, _unix), (EXCEL_SERIAL, _serial)]
    if date_format:
        # A stated format may give such digits another meaning.
        spellings = [] if "%S" in date_format[:-2] else spellings[:1]
    for number, (spelling, cut) in enumerate(spellings):
        if spelling.fullmatch(first):
            fits = pc.match_substring_regex(texts, f"^(?:{spelling.pattern})$")
            minutes, seconds = cut(pc.if_else(fits, texts, first))
            # No trimmed cell starts with a space, so no text of another spelling has such a key.
            keys = pc.if_else(fits, pc.utf8_replace_slice(minutes, 0, 0, f" {number} "), texts)
            return keys, seconds * fits.to_numpy(zero_copy_only=False)
    return _on_a_clock(texts)


def _run_together(texts: pa.StringArray) -> Cut:
    return pc.utf8_slice_codeunits(texts, 0, -2), pc.utf8_slice_codeunits(texts, -2).cast(
        pa.int8()
    ).to_numpy()


def _unix(texts: pa.StringArray) -> Cut:
    return _from_count(pc.utf8_slice_codeunits(texts, 0, 10).cast(pa.int64()).to_numpy())


def _serial(texts: pa.StringArray) -> Cut:
    days = pc.utf8_slice_codeunits(texts, 0, 5).cast(pa.int64()).to_numpy()
    fractions = pc.utf8_replace_slice(texts, 0, 6, "0.").cast(pa.float64()).to_numpy()
    return _from_count(days * DAY_S + np.rint(fractions * DAY_S).astype(np.int64))


def _from_count(seconds: NDArray[np.int64]) -> Cut:
    return pa.array(seconds // 60).cast(pa.string()), (seconds % 60).astype(np.int8)


def _on_a_clock(texts: pa.StringArray) -> Cut:
    """The key is the text with zeros for its seconds. Writing them in place is far quicker than a regex."""
    seconds = np.zeros(len(texts), dtype=np.int8)
    found = pc.find_substring_regex(texts, ON_A_CLOCK).to_numpy()
    if not len(timed := np.flatnonzero(found >= 0)):
        return texts, seconds
    _, offset_buffer, text_buffer = texts.buffers()
    offsets = np.frombuffer(offset_buffer, np.int32, len(texts) + 1, 4 * texts.offset)
    letters = np.append(np.frombuffer(text_buffer, np.uint8), np.uint8(0))
    at, end = offsets[timed] + found[timed] + SECONDS_AT, offsets[timed + 1]
    seconds[timed] = 10 * (letters[at] - ZERO) + (letters[at + 1] - ZERO)
    letters[at] = letters[at + 1] = ZERO
    at += 2
    in_fraction = letters[at] == ord(".")
    while in_fraction.any():
        at, end = at[in_fraction] + 1, end[in_fraction]
        in_fraction = (at < end) & (letters.take(at, mode="clip") - ZERO < 10)
        letters[at[in_fraction]] = ZERO
    return pa.StringArray.from_buffers(len(texts), pa.py_buffer(offsets), pa.py_buffer(letters)), seconds
