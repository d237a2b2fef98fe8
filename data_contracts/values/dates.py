"""Dates with or without a time, with the order of day and month settled for the whole column."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

from data_contracts.values.spelling import Ambiguous, plain, with_lost_zeros, without_brackets
from data_contracts.values.times import (
    DAY_S,
    HOUR_S,
    OFFSET,
    clock_seconds,
    may_be_range,
    offset_of,
    without_zone_name,
)
from data_contracts.values.words import weekdays_in

YEARS = range(1900, 2200)
ROC_YEAR_ZERO = 1911

DAY_FIRST, MONTH_FIRST, YEAR_FIRST = "day first", "month first", "year first"

BUDDHIST_YEARS, BUDDHIST_YEAR_ZERO = range(2500, 2700), -543
JAPANESE_ERAS = {"令和": 2018, "r": 2018, "平成": 1988, "h": 1988}

# English, Spanish, Portuguese, French, German, Italian and Dutch.
MONTH_NAMES = (
    "january enero janeiro janvier janv januar gennaio januari",
    "february febrero fevereiro février févr fevrier fevr februar febbraio februari",
    "march marzo março mars märz mrz maart mrt",
    "april abril avril aprile",
    "may mayo maio mai maggio mei",
    "june junio junho juin juni giugno",
    "july julio julho juillet juil juli luglio",
    "august agosto août aout augustus",
    "september sept septiembre setembro septembre settembre",
    "october octubre outubro octobre oktober ottobre",
    "november noviembre novembro novembre",
    "december diciembre dezembro décembre decembre dezember dicembre",
)
MONTHS = {
    spelling: number
    for number, names in enumerate(MONTH_NAMES, 1)
    for name in names.split()
    for spelling in (name, name[:3])
    if spelling != "jui"  # June or July
}
WEEKDAY = re.compile(
    r"\(?\b(?:mon|tue|tues|wed|wednes|thu|thur|thurs|fri|sat|satur|sun)(?:day)?\b[.,)]*"
    r"|\(?(?:星期|週|周)[一二三四五六日天]\)?|\([一二三四五六日月火水木金土월화수목금토일]\)"
)

MONTH = r"(?P<month>[a-zà-ü]{3,9})\.?"
DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|er|\.)?"
YEAR = r"(?P<year>\d{4}|\d\d)"
ROC = r"(?P<roc>(?:中華)?民國 ?)?"
# Whatever follows the day is its time.
REST = r"(?:(?:,? (?:at|à|um|-) |,? |t|_|:|(?<=[日일]))(?P<rest>.+))?"
UNMISTAKABLE = [
    re.compile(pattern + REST, re.ASCII)
    for pattern in (
        r"(?P<year>\d{4})(?P<gap>[-/. ]) ?(?P<month>\d\d?)(?P=gap) ?(?P<day>\d\d?)\.?",
        r"(?P<year>[01]\d\d)(?P<gap>[-/.])(?P<month>\d\d?)(?P=gap)(?P<day>\d\d?)",
        ROC + r"(?P<year>\d{2,4}) ?[年년] ?(?P<month>\d\d?) ?[月월] ?(?P<day>\d\d?) ?[日일]?",
        r"(?P<era>令和|平成|r|h) ?(?P<year>\d\d?)[年./](?P<month>\d\d?)[月./](?P<day>\d\d?)日?",
        r"(?P<roc>(?:中華)?民國 ?)(?P<year>\d{2,3})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        r"(?P<year>\d{4}|[01]\d\d)(?P<month>\d\d)(?P<day>\d\d)(?:\.0)?",
        rf"{DAY}(?: of | de |[-/ ])?{MONTH}(?: de |,?[-/ ]?){YEAR}",
        rf"{MONTH}[-/ ]?{DAY}(?:, ?|[-/ ]){YEAR}",
        rf"(?P<year>\d{{4}})[-/ ]{MONTH}[-/ ]{DAY}",
    )
]
# 08:42 03/03/2025, and the Mar 3 08:42:00 CET 2025 of C and Java.
TIME_FIRST = re.compile(r"(\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?),? (.{6,})", re.ASCII)
YEAR_LAST = re.compile(r"([a-z]{3} \d\d?) (\d\d:\d\d:\d\d(?: \S+)?) (\d{4})", re.ASCII)
THREE_NUMBERS = re.compile(r"(\d\d?)([-/. ]) ?(\d\d?)\2 ?(\d{4}|\d\d?)" + REST, re.ASCII)


@dataclass(frozen=True, slots=True)
class DaySpelling:
    """`day` if the text has one reading whatever the file's order; else the valid readings, `by_order`."""

    day: date | None
    by_order: dict[str, date]
    time: str


