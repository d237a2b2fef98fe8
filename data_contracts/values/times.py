"""Times of day and hours. Times past 24:00 are kept, since timetables write the small hours so."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import cache
from zoneinfo import ZoneInfo

from data_contracts.values.spelling import Ambiguous, plain, with_lost_zeros, without_brackets

HOUR_S = 3600
DAY_S = 24 * HOUR_S
LAST_HOUR = 47
SLOT_STEP_S = 300

MORNING = ("上午", "凌晨", "清晨", "早上", "午前", "오전")
HALF_DAY_BEFORE = "|".join((*MORNING, "下午", "中午", "晚上", "午後", "오후"))
# Words that only say that a time is a time, as in 8 Uhr or 06-07시간대.
TIME_WORDS = re.compile(
    r"^(?:hour|hr|h)[ _]?(?=\d)|(?<=\d) ?(?:uhr|uur|horas?|hours?|hrs?\.?|hs|o'clock)$|(?<=:\d\d) ?h$"
)
SAME_UNITS = {"시간대": "時", "시대": "時", "時台": "時", "시": "時", "분": "分", "초": "秒"}
SAME_UNIT = re.compile("|".join(SAME_UNITS))
NAMED_TIMES = {"noon": "12:00", "12 noon": "12:00", "midnight": "0:00", "12 midnight": "0:00"}
# Names that mean one offset wherever they are used. CST, IST and BST do not.
ZONE_OFFSETS = {
    name: offset
    for offset, names in {
        "-08:00": "pst",
        "-07:00": "pdt mst",
        "-06:00": "mdt",
        "-05:00": "est",
        "-04:00": "edt",
        "+00:00": "wet",
        "+01:00": "west cet mez",
        "+02:00": "cest eet mesz",
        "+03:00": "eest msk",
        "+08:00": "hkt sgt awst",
        "+09:00": "jst kst",
        "+10:00": "aest",
        "+11:00": "aedt",
    }.items()
    for name in names.split()
}
ZONE_NAME = re.compile(r"(?<=[\dm]) ?[(\[]?(?<![a-z])([a-z]{2,5}|[a-z]+/[a-z_/-]+)[)\]]?$")
CLOCK = re.compile(
    rf"(?:(?P<before>{HALF_DAY_BEFORE}) ?)?(?P<hour>\d\d?)"
    r"(?:(?::|\.| ?[h時时點点] ?)(?P<minute>[0-5]\d|(?<=\D)\d(?=分|:))"
    r"(?:[:.分] ?(?P<second>[0-5]\d|\d(?=秒))(?:[.,]\d+)?秒?|分)?| ?[h時时點点])?"
    rf" ?(?P<after>[ap]\.? ?m\.?|[ap]|{HALF_DAY_BEFORE})?",
    re.ASCII,
)
BARE_NUMBER = re.compile(r"\d+(?:[.,]\d+)?(?:e-\d+)?", re.ASCII)
WITH_EXPONENT = re.compile(r"\d(?:[.,]\d+)?e\+\d\d?", re.ASCII)
WHOLE_NUMBER = re.compile(r"(\d{1,6})(?:[.,]0+)?", re.ASCII)
# Spreadsheets and databases put their day zero before a time that has no date.
DAY_ZERO = re.compile(r"^(?:0001-01-01|1899-12-3[01]|1900-01-00|1970-01-01)[ t]")
PYTHON_DAY_ZERO = "1900-01-01 "
OFFSET = re.compile(r" ?(?:z|utc|gmt|(?:utc|gmt)? ?([+-])(0?\d|1[0-4])(?::?(00|30|45))?)$", re.ASCII)
RANGE_MARK = re.compile(r" ?(?:-|~|to|bis|à|至|到) ?")


def parse_times(
    texts: Sequence[str], time_format: str | None, timezone: str | None = None
) -> list[int | None]:
    """Seconds since midnight. `time_format` is "hmm", a strptime pattern, or None to go by the texts.

    With no date, a time cannot be moved to another zone, so an offset must be one of `timezone`'s own.
    """
    spelt = _without_day_zero(texts)
    if timezone:
        local = {datetime(2025, month, 1, tzinfo=ZoneInfo(timezone)).utcoffset() for month in (1, 7)}
        spelt = [_without_offset(without_zone_name(text, timezone), local) for text in spelt]
    spelt = [_start_of_slot(text) for text in spelt]
    bare = {text: given for text, given in zip(spelt, texts, strict=True) if BARE_NUMBER.fullmatch(text)}
    times = {text: clock_seconds(text) for text in spelt if text not in bare}
    if time_format in ("hmm", "%H%M"):
        times |= {text: _from_hmm(text) for text in bare}
    elif time_format:
        by_pattern = {text: _from_pattern(text, time_format) for text in spelt}
        times |= {text: seconds for text, seconds in by_pattern.items() if seconds is not None}
    else:
        times |= _from_bare_numbers(bare, clock_times=sum(time is not None for time in times.values()))
    return [times.get(text) for text in spelt]


def parse_hours(texts: Sequence[str]) -> list[int | None]:
    """The hour, 0 to 47, from its number, its start, or a range that is one hour long."""
    return [_hour(text) for text in _without_day_zero(texts)]


def clock_seconds(text: str) -> int | None:
    """Seconds since midnight from a plain text such as 8, 8:30, 8:30:15 pm or 下午3:05."""
    match = CLOCK.fullmatch(text) or CLOCK.fullmatch(_without_time_words(text))
    if not match:
        return None
    hour = _on_24_hour_clock(int(match["hour"]), match["before"] or match["after"])
    if hour is None or hour > LAST_HOUR:
        return None
    return hour * HOUR_S + int(match["minute"] or 0) * 60 + int(match["second"] or 0)


def without_zone_name(text: str, timezone: str) -> str:
    """Drop a closing name of this zone, which says that the time is local. Another's becomes an offset."""
    if not (match := ZONE_NAME.search(text)):
        return text
    clock, name = text[: match.start()], match[1]
    if name in _names_of(timezone):
        return clock
    # The prefix keeps 07:00 -08:00 from passing for a range.
    return f"{clock} utc{ZONE_OFFSETS[name]}" if name in ZONE_OFFSETS and not OFFSET.search(clock) else text


