"""The settings that read one sheet of ridership."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from data_contracts.calendar import DAY_TYPES
from data_contracts.names import fold, is_code
from data_contracts.values.spelling import HAS_TOTAL, Ambiguous
from data_contracts.values.times import parse_hours, parse_times
from data_contracts.values.words import day_type_in, movement_named
from warehouse.intake.loading.layout import Layout, lay_out
from warehouse.intake.loading.moments import named_day
from warehouse.intake.loading.reshape import LABELS_ALONE
from warehouse.reading.layout import is_figure
from warehouse.suggest.columns import (
    HOLDS,
    STATION_FIELDS,
    TIME_FIELDS,
    UNKNOWN_HEADER,
    Columns,
    SheetSettings,
    examples,
    find_line,
    listed,
    map_best,
)
from warehouse.suggest.headers import (
    PERIOD_WORDS,
    WEEKEND_WORDS,
    end_named,
    ends_named,
    means,
    movement_of,
    spaced,
)
from warehouse.suggest.sample import SampledColumn

MAX_REPEATED_SHARE = 0.02
DAY_STARTS_H = 4
COMMUTING = "and so read, the trips gather by morning and scatter by evening"


def suggest_for_ridership(sheet: SheetSettings) -> None:
    """Work out the settings of one sheet of ridership."""
    layout, lacking = sheet.reading()
    if lacking and _find_matrix(sheet):
        layout = Layout()
    elif lacking:
        sheet.adopt(lay_out(sheet.sample.sheet.header, LABELS_ALONE, sheet.source))
        _find_stations(sheet)
        layout = sheet.reading()[0]
        sheet.adopt(
            replace(layout, columns={k: v for k, v in layout.columns.items() if k not in STATION_FIELDS})
        )
    else:
        sheet.adopt(layout)
    is_matrix = bool({("matrix_rows",), ("shape",)} & set(sheet.suggestions))
    sheet.check_known_time()
    if not sheet.has("date", "day") and "date" not in layout:
        sheet.find_date("date")
    if not _has_time(sheet, layout):
        _find_time_of_counts(sheet, numbers_may_be=not is_matrix and not layout.across)
    if not is_matrix and lacking:
        _find_counts(sheet)
        sheet.ask_for_the_rest()
        layout = sheet.reading()[0]
    if not any(each.value == UNKNOWN_HEADER for each in sheet.suggestions.values()):
        _find_day_type(sheet, layout)
        _find_whole_days(sheet, layout)


def _has_time(sheet: SheetSettings, layout: Layout) -> bool:
    is_stamped = "date" in sheet.fields and sheet.fields["date"].kind == "timestamp"
    return is_stamped or sheet.has(*TIME_FIELDS) or any(name in layout for name in TIME_FIELDS)


def _find_matrix(sheet: SheetSettings) -> bool:
    """A matrix of trips has the same names down and across. One of gate counts has stations across alone."""
    columns = sheet.sample.columns
    across = {fold(it.header) for it in columns if it.kind in ("number", "hmm")} - {""}
    for labels in columns[:4]:
        down = {fold(text) for text in labels.counts.index}
        if (
            len(across) > 2
            and len(across & down) >= 0.7 * max(len(across), len(down))
            and labels.index
            == next((it.index for it in columns if it.kind not in HOLDS and it.kind != "blank"), None)
        ):
            sheet.fields["origin"] = labels
            side, evidence = _rows_of_matrix(sheet, labels)
            question = "It is a matrix of trips. Are its rows the origins or the destinations?"
            sheet.add(("matrix_rows",), side or "origin", evidence or question, sure=bool(side))
            return True
    named = [it for it in columns if sheet.stations.resembles(it.header)]
    if len(named) > 2 and len(named) > min(len(columns), len(sheet.stations.spellings)) / 2:
        sheet.add(("shape",), "station_matrix", f"{len(named)} of its headers are stations")
        if columns[0].kind in ("date", "timestamp"):
            sheet.fields["date"] = columns[0]
        _find_side(sheet)
        return True
    return False


def _find_side(sheet: SheetSettings) -> None:
    """Say whether counts that go across are entries or exits, unless the reader can tell."""
    if not any(map(movement_named, sheet.names[:2])) and not sheet.source.model_dump().get("matrix_cells"):
        side = next(filter(None, map(movement_of, (*sheet.names[:2], *sheet.sample.sheet.titles))), None)
        evidence = "its name or title says so" if side else "Does it count entries or exits?"
        sheet.add(("matrix_cells",), side or "entries", evidence, sure=bool(side))


def _rows_of_matrix(sheet: SheetSettings, labels: SampledColumn) -> tuple[str | None, str]:
    """The corner may say "From \\ To". The totals of the rows are entries if the rows are origins."""
    stations = {fold(text) for text in labels.counts.index} & {fold(it) for it in sheet.sample.sheet.header}
    corner = re.split(r"[\\/|\n]", labels.header)[0]
    last_header, last_label = sheet.sample.sheet.header[-1], labels.cells.dropna().iloc[-1]
    signs = [(end_named(corner), f"the first column is headed '{corner}'")]
    if fold(last_header) not in stations:
        signs.append((end_named(last_header), f"the rows' totals are headed '{last_header}'"))
    if fold(last_label) not in stations:
        other = {"start": "end", "end": "start"}.get(end_named(last_label) or "")
        signs.append((other, f"the columns' totals are labelled '{last_label}'"))
    ends = {end for end, _ in signs if end}
    if len(ends) != 1:
        return None, ""
    return "origin" if ends == {"start"} else "destination", ", and ".join(why for end, why in signs if end)


def _find_stations(sheet: SheetSettings) -> None:
    # "Entry" may head a trip's first station or a count, and the reader's first look cannot tell which.
    for name in ("origin", "destination"):
        column = sheet.fields.get(name)
        if (
            column
            and column.kind != "label"
            and "station" in sheet.fields
            and name not in sheet.source.columns
        ):
            del sheet.fields[name]
    if sheet.has("station") or (sheet.has("origin") and sheet.has("destination")):
        return
    known = [sheet.fields[name] for name in ("origin", "destination") if name in sheet.fields]
    candidates = [*known, *sheet.free("label", "number", "period", "hmm")]
    shares = {it: sheet.station_share(it) for it in candidates}
    named = [it for it in candidates if shares[it] >= max(0.1, 0.7 * max(shares.values()))]
    what = "stations of the workspace"
    if not named:
        what, named = "names or codes", [it for it in candidates if _may_be_codes(it, candidates)]
    pairs = [pair for pair in combinations(named, 2) if _share_values(*pair)]
    if pairs:
        _map_ends(sheet, pairs, what)
    elif named and not known and max(shares.values()) >= 0.1:
        map_best(sheet, "station", named, shares[named[0]])
        if ends_named(named[0].header, "")[0]:
            question = (
                f"'{named[0].header}' is one end of a trip, and no column has the other. Is one missing?"
            )
            sheet.map("station", named[0], question, sure=False)
    elif not known:
        sheet.choose("station", [it for it in named if means(it.header, "station")], what, "station")


def _may_be_codes(column: SampledColumn, others: Columns) -> bool:
    if column.kind == "label":
        return len(column.counts) > 2
    is_end = end_named(column.header) and not any(means(it.header, "station") for it in others)
    return bool(means(column.header, "station") or is_end) and column.share(is_code) > 0.9


def _share_values(one: SampledColumn, other: SampledColumn) -> bool:
    """The two ends of trips have the same names, but not in the same rows."""
    common = one.counts.index.intersection(other.counts.index)
    return (
        len(common) >= 0.5 * min(len(one.counts), len(other.counts))
        and (one.cells == other.cells).mean() < 0.5
    )


def _map_ends(sheet: SheetSettings, pairs: Sequence[Columns], what: str) -> None:
    by_header = []
    for one, other in pairs:
        ends = ends_named(one.header, other.header)
        if ends[0] != ends[1]:
            by_header.append((one, other) if ends[0] == "start" or ends[1] == "end" else (other, one))
    first, *others = by_header or pairs
    is_one_pair = all(sheet.sample.follows_from(it, first) for pair in others for it in pair)
    sure = bool(by_header) and is_one_pair
    evidence = f"it holds {what}, and its header says which end"
    if not sure:
        evidence = (
            f"{listed(list(dict.fromkeys(it for pair in pairs for it in pair)))} hold {what}. Which is which?"
        )
    for name, column in zip(("origin", "destination"), first, strict=True):
        if sheet.fields.get(name) is not column:
            sheet.map(name, column, evidence, sure)


def _find_time_of_counts(sheet: SheetSettings, numbers_may_be: bool) -> None:
    if sheet.find_time(("timestamp",)) or sheet.find_time(("time", "hmm")) or sheet.find_time(("hour",)):
        return
    hours = [it for it in sheet.free("number") if it.may_be_hours and not means(it.header, "other figure")]
    if sheet.choose("hour", [it for it in hours if means(it.header, "hour", "period")], "hours", "hour"):
        return
    if sheet.find_time(("period",)) or not numbers_may_be:
        return
    # With no word for it, the hour is the column that tells apart the rows of one day and place.
    key = list(sheet.fields.values())
    if sheet.sample.repeated_share(key) > 0.5:
        telling = [it for it in hours if sheet.sample.repeated_share([*key, it]) <= MAX_REPEATED_SHARE]
        if len(telling) == 1 and (numbers := telling[0].numbers) is not None:
            # Slots that are numbered from 1, and the days of a month, tell rows apart too.
            sure = sheet.has("date") and (
                4 <= numbers.min() <= 8 or (numbers.min(), numbers.max()) == (0, 23)
            )
            evidence = f"it runs from {numbers.min():g} to {numbers.max():g}, and tells apart a day's rows"
            sheet.map(
                "hour", telling[0], evidence if sure else f"{evidence}. Is it the clock hour?", bool(sure)
            )


def _count_columns(sheet: SheetSettings) -> list[SampledColumn]:
    """The numbers that are no row number, flag, or property of a station, a pair of them or a day."""
    places = [sheet.fields[name] for name in STATION_FIELDS if name in sheet.fields]
    others = [it for it in sheet.fields.values() if it not in places and it.kind != "number"]
    keys = [places, *([it] for it in (*places, *others))]
    return [
        it
        for it in sheet.free("number")
        if it.numbers is not None
        and it.numbers.min() >= 0
        and not it.numbers_the_rows
        and not means(it.header, "other figure")
        and (len(it.counts) > 2 or means(it.header, "count"))
        and (means(it.header, "count") or not any(sheet.sample.follows_from(it, key) for key in keys))
    ]


def _find_counts(sheet: SheetSettings) -> None:
    if "station" in sheet.fields:
        _find_movement(sheet)
        has_hours_across = sum(is_figure(it.header) for it in sheet.free("number", "hmm")) > 2
        if has_hours_across and not sheet.has("movement") and sheet.reading()[1]:
            _find_side(sheet)
    layout, lacking = sheet.reading()
    if not lacking or layout.across:
        return
    if "station" in sheet.fields and not sheet.has("movement"):
        _find_gate_counts(sheet)
    elif not sheet.has("passengers") and sheet.has("destination", "movement"):
        _find_passengers(sheet)
    _confirm_ends(sheet)


def _find_passengers(sheet: SheetSettings) -> None:
    counts, key = _count_columns(sheet), list(sheet.fields.values())
    named = [it for it in counts if means(it.header, "count")]
    is_tally = sheet.sample.repeated_share(key) <= MAX_REPEATED_SHARE
    stamps = [it for it in key if it.kind in ("time", "timestamp")]
    is_of_trips = any(it.share(lambda text: re.search(r":\d[1-46-9]", text)) > 0.3 for it in stamps)
    if named:
        _map_count(sheet, "passengers", named, counts)
    elif is_of_trips and not sheet.has("movement"):
        evidence = "its times are to the minute, and no column is a count"
        question = f"Is each row one trip? If {listed(counts, 'or')} counts them, map it as passengers."
        sheet.add(("shape",), "trips", question if counts else evidence, sure=not counts)
    elif len(counts) == 1 and is_tally and sheet.has(*TIME_FIELDS, "date"):
        sheet.map("passengers", counts[0], "it is the only count, and each time and place has one row")
    elif counts:
        sheet.map("passengers", counts[0], f"Is {listed(counts, 'or')} the number of passengers?", sure=False)


def _map_count(sheet: SheetSettings, name: str, named: Columns, counts: Columns) -> None:
    """Beside other counts, one may be only a part, such as the adults. It must then be their total."""
    totals = [it for it in named if HAS_TOTAL.search(it.header)]
    best = max(totals or named, key=lambda it: it.numbers.sum() if it.numbers is not None else 0)
    if len(counts) == 1 or len(totals) == 1:
        sheet.map(name, best, f"its header says so, and it holds counts, such as {examples(best)}")
    else:
        question = (
            f"{listed(counts)} are all counts. Which has all the {name}? If none does, add them up first."
        )
        sheet.map(name, best, question, sure=False)


def _find_movement(sheet: SheetSettings) -> None:
    if sheet.has("movement") or "movement" in sheet.reading()[0]:
        sheet.adopt(sheet.reading()[0])
        return
    for column in sheet.free("label"):
        sides = {text: movement_of(text) for text in column.counts.index[:3]}
        if sorted(map(str, sides.values())) == ["entries", "exits"]:
            sheet.map("movement", column, f"it holds {examples(column)}")
            sheet.add(("replace", "movement"), sides, "these are words for entries and exits")
            return


def _find_gate_counts(sheet: SheetSettings) -> None:
    for name in ("passengers", "entries", "exits", "boardings", "alightings"):
        if name not in sheet.source.columns:
            sheet.fields.pop(name, None)
    counts = _count_columns(sheet)
    ways = [it for it in sheet.sample.columns if means(it.header, "direction") and 1 < len(it.counts) < 9]
    names = ("boardings", "alightings") if ways else ("entries", "exits")
    if ways and not sheet.has("direction"):
        sheet.choose("direction", ways, "few values", "direction")
        find_line(sheet)
    ends = {it: end_named(it.header, *(other.header for other in counts if other is not it)) for it in counts}
    sides = [[it for it in counts if ends[it] == end] for end in ("start", "end")]
    if all(sides):
        for name, of_side in zip(names, sides, strict=True):
            _map_count(sheet, name, of_side, of_side)
    elif len(counts) == 2 and not ways:
        _map_by_lag(sheet, counts)
    elif len(counts) == 1 and not ways:
        words = (counts[0].header, *sheet.names[:2], *sheet.sample.sheet.titles)
        side = next(filter(None, map(movement_of, words)), None)
        question = (
            f"'{counts[0].header}' is the only count. Is it of entries alone, and not of exits or both?"
        )
        evidence = (
            f"it is the only count, and the header or the file's name says {side}" if side else question
        )
        sheet.map(side or "entries", counts[0], evidence, sure=bool(side))
        other = "entries" if side == "exits" else "exits"
        sheet.add(("columns", other), None, "it has one count" if side else question, sure=bool(side))


def _hours(sheet: SheetSettings) -> "pd.Series[float] | None":
    """Each row's hours since the day began, where the sheet has one."""
    column = sheet.fields.get("hour") or sheet.fields.get("time") or sheet.fields.get("date")
    if column is None or column.kind == "date":
        return None
    texts = column.counts.index.tolist()[:3000]
    if column.moments is not None:
        texts = [re.sub(r"^\S+[ T]", "", text) for text in texts]
    try:
        hours = [
            hour if hour is not None else second and second / 3600
            for hour, second in zip(
                parse_hours(texts),
                parse_times(texts, "hmm" if column.kind == "hmm" else None, "UTC"),
                strict=True,
            )
        ]
    except Ambiguous:
        hours = [*parse_hours(texts)]
    return (
        column.cells.map(dict(zip(column.counts.index, hours, strict=False))).astype(float) - DAY_STARTS_H
    ) % 24