def read_day(text: str) -> DaySpelling | None:
    """The readings of a plain text that starts with a day."""
    text = " ".join(WEEKDAY.sub(" ", text).split())
    if text[:1].isalpha() and weekdays_in(text.partition(" ")[0]):
        text = text.partition(" ")[2]
    if match := TIME_FIRST.fullmatch(text):
        text = f"{match[2]} {match[1]}"
    elif match := YEAR_LAST.fullmatch(text):
        text = f"{match[1]} {match[3]} {match[2]}"
    for pattern in UNMISTAKABLE:
        if match := pattern.fullmatch(text):
            return DaySpelling(_unmistakable_day(match), {}, match["rest"] or "")
    if match := THREE_NUMBERS.fullmatch(text):
        first, _, middle, last, rest = match.groups()
        parts = {
            DAY_FIRST: (last, middle, first),
            MONTH_FIRST: (last, first, middle),
            YEAR_FIRST: (first, middle, last),
        }
        days = {
            order: _day(_full_year(year), int(month), int(day))
            for order, (year, month, day) in parts.items()
            if len(year) > 1
        }
        return DaySpelling(None, {order: day for order, day in days.items() if day}, rest or "")
    return None


def _unmistakable_day(match: re.Match[str]) -> date | None:
    year, month = match["year"], match["month"]
    # 87年 is of the Republic of China, and 24年 is 2024: the other readings are before any metro's records.
    of_roc = len(year) == 3 or match.groupdict().get("roc") or ("年" in match[0] and 69 <= int(year) < 100)
    year_zero = ROC_YEAR_ZERO if of_roc else JAPANESE_ERAS.get(match.groupdict().get("era", ""))
    return _day(
        int(year) + year_zero if year_zero else _full_year(year),
        int(month) if month.isdigit() else MONTHS.get(month, 0),
        int(match["day"]),
    )


def _full_year(digits: str) -> int:
    year = int(digits)
    if year in BUDDHIST_YEARS:
        return year + BUDDHIST_YEAR_ZERO
    return year if len(digits) == 4 else year + (1900 if year >= 69 else 2000)


def _day(year: int, month: int, day: int) -> date | None:
    try:
        return date(year, month, day) if year in YEARS else None
    except ValueError:
        return None


USUAL_YEARS_IN_A_FILE = 10
LEAST_DAYS_TO_SHOW_A_SWAP = 5


def order_of(pattern: str) -> str:
    fields = "".join(re.findall("%([dmbBYy])", pattern)).lower().replace("b", "m")
    return {"dmy": DAY_FIRST, "mdy": MONTH_FIRST, "ymd": YEAR_FIRST}.get(fields, "")


def settle_order(spellings: dict[str, DaySpelling]) -> str:
    """The order that reads every date which any order reads. Ambiguous if two do, or if none does."""
    readings = {text: spelling.by_order for text, spelling in spellings.items() if spelling.by_order}
    orders = [
        order
        for order in (DAY_FIRST, MONTH_FIRST, YEAR_FIRST)
        if all(order in days for days in readings.values())
    ]
    if not orders:
        raise _mixed_orders(readings)
    # 01/03/25 to 31/03/25 is one March, and not the 25th of March in each of 31 years.
    years = {order: len({days[order].year for days in readings.values()}) for order in orders}
    most_years = dict.fromkeys(orders, max(2 * min(years.values()), USUAL_YEARS_IN_A_FILE))
    most_years[YEAR_FIRST] = 2 * min(years.values())  # the rarest spelling needs the least to rule it out
    orders = [order for order in orders if years[order] <= most_years[order]]
    for text, days in readings.items():
        if len(meanings := sorted({days[order] for order in orders})) > 1:
            choices = " or ".join(f"{day.day} {day:%B %Y}" for day in meanings)
            raise Ambiguous(text, f"'{text}' may be {choices}, and no other date settles it.", "date_format")
    return orders[0]


