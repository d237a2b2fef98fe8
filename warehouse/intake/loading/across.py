"""Headers that are values: a column for each hour, quarter hour, date or kind of day, in one row or two."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import pyarrow as pa
import pyarrow.compute as pc

from data_contracts.errors import InputError, Problem
from data_contracts.names import fold
from data_contracts.periods import clock_ranges
from data_contracts.settings.sources import RidershipSource
from data_contracts.values.dates import read_day
from data_contracts.values.numbers import whole_number
from data_contracts.values.spelling import HAS_TOTAL, plain
from data_contracts.values.times import DAY_S, HOUR_S, RANGE_MARK, clock_seconds, parse_hours
from data_contracts.values.words import MOVEMENT_WORDS, day_type_in, movement_in
from warehouse.intake.loading.layout import Layout
from warehouse.reading.layout import is_figure
from warehouse.reading.sheets import Sheet

Meaning = dict[str, str]
"""By field, the value that a column's header gives to each of its cells."""

TIME_FIELDS = ("hour", "time", "period")
LEAST_NUMBERED_COLUMNS = 3
NIGHT_STARTS_S, NIGHT_ENDS_S = 20 * HOUR_S, 6 * HOUR_S
COUNT_WORDS = re.compile(r"(?<![a-z])(passengers|riders|trips|counts?|pax)(?![a-z])|인원|人數|人次|人数")
CODE = re.compile(r"id\b|code|\bno\b|number|번호|코드|代[碼码]|[編编][號号]", re.IGNORECASE)
BEFORE = re.compile(r"^(?:before|until|up to|pre|<|~) ?|(?:이전|以前|之前)$")
AFTER = re.compile(r"^(?:after|from|post|>=?) ?|(?:이후|以後|以后|以降|\+|~| onwards| (?:and|or) later)$")
COMPACT_CLOCK = re.compile(r"(?<![\d:])([0-2]\d)([0-5]\d)(?![\d:])")
MINUTE_UNDERSCORE = re.compile(r"(?<=\d)_(?=(?:00|15|30|45)(?!\d))")


@dataclass(frozen=True)
class Wide:
    """A sheet with its headers in one row, and the meaning of each column of counts."""

    sheet: Sheet
    layout: Layout
    meanings: dict[int, Meaning]
    totals: set[int]

    @property
    def fields(self) -> set[str]:
        return {name for meaning in self.meanings.values() for name in meaning}


def find_across(
    sheet: Sheet, lay_out: Callable[[Sequence[str]], Layout], source: RidershipSource, place: Problem
) -> tuple[Sheet, Layout] | None:
    """Return the sheet and a layout whose columns of counts go across, or None if no headers are values."""
    readings = [_read(sheet, rows, lay_out, source) for rows in _header_rows(sheet, lay_out(sheet.header))]
    found = [wide for wide in readings if len(wide.meanings) > 1 and wide.fields - {"movement"}]
    if not found:
        return None
    wide = max(found, key=lambda wide: (len(wide.fields), len(wide.layout.columns)))
    sheet, layout = wide.sheet, wide.layout
    _refuse_gaps(wide, source, place)
    layout.across = list(wide.meanings)
    layout.across_fields = {
        name: [meaning[name] for meaning in wide.meanings.values()] for name in sorted(wide.fields)
    }
    _settle_times(layout, [sheet.header[index] for index in layout.across], source, place)
    before = layout.across[0] - 1
    rows = [
        cells for row, cells in sheet.top.items() if row > sheet.header_row + 1 and 0 <= before < len(cells)
    ]
    are_counts = (
        rows and all(cells[before].isdecimal() for cells in rows) and not CODE.search(sheet.header[before])
    )
    for index in (*[before] * bool(are_counts), *range(layout.across[-1] + 1, len(sheet.header))):
        if sheet.header[index] and index not in {*wide.totals, *layout.indexes}:
            message = f"has a column '{sheet.header[index]}' beside its counts, which is not read."
            layout.notes.append(("column_not_read", f"{message} {_mend(wide, index, place)}"))
    return sheet, layout


