"""One sheet on its way into the warehouse: its fields, and what is wrong with their cells."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np

from data_contracts.errors import InputError, Problem
from data_contracts.names import fold
from data_contracts.settings.sources import Source, fits
from data_contracts.values.spelling import HAS_TOTAL, Ambiguous
from warehouse.intake.loading.layout import Layout
from warehouse.intake.loading.spool import ACROSS, CELL, PROBLEM, ROW, Array, Chunk, Spool, key_of
from warehouse.reading.sheets import Sheet

Value = TypeVar("Value")

READ, UNREADABLE, TOTALS, FILTERED, NOT_DATA, COUNTER_START = range(6)
EMPTY_CELLS = {None, "-", "–", "—"}
EXAMPLE_SETTINGS = {"date_format": "'%d/%m/%Y' or '%m/%d/%Y'", "decimal_mark": "'.' or ','"}


@dataclass(frozen=True)
class Field:
    """A field's distinct texts. `key` is its column in the spool, and a constant has none."""

    name: str
    header: str
    key: str | None
    texts: list[str | None]

    def of(self, by_code: Array, chunk: Chunk) -> Array:
        """Each row's value, given each distinct text's."""
        return by_code.take(chunk[self.key]) if self.key else by_code.repeat(len(chunk[ROW]))

    def where(self, test: Callable[[str], object]) -> Array:
        return np.array([text is not None and bool(test(text)) for text in self.texts], dtype=bool)

    @property
    def blank(self) -> Array:
        return np.array([text is None for text in self.texts], dtype=bool)


@dataclass
class Marks:
    """Texts that mark their rows. A field with no such text costs nothing in the second pass."""

    marks: list[tuple[Field, Array]] = field(default_factory=list)

    def add(self, column: Field, by_code: Array) -> None:
        if by_code.any():
            self.marks.append((column, by_code))

    def first(self, chunk: Chunk) -> Array:
        """Each row's first mark, or 0."""
        found = np.zeros(len(chunk[ROW]), dtype=np.int32)
        for column, by_code in self.marks:
            found = np.where(found > 0, found, column.of(by_code, chunk))
        return found