def _mixed_orders(readings: dict[str, dict[str, date]]) -> Ambiguous:
    usual = max(
        (DAY_FIRST, MONTH_FIRST, YEAR_FIRST),
        key=lambda order: sum(order in days for days in readings.values()),
    )
    odd = next(text for text, days in readings.items() if usual not in days)
    what = f"'{odd}' is written {next(iter(readings[odd]))}, but other dates are written {usual}."
    return Ambiguous(odd, what, "date_format")


def swapped_by_spreadsheet(spellings: dict[str, DaySpelling]) -> dict[str, date]:
    """The true days of dates that a spreadsheet of another country read the wrong way round.

    It converts the days up to the 12th, wrongly, and leaves all the later ones as text.
    """
    converted = {text: spelling.day for text, spelling in spellings.items() if spelling.day}
    left = [spelling.by_order for spelling in spellings.values() if spelling.by_order]
    days = set(converted.values())
    if (
        min(len(days), len({min(readings.values()) for readings in left})) < LEAST_DAYS_TO_SHOW_A_SWAP
        or any(day.day > 12 for day in days)
        or any(DAY_FIRST in readings and MONTH_FIRST in readings for readings in left)
        or len({day.month for day in days}) < LEAST_DAYS_TO_SHOW_A_SWAP
    ):
        return {}
    return {
        text: date(day.year, day.day, day.month) for text, day in converted.items() if day.day != day.month
    }


EXCEL_DAY_ZERO = date(1899, 12, 30)
EXCEL_SERIAL = re.compile(r"([2-7]\d{4})(?:[.,](\d+))?", re.ASCII)  # 1954 to 2119
UNIX_TIME = re.compile(r"(1[3-9]\d{8})(?:\d{3}|\.\d+)?", re.ASCII)  # 2011 to 2033
RUN_TOGETHER = re.compile(r"^((?:19|20)\d{6}|1[0-2]\d{5})(\d\d|\d{4}|\d{6})$", re.ASCII)
ISO_TIME_MARK = re.compile(r"\dt\d")
# The keys of folders such as day=13, and numbers that would pass for a day, as in "line 2 March 2025".
NOT_OF_A_DATE = re.compile(r"(?<![a-z])(?:(?:year|month|day)=|(?:line|route|week|part|l|v)[-_ ]?\d\d?(?!\d))")
ANY_MONTH = "|".join(sorted(MONTHS, key=len, reverse=True))
DATE_IN_A_NAME = re.compile(
    r"(?<!\d)(?:20\d\d([-/. ])\d\d?\1\d\d?|20\d{6}|\d\d?([-. ])\d\d?\2(?:20)?\d\d"
    r"|\d{3,4} ?[年년] ?\d\d? ?[月월] ?\d\d?"
    rf"|(?<!\d-){DAY}[- ]?(?:{ANY_MONTH})[- ]?20\d\d|(?<![a-z])(?:{ANY_MONTH})[- ]\d\d?,?[- ]20\d\d)(?!\d)"
)
DAY_RANGE = re.compile(r"(?:~|-?to-?| to | - |-)\d\d?(?!\d)")
MONTH_IN_A_NAME = (
    re.compile(r"(?<!\d)(?P<year>20\d\d)[-/. 年년]? ?(?P<month>0[1-9]|1[0-2]|[1-9](?=[月월]))(?![-/.]?\d)"),
    re.compile(rf"(?<![a-z\d])(?P<month>{ANY_MONTH}|0[1-9]|1[0-2])[-. ]?(?P<year>20\d\d)(?!\d)"),
)
COMPACT_TIME = re.compile(r"(\d\d)(\d\d)(\d\d)?", re.ASCII)


class Moment(NamedTuple):
    """A local day, and the seconds since its midnight: None if no time is given, 86400 or more past 24:00."""

    day: date
    seconds: int | None


def parse_moments(texts: Sequence[str], date_format: str | None, timezone: str) -> list[Moment | None]:
    """One moment for each text, or None. A time with an offset is converted to `timezone`."""
    zone = ZoneInfo(timezone)
    spelt = {text: without_brackets(plain(text)) for text in texts}
    moments = _from_pattern(spelt, date_format, zone) if date_format else {}
    moments = _from_counts(spelt, zone) | moments
    spellings = {
        text: spelling for text in texts if (spelling := read_day(RUN_TOGETHER.sub(r"\1 \2", spelt[text])))
    }
    order = order_of(date_format) if date_format else settle_order(spellings)
    swapped = swapped_by_spreadsheet(spellings)
    if swapped and not date_format:
        text = next(iter(swapped))
        what = (
            f"A spreadsheet seems to have swapped day and month in dates such as '{text}': all days after "
            f"the 12th were left as text, written {order}. With `date_format`, they are swapped back."
        )
        raise Ambiguous(text, what, "date_format")
    for text, spelling in spellings.items():
        day = swapped.get(text) or spelling.day or spelling.by_order.get(order)
        is_iso = bool(ISO_TIME_MARK.search(spelt[text]))
        if day and text not in moments and (moment := _at_time(day, spelling.time, zone, is_iso)):
            moments[text] = moment
    return [moments.get(text) for text in texts]