def add_movements_below(sheet: Sheet, layout: Layout) -> Sheet:
    """Read a second row of headers that splits each station of a matrix into entries and exits."""
    below = _padded(sheet.top.get(sheet.header_row + 1, ()), len(sheet.header))
    movements = [movement_in(below[index]) for index in layout.across]
    if not movements or not all(movements):
        return sheet
    stations = _filled_right(sheet.header)
    layout.across_fields = {"station": [stations[index] for index in layout.across], "movement": movements}
    return _without_row(sheet, sheet.header_row + 1)


def _header_rows(sheet: Sheet, layout: Layout) -> list[tuple[int, ...]]:
    """The rows that may hold the headers: the sheet's own, alone or with a neighbour."""
    row = sheet.header_row
    below = _padded(sheet.top.get(row + 1, ()), len(sheet.header))
    # A row of counts has labels, and a second header has none or else no figures.
    is_header = not any(below[index] for index in layout.indexes) or not any(
        map(is_figure, filter(None, below))
    )
    pairs = [(row - 1, row), (row, row + 1)][: 1 + is_header]
    return [(row,), *(pair for pair in pairs if all(number in sheet.top for number in pair))]


def _read(
    sheet: Sheet, rows: tuple[int, ...], lay_out: Callable[[Sequence[str]], Layout], source: RidershipSource
) -> Wide:
    width = len(sheet.header)
    written = [_padded(sheet.header if row == sheet.header_row else sheet.top[row], width) for row in rows]
    labels = [lower or upper for upper, lower in zip(written[0], written[-1], strict=True)]
    layout = lay_out(labels)
    free = [index for index in range(width) if index not in layout.indexes]
    # A merged cell is saved in its first column alone. What stands over a label is a title.
    upper = _filled_right([text if index in free and index else "" for index, text in enumerate(written[0])])
    levels = [upper, written[1]] if len(rows) > 1 else written
    totals = {index for index in free if any(HAS_TOTAL.search(level[index]) for level in levels)}
    columns = [index for index in free if index not in totals]
    by_level = [_meanings({index: level[index] for index in columns}, layout, source) for level in levels]
    if len(rows) > 1:
        names = [{name for meaning in level.values() for name in meaning} for level in by_level]
        has_names_below = not any(written[1][index] for index in by_level[0])
        if not names[0] or names[0] & names[1] or not (names[1] or has_names_below):
            return Wide(sheet, layout, {}, totals)
        by_level = [level for level in by_level if level]
    meanings = {
        index: {name: text for level in by_level for name, text in level[index].items()}
        for index in columns
        if all(index in level for level in by_level)
    }
    header = tuple(
        " ".join(filter(None, (level[index] for level in levels))) if index in meanings else labels[index]
        for index in range(width)
    )
    sheet = _without_row(sheet, rows[-1]) if rows[-1] > sheet.header_row else sheet
    return Wide(replace(sheet, header=header), layout, meanings, totals)


def _meanings(headers: Mapping[int, str], layout: Layout, source: RidershipSource) -> dict[int, Meaning]:
    """The meanings of one row of headers. Only those of the row's usual kind count."""
    has_time = any(name in layout for name in TIME_FIELDS)
    has_day = any(name in layout for name in ("date", "day", "day_type"))
    found = {index: meaning for index, text in headers.items() if (meaning := _meaning(text, source))}
    numbers = [int(meaning["number"]) for meaning in found.values() if "number" in meaning]
    are_days = not has_day and 0 not in numbers and (has_time or max(numbers, default=0) >= 28)
    for meaning in found.values():
        if (number := meaning.pop("number", None)) and len(set(numbers)) >= LEAST_NUMBERED_COLUMNS:
            meaning |= {"day": number} if are_days else {"time": f"{number}:00"}
    taken = {"time"} if has_time else set()
    taken |= {"date", "day", "day_type"} if has_day else set()
    found = {index: meaning for index, meaning in found.items() if meaning and not taken & set(meaning)}
    kinds = [sorted(meaning) for meaning in found.values()]
    usual = max(kinds, key=kinds.count, default=[])
    return {index: meaning for index, meaning in found.items() if sorted(meaning) == usual}