def _map_by_lag(sheet: SheetSettings, counts: Columns) -> None:
    """People leave after they enter, so over the whole network the exits come some minutes later."""
    hours, lag_min, is_balanced = _hours(sheet), 0.0, False
    if hours is not None and all(it.numbers is not None and it.numbers.sum() for it in counts):
        numbers = [it.numbers[hours.notna()] for it in counts if it.numbers is not None]
        lag_min = 60 * np.diff([(each * hours).sum() / each.sum() for each in numbers])[0]
        is_balanced = abs(numbers[0].sum() / numbers[1].sum() - 1) < 0.05
    evidence = ""
    if is_balanced and 5 <= abs(lag_min) <= 90:
        counts = counts[:: -1 if lag_min < 0 else 1]
        evidence = f"the two counts have one total, and the exits come {abs(lag_min):.0f} minutes later"
    elif is_balanced and _is_commuting(sheet, [(sheet.fields["station"], it) for it in counts]):
        evidence = f"entries usually come first, {COMMUTING}"
    question = f"{listed(counts)} are counts. Which is of entries, and which of exits?"
    for name, column in zip(("entries", "exits"), counts, strict=True):
        sheet.map(name, column, evidence or question, sure=bool(evidence))


def _confirm_ends(sheet: SheetSettings) -> None:
    """With no word for the ends of a trip, it takes their order and the morning's flow to agree."""
    names = ("origin", "destination")
    asked = [sheet.suggestions.get(("columns", name)) for name in names]
    if (
        all(each and not each.sure for each in asked)
        and sum(sheet.station_share(it) >= 0.1 for it in sheet.sample.columns) == 2
        and _is_commuting(sheet, [(sheet.fields[name], sheet.fields.get("passengers")) for name in names])
    ):
        for name in names:
            sheet.map(name, sheet.fields[name], f"the origin usually comes first, {COMMUTING}")