@cache
def _names_of(timezone: str) -> set[str]:
    names = {str(datetime(2025, month, 1, tzinfo=ZoneInfo(timezone)).tzname()).lower() for month in (1, 7)}
    short = {f"{name[0]}t" for name in names if timezone.startswith("America/") and name.endswith("st")}
    return (names | short | {timezone.lower()}) - {"utc", "gmt"}


def _without_time_words(text: str) -> str:
    return NAMED_TIMES.get(text) or TIME_WORDS.sub("", SAME_UNIT.sub(lambda unit: SAME_UNITS[unit[0]], text))


def offset_of(match: re.Match[str]) -> timedelta:
    """How far ahead of UTC a match of OFFSET is."""
    sign, hours, minutes = match.groups("0")
    return timedelta(hours=int(hours), minutes=int(minutes)) * (-1 if sign == "-" else 1)


def may_be_range(clock: str, offset: re.Match[str]) -> bool:
    """Whether 07:00-08:00 or 7-8 may be a span of time, and not a time with an offset."""
    if not offset[0].lstrip().startswith("-"):
        return False
    start_s = clock_seconds(clock) or 0
    is_round = clock.count(":") == 1 and start_s % 900 == 0
    return clock.isdigit() or (is_round and start_s < -offset_of(offset).total_seconds())


def _without_day_zero(texts: Sequence[str]) -> list[str]:
    """Python puts 1900-01-01 before every time. A spreadsheet puts it only before those past 24:00."""
    spelt = [_without_time_words(without_brackets(plain(text))) for text in texts]
    if all(text.startswith(PYTHON_DAY_ZERO) for text in spelt if ":" in text):
        spelt = [text.removeprefix(PYTHON_DAY_ZERO) for text in spelt]
    return [DAY_ZERO.sub("", text) for text in spelt]


