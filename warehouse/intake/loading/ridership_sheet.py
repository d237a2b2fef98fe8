"""One sheet of ridership, in any shape, as typed rows."""

import json
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from data_contracts import inbox_tables as shapes
from data_contracts.errors import MOST_PROBLEMS_SHOWN, InputError, Problem
from data_contracts.names import fold
from data_contracts.settings.sources import RidershipSource
from data_contracts.tables import Table
from data_contracts.values.numbers import parse_numbers
from data_contracts.values.spelling import HAS_TOTAL, IS_TOTAL, plain
from data_contracts.values.words import movement_in
from warehouse.intake.loading.across import TIME_FIELDS
from warehouse.intake.loading.double_counts import check_other_columns, refuse_second_matrix
from warehouse.intake.loading.fields import FILTERED, NOT_DATA, TOTALS, UNREADABLE, Field, SheetFields
from warehouse.intake.loading.layout import Layout, headers_named, lay_out
from warehouse.intake.loading.moments import (
    Lookup,
    When,
    day_field,
    holds_dates,
    moved_to_zone,
    read_when,
    without_dummy_date,
    without_fixed_time,
    zone_of,
)
from warehouse.intake.loading.reshape import GATES, Reshaper
from warehouse.intake.loading.ridership_days import day_from_name, resolution_of, service_days, typical_days
from warehouse.intake.loading.sheet_kind import NOWHERE, Context, TypedRows
from warehouse.intake.loading.spool import ROW, Array, Chunk
from warehouse.reading.sheets import Sheet

MILLIONTHS = 1_000_000
MOST_PASSENGERS = 1e9
MOST_COUNTER_READING = 1e12
TOLD_BY_HEADERS = (shapes.OD, shapes.BOARDINGS, shapes.ENTRIES_EXITS)
MATRICES = (shapes.OD_MATRIX, shapes.STATION_MATRIX)
MEASURES = {"trips": "od", "od_matrix": "od", "station_matrix": "entries_exits"}
COUNTS = {
    **dict.fromkeys(("passengers", "boardings", "entries"), "passengers"),
    **dict.fromkeys(("alightings", "exits"), "leaving"),
}
RARE_COLUMNS = {"period", "days", "line", "direction", "leaving", "part", "weekdays"}
STATIONS = {"origin": "origin", "station": "origin", "destination": "destination"}
LABELS = (
    "date",
    "year",
    "month",
    "day",
    "day_type",
    "weekday",
    *TIME_FIELDS,
    "line",
    "direction",
    *STATIONS,
    "movement",
    "part",
)
MATRIX_MARGINS = {"entries", "exits", "boardings", "alightings", "all"}
TIME_MARKS = ("start", "end", None)
OTHER_MENDS = {
    "passengers": "If each row is one trip, set `shape: trips`.",
    "entries": "If they are in other files, map `entries: null` under `overrides`. "
    "If one column counts both ways, map it as `passengers`, and the column that says which as `movement`.",
    "exits": "If they are in other files, map `exits: null` under `overrides`. "
    "If exits are not counted at all, map `exits: null`, and they are estimated.",
    **dict.fromkeys(
        ("origin", "station"),
        "If each station has a column, set `matrix_rows` to origin or destination for trips, "
        "or `shape: station_matrix` for entries and exits.",
    ),
}


@dataclass(frozen=True)
class _OneSide(Lookup):
    """The counts of the rows that are of one movement, and 0 for the others."""

    is_its: Lookup

    def __call__(self, chunk: Chunk) -> Array:
        return np.asarray(self.field.of(self.values, chunk) * self.is_its(chunk))


