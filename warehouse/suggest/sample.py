"""The first rows of a sheet, and what kind of value each column holds."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa

from data_contracts.periods import clock_ranges
from data_contracts.values.dates import parse_moments
from data_contracts.values.numbers import parse_numbers
from data_contracts.values.spelling import Ambiguous
from data_contracts.values.times import parse_hours, parse_times
from warehouse.intake.loading.spool import PROBLEM, key_of
from warehouse.reading.sheets import Sheet
from warehouse.suggest.headers import PERIOD_WORDS, means, spaced

MAX_CELLS = 2_000_000
TOP_ROWS = 20_000
MAX_TEXTS = 300
MOST = 0.9
"""The share of a column's cells that must be of a kind. The rest may be totals, footers or slips."""
BARE_NUMBER = re.compile(r"[-+]?\d*[.,]?\d+")
DIGITS_OF_A_DATE = re.compile(r"(19|20)\d{6}(\d{4}|\d{6})?")


@dataclass(frozen=True, eq=False)
class SampledColumn:
    index: int
    header: str
    cells: "pd.Series[str]"
    separator: str

    @cached_property
    def counts(self) -> "pd.Series[int]":
        """The rows of each text, the commonest first."""
        return self.cells.value_counts()

    @cached_property
    def _some(self) -> "pd.Series[int]":
        """The rows of each text among some that are spread over the sample."""
        if len(self.counts) <= MAX_TEXTS:
            return self.counts
        filled = self.cells.dropna()
        return filled.iloc[:: len(filled) // MAX_TEXTS].value_counts()

    def share(self, test: Callable[[str], object]) -> float:
        """Return the share of the filled cells that pass the test."""
        return self._share_read([test(text) or None for text in self._some.index])

    def _share_read(self, values: Sequence[object]) -> float:
        read = np.array([value is not None for value in values], dtype=bool)
        return float(self._some[read].sum() / max(self._some.sum(), 1))

    def _is_read_by(self, parser: Callable[[list[str]], Sequence[object]]) -> bool:
        try:
            return self._share_read(parser(self._some.index.tolist())) >= MOST
        except Ambiguous:
            return True

    @cached_property
    def numbers(self) -> "pd.Series[float] | None":
        """Each cell's number, or None if the column is not of numbers."""
        if not self._is_read_by(lambda texts: parse_numbers(texts, None, self.separator)):
            return None
        texts = self.counts.index.tolist()
        try:
            values = parse_numbers(texts, None, self.separator)
        except Ambiguous:
            values = parse_numbers(texts, ".", self.separator)
        return self.cells.map(dict(zip(texts, values, strict=True))).astype(float)

    @cached_property
    def moments(self) -> "pd.Series[float] | None":
        """Each cell's date and time in seconds, or None if the column is not of dates."""
        is_number = self.share(BARE_NUMBER.fullmatch) >= MOST
        # A count can look like a spreadsheet's date, so a number needs a header that says so.
        if is_number and not (self.share(DIGITS_OF_A_DATE.fullmatch) >= MOST or means(self.header, "date")):
            return None
        if (
            self.share(lambda text: len(text) < 40) < MOST
            or self.share(lambda text: re.search(r"\d", text)) < MOST
        ):
            return None
        texts = [*self.cells.dropna().iloc[:MAX_TEXTS], *self._some.index]
        try:
            parsed = dict(zip(texts, parse_moments(texts, None, "UTC"), strict=True))
        except Ambiguous:
            return self.cells.map(dict.fromkeys(texts, 0.0))
        if self.share(parsed.get) < MOST:
            return None
        seconds = {text: it.day.toordinal() * 86_400 + (it.seconds or 0) for text, it in parsed.items() if it}
        return self.cells.map(seconds).astype(float)

    @cached_property
    def kind(self) -> str:
        """`blank`, `date`, `timestamp`, `time`, `hmm`, `hour`, `period`, `number`, `sentence` or `label`.

        `hour` is only for cells such as "7 AM". Bare numbers that may be hours are `number`.
        """
        if self.counts.empty:
            return "blank"
        if (moments := self.moments) is not None:
            has_times = (moments.dropna() % 86_400).nunique() > 1 or (
                not moments.any() and self.share(lambda text: re.search(r"[1-9]\d?:|:[0-5][1-9]", text)) > 0.5
            )
            is_one_day = moments.any() and (moments // 86_400).nunique() == 1
            return (
                "date" if not has_times else "time" if is_one_day and moments.max() < 6.3e10 else "timestamp"
            )
        if self.numbers is not None:
            return "hmm" if self._is_hmm(self.numbers.dropna()) else "number"
        if self._is_read_by(lambda texts: parse_times(texts, None, "UTC")):
            return "time"
        if self._is_read_by(parse_hours):
            return "hour"
        is_period = self.share(lambda text: clock_ranges(text) or PERIOD_WORDS.search(spaced(text))) > 0.6
        if 1 < len(self.counts) <= 24 and (is_period or means(self.header, "period")):
            return "period"
        return "sentence" if self.share(lambda text: len(text.split()) > 8) > 0.5 else "label"

    @staticmethod
    def _is_hmm(numbers: "pd.Series[float]") -> bool:
        """Times such as 530 never end in 60 to 99, which counts of that size would."""
        distinct = numbers.unique()
        fits = (distinct % 1 == 0) & (distinct % 100 < 60) & (distinct >= 0) & (distinct < 3000)
        return bool(len(distinct) >= 12 and fits.all() and numbers.median() >= 500)

    @property
    def may_be_hours(self) -> bool:
        if self.kind != "number" or self.numbers is None:
            return False
        # The last row may be of totals.
        numbers = self.numbers.iloc[: max(1, len(self.numbers) - 1)].dropna()
        return bool(numbers.between(0, 29).all() and (numbers % 1 == 0).all() and numbers.max() > 4)

    @property
    def numbers_the_rows(self) -> bool:
        return self.numbers is not None and len(self.cells) > 3 and (self.numbers.diff() == 1).mean() > MOST


@dataclass(frozen=True, eq=False)
class Sample:
    sheet: Sheet
    columns: list[SampledColumn]
    is_whole: bool
    top: list[pa.RecordBatch]

    @property
    def short_sheet(self) -> Sheet:
        """The sheet with its first rows alone, which the reader can look at often at no cost."""
        return replace(self.sheet, batches=lambda indexes: iter(self.top))

    def frame(self, columns: Sequence[SampledColumn]) -> pd.DataFrame:
        return pd.DataFrame({column.index: column.cells for column in columns})

    def repeated_share(self, key: Sequence[SampledColumn]) -> float:
        """Return the share of the rows whose values in these columns are those of an earlier row."""
        return float(self.frame(key).duplicated().mean()) if key else 1.0

    def follows_from(self, column: SampledColumn, key: Sequence[SampledColumn]) -> bool:
        """Return whether rows with the same key have the same value, as a station's number or a fare does."""
        repeated = self.repeated_share(key)
        return bool(key) and repeated > 0.3 and self.repeated_share([*key, column]) > 0.99 * repeated

    def all_rows(self, indexes: Sequence[int]) -> Iterator[pd.DataFrame]:
        """Return these columns of the whole sheet, in parts."""
        return (_frame(batch, indexes) for batch in self.sheet.batches(indexes))


def sample_of(sheet: Sheet) -> Sample:
    """Read the sheet's first rows, up to MAX_CELLS."""
    indexes, parts, is_whole = range(len(sheet.header)), [], True
    most_rows = MAX_CELLS // len(indexes)
    top: list[pa.RecordBatch] = []
    for batch in sheet.batches(indexes):
        top = top or [batch[:TOP_ROWS]]
        parts.append(_frame(batch, indexes))
        if sum(map(len, parts)) > most_rows:
            is_whole = False
            break
    rows = (
        pd.concat(parts, ignore_index=True)[:most_rows]
        if parts
        else pd.DataFrame(columns=indexes, dtype="str")
    )
    columns = [SampledColumn(index, sheet.header[index], rows[index], sheet.separator) for index in indexes]
    return Sample(sheet, columns, is_whole, top)


def _frame(batch: pa.RecordBatch, indexes: Sequence[int]) -> pd.DataFrame:
    sound = batch.filter(batch[PROBLEM].is_null())
    return pd.DataFrame({index: pd.Series(sound[key_of(index)], dtype="str") for index in indexes})