def _is_commuting(sheet: SheetSettings, ends: Sequence[tuple[SampledColumn, SampledColumn | None]]) -> bool:
    """Return whether trips gather by morning and scatter by evening. An end is its stations and counts."""
    hours = _hours(sheet)
    if hours is None:
        return False

    def concentration(end: int, first: int, last: int) -> float:
        stations, count = ends[end]
        weights = count.numbers if count and count.numbers is not None else pd.Series(1.0, hours.index)
        sums = weights[hours.between(first - DAY_STARTS_H, last - DAY_STARTS_H)].groupby(stations.cells).sum()
        return float(((sums / sums.sum()) ** 2).sum()) if sums.sum() > 1000 else np.nan

    morning, evening = (concentration(1, *span) / concentration(0, *span) for span in ((6, 9), (16, 19)))
    return morning > 1.25 and evening < 1 / 1.1


def _find_day_type(sheet: SheetSettings, layout: Layout) -> None:
    is_stamped = any(it.kind == "timestamp" for it in sheet.fields.values())
    if is_stamped or sheet.has("date", "day", "day_type") or "date" in layout or "day_type" in layout:
        return
    is_named = any(day_type_in(name) is not None for name in sheet.names[:2]) or named_day(sheet.names)
    if is_named or sheet.source.model_dump().get("day_type"):
        return
    if _find_day_type_column(sheet):
        return
    texts = (*sheet.sample.sheet.titles, *sheet.sample.sheet.header)
    said = {kind: text for text in texts if len(text) > 4 and (kind := day_type_in(text)) is not None}
    # "Weekday total" may add up a month's weekdays.
    if len(said) == 1 and not any(map(HAS_TOTAL.search, texts)):
        ((kind, text),) = said.items()
        sheet.add(("day_type",), DAY_TYPES[kind], f"it has no dates, and says '{text}'")
    else:
        question = (
            "It has no dates. Is it one typical weekday, saturday or sunday? A sum of several days is not."
        )
        sheet.add(("day_type",), "weekday", question, sure=False)