def date_in_name(name: str) -> str | None:
    """The one date that the name or path of a file or sheet holds, as a text for `parse_moments`."""
    text = NOT_OF_A_DATE.sub("", plain(name)).replace("_", "-")
    found = {match[0] for match in DATE_IN_A_NAME.finditer(text)}
    spellings = {text: spelling for text in sorted(found) if (spelling := read_day(text))}
    days = {text: (it.day, *it.by_order.values()) for text, it in spellings.items() if it.day or it.by_order}
    is_range = any(DAY_RANGE.match(text.partition(day)[2]) for day in days)
    return next(iter(days)) if len(set(days.values())) == 1 and not is_range else None


def month_in_name(name: str) -> tuple[int, int] | None:
    """The one year and month that a name holds, as 2025-03, 202503 and March 2025 do."""
    found = set()
    for pattern in MONTH_IN_A_NAME:
        for match in pattern.finditer(plain(name).replace("_", "-")):
            if month := int(match["month"]) if match["month"].isdigit() else MONTHS.get(match["month"]):
                found.add((int(match["year"]), month))
    return found.pop() if len(found) == 1 else None


def _from_pattern(spelt: dict[str, str], pattern: str, zone: ZoneInfo) -> dict[str, Moment]:
    """The texts that fit the pattern, or that fit it and then go on with a time."""
    has_time = bool(re.search("%[HIXc]", pattern))
    moments = {}
    for text, plain_text in spelt.items():
        words = with_lost_zeros(plain_text, pattern).split(" ")
        for count in [len(words)] if has_time else range(len(words), 0, -1):
            try:
                found = datetime.strptime(" ".join(words[:count]).upper(), pattern)
            except ValueError:
                continue
            if found.year in YEARS:
                rest = " ".join(words[count:])
                if moment := _local(found, zone) if has_time else _at_time(found.date(), rest, zone):
                    moments[text] = moment
            break
    return moments


def _from_counts(spelt: dict[str, str], zone: ZoneInfo) -> dict[str, Moment]:
    """Excel serials and Unix times. A whole serial is midnight if others in the column have a time."""
    serials = {
        text: (EXCEL_DAY_ZERO + timedelta(int(match[1])), round(float(f"0.{match[2] or 0}") * DAY_S))
        for text, plain_text in spelt.items()
        if (match := EXCEL_SERIAL.fullmatch(plain_text))
    }
    timed = any(seconds for _, seconds in serials.values())
    moments = {
        text: Moment(day + timedelta(seconds // DAY_S), seconds % DAY_S if timed else None)
        for text, (day, seconds) in serials.items()
    }
    for text, plain_text in spelt.items():
        if match := UNIX_TIME.fullmatch(plain_text):
            moments[text] = _local(datetime.fromtimestamp(int(match[1]), UTC), zone)
    return moments


def _at_time(day: date, text: str, zone: ZoneInfo, is_iso: bool = False) -> Moment | None:
    if not text:
        return Moment(day, None)
    text = without_zone_name(text, zone.key)
    offset = OFFSET.search(text)
    clock = text[: offset.start()] if offset else text
    if compact := COMPACT_TIME.fullmatch(clock):
        clock = ":".join(compact.groups("00"))
    seconds = clock_seconds(clock)
    if seconds is None:
        return None
    if not offset:
        return Moment(day, seconds)
    if not is_iso and may_be_range(clock, offset):
        return None
    return _local(datetime.combine(day, time(), UTC) + timedelta(seconds=seconds) - offset_of(offset), zone)


def _local(instant: datetime, zone: ZoneInfo) -> Moment:
    local = instant.astimezone(zone) if instant.tzinfo else instant
    return Moment(local.date(), local.hour * HOUR_S + local.minute * 60 + local.second)
