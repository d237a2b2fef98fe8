"""The step that brings ridership in any layout to one count in each row.

A field may come from a column, from the headers of the columns of counts, from the name of the sheet or
file, or from a setting. This step finds which. The spool then makes each cell that goes across a row.
"""

from collections.abc import Callable, Sequence
from functools import cached_property

from data_contracts import inbox_tables as shapes
from data_contracts.errors import InputError, Problem
from data_contracts.settings.sources import RidershipSource
from data_contracts.tables import Table
from data_contracts.values.dates import read_day
from data_contracts.values.spelling import IS_TOTAL, plain
from data_contracts.values.words import (
    DAY_OF_WEEK_HEADER,
    MOVEMENT_WORDS,
    day_type_in,
    movement_named,
    weekdays_in,
)
from warehouse.intake.loading.across import TIME_FIELDS, add_movements_below, find_across
from warehouse.intake.loading.layout import Layout, headers_named, lay_out
from warehouse.intake.loading.spool import key_of
from warehouse.reading.sheets import Sheet

GATES = ("entries", "exits")
MOST_SAMPLE_TEXTS = 100
_LABELS = (
    *shapes.WHEN,
    shapes.LINE,
    shapes.STATION,
    shapes.BOARDINGS["direction"].or_blank(),
    shapes.MOVEMENT,
)
LABELS_ALONE = Table("labels", "What a row of counts is of.", (*_LABELS, shapes.ORIGIN, shapes.DESTINATION))
ONE_COUNT = Table("one_count", "Entries or exits at one station.", (*_LABELS, shapes.PASSENGERS))


