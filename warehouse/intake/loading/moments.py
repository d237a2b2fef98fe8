"""When a row happened, from one column or several or from a name, in the workspace's time zone."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from data_contracts.errors import InputError
from data_contracts.values.dates import (
    MONTHS,
    UNIX_TIME,
    DaySpelling,
    Moment,
    date_in_name,
    month_in_name,
    parse_moments,
    read_day,
)
from data_contracts.values.numbers import whole_number
from data_contracts.values.spelling import plain
from data_contracts.values.times import DAY_S, parse_hours, parse_times
from warehouse.intake.loading.fields import Field, SheetFields
from warehouse.intake.loading.spool import Array, later_key

NO_TIME = -1
EPOCH = date(1970, 1, 1)
# A spreadsheet shows a time with no date on one of its own first days.
_SPREADSHEET_TIME = re.compile(r"0001-01-01|1899-12-3[01]|1900-01-0[12]|1904-01-0[12]|1970-01-01")
_DAYS_ZERO = {
    date(1899, 12, 30),
    date(1899, 12, 31),
    *(date(year, 1, 1) for year in (1900, 1904, 1970, 2000, 2001)),
}
_UTC_HEADER = re.compile(
    r"(?<![a-z])(?:utc|gmt|zulu)(?![a-z])(?: ?([+-])0?(\d\d?)(?::?00)?(?![\d:])|(?! ?[+-]\d))"
)
_YEAR_AND_MONTH = re.compile(r"(\d{4})\D? ?(0?[1-9]|1[0-2])[月월]?")
_MIDNIGHT_OFFSET = re.compile(r"[T ]00:00(:00(\.0+)?)? ?(Z|UTC|[+-]\d\d(:?\d\d)?)$", re.I)
_HAS_DATE = re.compile(
    r"\d+([-/])\w+\1\d+|\d+\.\d+\.\d{4}|\d{4}\. ?\d|[年년]|[a-z]{3}.*\d{4}|^\d{8}|^\d{5}\.\d", re.I
)


@dataclass(frozen=True)
class Lookup:
    """A field, and the value of each of its texts."""

    field: Field
    values: Array

    def __call__(self, chunk: dict[str, Array]) -> Array:
        return self.field.of(self.values, chunk)


@dataclass(frozen=True)
class Seconds(Lookup):
    written_in: str | None
    """The key of the column that the times were read from, whose texts may each stand for a minute."""

    def __call__(self, chunk: dict[str, Array]) -> Array:
        return self.field.of(self.values, chunk) + chunk.get(later_key(self.written_in or ""), 0)


@dataclass(frozen=True)
class When:
    """Days since 1970, and seconds since that day's midnight or NO_TIME. None where the sheet has none."""

    day: Lookup | None
    second: Seconds | None


def holds_dates(column: Field) -> bool:
    dated = column.where(lambda text: _HAS_DATE.search(text) and not _SPREADSHEET_TIME.match(text))
    return bool(2 * dated.sum() > (~column.blank).sum())


def day_field(fields: SheetFields, time: Field | None, names: Sequence[str]) -> Field | None:
    """The dates: a column of them, or else a day, a month and a year, each from a column or from `names`."""
    day, setting = fields.get("day"), fields.place.setting
    if fields.get("date") or not day or (time and holds_dates(without_dummy_date(time, None))):
        return fields.get("date")
    month = month_field(fields, names)
    # Days from 1 to 7 with no month beside them are as likely to be days of the week.
    is_week = (
        day.name not in fields.source.columns and set(day.texts) <= set("01234567") and len(day.texts) > 4
    )
    if month is None or (is_week and not fields.get("month")):
        mend = (
            f"Map `month` and `year` in {setting}.columns, or put the month in the file's name, and map "
            "`day`. For days of the week, map it as `day_type`, and `replace` each number with its name."
        )
        raise InputError(
            fields.problem("These are days of no known month.", mend, fields.place.row, day.header)
        )
    return fields.joined(
        "date", [month, day], lambda texts: f"{texts[0]}-{_digits(texts[1])}" if texts[1] else None
    )