def _start_of_slot(text: str) -> str:
    """08:00 from 08:00-08:15. A range that leaves its hour is no one time."""
    first, *others = RANGE_MARK.split(text)
    if len(others) != 1 or ":" not in first or first.count(":") != others[0].count(":"):
        return text
    start, end = clock_seconds(first), clock_seconds(others[0])
    if start is None or end is None or start % SLOT_STEP_S:
        return text
    return first if 0 < (end - start) % DAY_S <= HOUR_S - start % HOUR_S else text


def _without_offset(text: str, offsets: set[timedelta | None]) -> str:
    match = OFFSET.search(text)
    if not match or offset_of(match) not in offsets or may_be_range(text[: match.start()], match):
        return text
    return text[: match.start()]


def _on_24_hour_clock(hour: int, half_day: str | None) -> int | None:
    if not half_day:
        return hour
    if half_day.startswith("a") or half_day in MORNING:
        return hour % 12 if hour <= 12 else None
    if (half_day, hour) in (("中午", 11), ("晚上", 12)):
        return 11 if hour == 11 else 24
    return hour % 12 + 12 if hour < 24 else None


def _from_hmm(text: str) -> int | None:
    match = WHOLE_NUMBER.fullmatch(text)
    if not match:
        return None
    hour, minute = divmod(int(match[1]), 100)
    return hour * HOUR_S + minute * 60 if hour <= LAST_HOUR and minute < 60 else None


def _from_pattern(text: str, pattern: str) -> int | None:
    text = with_lost_zeros(text, pattern)
    try:
        time = datetime.strptime(text, pattern)
    except ValueError:
        return clock_seconds(text) if pattern == "%H.%M" else None  # it may be past 24:00
    return time.hour * HOUR_S + time.minute * 60 + time.second


def _from_bare_numbers(given_by_text: dict[str, str], clock_times: int) -> dict[str, int | None]:
    """Day fractions, whole hours or 0530, if all the numbers are of one such kind."""
    numbers = {text: float(text.replace(",", ".")) for text in given_by_text}
    if all(number < 2 for number in numbers.values()) and not all(map(str.isdigit, numbers)):
        return {text: round(number * DAY_S) for text, number in numbers.items()}
    if clock_times >= len(numbers):
        return {}  # slips among ordinary times
    if all(
        number.is_integer() and number <= LAST_HOUR and len(text) != 4 for text, number in numbers.items()
    ):
        return {text: int(number) * HOUR_S for text, number in numbers.items()}
    if all(len(text) == 4 and text.isdigit() for text in numbers) and min(numbers).startswith("0"):
        return {text: _from_hmm(text) for text in numbers}
    value = given_by_text[max(numbers, key=numbers.__getitem__)]
    raise Ambiguous(value, f"'{value}' may be hours and minutes, or a count of either.", "time_format")


def _hour(text: str) -> int | None:
    if WITH_EXPONENT.fullmatch(text):
        text = str(float(text.replace(",", ".")))
    if BARE_NUMBER.fullmatch(text):
        if len(text) == 4 and text.isdigit() and text.endswith("00"):
            text = text[:2]
        whole = WHOLE_NUMBER.fullmatch(text)
        return int(whole[1]) if whole and int(whole[1]) <= LAST_HOUR else None
    first, *others = RANGE_MARK.split(text)
    start = _range_end(first)
    if others and first.isdigit() and start is not None and others[0].endswith("m"):
        # In 7-8 pm and 11-12 pm, the end says which half of the day the start is in.
        before_end = ((_range_end(others[0]) or 0) - HOUR_S) % DAY_S
        start = before_end if (before_end - start) % (DAY_S // 2) == 0 else None
    if start is None or start % HOUR_S or len(others) > 1:
        return None
    if others:
        end = _range_end(others[0])
        if end is None or (end - start) % DAY_S not in (HOUR_S - 60, HOUR_S - 1, HOUR_S):
            return None
    return start // HOUR_S


def _range_end(text: str) -> int | None:
    return _from_hmm(text) if len(text) == 4 and text.isdigit() else clock_seconds(text)