def _meaning(header: str, source: RidershipSource) -> Meaning:
    """`time` is a clock time, a range or a period's name. A bare `number` may be an hour or a day."""
    if (given := _replaced(header, source)) is not None:
        header = given
    if fold(header) in map(fold, getattr(source, "periods", ())):
        return {"time": header}
    text, meaning = plain(header), {}
    if movement := movement_in(text):
        meaning["movement"], text = movement, MOVEMENT_WORDS[movement].sub("", text)
    text = COUNT_WORDS.sub("", text).strip(" _-:/,()")
    if not text:
        return meaning
    if len(number := whole_number(text)) <= 2 and number.isdecimal():
        return meaning | {"number": number}
    if fold(text) in map(fold, getattr(source, "periods", ())):
        return meaning | {"time": text}
    if (day := read_day(text)) and (day.day or day.by_order):
        return meaning | {"date": text}
    if clock := _clock(text):
        return meaning | {"time": clock}
    return (
        meaning | {"day_type": text} if day_type_in(text) is not None and not re.search(r"\d", text) else {}
    )


def _replaced(header: str, source: RidershipSource) -> str | None:
    by_header = {
        fold(old): new for name in (*TIME_FIELDS, "date") for old, new in source.replace.get(name, {}).items()
    }
    given = by_header.get(fold(header))
    return f"{given}:00" if given and given.isdecimal() else given


def _clock(text: str) -> str | None:
    """A header such as h07, 0715-0730 or "before 6", as 07:00 or 07:15-07:30."""
    text = COMPACT_CLOCK.sub(r"\1:\2", MINUTE_UNDERSCORE.sub(":", text))
    text = re.sub(r"(?<=\d)_(?=\d)", "-", text)
    for words, shift in ((BEFORE, -1), (AFTER, 0)):
        if words.search(text) and (hour := parse_hours([words.sub("", text).strip()])[0]) is not None:
            return f"{(hour + shift) % 48:02}:00"
    start, *ends = RANGE_MARK.split(text)
    if ends and (hour := parse_hours([text])[0]) is not None:
        return f"{hour:02}:00-{hour + 1:02}:00"
    seconds = [clock_seconds(part) for part in (start, *ends)]
    if len(ends) > 1 or None in seconds:
        return None
    return "-".join(
        f"{second // HOUR_S:02}:{second // 60 % 60:02}" for second in seconds if second is not None
    )