def month_field(fields: SheetFields, names: Sequence[str]) -> Field | None:
    """The months as 2025-3, from `month` and `year`. What no column gives may come from `names`."""
    month, year = fields.get("month"), fields.get("year")
    named = next(filter(None, map(month_in_name, names)), None)
    if not month:
        return Field("month", "", None, [f"{named[0]}-{named[1]}"]) if named else None
    years = {found for name in names for found in re.findall(r"(?<!\d)20\d\d(?!\d)", name)}
    year = year or Field("year", "", None, [years.pop() if len(years) == 1 else None])
    return fields.joined("month", [year, month], lambda texts: _month_text(*texts))


def named_day(names: Sequence[str]) -> Field | None:
    """The date in the first of these names that has one. A sheet's may be a day of its file's month."""
    text = next(filter(None, map(date_in_name, names[:1])), None)
    if not text and len(names) > 1 and (month := month_in_name(names[1])):
        day = re.fullmatch(r"(?:day ?)?(\d\d?)(?:st|nd|rd|th|日|일)?", plain(names[0]))
        text = f"{month[0]}-{month[1]}-{day[1]}" if day else None
    text = text or next(filter(None, map(date_in_name, names[1:])), None)
    return Field("date", "the date in its name", None, [text]) if text else None


def _month_text(year: str, month: str) -> str | None:
    if match := _YEAR_AND_MONTH.fullmatch(month):
        return f"{match[1]}-{match[2]}"
    if (day := read_day(plain(month))) is None and (named := month_in_name(month)):
        return f"{named[0]}-{named[1]}"
    if day or not year:
        return f"{day.day:%Y-%m}" if day and day.day else month or None
    year = _digits(year)
    return f"{'20' * (len(year) == 2)}{year}-{MONTHS.get(plain(month).rstrip('.')) or _digits(month)}"


def _digits(text: str) -> str:
    return whole_number(plain(text).rstrip("年月日년월일"))


def without_dummy_date(time: Field, day: Field | None) -> Field:
    """The times alone, if all are on one made-up date, such as 2000-01-01 or the day of the export.

    A date is made up if it is some system's day zero, or if the column `day` has days far from it. Times
    on the day after it are past 24:00.
    """
    if not holds_dates(time):
        return time
    spellings, days = [], set()
    for text in time.texts:
        spelling = read_day(plain(text)) if text else None
        spellings.append(spelling if spelling and spelling.time else None)
        days |= {spelling.day or min(spelling.by_order.values(), default=None)} if spelling else set()
        if len(days) > 2 or None in days:
            return time
    found = sorted(filter(None, days))
    if not found or (found[-1] - found[0]).days > 1:
        return time
    others = [read_day(plain(text)) for text in day.texts if text] if day else []
    readings = [[it.day] if it.day else list(it.by_order.values()) for it in others if it]
    is_far = [all(abs((other - found[0]).days) > 1 for other in its_days) for its_days in readings]
    if found[0] not in _DAYS_ZERO and not (sum(is_far) > 1 and 2 * sum(is_far) > len(is_far)):
        return time

    def clock(text: str | None, spelling: DaySpelling | None) -> str | None:
        if spelling and len(found) > 1 and spelling.day == found[1]:
            return re.sub(r"^\d\d?", lambda hour: str(int(hour[0]) + 24), spelling.time)
        return spelling.time if spelling else text

    return replace(time, texts=list(map(clock, time.texts, spellings)))


def zone_of(fields: SheetFields, timezone: str, *columns: Field | None) -> str:
    """The zone that these columns are written in: the setting's, or a header's, or else `timezone`."""
    if fields.source.timezone:
        return fields.source.timezone
    headers = plain(
        " ".join(re.sub("(?<=[a-z])(?=[A-Z])", " ", column.header) for column in columns if column)
    )
    if "local" in headers or not (match := _UTC_HEADER.search(headers)):
        return timezone
    # The database of zones writes UTC+8 as Etc/GMT-8.
    return f"Etc/GMT{'-' if match[1] == '+' else '+'}{match[2]}" if 0 < int(match[2] or 0) <= 12 else "UTC"


def read_when(fields: SheetFields, day: Field | None, time: Field | None, timezone: str) -> When:
    """A time that has its own date needs no other, and a date's own time yields to a column of times."""
    time = time and without_dummy_date(time, day)
    if time and holds_dates(time):
        day, time = time, None
    when = _dates(fields, day, timezone) if day else When(None, None)
    return When(when.day, _times(fields, time, timezone)) if time else when


