"""The service day, the kind of day and the time of each row of ridership."""

from collections.abc import Callable, Sequence

import numpy as np

from data_contracts.calendar import DAY_TYPES
from data_contracts.errors import InputError
from data_contracts.names import fold
from data_contracts.settings.sources import RidershipSource
from data_contracts.values.dates import parse_moments, read_day
from data_contracts.values.times import DAY_S
from data_contracts.values.words import (
    MONDAY_TO_FRIDAY,
    SUNDAY,
    WEEKDAY,
    WORKING_DAY,
    day_type_in,
    weekdays_in,
)
from warehouse.intake.loading.fields import Field, SheetFields
from warehouse.intake.loading.moments import EPOCH, NO_TIME, Lookup, When, month_field, named_day
from warehouse.intake.loading.sheet_kind import Context
from warehouse.intake.loading.spool import Array, Chunk

LAST_DAY_BIT = 30


def day_type_named(names: Sequence[str]) -> int | None:
    """The kind of day in a sheet's name, or else in its file's."""
    return next((kind for kind in map(day_type_in, names[:2]) if kind is not None), None)


def day_from_name(fields: SheetFields, source: RidershipSource, names: Sequence[str]) -> Field | None:
    """The date in the name of a sheet or file, unless anything says that the counts are of a typical day."""
    if fields.get("day_type", "month", "days") or source.columns.get("date") == ():
        return None
    # In "weekdays 2025-04-02", the date is that of the export.
    if any(WORKING_DAY.search(name) for name in names[:2]):
        return None
    day = named_day(names[:1] if source.day_type else names)
    spelling = read_day(day.texts[0] or "") if day else None
    named = next(filter(None, map(weekdays_in, names[:2])), 0)
    if (
        named
        and spelling
        and all(1 << it.weekday() != named for it in (spelling.day, *spelling.by_order.values()) if it)
    ):
        return None
    return day


def service_days(when: When, context: Context, marks_end: bool) -> Callable[[Chunk], Chunk]:
    """Gives `second`, and for dated rows `day` and `day_type`. An end moves to its interval's start."""
    interval_s = np.int32(0)
    if marks_end and when.second:
        interval_s = np.gcd.reduce(when.second.values.clip(min=0), initial=3600)
    days = when.day.values if when.day else np.zeros(0, dtype=np.int32)
    same_day, day_before = day_types_of(days, context), day_types_of(days - 1, context)

    def convert(chunk: Chunk) -> Chunk:
        columns: Chunk = {}
        early = np.zeros(1, dtype=bool)
        if when.second:
            seconds = when.second(chunk) - interval_s if interval_s else when.second(chunk)
            early = seconds < context.service_day_start_hour * 3600
            columns["second"] = seconds + early * np.int32(DAY_S)
        if when.day:
            column = when.day.field
            columns["day"] = when.day(chunk) - early
            columns["day_type"] = np.where(early, column.of(day_before, chunk), column.of(same_day, chunk))
        return columns

    return convert


def day_types_of(days: Array, context: Context) -> Array:
    """The index in DAY_TYPES of each day since 1970."""
    holidays = [(holiday - EPOCH).days for holiday in context.holidays]
    since_monday = (days + EPOCH.weekday()) % 7
    kinds = np.where(np.isin(days, holidays), SUNDAY, (since_monday - 4).clip(min=WEEKDAY))
    return kinds.astype(np.int8)


def resolution_of(fields: SheetFields, when: When, source: RidershipSource) -> str:
    """How finely the sheet divides the day. Rows that lack the time that the others have are unreadable."""
    if when.second:
        seconds = when.second.values
        fields.reject(when.second.field, seconds == NO_TIME, "It has no time of day.")
        return "time" if (seconds[seconds != NO_TIME] % 3600).any() else "hour"
    if fields.get("period"):
        return "period"
    if source.whole_days or not fields.spool.rows:
        return "day"
    setting = fields.place.setting
    mend = (
        f"Name it in {setting}.columns, as `hour`, `time` or `period`. "
        f"If each row is a whole day, set {setting}.whole_days to true."
    )
    raise InputError(fields.problem("No column gives the time of day.", mend, fields.place.row, "hour"))


