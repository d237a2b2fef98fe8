"""The settings that read one sheet of an incident log."""

import pandas as pd

from data_contracts.values.spelling import HAS_TOTAL
from data_contracts.values.words import day_type_in
from warehouse.suggest.columns import HOLDS, Columns, SheetSettings, find_line, listed, map_best
from warehouse.suggest.headers import (
    DURATION_UNITS,
    end_named,
    means,
    spaced,
)
from warehouse.suggest.sample import SampledColumn


def suggest_for_log(sheet: SheetSettings) -> None:
    """Work out the settings of one sheet of an incident log."""
    sheet.adopt(sheet.reading()[0])
    sheet.check_known_time()
    if sheet.source.extract:
        return
    _find_start(sheet)
    _find_duration(sheet)
    if not sheet.has("duration_min", "ended_at") and (texts := sheet.free("sentence")):
        sheet.suggestions.clear()
        sheet.ask(
            f"{listed(texts[-1:])} holds sentences, and no column holds a duration. Which words give the "
            "time, line, place, cause and minutes? Write inputs.incidents.extract (docs/recipes.md)."
        )
        return
    labels = sheet.free("label", "sentence", "period")
    if not sheet.has("location"):
        shares = {it: it.share(sheet.stations.is_place) for it in labels if not means(it.header, "line")}
        if shares and (best := max(shares.values())) >= 0.1:
            map_best(sheet, "location", [it for it in shares if shares[it] > 0.9 * best], best)
        else:
            named = [it for it in labels if means(it.header, "station", "place")]
            sheet.choose("location", named, "names", "station", "place")
    find_line(sheet)
    _find_cause(sheet)
    sheet.ask_for_the_rest()


def _find_start(sheet: SheetSettings) -> None:
    stamps = sheet.free("timestamp")
    time = sheet.fields.get("time")
    if not sheet.has("occurred_at", "date", "day") and not (time and time.kind == "timestamp"):
        if len(stamps) == 2 and (pair := _in_order_of_time(stamps)) and not means(pair[0].header, "end"):
            sheet.map(
                "occurred_at", pair[0], f"it holds dates with times, before those of '{pair[1].header}'"
            )
        elif not sheet.choose("occurred_at", stamps, HOLDS["timestamp"], "start"):
            sheet.find_date("start")
    start = sheet.fields.get("occurred_at") or sheet.fields.get("date")
    if not sheet.has("time") and not (start and start.kind == "timestamp"):
        sheet.find_time(("time", "hmm"))


def _in_order_of_time(pair: Columns) -> Columns | None:
    one, other = (it.moments for it in pair)
    gaps = (other - one).dropna() if one is not None and other is not None else pd.Series()
    if not gaps.any():
        return None
    return pair if (gaps >= 0).mean() > 0.95 else pair[::-1] if (gaps <= 0).mean() > 0.95 else None


def _find_duration(sheet: SheetSettings) -> None:
    if sheet.has("duration_min", "ended_at"):
        return
    figures = [
        it for it in sheet.free("number", "hmm", "time", "hour", "label") if it.share(_has_digit) > 0.9
    ]
    # "Trains delayed" and "Passenger-minutes lost" are no durations.
    figures = [it for it in figures if not means(it.header, "trains", "count") or _says_total(it.header)]
    named = [it for it in figures if means(it.header, "duration")]
    # "Min Gap" has a unit, but only "Min Delay" also says what it measures.
    named = [
        it for it in named if means(DURATION_UNITS["minutes"].sub("", spaced(it.header)), "duration")
    ] or named
    ends = [it for it in sheet.free("timestamp", "time") if it not in named and it.cells.notna().mean() > 0.9]
    start = sheet.fields.get("occurred_at") or sheet.fields.get("time")
    numbers = [it for it in figures if it.kind == "number" and not it.numbers_the_rows and len(it.counts) > 2]
    numbers = [it for it in numbers if not means(it.header, "other figure")]
    if named:
        sheet.choose("duration_min", named, "figures", "duration")
        _find_unit(sheet, sheet.fields["duration_min"])
    elif len(ends) == 1 and start and _in_order_of_time([start, ends[0]]) == [start, ends[0]]:
        sheet.map("ended_at", ends[0], f"its times come after those of '{start.header}'")
    elif ends := [it for it in ends if end_named(it.header) == "end"]:
        sheet.choose("ended_at", ends, "times", "end")
    elif numbers:
        question = f"Is {listed(numbers, 'or')} the duration, and in minutes? If not, also set duration_unit."
        sheet.map("duration_min", numbers[0], question, sure=False)


def _says_total(header: str) -> bool:
    return bool(HAS_TOTAL.search(header)) and not means(HAS_TOTAL.sub("", header), "trains", "count")


def _has_digit(text: str) -> bool:
    return text[0].isdigit() or text.startswith("PT")


def _find_unit(sheet: SheetSettings, column: SampledColumn) -> None:
    if sheet.source.model_dump().get("duration_unit") or column.numbers is None:
        return
    units = [unit for unit, words in DURATION_UNITS.items() if words.search(spaced(column.header))]
    median = column.numbers[column.numbers > 0].median()
    if len(units) == 1 and units != ["minutes"]:
        sheet.add(("duration_unit",), units[0], f"the header '{column.header}' says so")
    elif not units and not 2 <= median <= 60:
        # The mapping alone would read them as minutes, so it waits for the answer too.
        question = f"'{column.header}' has no unit, and its median is {median:g}. What unit is it in?"
        sheet.map("duration_min", column, question, sure=False)
        sheet.add(("duration_unit",), "seconds" if median > 60 else "hours", question, sure=False)


def _find_cause(sheet: SheetSettings) -> None:
    if sheet.has("cause"):
        return
    labels = [
        it
        for it in sheet.free("label", "period")
        if it.share(lambda text: day_type_in(text) is not None or len(text) == 1) < 0.9
        and (len(it.counts) < len(it.cells) / 2 or means(it.header, "cause"))
        and sheet.station_share(it) < 0.5
        and not means(it.header, "direction", "line", "station", "place")
    ]
    if not sheet.choose("cause", labels, "labels that recur", "cause"):
        sheet.add(("columns", "cause"), None, "no column is left that could be the cause")
