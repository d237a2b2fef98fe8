"""One sheet of ridership, in any shape, as typed rows."""

import re
from collections.abc import Sequence

import numpy as np

from data_contracts import inbox_tables as shapes
from data_contracts.errors import MOST_PROBLEMS_SHOWN, InputError, Problem
from data_contracts.names import fold
from data_contracts.settings.sources import RidershipSource
from data_contracts.tables import Table
from data_contracts.values.numbers import parse_numbers
from data_contracts.values.spelling import IS_TOTAL
from warehouse.intake.loading.double_counts import check_other_columns, refuse_second_matrix
from warehouse.intake.loading.fields import FILTERED, HAS_TOTAL, TOTALS, Field, SheetFields
from warehouse.intake.loading.layout import Layout, headers_named, lay_out
from warehouse.intake.loading.moments import Lookup, holds_dates, read_when, without_fixed_time
from warehouse.intake.loading.ridership_days import resolution_of, service_days, typical_days
from warehouse.intake.loading.sheet_kind import Context, TypedRows
from warehouse.intake.loading.spool import MATRIX_CELL, MATRIX_HEADER, ROW, Array, Chunk

MILLIONTHS = 1_000_000
MOST_PASSENGERS = 1e9
TOLD_BY_HEADERS = (shapes.OD, shapes.BOARDINGS, shapes.ENTRIES_EXITS)
MATRICES = (shapes.OD_MATRIX, shapes.STATION_MATRIX)
MEASURES = {"trips": "od", "od_matrix": "od", "station_matrix": "entries_exits"}
COUNTS = {
    **dict.fromkeys(("passengers", "boardings", "entries"), "passengers"),
    **dict.fromkeys(("alightings", "exits"), "leaving"),
}
RARE_COLUMNS = {"period", "days", "line", "direction", "leaving"}
STATIONS = {"origin": "origin", "station": "origin", "destination": "destination"}
GATE_WORDS = {"entries": re.compile("entr|進站|进站", re.I), "exits": re.compile("exit|出站", re.I)}
MATRIX_MARGINS = {"entries", "exits", "boardings", "alightings", "all"}
EMPTY_MATRIX_CELLS = {None, "-", "–", "—"}
OTHER_MENDS = {
    "passengers": "If each row is one trip, set `shape: trips`.",
    **{name: f"If they are in other files, map `{name}: null` under `overrides`." for name in GATE_WORDS},
    **dict.fromkeys(
        ("origin", "station"),
        "If each station has a column, set `matrix_rows` to origin or destination for trips, "
        "or `shape: station_matrix` for entries and exits.",
    ),
}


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
        times = [name for name in ("hour", "time", "period") if name in layout]
        chosen = [name for name in times if name in self.source.columns or name in self.source.constants]
        layout.drop(
            *(name for name in times if name != (chosen or times)[0] and not self._may_date(name, layout))
        )
        if "date" in layout:
            layout.drop("day_type", "month", "days")
        layout.timestamps = self._timestamps(layout)
        return contract, layout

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

    def missing(self, contract: Table, layout: Layout) -> dict[str, str]:
        needed = [column.name for column in contract.columns if not column.optional]
        if contract is shapes.BOARDINGS and self.context.several_lines:
            needed.append("line")
        if contract is shapes.ENTRIES_EXITS and ("entries" in layout or "exits" in layout):
            needed = [
                name for name in needed if name not in GATE_WORDS or self.source.columns.get(name) != ()
            ]
        return {name: OTHER_MENDS.get(name, "") for name in needed if name not in layout}

    def read(self, contract: Table, fields: SheetFields, names: Sequence[str]) -> TypedRows:
        if self.is_matrix:
            self._add_matrix_fields(contract, fields, names)
        day, time = fields.get("date"), fields.get("hour", "time")
        if not day and time and time.name == "hour" and (stamp := fields.get("time")) and holds_dates(stamp):
            day = stamp
        when = read_when(fields, day, time, self.context.timezone)
        if not time and (fields.get("period") or self.source.whole_days):
            when = without_fixed_time(when)
        check_other_columns(fields, dated=bool(when.day))
        resolution = resolution_of(fields, when, self.source)
        service_day = service_days(when, self.context)
        lookups = self._labels(fields)
        if not when.day:
            lookups |= typical_days(fields, self.source, names, self.context.timezone) | self._days(fields)
        counts = {COUNTS[name]: self._count(fields, fields[name]) for name in COUNTS if fields.get(name)}
        if contract is shapes.TRIPS:
            counts["passengers"] = Lookup(Field("", "", None, [None]), np.array([MILLIONTHS]))
        for column in filter(None, map(fields.get, ("date", "hour", "time", "day_type", "month"))):
            fields.may_say_total(column)
        problems: list[Problem] = []

        def typed(chunk: Chunk) -> Chunk:
            rows = fields.verdicts(chunk, fields.fault_of(chunk)) | service_day(chunk)
            rows |= {name: lookup(chunk) for name, lookup in (lookups | counts).items()}
            for name, lookup in counts.items():
                problems.extend(_negative_counts(fields, lookup.field, rows, name))
            del problems[MOST_PROBLEMS_SHOWN:]
            return rows | ({"day": rows["day"].astype("datetime64[D]")} if "day" in rows else {})

        measure = MEASURES.get(contract.name, contract.name)
        facts = {"measure": measure, "dated": bool(when.day), "resolution": resolution}
        table = "other_count_rows" if RARE_COLUMNS & {*lookups, *counts} else "plain_od_rows"
        return TypedRows(table, typed, facts, problems)

    def _add_matrix_fields(self, contract: Table, fields: SheetFields, names: Sequence[str]) -> None:
        if contract is shapes.OD_MATRIX:
            across, cells = (
                "origin" if self.source.matrix_rows == "destination" else "destination",
                "passengers",
            )
        else:
            across, cells = "station", self.source.matrix_cells or _gate_named(fields, names)
        if list(fields.layout.columns) == [self.source.matrix_rows]:
            refuse_second_matrix(fields, fields[str(self.source.matrix_rows)], self.context.is_station)
        fields.add(across, "", MATRIX_HEADER)
        column = fields.add(cells, "", MATRIX_CELL)
        column.texts[:] = ["0" if text in EMPTY_MATRIX_CELLS else text for text in column.texts]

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
        bad = np.isnan(numbers) | (numbers > MOST_PASSENGERS)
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


def _gate_named(fields: SheetFields, names: Sequence[str]) -> str:
    for name in names:
        if len(named := [side for side, words in GATE_WORDS.items() if words.search(name)]) == 1:
            return named[0]
    mend = f"Set `matrix_cells` to entries or exits, under its name in {fields.place.setting}.overrides."
    raise InputError(fields.problem("Nothing says whether these are entries or exits.", mend))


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
