"""Messages for columns that are missing or in doubt, with a mapping that is ready to paste."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from difflib import SequenceMatcher

import yaml

from data_contracts.errors import Problem
from data_contracts.inbox_tables import MOVEMENTS
from data_contracts.names import fold
from data_contracts.settings.sources import Source
from data_contracts.tables import Column, Table
from warehouse.intake.loading.across import CODE
from warehouse.intake.loading.layout import Layout
from warehouse.intake.loading.spool import key_of
from warehouse.reading.headers import missing_column
from warehouse.reading.layout import is_figure
from warehouse.reading.sheets import Sheet
from warehouse.suggest.headers import end_named, means

SAMPLE_ROWS = 500
LEAST_SCORE = 0.6
NO_GUESS = "HEADER"
SUGGEST = "`railbalance suggest DIR` works the columns out."
_COUNT = re.compile(r"[\d.,\s]+")
_DATE = re.compile(r"\d+[-/.年]\w+[-/.月]\d+.*")
_CONTENT = {
    **dict.fromkeys(("passengers", "boardings", "alightings", "entries", "exits", "duration_min"), _COUNT),
    **dict.fromkeys(("date", "occurred_at"), _DATE),
    "time": re.compile(r".*\d:\d\d.*|\d{3,4}"),
    "hour": re.compile(r"[0-3]?\d"),
}
_ENDS = {
    **dict.fromkeys(("origin", "entries", "boardings", "occurred_at"), "start"),
    **dict.fromkeys(("destination", "exits", "alightings"), "end"),
}
_STATION_FIELDS = ("origin", "destination", "station", "location")


def column_problems(
    place: Problem,
    sheet: Sheet,
    contract: Table,
    layout: Layout,
    source: Source,
    lacking: Mapping[str, str],
    is_station: Callable[[str], bool],
) -> list[Problem]:
    """`place` has the file, the sheet and the group of settings."""
    problems = [
        missing_column(
            name, sheet.header, place.file, place.sheet, sheet.header_row, f"Correct {place.setting}.{key}."
        )
        for name, key in layout.absent_headers.items()
    ]
    if problems:
        return problems
    dates = [text for text in sheet.header if _DATE.fullmatch(text)]
    if lacking and dates and len(layout.columns) < 2 and not source.column_names:
        what = f"The file seems to have no header: this row holds '{dates[0]}'."
        names = ", ".join(contract.column_names)
        mend = f"List its columns in order in {place.setting}.column_names. The fields are {names}."
        return [replace(place, what=what, mend=mend, setting="")]
    for name, indexes in layout.columns.items():
        if len(indexes) > 1:
            headers = " and ".join(f"'{sheet.header[index]}'" for index in indexes)
            mend = f"Keep one of them, or name it in {place.setting}.columns."
            problems.append(replace(place, what=f"{headers} could each be {name}.", mend=mend, setting=""))
    if lacking:
        guesses = _guesses(sheet, [contract[name] for name in lacking], layout, is_station)
        mapping = yaml.safe_dump(
            guesses, default_flow_style=True, allow_unicode=True, width=9999, sort_keys=False
        )
        paste = f"Add the column, or name its header under {place.setting}: `columns: {mapping.strip()}`."
        for name, other_mend in lacking.items():
            wanted = " or ".join(source.columns.get(name, ())) or name
            mend = " ".join(filter(None, (paste, other_mend, SUGGEST if contract is not MOVEMENTS else None)))
            problems.append(
                missing_column(wanted, sheet.header, place.file, place.sheet, sheet.header_row, mend)
            )
    return problems


def _guesses(
    sheet: Sheet, wanted: list[Column], layout: Layout, is_station: Callable[[str], bool]
) -> dict[str, str]:
    """Each field's likeliest header, by its words and by what its cells hold. A tie is no guess."""
    free = [index for index, text in enumerate(sheet.header) if text and index not in layout.indexes]
    # A header such as 08:00 is a value, and its column holds only a part of the counts.
    free = [index for index in free if not is_figure(sheet.header[index])]
    batch = next(iter(sheet.batches(free)), None) if free else None
    cells: dict[int, list[str]] = {
        index: batch[key_of(index)][:SAMPLE_ROWS].drop_null().to_pylist() if batch else [] for index in free
    }
    scores = [
        (-_score(column, sheet.header[index], cells[index], is_station), order, index)
        for order, column in enumerate(wanted)
        for index in free
    ]
    chosen: dict[int, int] = {}
    for score, order, index in sorted(scores):
        is_tie = any(
            other[0] == score
            and (other[1] == order) != (other[2] == index)
            and other[2] not in chosen.values()
            for other in scores
        )
        if is_tie and order not in chosen and index not in chosen.values():
            chosen[order] = -1
        elif -score >= LEAST_SCORE and order not in chosen and index not in chosen.values():
            chosen[order] = index
    return {
        column.name: sheet.header[chosen[order]] if chosen.get(order, -1) >= 0 else NO_GUESS
        for order, column in enumerate(wanted)
    }


def _score(column: Column, header: str, cells: list[str], is_station: Callable[[str], bool]) -> float:
    words = max(_likeness(fold(header), fold(known)) for known in (column.name, *column.headers))
    end, own_end = end_named(header), _ENDS.get(column.name)
    if end and own_end:
        if end != own_end:
            return 0
        words += 0.5
    # A fare or a train's number is a number too, so a count or a duration needs a word for it.
    if column.name == "duration_min" and not (words or means(header, "duration")):
        return 0
    is_count = column.name != "duration_min" and _CONTENT.get(column.name) is _COUNT
    is_named = words or (means(header, "count") and not CODE.search(header))
    if is_count and (means(header, "other figure") or not is_named):
        return 0
    test: Callable[[str], object]
    if column.name in _STATION_FIELDS:
        test = is_station
    elif column.name in _CONTENT:
        test = _CONTENT[column.name].fullmatch
    else:
        return words
    if not cells or _counts_rows(cells):
        return words
    share = sum(bool(test(text)) for text in cells) / len(cells)
    if share < 0.5:
        return words if column.name in _STATION_FIELDS else 0
    return LEAST_SCORE + words + (0 if fold(header) != "total" else 1)


def _counts_rows(cells: list[str]) -> bool:
    """Whether the column only numbers the rows."""
    return (
        len(cells) > 2
        and all(map(str.isdecimal, cells))
        and int(cells[-1]) - int(cells[0]) == len(set(cells)) - 1 == len(cells) - 1
    )


def _likeness(header: str, known: str) -> float:
    letters = SequenceMatcher(None, header, known).ratio()
    within = len(known) > (3 if known.isascii() else 1) and known in header
    return max(letters, 0.8 + letters / 5 if within else 0) if within or letters >= LEAST_SCORE else 0
