"""One sheet of an incident log, as typed rows."""

from collections.abc import Callable, Sequence

import numpy as np

from data_contracts.errors import Problem
from data_contracts.inbox_tables import INCIDENT_LOG
from data_contracts.settings.sources import IncidentSource
from data_contracts.tables import Table
from data_contracts.values.durations import parse_minutes
from data_contracts.values.times import DAY_S
from warehouse.intake.loading.fields import Field, SheetFields
from warehouse.intake.loading.layout import Layout, lay_out
from warehouse.intake.loading.moments import (
    NO_TIME,
    Lookup,
    When,
    day_field,
    holds_dates,
    in_utc,
    moved_to_zone,
    named_day,
    read_when,
    without_dummy_date,
    zone_of,
)
from warehouse.intake.loading.sheet_kind import NOWHERE, Context, TypedRows
from warehouse.intake.loading.spool import ROW, Array, Chunk
from warehouse.reading.sheets import Sheet

DATE_PARTS = ("year", "month", "day")
IDENTITY = ("id", "revision", "train")


class IncidentSheet:
    def __init__(self, source: IncidentSource, context: Context) -> None:
        self.source, self.context = source, context

    def header_score(self, cells: Sequence[str]) -> int:
        return len(lay_out(cells, INCIDENT_LOG, self.source).columns.keys() - set(IDENTITY))

    def lay_out(self, header: Sequence[str]) -> tuple[Table, Layout]:
        layout = lay_out(header, INCIDENT_LOG, self.source)
        mapped = {name for name, headers in self.source.columns.items() if headers}
        if "duration_min" in layout and ("duration_min" in mapped or "ended_at" not in mapped):
            layout.drop("ended_at", "end_date")
        elif "ended_at" in layout:
            layout.drop("duration_min")
        if "time" in mapped and "occurred_at" not in mapped:
            layout.drop("occurred_at")
        if "date" in layout or "day" not in layout or not ("month" in layout or "day" in mapped):
            layout.drop(*DATE_PARTS)
        # They are not needed, so two columns that could be one of them are no error.
        layout.drop(
            *(name for name in IDENTITY if len(layout.columns.get(name, ())) > 1 and name not in mapped)
        )
        if "id" not in layout:
            layout.drop(*IDENTITY)
        return INCIDENT_LOG, layout

    def reshape(
        self, sheet: Sheet, names: Sequence[str], place: Problem = NOWHERE
    ) -> tuple[Sheet, Table, Layout]:
        return sheet, *self.lay_out(sheet.header)

    def labels(self, layout: Layout) -> list[int]:
        # A blank place or line is common in a log, and is no sign of a pivot table.
        others = ("line", "location") if self.source.fill_down else ()
        return layout.indexes_of("date", *DATE_PARTS, "occurred_at", "time", *others)

    def missing(self, contract: Table, layout: Layout) -> dict[str, str]:
        lacking = {}
        if not any(name in layout for name in ("occurred_at", "date", "day", "time")):
            lacking["occurred_at"] = "A date and a time may also be two columns, `date` and `time`."
        if "duration_min" not in layout and "ended_at" not in layout:
            lacking["duration_min"] = "If the log has an end in place of a duration, map `ended_at`."
        for name in ("location", "cause", *(["line"] if self.context.several_lines else [])):
            if name not in layout and self.source.columns.get(name) != ():
                lacking[name] = f"If the log has none, map `{name}: null`."
        return lacking

    def read(self, contract: Table, fields: SheetFields, names: Sequence[str]) -> TypedRows:
        written, zone = self._start(fields, names)
        start = moved_to_zone(fields, written, zone, self.context.timezone)
        given = fields.get("duration_min")
        minutes = self._given_minutes(fields) if given else self._elapsed(fields, written, zone)
        labels = {
            name: Lookup(column, fields.label(column))
            for name in ("line", "location", "cause")
            if (column := fields.get(name))
        }
        for name in ("occurred_at", "date", "time", *labels):
            if column := fields.get(name):
                fields.may_say_total(column)

        for name in IDENTITY:
            if column := fields.get(name):
                labels[name] = Lookup(column, fields.label(column))

        def typed(chunk: Chunk) -> Chunk:
            duration_min, fault = minutes(chunk, fields.fault_of(chunk))
            return {
                **fields.verdicts(chunk, fault),
                "occurred_at": _seconds_since_1970(start, chunk).astype("datetime64[s]"),
                "duration_min": duration_min,
                **{name: lookup(chunk) for name, lookup in labels.items()},
            }

        return TypedRows("incident_rows", typed)

    def _start(self, fields: SheetFields, names: Sequence[str]) -> tuple[When, str]:
        """When the incidents began, as written, and the zone that this is in."""
        time = fields.get("occurred_at", "time")
        day = day_field(fields, time, names)
        if time and not day and not fields.get("occurred_at" if time.name == "time" else "time"):
            day = None if holds_dates(without_dummy_date(time, None)) else named_day(names)
        if time and time.name == "occurred_at" and (not day or (fields.get("time") and holds_dates(time))):
            day, time = time, fields.get("time")
        zone = zone_of(fields, self.context.timezone, day, time)
        start = read_when(fields, day, time, zone)
        if start.day is None and time and fields.spool.rows:
            mend = f"Name the column of dates in {fields.place.setting}.columns, as `date`."
            raise fields.error(time, ~time.blank, "These times have no date, and no column is 'date'.", mend)
        if start.second is None and fields.spool.rows:
            message = "has no times, so incidents of one day that are alike count once. Map `time` if it has."
            fields.notes.append(("no_times", message))
        return start, zone

    def _given_minutes(self, fields: SheetFields) -> Callable[[Chunk, Array], tuple[Array, Array]]:
        column = fields["duration_min"]
        header = "" if column.name in fields.layout.expressions else column.header
        parsed = fields.parse(
            column,
            lambda texts: parse_minutes(
                texts, self.source.decimal_mark, fields.separator, header, self.source.duration_unit
            ),
        )
        values = np.array(parsed, dtype=np.float64)
        unsaid = self._without_delay(fields, column)
        values[unsaid] = 0
        fields.reject(
            column,
            np.isnan(values),
            f"It is not a duration. If it is a time such as 5:30, set {fields.place.setting}.duration_unit.",
        )
        fields.reject(column, values < 0, "A duration cannot be negative.")
        return lambda chunk, fault: (column.of(values, chunk), fault)

    def _without_delay(self, fields: SheetFields, column: Field) -> Array:
        """The texts that give no duration: a blank cell, or a sentence in which `extract` finds none."""
        unsaid = column.blank
        rows = (
            sum(int(column.of(unsaid, chunk).sum()) for chunk in fields.spool.chunks()) if unsaid.any() else 0
        )
        is_sentence = column.name in fields.layout.expressions
        if rows == fields.spool.rows > 1 and not is_sentence:
            mend = f"Name the column of durations in {fields.place.setting}.columns, or map `ended_at`."
            raise fields.error(column, unsaid, "Every duration is blank.", mend)
        if rows:
            where = "in which `extract` finds no duration" if is_sentence else "with a blank duration"
            fields.notes.append(("no_duration_found", f"has {rows:,} rows {where}. They count as no delay."))
        return unsaid

    def _elapsed(
        self, fields: SheetFields, start: When, zone: str
    ) -> Callable[[Chunk, Array], tuple[Array, Array]]:
        column, end_date = fields["ended_at"], fields.get("end_date")
        end_zone = zone_of(
            fields, self.context.timezone if "local" in column.header.lower() else zone, column
        )
        times = without_dummy_date(column, start.day.field if start.day else None)
        end = read_when(fields, end_date, times, end_zone)
        fields.reject(column, column.blank, "")
        for lookup in filter(None, (start.second, end.second)):
            fields.reject(lookup.field, lookup.values == NO_TIME, "It has no time, so no duration follows.")
        if start.second is None and fields.spool.rows:
            mend = f"Map `time`, or `duration_min`, in {fields.place.setting}.columns."
            raise fields.error(column, ~column.blank, "There is an end, but no time of the start.", mend)
        backwards = fields.new_fault(column.header, None, "The end is before the start.")

        def minutes(chunk: Chunk, fault: Array) -> tuple[Array, Array]:
            began = _seconds_since_1970(start, chunk)
            ended = _seconds_since_1970(When(end.day or start.day, end.second), chunk)
            if end.day is None:
                # Only a short night can be meant: 10:30 to 10:20 is a slip, not an incident of a whole day.
                ended += DAY_S * (began - ended >= DAY_S // 2)
            # A repeated hour is its first, unless that runs backwards.
            elapsed = in_utc(ended, end_zone) - in_utc(began, zone)
            elapsed = np.where(elapsed >= 0, elapsed, in_utc(ended, end_zone, False) - in_utc(began, zone))
            return elapsed / 60, np.where((fault == 0) & (elapsed < 0), backwards, fault)

        return minutes


def _seconds_since_1970(when: When, chunk: Chunk) -> Array:
    seconds = np.zeros(len(chunk[ROW]), dtype=np.int64)
    if when.day:
        seconds += when.day(chunk).astype(np.int64) * DAY_S
    if when.second:
        seconds += when.second(chunk).clip(min=0)
    return seconds
