"""One sheet of recorded movements, as typed rows."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from data_contracts.errors import Problem
from data_contracts.inbox_tables import MOVEMENTS
from data_contracts.settings.sources import MovementSource
from data_contracts.tables import Table
from data_contracts.values.dates import UNIX_TIME, parse_moments
from data_contracts.values.times import DAY_S
from warehouse.intake.loading.fields import Field, SheetFields
from warehouse.intake.loading.layout import Layout, lay_out
from warehouse.intake.loading.moments import (
    EPOCH,
    NO_TIME,
    Lookup,
    holds_dates,
    in_utc,
    named_day,
    read_when,
    without_dummy_date,
    zone_of,
)
from warehouse.intake.loading.sheet_kind import NOWHERE, Context, TypedRows
from warehouse.intake.loading.spool import ROW, Array, Chunk, later_key
from warehouse.reading.sheets import Sheet

TIMES = ("arrived_at", "departed_at")
BLANK = 0
"""In place of a time. Real-time feeds write it so too."""
ISO_TIME = r"20\d\d-\d\d-\d\d[ T]\d\d:\d\d(?::\d\d(?:\.\d+)?)?"
OFFSET = r"(?:Z|[+-]\d\d:?\d\d)"
SAMPLE_TEXTS = 200

Times = Callable[[Chunk], Array]
"""Gives each row's seconds since 1970 in UTC, or BLANK."""


class MovementSheet:
    def __init__(self, source: MovementSource, context: Context) -> None:
        self.source, self.context = source, context

    def header_score(self, cells: Sequence[str]) -> int:
        return len(lay_out(cells, MOVEMENTS, self.source).columns)

    def lay_out(self, header: Sequence[str]) -> tuple[Table, Layout]:
        layout = lay_out(header, MOVEMENTS, self.source)
        as_written = set(TIMES) - {*layout.expressions, *self.source.replace}
        others = layout.indexes_of(*layout.columns.keys() - as_written)
        layout.timestamps = sorted(set(layout.indexes) - {*others, *layout.filters})
        return MOVEMENTS, layout

    def reshape(
        self, sheet: Sheet, names: Sequence[str], place: Problem = NOWHERE
    ) -> tuple[Sheet, Table, Layout]:
        return sheet, *self.lay_out(sheet.header)

    def labels(self, layout: Layout) -> list[int]:
        return layout.indexes_of("date", "line", "train") if self.source.fill_down else []

    def missing(self, contract: Table, layout: Layout) -> dict[str, str]:
        lacking = {name: "" for name in ("train", "station") if name not in layout}
        if not any(name in layout for name in TIMES):
            lacking["departed_at"] = "If only arrivals are recorded, map `arrived_at`."
        if self.context.several_lines and "line" not in layout:
            lacking["line"] = "If the file is of one line, say which with `constants: {line: NAME}`."
        return lacking

    def read(self, contract: Table, fields: SheetFields, names: Sequence[str]) -> TypedRows:
        arrivals, departures = (self._times(fields, fields.get(name), names) for name in TIMES)
        labels = {
            name: Lookup(column, fields.label(column))
            for name in ("line", "train", "station")
            if (column := fields.get(name))
        }
        for name, lookup in labels.items():
            if name != "line" or self.context.several_lines:
                fields.reject(lookup.field, lookup.field.blank, "")
        timezone = self.context.timezone

        def typed(chunk: Chunk) -> Chunk:
            arrived_s, departed_s = arrivals(chunk), departures(chunk)
            # A row has one date, so a train that stands over midnight seems to leave a day early.
            departed_s += DAY_S * ((departed_s != BLANK) & (abs(arrived_s - departed_s - DAY_S) < 3600))
            time_s = np.where(departed_s == BLANK, arrived_s, departed_s)
            clocks = pd.DatetimeIndex(time_s.astype("datetime64[s]"), tz="UTC").tz_convert(timezone)
            local_s = clocks.tz_localize(None).to_numpy().astype("datetime64[s]").astype(np.int64)
            return {
                **fields.verdicts(chunk, fields.fault_of(chunk)),
                "arrived_s": arrived_s,
                "departed_s": departed_s,
                "local_s": np.where(time_s == BLANK, BLANK, local_s),
                "in_repeated_hour": in_utc(local_s, timezone) != in_utc(local_s, timezone, False),
                **{name: lookup(chunk) for name, lookup in labels.items()},
            }

        return TypedRows("movement_rows", typed)

    def _times(self, fields: SheetFields, column: Field | None, names: Sequence[str]) -> Times:
        if column is None or column.blank.all():
            return lambda chunk: np.full(len(chunk[ROW]), BLANK, dtype=np.int64)
        zone = zone_of(fields, self.context.timezone, column)
        sample = replace(column, texts=column.texts[:SAMPLE_TEXTS])
        if self.source.time_format == "unix" or holds_dates(without_dummy_date(sample, None)):
            values = self._instants(fields, column, zone)
            return lambda chunk: column.of(values, chunk) + chunk.get(later_key(column.key or ""), 0)
        if not (day := fields.get("date") or named_day(names)):
            mend = f"Name the column of dates in {fields.place.setting}.columns, as `date`."
            raise fields.error(
                column, ~column.blank, "These times have no date, and no column is 'date'.", mend
            )
        when = read_when(fields, day, column, zone)

        def times(chunk: Chunk) -> Array:
            days, seconds = (each(chunk) if each else 0 for each in (when.day, when.second))
            written = np.asarray(days, dtype=np.int64) * DAY_S + seconds
            return np.where(np.equal(seconds, NO_TIME), BLANK, in_utc(written, zone))

        return times

    def _instants(self, fields: SheetFields, column: Field, zone: str) -> Array:
        """Return each text's time. The commonest spellings are read as arrays, as there are so many."""
        texts = pd.Series(column.texts, dtype="str")
        values = pd.Series(np.nan, texts.index).mask(texts.isna() | (texts == "0"), BLANK)
        digits = r"\d{9,10}(?:\d{3}|\.\d+)?" if self.source.time_format == "unix" else UNIX_TIME.pattern
        if self.source.time_format == "unix" or not self.source.date_format:
            counts = texts[texts.str.fullmatch(digits)].astype(float)
            values[counts.index] = counts.where(counts < 1e11, counts / 1000) // 1
        for offset in () if self.source.date_format else ("", OFFSET):
            written = texts[texts.str.fullmatch(ISO_TIME + offset)]
            moments = pd.to_datetime(written, format="ISO8601", utc=True, errors="coerce").dropna()
            seconds = moments.dt.tz_localize(None).to_numpy().astype("datetime64[s]").astype(np.int64)
            values[moments.index] = seconds if offset else in_utc(seconds, zone)
        unread = zip(column.texts, values.isna(), strict=True)
        rest = replace(column, texts=[text if is_unread else None for text, is_unread in unread])
        parsed = fields.parse(rest, lambda texts: parse_moments(texts, self.source.date_format, zone))
        local_s = {
            code: (moment.day - EPOCH).days * DAY_S + moment.seconds
            for code, moment in enumerate(parsed)
            if moment and moment.seconds is not None
        }
        values[list(local_s)] = in_utc(np.array(list(local_s.values()), dtype=np.int64), zone)
        fields.reject(column, values.isna(), "It is not a date with a time.")
        return values.fillna(BLANK).to_numpy(np.int64)