def moved_to_zone(fields: SheetFields, when: When, written_in: str, timezone: str) -> When:
    """The same moments on the clocks of `timezone`. Days with no time stay as they are."""
    if written_in == timezone or not when.second or not fields.spool.rows:
        return when
    if not when.day:
        what = f"Its times are in {written_in}, and with no date they cannot be moved to {timezone}."
        mend = f"Map `date`. If they are local times, set {fields.place.setting}.timezone to {timezone}."
        raise InputError(fields.problem(what, mend, fields.place.row, when.second.field.header))
    key, (days, times) = fields.together([when.day.field, when.second.field])
    seconds = when.second.values[times]
    written = when.day.values[days].astype(np.int64) * DAY_S + seconds.clip(min=0)
    local = (
        pd.to_datetime(in_utc(written, written_in), unit="s", utc=True).tz_convert(timezone).tz_localize(None)
    )
    day, second = np.divmod(local.to_numpy().astype("datetime64[s]").astype(np.int64), DAY_S)
    is_timed = seconds != NO_TIME
    column = replace(when.second.field, key=key, texts=[when.second.field.texts[code] for code in times])
    return When(
        Lookup(column, np.where(is_timed, day, when.day.values[days]).astype(np.int32)),
        Seconds(column, np.where(is_timed, second, NO_TIME).astype(np.int32), when.second.written_in),
    )


def in_utc(local: Array, timezone: str, summer_time: bool = True) -> Array:
    """Seconds since 1970 from those on local clocks. `summer_time` says which a repeated hour is."""
    moments = pd.DatetimeIndex(local.astype("datetime64[s]")).tz_localize(
        timezone, ambiguous=np.full(len(local), summer_time), nonexistent="shift_forward"
    )
    return moments.tz_convert(None).to_numpy().astype("datetime64[s]").astype(np.int64)


def without_fixed_time(when: When) -> When:
    """Some exports write a plain date with a time, such as noon. No day then has two."""
    if when.day and when.second:
        days = when.day.values[when.second.values != NO_TIME]
        if len(np.unique(days)) == len(days):
            return When(when.day, None)
    return when


def _parse_dates(texts: list[str], date_format: str | None, timezone: str) -> list[Moment | None]:
    """A column of nothing but midnights is of plain dates, which an offset must not move to another day."""
    moments = parse_moments(texts, date_format, timezone)
    timed = [text for text, moment in zip(texts, moments, strict=True) if moment and moment.seconds]
    if timed and all(map(_is_midnight_elsewhere, timed)):
        written = [_MIDNIGHT_OFFSET.sub("", text) for text in texts]
        days = dict(zip(texts, parse_moments(written, date_format, "UTC"), strict=True))
        return [
            (days[text] or moment) if moment and moment.seconds else moment
            for text, moment in zip(texts, moments, strict=True)
        ]
    return moments


def _is_midnight_elsewhere(text: str) -> bool:
    unix = UNIX_TIME.fullmatch(text)
    return int(unix[1]) % DAY_S == 0 if unix else bool(_MIDNIGHT_OFFSET.search(text))


def _dates(fields: SheetFields, column: Field, timezone: str) -> When:
    parser = _parse_dates if column.name in ("date", "end_date") else parse_moments
    moments = fields.parse(column, lambda texts: parser(texts, fields.source.date_format, timezone))
    fields.reject(column, (moment is None for moment in moments), "It is not a date.")
    days = np.array([(moment.day - EPOCH).days if moment else 0 for moment in moments], dtype=np.int32)
    seconds = _seconds([moment.seconds if moment else None for moment in moments])
    # Spreadsheets and databases write a plain date with a time of midnight.
    return When(Lookup(column, days), Seconds(column, seconds, column.key) if (seconds > 0).any() else None)


def _times(fields: SheetFields, column: Field, timezone: str) -> Seconds:
    if column.name == "hour":
        seconds = [None if hour is None else hour * 3600 for hour in fields.parse(column, parse_hours)]
        problem = "It is not an hour from 0 to 47. Map a column of longer periods as `period`."
    else:
        seconds = fields.parse(column, lambda texts: parse_times(texts, fields.source.time_format, timezone))
        problem = "It is not a time."
    values = _seconds(seconds)
    fields.reject(column, ((values == NO_TIME) & ~column.blank) | (values >= 2 * DAY_S), problem)
    return Seconds(column, values, column.key)


def _seconds(seconds: list[int | None]) -> Array:
    return np.array([NO_TIME if second is None else second for second in seconds], dtype=np.int32)
