"""One day's ridership from several sources, compared key by key. A day at a time keeps the memory small."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa

from data_contracts.ridership_counts import NOT_GIVEN
from warehouse.intake.loading.spool import Array

KEY = ("second", "days", "weekdays", "period", "direction", "origin", "destination")
COUNTS = ("passengers", "leaving")


class DayRows:
    """`rows` are of the view `month_rows`, and `ranks` gives the order of each sheet's source."""

    def __init__(self, rows: pa.Table, ranks: Mapping[int, int]) -> None:
        self.table = rows
        by_sheet = np.zeros(max(ranks) + 1, dtype=np.int64)
        by_sheet[list(ranks)] = list(ranks.values())
        self.sheet_id = self.column("sheet_id")
        self.rank = by_sheet[self.sheet_id]
        self.key = self._keys()
        earliest = np.full(len(rows), self.rank.max())
        np.minimum.at(earliest, self.key, self.rank)
        self.is_repeat: Array = self.rank > earliest[self.key]
        """Whether an earlier source has the row's key."""

    def column(self, name: str) -> Array:
        return np.asarray(self.table[name].fill_null(0).to_numpy())

    def originals(self, rows: Array) -> Array:
        """For each of these rows, the first with its key in the earliest source."""
        firsts = np.flatnonzero(~self.is_repeat)
        places = self.column("source_row")[firsts] * len(self.key) + firsts
        by_key = np.full(len(self.key), np.iinfo(np.int64).max)
        np.minimum.at(by_key, self.key[firsts], places)
        return np.asarray(by_key[self.key[rows]] % len(self.key))

    def differences(self) -> Iterator[tuple[Array, Array, Array]]:
        """For each later source, its rows whose keys add up to other counts than in the earliest one.

        With them come, for each row, the sum that differs in both sources.
        """
        expected = self._sums(np.flatnonzero(~self.is_repeat))
        for rank in np.flatnonzero(np.bincount(self.rank[self.is_repeat])):
            rows = np.flatnonzero(self.is_repeat & (self.rank == rank))
            own, other = self._sums(rows)[:, self.key[rows]], expected[:, self.key[rows]]
            if len(odd := np.flatnonzero((own != other).any(axis=0))):
                count = (own != other)[:, odd].argmax(axis=0)
                yield rows[odd], own[count, odd], other[count, odd]

    @cached_property
    def _counts(self) -> list[Array]:
        return [self.column(name) for name in COUNTS]

    def _sums(self, rows: Array) -> Array:
        sums = np.zeros((len(COUNTS), self.key.max() + 1), dtype=np.int64)
        for by_key, counts in zip(sums, self._counts, strict=True):
            np.add.at(by_key, self.key[rows], counts[rows])
        return sums

    def _keys(self) -> Array:
        """Numbers from 0. Entries and exits from separate sheets have separate keys."""
        keys = numbered(map(self.column, KEY))
        absent = sum(self.table[name].is_null().to_numpy() << bit for bit, name in enumerate(COUNTS))
        # Where one sheet has both, a sheet of one of them repeats it.
        sides = np.where(np.isin(keys, keys[absent == 0]), 0, absent) if np.ptp(absent) else None
        keys = keys if sides is None else numbered((keys, sides))
        for name in ("line", "part"):
            named = self.column(name)
            if (names_any := np.bincount(self.rank, named != NOT_GIVEN) > 0).any():
                # A source that names no line, or no part, counts the passengers of them all.
                of_all = np.isin(keys, keys[~names_any[self.rank]])
                keys = numbered((keys, np.where(of_all, NOT_GIVEN, named)))
        return keys


def numbered(columns: Iterable[Array]) -> Array:
    """One number from 0 for each distinct row of the columns."""
    keys, size = np.zeros(1, dtype=np.int64), 1
    for values in columns:
        least = int(values.min())
        span = int(values.max()) - least + 1
        if size * span >= 2**63:
            keys, size = pd.factorize(keys)[0], len(keys)
        if span > 1 or len(keys) < len(values):
            keys, size = keys * span + (values - least), size * span
    return np.asarray(pd.factorize(keys)[0])
