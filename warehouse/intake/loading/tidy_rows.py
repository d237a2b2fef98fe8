"""A sheet's rows with blank labels filled in from above, and with headings and footers set aside."""

import re
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

import numpy as np
import pandas as pd
import pyarrow as pa

from data_contracts.values.dates import read_day
from data_contracts.values.spelling import HAS_TOTAL, IS_TOTAL, plain
from warehouse.intake.loading.spool import PROBLEM, ROW, Array, key_of
from warehouse.reading.layout import is_figure
from warehouse.reading.sheets import Sheet

# A pivot table shows a label once for two rows or more. Blanks by accident are rarer.
LEAST_BLANK_SHARE = 1 / 3
# It may repeat a label at the top of each page.
MOST_REPEATED_SHARE = 0.1
MOST_FOOTER_ROWS = 50
ROWS_TO_COMPARE = 2000
STAYS_BLANK = ""
RULE = re.compile(r"[-=_*`~#]{3,}")


class TidyRows:
    """`labels` are the indexes of the columns that say what a row is of."""

    def __init__(self, sheet: Sheet, labels: Iterable[int], fill_down: bool | None) -> None:
        self._sheet, self._labels, self._fill_down = sheet, sorted(set(labels)), fill_down
        self.not_data: list[int] = []
        """The numbers of the rows that `batches` has left out."""

    def batches(self, indexes: Sequence[int]) -> Iterator[pa.RecordBatch]:
        batches = self._without_footer(self._sheet.batches(indexes))
        if (first := next(batches, None)) is None:
            return
        batches = chain([first], batches)
        has_blanks = any(first[key_of(index)].null_count for index in self._labels)
        if (
            self._labels
            and self._fill_down is not False
            and (has_blanks or self._fill_down or self._sheet.merged)
        ):
            batches = self._filled(first, batches)
        yield from batches

    def _filled(self, first: pa.RecordBatch, batches: Iterator[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        blanks = [first[key_of(at)].null_count / first.num_rows for at in self._labels]
        if blanks and blanks[0] == 0 and blanks[-1] >= 0.5:
            self._labels.reverse()  # the groups run from right to left
        sample = self._label_texts(first)
        # The innermost label tells the rows of a group apart, so it is never filled in.
        innermost = next(
            (at for at in self._labels[::-1] if sample[at].notna().mean() >= 0.5), self._labels[0]
        )
        outer = self._labels[: self._labels.index(innermost)]
        grouped = outer if self._fill_down else _grouped(sample, outer, innermost)
        merged = [at for at in self._labels if at in self._sheet.merged and at not in grouped]
        if not grouped and not merged:
            yield from batches
            return
        # In outline form, a label stands alone in a row above its group.
        headed = [at for at in grouped if not (sample[at].notna() & sample[innermost].notna()).any()]
        last = pd.DataFrame([[None] * len(self._labels)], columns=self._labels, dtype="str")
        for batch in batches:
            texts = pd.concat([last, self._label_texts(batch)], ignore_index=True)
            rows, filled = batch[ROW].to_numpy(), texts.copy()
            for at in merged:
                in_range = np.append(False, _under_a_merged_cell(rows, self._sheet.merged[at]))
                texts[at] = filled[at] = texts[at].mask(
                    in_range, texts[at].fillna(STAYS_BLANK).mask(in_range).ffill()
                )
            for at in grouped:
                filled[at] = _filled_column(filled, at)
                texts[at] = texts[at].fillna(filled[at].where(texts[innermost].notna()))
            sound = batch[PROBLEM].is_null().to_numpy(zero_copy_only=False)
            is_heading = sound & texts[1:][headed].notna().any(axis=1).to_numpy()
            if headed:
                is_heading &= texts[innermost][1:].isna().to_numpy()
            for at in (*merged, *grouped):
                cells = pa.array(
                    texts[at][1:].replace(STAYS_BLANK, None).tolist(), pa.string(), from_pandas=True
                )
                batch = batch.set_column(
                    batch.schema.get_field_index(key_of(at)), key_of(at), cells.dictionary_encode()
                )
            last = filled[-1:]
            self.not_data += rows[is_heading].tolist()
            if not is_heading.all():
                yield batch.filter(pa.array(~is_heading))

    def _label_texts(self, batch: pa.RecordBatch) -> pd.DataFrame:
        return pd.DataFrame(
            {at: pd.Series(batch[key_of(at)].dictionary_decode(), dtype="str") for at in self._labels}
        )

    def _without_footer(self, batches: Iterator[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        if (last := next(batches, None)) is None:
            return
        for batch in batches:
            yield last
            last = batch
        cells = [column[-1].is_valid for column in last.columns[2:]]
        # Only a malformed or sparse last row is worth reading the sheet again, with all its columns.
        if last[PROBLEM][-1].is_valid or (not all(cells) and sum(cells) <= max(2, len(cells) / 2)):
            footer = self._footer_rows(last.num_rows)
            self.not_data += footer
            last = last[: last.num_rows - len(footer)]
        if last.num_rows:
            yield last

    def _footer_rows(self, most_rows: int) -> list[int]:
        width = len(self._sheet.header)
        (batch,) = deque(self._sheet.batches(range(width)), maxlen=1)
        batch = batch[-ROWS_TO_COMPARE:]
        columns = [batch[key_of(at)].to_pylist() for at in range(width)]
        count = 0
        while count < min(most_rows, MOST_FOOTER_ROWS, batch.num_rows - 1) and _is_note(columns, -1 - count):
            count += 1
        return list(batch[ROW][batch.num_rows - count :].to_pylist())


def _grouped(sample: pd.DataFrame, outer: Sequence[int], innermost: int) -> list[int]:
    """The columns whose labels are shown once for each group of rows."""
    found: list[int] = []
    filled = sample.copy()
    for at in outer:
        cells, body = sample[at], sample[innermost].notna()
        if cells[body].isna().mean() < LEAST_BLANK_SHARE or cells.isna().all():
            continue
        column = _filled_column(filled, at)
        repeated = cells.notna() & (cells == column.shift()) & ~_starts_a_group(filled, at)
        stays_blank = (column.isna() | (column == STAYS_BLANK))[body]
        if repeated.sum() <= MOST_REPEATED_SHARE * cells.count() and not stays_blank.any():
            found.append(at)
            filled[at] = column
    return found


def _starts_a_group(labels: pd.DataFrame, at: int) -> "pd.Series[bool]":
    left = labels.iloc[:, : [int(index) for index in labels.columns].index(at)].fillna(STAYS_BLANK)
    return (left != left.shift()).any(axis=1)


def _filled_column(labels: pd.DataFrame, at: int) -> "pd.Series[str]":
    """A label does not carry over into the next group of the columns to its left."""
    return labels[at].mask(labels[at].isna() & _starts_a_group(labels, at), STAYS_BLANK).ffill()


def _under_a_merged_cell(rows: Array, ranges: Sequence[tuple[int, int]]) -> Array:
    firsts, lasts = np.array(sorted(ranges)).T
    above = np.searchsorted(firsts, rows) - 1
    return np.asarray((above >= 0) & (rows <= lasts[above]))


def _is_note(columns: Sequence[Sequence[str | None]], row: int) -> bool:
    """Whether a row is words under the table, and not one of its rows that is damaged or cut short."""
    filled = [(cells, text) for cells in columns if (text := cells[row])]
    if not filled:
        return False
    column, first = filled[0]
    if all(RULE.fullmatch(text) for _, text in filled):
        return True
    has_figures = any(is_figure(text) for _, text in filled[1:])
    is_code = not re.search(r"[\s:：]", first) and re.search(r"\d", first)
    if (
        is_code
        or not any(map(str.isalpha, first))
        or (is_figure(first) and " " not in first)
        or read_day(plain(first))
    ):
        return False
    if IS_TOTAL.fullmatch(first) or (has_figures and HAS_TOTAL.search(first)):
        return False
    if has_figures and len(filled) > min(2, len(columns) / 2):
        return False
    # What a cut leaves of a row is the start of a cell like those above it.
    return not any(text and text.startswith(first) for text in column[:row])