def _settle_times(layout: Layout, headers: Sequence[str], source: RidershipSource, place: Problem) -> None:
    """Make the times periods if any is longer than its hour, and refuse those that would count twice."""
    times = [text or "" for text in layout.across_fields.get("time", ())]
    others = [texts for name, texts in layout.across_fields.items() if name != "time"]
    times = _past_midnight(times, [[texts[at] for texts in others] for at in range(len(times))])
    spans = [_span(text) for text in times]
    columns = sorted(
        ([str(texts[at]) for texts in others], (spans[at] or (-1, -1)) if spans else (0, 0), header)
        for at, header in enumerate(headers)
    )
    for (key, span, header), (next_key, next_span, next_header) in pairwise(columns):
        is_named = span == (-1, -1) and header != next_header
        is_open_ended = any(
            words.search(plain(text)) for words in (BEFORE, AFTER) for text in (header, next_header)
        )
        is_given = _replaced(header, source) or _replaced(next_header, source)
        if (
            key == next_key
            and (next_span[0] < span[1] or span == next_span)
            and not (is_named or is_open_ended or is_given)
        ):
            what = f"The columns '{header}' and '{next_header}' count the same time, and would be added up."
            raise InputError(replace(place, what=what, mend="Keep one of them.", setting=""))
    if not times:
        return
    starts = {span[0] for span in spans if span and span[0] == span[1]}
    if source.time_marks is None and DAY_S in starts and 0 not in starts and min(starts) <= HOUR_S:
        what = "Its columns run up to 24:00, so each may be named by the end of its time or by the start."
        mend = f"Set {place.setting}.time_marks to end or to start."
        raise InputError(replace(place, what=what, mend=mend, setting=""))
    steps = {later - earlier for earlier, later in pairwise(sorted({span[0] for span in spans if span}))}
    if len(starts) > 1 and min(steps) > HOUR_S:
        what = "Its columns are more than an hour apart, and nothing says which hours each counts."
        example = f"period: {{'{headers[0]}': 06:00-08:00}}"
        mend = f"Give each its hours in {place.setting}.replace, as in `{example}`."
        raise InputError(replace(place, what=what, mend=mend, setting=""))
    del layout.across_fields["time"]
    if any(span is None or span[1] > (span[0] // HOUR_S + 1) * HOUR_S for span in spans):
        layout.across_fields["period"] = [
            f"{text}-{span[0] // HOUR_S + 1}:00" if span and span[0] == span[1] else text
            for text, span in zip(times, spans, strict=True)
        ]
    else:
        layout.across_fields["time"] = [text.partition("-")[0] for text in times]


def _past_midnight(times: Sequence[str], groups: Sequence[object]) -> list[str]:
    """Write 0:00 as 24:00 where it follows the evening, since it is then of the same service day."""
    starts = [span[0] if (span := _span(text)) else -1 for text in times]
    moved = list(times)
    for at, group in enumerate(groups):
        before = [starts[earlier] for earlier in range(at) if groups[earlier] == group]
        if before and 0 <= starts[at] < min(before[0], NIGHT_ENDS_S) and max(before) >= NIGHT_STARTS_S:
            moved[at] = re.sub(r"(\d\d?):", lambda hour: f"{int(hour[1]) + 24}:", times[at])
    return moved if starts != sorted(starts, reverse=True) else list(times)


def _span(text: str) -> tuple[int, int] | None:
    """The start and end in seconds, which are equal for a time. None for a period's name."""
    if ranges := clock_ranges(text):
        return round(ranges[0][0] * HOUR_S), round(ranges[0][1] * HOUR_S)
    return None if (second := clock_seconds(text)) is None else (second, second)


def _refuse_gaps(wide: Wide, source: RidershipSource, place: Problem) -> None:
    """A column among the counts whose header is not understood would be left out unseen."""
    header, first, last = wide.sheet.header, min(wide.meanings), max(wide.meanings)
    edges = [
        at
        for at in (first - 1, last + 1)
        if 0 <= at < len(header) and re.search(r"(?<![A-Za-z])\d", header[at])
    ]
    for index in (*range(first, last), *edges):
        if index in {*wide.meanings, *wide.totals, *wide.layout.indexes}:
            continue
        is_empty = not any(any(cells[index : index + 1]) for cells in wide.sheet.top.values())
        if (header[index] or not is_empty) and _replaced(header[index], source) != "":
            what = f"Column {index + 1} lies among the counts, but its header is not of their kind."
            raise InputError(
                replace(place, what=what, mend=_mend(wide, index, place), column=header[index], setting="")
            )
    wide.totals.update(at for at, text in enumerate(header) if _replaced(text, source) == "")


def _mend(wide: Wide, index: int, place: Problem) -> str:
    header = wide.sheet.header[index]
    if not header:
        return "Give it a header, or remove it."
    return (
        f"To leave it out, set `replace: {{hour: {{'{header}': ''}}}}` under {place.setting}. "
        "To count it, put its hour between the last quotes."
    )


def _padded(cells: Sequence[str], width: int) -> list[str]:
    return [*cells, *[""] * width][:width]


def _filled_right(cells: Sequence[str]) -> list[str]:
    last = ""
    return [last := cell or last for cell in cells]


def _without_row(sheet: Sheet, row: int) -> Sheet:
    def batches(indexes: Sequence[int]) -> Iterator[pa.RecordBatch]:
        for batch in sheet.batches(indexes):
            if (kept := batch.filter(pc.not_equal(batch["source_row"], row))).num_rows:
                yield kept

    return replace(sheet, batches=batches)
