"""Lengths of time, in minutes."""

import re
from collections.abc import Sequence
from typing import Literal

from data_contracts.values.numbers import DecimalMark, parse_numbers
from data_contracts.values.spelling import Ambiguous, plain

DurationUnit = Literal["milliseconds", "seconds", "minutes", "hours", "days", "h:mm", "mm:ss"]

SECONDS_IN = {"milliseconds": 0.001, "seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400}
MINUTE_UNIT = r"(?:minutes?|minut[oie]s?|minuten|mins?\.?|m|分鐘|分钟|分|분)"
TRAILING_MINUTES = re.compile(rf"(?<=\d) ?{MINUTE_UNIT}$", re.IGNORECASE)
# Only with seconds: 5:30 may be hours and minutes, or minutes and seconds.
ON_A_CLOCK = re.compile(r"(?:(\d{1,4}) days?,? )?(\d{1,5}):([0-5]\d):([0-5]\d(?:\.\d+)?)", re.ASCII)
WITH_UNITS = re.compile(
    r"(?:pt|p(\d{1,4})dt)?(?:(\d{1,5}(?:[.,]\d\d?)?) ?(?:hours?|hrs?|h|小時|小时) ?)?"
    rf"(?:(\d{{1,6}}) ?{MINUTE_UNIT} ?)?(?:(\d{{1,8}}) ?(?:seconds?|secs?|s|秒))?",
    re.ASCII,
)
WORD_START = re.compile(r"_|(?<=[a-z])(?=[A-Z])")
PLURAL_UNIT = re.compile(r"\b(second|sec|minute|min|hour|hr|day)\(s\)")
HEADER_UNITS: dict[DurationUnit, str] = {
    "milliseconds": r"\b(milli ?seconds?|millis|m ?secs?|ms)\b|毫秒",
    "seconds": r"(?<!milli )\b(seconds|secondes|segundos|sekunden|se[ck]s?)\b"
    r"|\(second\)|[ (\[]s[)\]]?$|(?<!毫)秒|\(초\)",
    "minutes": r"\b(minutes?|minutos|minuten|mins?)\b|分|\(분\)",
    "hours": r"\b(hours|horas|heures|stunden|hrs?)\b|\(hour\)|[ (\[]h[)\]]?$|小時|小时",
    "days": r"\bdays\b|\(day\)|[(\[]d[)\]]$|\bday fraction\b|\bfraction of (a )?day\b",
}
HEADER_CLOCKS: dict[DurationUnit, str] = {"h:mm": r"\bh+:m+\b", "mm:ss": r"\bm+:s+\b"}
CLOCK_PARTS = {"h:mm": "{}h {}m", "mm:ss": "{}m {}s"}


def parse_minutes(
    texts: Sequence[str],
    decimal_mark: DecimalMark | None = None,
    separator: str = ",",
    header: str = "",
    unit: DurationUnit | None = None,
) -> list[float | None]:
    """Minutes from 5, 5.5, 5 min, 1h 5m or 0:05:00. `unit`, or else the header, says what 5 and 5:30 are."""
    bare = [TRAILING_MINUTES.sub("", text) for text in texts]
    try:
        numbers = parse_numbers(bare, decimal_mark, separator)
    except Ambiguous as doubt:
        raise Ambiguous(texts[bare.index(doubt.value)], doubt.what, doubt.setting) from None
    words = PLURAL_UNIT.sub(r"\1s", plain(WORD_START.sub(" ", header)))
    units = [unit] if unit else [name for name, pattern in HEADER_UNITS.items() if re.search(pattern, words)]
    clocks = [name for name, pattern in HEADER_CLOCKS.items() if re.search(pattern, words)]
    unit_s = SECONDS_IN.get(units[0], 60) if len(units) == 1 else 60
    clock = unit if unit in CLOCK_PARTS else next(iter(clocks), None)
    is_shifted = clock == "mm:ss" and _typed_as_hours(texts)

    def minutes(text: str, number: float | None) -> float | None:
        if number is None:
            if is_shifted and text.count(":") == 2:
                text = text.removesuffix(":00")
            is_short = clock is not None and text.count(":") == 1
            return _from_parts(plain(CLOCK_PARTS[str(clock)].format(*text.split(":")) if is_short else text))
        if unit_s == 60 or TRAILING_MINUTES.search(text):
            return number
        # A fraction of a day is a rounded number of whole seconds.
        return round(number * unit_s, 0 if unit_s == SECONDS_IN["days"] else 9) / 60

    return list(map(minutes, texts, numbers))


def _typed_as_hours(texts: Sequence[str]) -> bool:
    """Whether a spreadsheet took minutes and seconds, typed as 21:30, for 21:30:00."""
    clocks = [match for text in texts if (match := ON_A_CLOCK.fullmatch(text))]
    hours_long = sum(int(match[2]) > 0 for match in clocks)
    return all(match[4] == "00" for match in clocks) and 2 * hours_long > len(clocks)


def _from_parts(text: str) -> float | None:
    match = ON_A_CLOCK.fullmatch(text) or WITH_UNITS.fullmatch(text)
    if not match or not any(match.groups()):
        return None
    days, hours, minutes, seconds = (float(part.replace(",", ".")) for part in match.groups("0"))
    return days * 1440 + hours * 60 + minutes + seconds / 60