class RidershipSheet:
    def __init__(self, source: RidershipSource, context: Context) -> None:
        self.source, self.context = source, context
        shape = source.shape or ("od_matrix" if source.matrix_rows else None)
        self._contracts = (shapes.RIDERSHIP_SHAPES[shape],) if shape else TOLD_BY_HEADERS

    @property
    def is_matrix(self) -> bool:
        return self._contracts[0] in MATRICES

    def header_score(self, cells: Sequence[str]) -> int:
        if self.is_matrix:
            stations = sum(map(self.context.is_station, set(cells) - {""}))
            return stations if stations > 1 else 0
        return max(len(lay_out(cells, contract, self.source).columns) for contract in self._contracts)

    def lay_out(self, header: Sequence[str]) -> tuple[Table, Layout]:
        options = [(contract, lay_out(header, contract, self.source)) for contract in self._contracts]
        contract, layout = min(options, key=lambda option: len(self.missing(*option)))
        if self.is_matrix:
            self._lay_out_matrix(header, contract, layout)
        self._choose_times(layout)
        return contract, layout

    def reshape(
        self, sheet: Sheet, names: Sequence[str], place: Problem = NOWHERE
    ) -> tuple[Sheet, Table, Layout]:
        contract, layout = self.lay_out(sheet.header)
        reshaper = Reshaper(sheet, self.source, names[:2], place)
        contract, layout = reshaper.reshape(contract, layout, bool(self.missing(contract, layout)))
        self._choose_times(layout)
        return reshaper.sheet, contract, layout

    def labels(self, layout: Layout) -> list[int]:
        return [*layout.indexes_of(*LABELS), *layout.filters]

    def _choose_times(self, layout: Layout) -> None:
        """Keep one way of giving the day and one of giving the time, where the headers offer several."""
        times = [name for name in TIME_FIELDS if name in layout]
        chosen = [name for name in times if name in self.source.columns or name in self.source.constants]
        layout.drop(
            *(name for name in times if name != (chosen or times)[0] and not self._may_date(name, layout))
        )
        if "date" in layout:
            layout.drop("day_type", "year", "month", "day", "days")
        layout.timestamps = self._timestamps(layout)

    def _timestamps(self, layout: Layout) -> list[int]:
        as_written = {"date", "time"} - {*layout.expressions, *self.source.replace}
        others = {index for name in layout.columns.keys() - as_written for index in layout.columns[name]}
        return sorted(set(layout.indexes) - others - set(layout.filters))

    def _may_date(self, name: str, layout: Layout) -> bool:
        return name == "time" and "date" not in layout

    def _lay_out_matrix(self, header: Sequence[str], contract: Table, layout: Layout) -> None:
        """The first column that is no other field labels the rows, unless the mapping names one."""
        free = [index for index in range(len(header)) if index not in layout.indexes]
        side = self.source.matrix_rows if contract is shapes.OD_MATRIX else None
        if free and (side or not (layout.columns or self.context.is_station(header[free[0]]))):
            named = [
                index
                for text in self.source.columns.get(side or "", ())
                for index in headers_named(text, header)
            ]
            layout.columns[side or "date"] = named or free[:1]
        layout.across = [index for index in free if index not in layout.indexes]
        across = {"origin": "destination", "destination": "origin", None: "station"}[side]
        layout.across_fields = {across: [header[index] or None for index in layout.across]}
        layout.cells = "passengers"

    def missing(self, contract: Table, layout: Layout) -> dict[str, str]:
        needed = [column.name for column in contract.columns if not column.optional]
        if contract is shapes.BOARDINGS and self.context.several_lines:
            needed.append("line")
        if "movement" in layout and "passengers" in layout:
            needed = [name for name in needed if name not in COUNTS]
        elif contract is shapes.ENTRIES_EXITS and ("entries" in layout or "exits" in layout):
            is_sure = layout.is_one_sided or bool(layout.cells)
            needed = [
                name
                for name in needed
                if name not in GATES or not (is_sure or self.source.columns.get(name) == ())
            ]
        return {name: OTHER_MENDS.get(name, "") for name in needed if name not in layout}

    def read(self, contract: Table, fields: SheetFields, names: Sequence[str]) -> TypedRows:
        if contract is shapes.OD_MATRIX and list(fields.layout.columns) == [self.source.matrix_rows]:
            refuse_second_matrix(fields, fields[str(self.source.matrix_rows)], self.context.is_station)
        when = self._when(fields, names)
        constants = check_other_columns(
            fields, dated=bool((when.day and when.day.field.key) or fields.get("date"))
        )
        resolution = resolution_of(fields, when, self.source)
        marks_end = self.source.time_marks == "end" and not self.source.cumulative
        service_day = service_days(when, self.context, marks_end)
        lookups = self._labels(fields)
        if not when.day:
            lookups |= typical_days(fields, self.source, names, self.context.timezone) | self._days(fields)
        counts = self._counts(contract, fields)
        for column in filter(
            None, map(fields.get, ("date", "hour", "time", "day_type", "year", "month", "day"))
        ):
            fields.may_say_total(column)
        table = "other_count_rows" if RARE_COLUMNS & {*lookups, *counts} else "plain_od_rows"
        if self.source.cumulative:
            lookups |= self._counters(fields, when)
            table, resolution = "counter_rows", "time" if when.second else resolution
        # A column for each day of the month has a 31st in February too.
        no_day = (
            Lookup(when.day.field, when.day.values == 0)
            if when.day and "day" in fields.layout.across_fields
            else None
        )
        problems: list[Problem] = []

        def typed(chunk: Chunk) -> Chunk:
            rows = fields.verdicts(chunk, fields.fault_of(chunk)) | service_day(chunk)
            rows |= {name: lookup(chunk) for name, lookup in (lookups | counts).items()}
            for name, lookup in counts.items():
                problems.extend(_negative_counts(fields, lookup.field, rows, name))
            del problems[MOST_PROBLEMS_SHOWN:]
            if no_day:
                is_nobody = sum(rows[name] for name in counts) == 0
                rows["set_aside"][no_day(chunk) & is_nobody & (rows["set_aside"] == UNREADABLE)] = NOT_DATA
            if "weekdays" in rows:
                _as_totals_of_weekdays(rows, list(counts))
            return rows | ({"day": rows["day"].astype("datetime64[D]")} if "day" in rows else {})

        measure = MEASURES.get(contract.name, contract.name)
        facts = {
            "measure": measure,
            "dated": bool(when.day),
            "resolution": resolution,
            "constants": json.dumps(constants),
        }
        return TypedRows(table, typed, facts, problems)

    def _when(self, fields: SheetFields, names: Sequence[str]) -> When:
        time, stamp = fields.get("hour", "time"), fields.get("time")
        day = day_field(fields, stamp or time, names)
        if not day and stamp and holds_dates(without_dummy_date(stamp, None)):
            day = stamp if time is not stamp else None
        elif not day and not (time and holds_dates(without_dummy_date(time, None))):
            day = day_from_name(fields, self.source, names)
        zone = zone_of(fields, self.context.timezone, day, time)
        when = read_when(fields, day, time, zone)
        if not time and (fields.get("period") or self.source.whole_days):
            when = without_fixed_time(when)
        return moved_to_zone(fields, when, zone, self.context.timezone)

    def _counts(self, contract: Table, fields: SheetFields) -> dict[str, Lookup]:
        if contract is shapes.TRIPS:
            return {"passengers": Lookup(Field("", "", None, [None]), np.array([MILLIONTHS]))}
        counts = {COUNTS[name]: self._count(fields, fields[name]) for name in COUNTS if fields.get(name)}
        movement = fields.get("movement")
        return self._by_movement(fields, movement, counts["passengers"]) if movement else counts

    def _by_movement(self, fields: SheetFields, movement: Field, count: Lookup) -> dict[str, Lookup]:
        """One column of counts as two. A side that no row has is left out, as it may be in another file."""
        sides = np.array([movement_in(plain(text or "")) or "" for text in movement.texts], dtype=str)
        mend = f"Give its meaning in {fields.place.setting}.replace, as in `movement: {{E: entry, S: exit}}`."
        fields.reject(movement, sides == "", f"It is neither entry nor exit. {mend}")
        fields.may_say_total(movement, surely=movement.where(IS_TOTAL.fullmatch))
        return {
            COUNTS[side]: _OneSide(count.field, count.values, Lookup(movement, sides == side))
            for side in GATES
            if side in sides
        } or {"passengers": count}

    def _counters(self, fields: SheetFields, when: When) -> dict[str, Lookup]:
        """The name of each reading's counter, as its `part`, and what its time marks."""
        if fields.spool.rows and (not when.day or fields.get("period", "destination")):
            what = "Readings of counters need a date and a station, and no period or destination."
            raise InputError(fields.problem(what, f"Map them, or remove {fields.place.setting}.cumulative."))
        names = [
            "station",
            "line",
            "direction",
            "movement",
            *(name for name in fields.layout.columns if name.startswith("counter ")),
        ]
        names += ["part"] * ("part" in fields.layout.columns)
        counter = fields.joined(
            "part", list(filter(None, map(fields.get, names))), lambda texts: "|".join(map(fold, texts))
        )
        marks = self.source.time_marks or ("start" if fields.get("hour") else None)
        marks = marks if when.second else "start"
        constant = Field("", "", None, [None])
        return {
            "part": Lookup(counter, fields.label(counter)),
            "time_marks": Lookup(constant, np.array([TIME_MARKS.index(marks)], dtype=np.int8)),
        }

    def _labels(self, fields: SheetFields) -> dict[str, Lookup]:
        lookups = {}
        for name in (*STATIONS, "direction", "period", "line"):
            if not (column := fields.get(name)):
                continue
            stored_as = STATIONS.get(name, name)
            lookups[stored_as] = Lookup(column, fields.label(column, stored_as))
            fields.may_say_total(column, surely=column.where(self._is_total))
            if name != "line" or (fields.get("direction") and self.context.several_lines):
                fields.reject(column, column.blank, "")
        if part := fields.get("part"):
            lookups["part"] = Lookup(part, fields.label(part))
            fields.may_say_total(part, surely=part.where(IS_TOTAL.fullmatch))
        return lookups

    def _is_total(self, text: str) -> bool:
        is_margin = self.is_matrix and (fold(text) in MATRIX_MARGINS or HAS_TOTAL.search(text))
        return bool(IS_TOTAL.fullmatch(text) or (is_margin and not self.context.is_station(text)))

    def _numbers(self, fields: SheetFields, column: Field) -> Array:
        parsed = fields.parse(
            column, lambda texts: parse_numbers(texts, self.source.decimal_mark, fields.separator)
        )
        return np.array(parsed, dtype=np.float64)

    def _count(self, fields: SheetFields, column: Field) -> Lookup:
        numbers = self._numbers(fields, column)
        bad = np.isnan(numbers) | (
            numbers > (MOST_COUNTER_READING if self.source.cumulative else MOST_PASSENGERS)
        )
        fields.reject(column, bad, "It is not a number of passengers.")
        counts = np.where(bad, 0, numbers).clip(min=-MOST_PASSENGERS)
        return Lookup(column, np.rint(counts * MILLIONTHS).astype(np.int64))

    def _days(self, fields: SheetFields) -> dict[str, Lookup]:
        if not (column := fields.get("days")):
            return {}
        days = self._numbers(fields, column)
        good = (days >= 1) & (days <= 36_600) & (days == np.floor(days))
        fields.reject(column, ~good, "It is not a number of days.")
        return {"days": Lookup(column, np.where(good, days, 1).astype(np.int32))}


def _as_totals_of_weekdays(rows: Chunk, counts: Sequence[str]) -> None:
    """A row for a mean day from Monday to Thursday counts four times in the week's mean."""
    named = np.bitwise_count(rows["weekdays"]).astype(np.int64)
    days = rows.get("days", 1)
    for name in counts:
        rows[name] = np.where(named > 0, np.rint(rows[name] * named / days).astype(np.int64), rows[name])


def _negative_counts(fields: SheetFields, column: Field, rows: Chunk, name: str) -> list[Problem]:
    negative = np.flatnonzero(rows[name] < 0)
    negative = negative[~np.isin(rows["set_aside"][negative], (TOTALS, FILTERED))]
    return [
        fields.problem(
            f"{rows[name][index] / MILLIONTHS:g} is a negative count of passengers.",
            "Correct it, or remove the row.",
            int(rows[ROW][index]),
            column.header,
        )
        for index in negative[:MOST_PROBLEMS_SHOWN]
    ]