class Reshaper:
    """`names` are the sheet's and its file's. `place` is where its problems are."""

    def __init__(self, sheet: Sheet, source: RidershipSource, names: Sequence[str], place: Problem) -> None:
        self.sheet, self.source, self.names, self.place = sheet, source, names, place

    def reshape(self, contract: Table, layout: Layout, is_lacking: bool) -> tuple[Table, Layout]:
        """Complete what the headers gave. The plain long form passes without a look at its cells."""
        has_time = self.source.whole_days or any(name in layout for name in TIME_FIELDS)
        has_one_side = contract is shapes.ENTRIES_EXITS and not _has_two_sides(layout)
        if contract is shapes.STATION_MATRIX:
            self.sheet = add_movements_below(self.sheet, layout)
            layout.cells = "passengers" if "movement" in layout else self._side()
        elif contract not in (shapes.OD_MATRIX, shapes.TRIPS):
            if (is_lacking or not has_time) and (wide := self._wide()):
                contract, layout = wide
            elif (is_lacking or has_one_side) and self.source.shape != "od":
                contract, layout = self._one_count(contract, layout) or (contract, layout)
        if "date" not in layout:
            self._find_days(layout)
        self._add_parts(layout)
        return contract, layout

    def _wide(self) -> tuple[Table, Layout] | None:
        found = find_across(self.sheet, self._labels_in, self.source, self.place)
        if not found:
            return None
        self.sheet, layout = found
        layout.cells, layout.blank_cells_count = "passengers", False
        if (
            self.source.shape == "od"
            or "destination" in layout
            or ("origin" in layout and "station" not in layout)
        ):
            layout.drop("station", "direction", "movement")
            return shapes.OD, layout
        layout.drop("origin")
        if not self._find_movement(layout) and "station" in layout:
            layout.cells = self._side()
        return self._at_stations(layout), layout

    def _labels_in(self, header: Sequence[str]) -> Layout:
        layout = lay_out(header, LABELS_ALONE, self.source)
        # Under a row of hours, "Entry" and "Exit" are movements, and not the two ends of a trip.
        layout.drop(*(name for name in ("origin", "destination") if len(layout.columns.get(name, ())) > 1))
        return layout

    def _one_count(self, contract: Table, layout: Layout) -> tuple[Table, Layout] | None:
        """A station with one column of counts, which another column or a name says are entries or exits."""
        single = lay_out(self.sheet.header, ONE_COUNT, self.source)
        if "station" not in single or ("origin" in layout and "destination" in layout):
            return None
        sides = [name for name in GATES if name in layout.columns]
        if sides:
            single.columns["passengers"] = layout.columns[sides[0]]
        elif "boardings" in layout or "alightings" in layout:
            return None
        is_chosen = bool(sides) and bool(set(single.indexes_of("movement")) & set(single.filters))
        if not is_chosen and self._find_movement(single, needs_both=bool(sides)):
            return (self._at_stations(single) if "passengers" in single else ONE_COUNT), single
        if sides:
            # With no column left that could hold the other side, the file counts one side alone.
            known = {*layout.indexes, *single.indexes, *self._named_columns()}
            layout.is_one_sided = all(at in known or not text for at, text in enumerate(self.sheet.header))
            return None
        if "passengers" not in single or "destination" in layout:
            return None
        if side := self._named_side():
            single.columns[side], single.is_one_sided = single.columns["passengers"], True
        single.drop("passengers", "direction")
        return shapes.ENTRIES_EXITS, single

    def _at_stations(self, layout: Layout) -> Table:
        if "direction" in layout and "movement" in layout and self.source.shape != "entries_exits":
            return shapes.BOARDINGS
        layout.drop("direction")
        return shapes.ENTRIES_EXITS

    def _find_movement(self, layout: Layout, needs_both: bool = False) -> bool:
        if "movement" in layout or self.source.columns.get("movement") == ():
            return "movement" in layout
        for index in (*self._free(layout), *layout.columns.get("direction", ())):
            texts = [text for text in self._samples[index] if not IS_TOTAL.fullmatch(text)]
            sides = {_movement_alone(text) for text in texts}
            if texts and None not in sides and len(sides) > needs_both:
                if layout.columns.get("direction") == [index]:
                    layout.drop("direction")
                layout.columns["movement"] = [index]
                return True
        return False

    def _named_side(self) -> str | None:
        return self.source.matrix_cells or next(filter(None, map(movement_named, self.names)), None)

    def _side(self) -> str:
        if side := self._named_side():
            return side
        setting = self.place.setting
        mend = (
            f"If a column says which, name it as `movement` in {setting}.columns. If not, set "
            f"`matrix_cells` to entries or exits, under the file's or sheet's name in {setting}.overrides."
        )
        what = "Nothing says whether these are entries or exits."
        raise InputError(Problem(what, mend, self.place.file, self.place.sheet))

    def _find_days(self, layout: Layout) -> None:
        """A column headed "Day" may hold dates or days of the week, and so may one with any other header."""
        if "day" in layout.columns and "day" not in self.source.columns:
            index = layout.columns["day"][0]
            if self._all(index, lambda text: read_day(plain(text))) and "date" not in self.source.columns:
                layout.columns["date"] = layout.columns.pop("day")
                layout.drop("day_type", "year", "month", "days")
                return
            if not any(text[0].isdigit() for text in self._samples[index]):
                layout.drop("day")
        if "day" in layout or () in (self.source.columns.get("day_type"), self.source.columns.get("date")):
            return
        if "month" not in layout:
            layout.drop("year")
        name = "weekday" if "day_type" in layout else "day_type"
        for index in self._free(layout):
            # Numbered days say nothing of their kind, but each is a day of its own.
            is_numbered = name == "weekday" and DAY_OF_WEEK_HEADER.fullmatch(self.sheet.header[index])
            if (is_numbered and self._all(index, set("01234567").__contains__)) or self._all(
                index, weekdays_in if name == "weekday" else lambda text: day_type_in(text) is not None
            ):
                layout.columns[name] = [index]
                return

    def _add_parts(self, layout: Layout) -> None:
        header, parts = self.sheet.header, self.source.parts
        if isinstance(parts, str) and (found := headers_named(parts, header)):
            layout.columns["part"] = found
        if not self.source.cumulative:
            return
        given = self.source.columns.get("counter")
        names = (shapes.COUNTER.name, *shapes.COUNTER.headers) if given is None else given
        for name in names:
            if found := headers_named(name, header):
                layout.columns[f"counter {name}"] = found[:1]
            elif given:
                layout.absent_headers[name] = "columns.counter"

    def _named_columns(self) -> list[int]:
        names = (*self.source.columns.get("counter", ()), str(self.source.parts))
        return [index for name in names for index in headers_named(name, self.sheet.header)]

    def _free(self, layout: Layout) -> list[int]:
        used = {*layout.indexes, *layout.across}
        return [index for index in range(len(self.sheet.header)) if index not in used]

    def _all(self, index: int, test: Callable[[str], object]) -> bool:
        """Whether the column has texts and they pass, but for those of a row of totals or a footer."""
        texts = [text for text in self._samples[index] if not IS_TOTAL.search(text)]
        return (
            bool(texts)
            and bool(test(texts[0]))
            and 3 * sum(bool(test(text)) for text in texts) >= 2 * len(texts)
        )

    @cached_property
    def _samples(self) -> list[list[str]]:
        """The first distinct texts of each column."""
        indexes = range(len(self.sheet.header))
        batch = next(iter(self.sheet.batches(indexes)), None)
        return [
            batch[key_of(index)].unique().drop_null()[:MOST_SAMPLE_TEXTS].to_pylist() if batch else []
            for index in indexes
        ]


def _has_two_sides(layout: Layout) -> bool:
    return all(name in layout for name in GATES) and layout.columns.get("entries") != layout.columns.get(
        "exits"
    )


def _movement_alone(text: str) -> str | None:
    """The movement that a cell names with no other word, so that "Exit A" and "On time" name none."""
    word = plain(text).removesuffix("인원").strip(".:")
    return next((side for side, words in MOVEMENT_WORDS.items() if words.fullmatch(word)), None)
