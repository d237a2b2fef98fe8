"""Lengths of time, in minutes."""

import re
from collections.abc import Sequence

from data_contracts.values.numbers import DecimalMark, parse_numbers
from data_contracts.values.spelling import Ambiguous, plain

MINUTE_UNIT = r"(?:minutes?|mins?\.?|m|分鐘|分钟|分)"
TRAILING_MINUTES = re.compile(rf"(?<=\d) ?{MINUTE_UNIT}$", re.IGNORECASE)
# Only with seconds: 5:30 may be hours and minutes, or minutes and seconds.
ON_A_CLOCK = re.compile(r"(?:(\d{1,4}) days?,? )?(\d{1,5}):([0-5]\d):([0-5]\d(?:\.\d+)?)", re.ASCII)
WITH_UNITS = re.compile(
    r"(?:pt|p(\d{1,4})dt)?(?:(\d{1,5}(?:[.,]\d\d?)?) ?(?:hours?|hrs?|h|小時|小时) ?)?"
    rf"(?:(\d{{1,6}}) ?{MINUTE_UNIT} ?)?(?:(\d{{1,8}}) ?(?:seconds?|secs?|s|秒))?",
    re.ASCII,
)
WORD_START = re.compile(r"_|(?<=[a-z])(?=[A-Z])")
PLURAL_UNIT = re.compile(r"\b(second|sec|minute|min|hour|hr)\(s\)")
HEADER_UNITS = {
    r"\b(seconds|secs?)\b|\(second\)|[ (\[]s[)\]]?$|秒": 1,
    r"\b(minutes?|mins?)\b|分": 60,
    r"\b(hours|hrs?)\b|\(hour\)|[ (\[]h[)\]]?$|小時|小时": 3600,
}
HEADER_CLOCKS = {r"\bh+:m+\b": "{}h {}m", r"\bm+:s+\b": "{}m {}s"}


def parse_minutes(
    texts: Sequence[str], decimal_mark: DecimalMark | None = None, separator: str = ",", header: str = ""
) -> list[float | None]:
    """Minutes from 5, 5.5, 5 min, 1h 5m or 0:05:00. The header may give another unit, or say what 5:30 is."""
    bare = [TRAILING_MINUTES.sub("", text) for text in texts]
    try:
        numbers = parse_numbers(bare, decimal_mark, separator)
    except Ambiguous as doubt:
        raise Ambiguous(texts[bare.index(doubt.value)], doubt.what, doubt.setting) from None
    words = PLURAL_UNIT.sub(r"\1s", plain(WORD_START.sub(" ", header)))
    units = [seconds for unit, seconds in HEADER_UNITS.items() if re.search(unit, words)]
    unit_s = units[0] if len(units) == 1 else 60
    clock = next((filled for form, filled in HEADER_CLOCKS.items() if re.search(form, words)), "{}:{}")

    def minutes(text: str, number: float | None) -> float | None:
        if number is None:
            return _from_parts(plain(clock.format(*text.split(":")) if text.count(":") == 1 else text))
        return number if unit_s == 60 or TRAILING_MINUTES.search(text) else number * unit_s / 60

    return list(map(minutes, texts, numbers))


def _from_parts(text: str) -> float | None:
    match = ON_A_CLOCK.fullmatch(text) or WITH_UNITS.fullmatch(text)
    if not match or not any(match.groups()):
        return None
    days, hours, minutes, seconds = (float(part.replace(",", ".")) for part in match.groups("0"))
    return days * 1440 + hours * 60 + minutes + seconds / 60