def typical_days(
    fields: SheetFields, source: RidershipSource, names: Sequence[str], timezone: str
) -> dict[str, Lookup]:
    """For a sheet with no dates: `day_type`, and `day` if it says which month it stands for."""
    if column := fields.get("day_type"):
        kinds = [day_type_in(text or "") for text in column.texts]
        fields.reject(
            column,
            (kind is None for kind in kinds),
            "It is not weekday, saturday, sunday or a day of the week.",
        )
    else:
        column, kinds = Field("day_type", "", None, [None]), [_sheet_day_type(fields, source, names)]
    lookups = {"day_type": Lookup(column, np.array([kind or 0 for kind in kinds], dtype=np.int8))}
    if weekdays := _weekdays(fields, column, names):
        lookups["weekdays"] = weekdays
    if fields.get("month") and (month := month_field(fields, names)):
        moments = fields.parse(
            month,
            lambda texts: [
                whole or first
                for whole, first in zip(
                    parse_moments(texts, None, timezone),
                    parse_moments([f"{text}-1" for text in texts], None, timezone),
                    strict=True,
                )
            ],
        )
        fields.reject(month, (moment is None for moment in moments), "It is not a month, such as 2025-03.")
        firsts = [(moment.day.replace(day=1) - EPOCH).days if moment else 0 for moment in moments]
        lookups["day"] = Lookup(month, np.array(firsts, dtype=np.int32))
    return lookups


def _weekdays(fields: SheetFields, day_types: Field, names: Sequence[str]) -> Lookup | None:
    """The days that each row stands for, as bits, where several make up one kind of day. None if none do."""
    column = fields.get("weekday") or day_types
    if not fields.get("weekday", "day_type"):
        column = Field(
            "", "", None, [next((name for name in names[:2] if day_type_in(name) is not None), None)]
        )
    written = fields.spool.texts(column.key) if column.key and column.header else column.texts
    bits = [
        1 << 7 + int(text) if text and text in set("01234567") else weekdays_in(text or "")
        for text in column.texts
    ]
    # Values that `replace` makes one kind of day, such as 1 to 5, are each a day of their own.
    for kind in range(len(DAY_TYPES)):
        codes = [code for code, text in enumerate(column.texts) if text and day_type_in(text) == kind]
        own = {fold(written[code] or ""): code for code in codes if written[code] != column.texts[code]}
        if (
            own
            and len({fold(written[code] or "") for code in codes}) > 1
            and column.name not in fields.layout.expressions
        ):
            for code in codes:
                text = written[code] or ""
                place = list(own).index(fold(text)) + 7 if fold(text) in own else LAST_DAY_BIT
                named = weekdays_in(text) if day_type_in(text) == kind else 0
                bits[code] = named or 1 << min(place, LAST_DAY_BIT)
    if all(days in (0, MONDAY_TO_FRIDAY, 1 << 5, 1 << 6) for days in bits):
        return None
    return Lookup(column, np.array(bits, dtype=np.int32))


def _sheet_day_type(fields: SheetFields, source: RidershipSource, names: Sequence[str]) -> int:
    named, setting = day_type_named(names), fields.place.setting
    if source.day_type is None and named is not None:
        return named
    if source.day_type is None:
        if not fields.spool.rows:
            return WEEKDAY
        what = "No column gives the date, and nothing says what kind of day this is."
        mend = (
            f"Name it in {setting}.columns, as `date` or `day_type`, or set {setting}.day_type. "
            "If its counts add up several days, map or give `days` too. "
            f"To leave a sheet out, list the others in {setting}.sheets."
        )
        raise InputError(fields.problem(what, mend, fields.place.row, "date"))
    if named is not None and DAY_TYPES[named] != source.day_type:
        what = f"Its name says {DAY_TYPES[named]}, but {setting}.day_type says {source.day_type}."
        raise InputError(fields.problem(what, "Remove the setting, so that each name decides."))
    return DAY_TYPES.index(source.day_type)