class SheetFields:
    def __init__(
        self, place: Problem, sheet: Sheet, layout: Layout, source: Source, spool: Spool, first_label: int
    ) -> None:
        self.place, self.source, self.spool, self.layout = place, source, spool, layout
        self.sheet, self.separator = sheet, sheet.separator
        self.faults: list[tuple[str, str | None, str]] = []
        self.labels: list[tuple[int, str, str, str | None]] = []
        self.notes: list[tuple[str, str]] = list(layout.notes)
        self._first_label = first_label
        self._faulty, self._totals, self._maybe_totals, self._filtered = Marks(), Marks(), Marks(), Marks()
        self._keys: list[Field] = []
        self._fields: dict[str, Field] = {}
        for name, text in layout.constants.items():
            self._fields[name] = Field(name, f"constants.{name}", None, [text])
        for name, (index, *_) in layout.columns.items():
            self.add(name, sheet.header[index], key_of(index))
        for name, texts in layout.across_fields.items():
            self.add(name, "", ACROSS, texts)
        if layout.cells:
            cells = self.add(layout.cells, "", CELL).texts
            cells[:] = ["0" if text in EMPTY_CELLS else text for text in cells]
        for index, wanted in layout.filters.items():
            kept = [text is not None and _is_among(text, wanted) for text in spool.texts(key_of(index))]
            self._filtered.add(Field("", "", key_of(index), []), ~np.array(kept, dtype=bool))
        problems = spool.texts(PROBLEM)
        ids = [self.new_fault("", None, text) if text else 0 for text in problems]
        self._faulty.add(Field("", "", PROBLEM, problems), np.array(ids, dtype=np.int32))

    def __getitem__(self, name: str) -> Field:
        return self._fields[name]

    def get(self, *names: str) -> Field | None:
        """The first of these fields that the sheet has."""
        return next((self._fields[name] for name in names if name in self._fields), None)

    def add(
        self, name: str, header: str, key: str | None, texts: Sequence[str | None] | None = None
    ) -> Field:
        """Add a field, with its `extract` and `replace` applied. Its texts are the spool's unless given."""
        texts = self.spool.texts(key or "") if texts is None else texts
        if expressions := self.layout.expressions.get(name):
            texts = [_extracted(name, expressions, text) for text in texts]
        if replacements := {_plain(old): new for old, new in self.source.replace.get(name, {}).items()}:
            texts = [replacements.get(_plain(text or ""), text) or None for text in texts]
        self._fields[name] = Field(name, header, key, list(texts))
        return self._fields[name]

    def together(self, columns: Sequence[Field]) -> tuple[str | None, list[Array]]:
        """A key for the rows' combinations of these fields' texts, and each field's code in each."""
        sizes = {column.key: len(column.texts) for column in columns if column.key}
        if not sizes:
            return None, [np.zeros(1, dtype=np.intp) for _ in columns]
        key, codes = self.spool.combine(sizes)
        constant = np.zeros_like(next(iter(codes.values())))
        return key, [codes[column.key] if column.key else constant for column in columns]

    def joined(self, name: str, columns: Sequence[Field], join: Callable[[list[str]], str | None]) -> Field:
        """A field whose text is made of those of several others. A blank is given to `join` as ""."""
        key, codes = self.together(columns)
        texts = [
            join([column.texts[code] or "" for column, code in zip(columns, row, strict=True)])
            for row in zip(*codes, strict=True)
        ]
        return Field(name, ", ".join(column.header for column in columns if column.header), key, texts)

    def parse(self, column: Field, parser: Callable[[list[str]], list[Value | None]]) -> list[Value | None]:
        texts = [text for text in dict.fromkeys(column.texts) if text is not None]
        try:
            values = dict(zip(texts, parser(texts), strict=True))
        except Ambiguous as doubt:
            example = EXAMPLE_SETTINGS.get(doubt.setting, "'hmm' or a pattern such as '%H.%M'")
            mend = f"Set {self.place.setting}.{doubt.setting} to {example}."
            raise self.error(column, column.where(doubt.value.__eq__), doubt.what, mend) from None
        return [None if text is None else values[text] for text in column.texts]

    def error(self, column: Field, by_code: Array, what: str, mend: str) -> InputError:
        """An error at the first row whose text is marked."""
        rows = (chunk[ROW][column.of(by_code, chunk)] for chunk in self.spool.chunks())
        row = next((int(found[0]) for found in rows if len(found)), None)
        return InputError(self.problem(what, mend, row, column.header))

    def problem(self, what: str, mend: str, row: int | None = None, column: str = "") -> Problem:
        return replace(self.place, what=what, mend=mend, row=row, column=column, setting="")

    def new_fault(self, header: str, text: str | None, problem: str) -> int:
        self.faults.append((header, text, problem))
        return len(self.faults)

    def reject(self, column: Field, bad: Iterable[bool], problem: str) -> None:
        """Make the rows with these texts unreadable."""
        shared = self.spool.shared_codes.get(column.key or "", set())

        def fault(code: int, text: str | None) -> int:
            remark = " The value shown is the file's first of that minute." * (code in shared)
            return self.new_fault(column.header, text, problem + remark if text else blank)

        blank = "It is blank."
        if column.name in ("date", "hour", "origin", "station"):
            blank += f" If a blank repeats the label above it, set {self.place.setting}.fill_down to true."

        marked = enumerate(zip(column.texts, bad, strict=True))
        ids = [fault(code, text) if is_bad else 0 for code, (text, is_bad) in marked]
        self._faulty.add(column, np.array(ids, dtype=np.int32))

    def may_say_total(self, column: Field, surely: Array | None = None) -> None:
        """A row is of totals if this field says so, or if it and all others like it are blank."""
        if column.key:
            self._keys.append(column)
            self._maybe_totals.add(column, column.where(HAS_TOTAL.search))
            if surely is not None:
                self._totals.add(column, surely)

    def label(self, column: Field, role: str | None = None) -> Array:
        """The number that stands for each of the field's texts in the warehouse."""
        first = self._first_label + len(self.labels)
        for number, text in enumerate(column.texts, first):
            self.labels.append((number, role or column.name, column.header, text))
        return np.arange(first, first + len(column.texts), dtype=np.int32)

    def fault_of(self, chunk: Chunk) -> Array:
        return self._faulty.first(chunk)

    def verdicts(self, chunk: Chunk, fault: Array) -> Chunk:
        """The columns that every table of raw rows has."""
        set_aside = np.zeros(len(fault), dtype=np.int8)
        if fault.any():
            set_aside[fault > 0] = UNREADABLE
            set_aside[(fault > 0) & self._looks_like_totals(chunk)] = TOTALS
        if self._filtered.marks:
            # The cells of a malformed row may be in the wrong columns, so no filter can judge it.
            sound = np.array([text is None for text in self.spool.texts(PROBLEM)])[chunk[PROBLEM]]
            set_aside[sound & (self._filtered.first(chunk) > 0)] = FILTERED
        if self._totals.marks:
            set_aside[self._totals.first(chunk) > 0] = TOTALS
        return {ROW: chunk[ROW], "set_aside": set_aside, "fault": fault}

    def _looks_like_totals(self, chunk: Chunk) -> Array:
        """A row of bare numbers is taken for totals only at the end of the sheet."""
        bare = chunk[ROW] == self.spool.last_row
        if bare.any():
            for column in self._keys:
                bare &= column.of(column.blank, chunk)
            bare &= np.array([text is None for text in self.spool.texts(PROBLEM)])[chunk[PROBLEM]]
        return np.asarray(bare | (self._maybe_totals.first(chunk) > 0))


def _plain(text: str) -> str:
    return " ".join(text.casefold().split())


def _is_among(text: str, wanted: Sequence[str]) -> bool:
    return any(fits(value, text) or fold(value) == fold(text) != "" for value in wanted)


def _extracted(name: str, expressions: Sequence[re.Pattern[str]], text: str | None) -> str | None:
    sentence = " ".join((text or "").split())
    matches = (expression.search(sentence) for expression in expressions)
    return next((match[name].strip() or None for match in matches if match and match[name]), None)