def _keys(sheet: SheetSettings) -> list[SampledColumn]:
    return [it for name, it in sheet.fields.items() if name in LABELS_ALONE.column_names]


def _find_day_type_column(sheet: SheetSettings) -> bool:
    """Undated rows that repeat may be of several days, which one `day_type` would add up."""
    key = _keys(sheet)
    if sheet.sample.repeated_share(key) <= MAX_REPEATED_SHARE:
        return False
    few = [it for it in sheet.free("label", "number", "period") if 1 < len(it.counts) <= 7]
    for column in (it for it in few if sheet.sample.repeated_share([*key, it]) <= MAX_REPEATED_SHARE):
        kinds = {text: _weekend_day(text) or "weekday" for text in column.counts.index}
        sure = sorted(kinds.values()) == sorted(DAY_TYPES)
        question = f"It has no dates, and '{column.header}' tells its rows apart. Is that the kind of day?"
        evidence = f"it holds {examples(column)}, one for each kind of day" if sure else question
        sheet.map("day_type", column, evidence, sure)
        sheet.add(("replace", "day_type"), kinds, evidence, sure)
        return True
    return False


def _weekend_day(text: str) -> str | None:
    named = [name for name, words in WEEKEND_WORDS.items() if words.search(spaced(text))]
    return DAY_TYPES[kind] if (kind := day_type_in(text)) else next(iter(named), None)


def _find_whole_days(sheet: SheetSettings, layout: Layout) -> None:
    if (
        _has_time(sheet, layout)
        or sheet.source.model_dump().get("whole_days")
        or layout.across_fields.keys() & TIME_FIELDS
    ):
        return
    key = _keys(sheet)
    words = (*sheet.names[:2], *sheet.sample.sheet.titles, *(it.header for it in sheet.fields.values()))
    of_a_period = [
        text
        for text in words
        if PERIOD_WORDS.search(spaced(text)) or re.search(r"\d:\d\d|hour", spaced(text))
    ]
    unread = sheet.free(*HOLDS.keys() - {"date"})
    if of_a_period:
        question = f"No column gives the time, but it says '{of_a_period[0]}'. Which hours does it count?"
        sheet.add(("constants", "period"), "HH:MM-HH:MM", question, sure=False)
    elif unread or sheet.sample.repeated_share(key) > MAX_REPEATED_SHARE:
        sheet.ask("A day has several rows for one place. Which column is the `hour`, `time` or `period`?")
    else:
        sheet.add(
            ("whole_days",), True, "no column gives a time of day, and a day has one count for each place"
        )
