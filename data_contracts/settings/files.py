"""Settings that say how a file is written, for whatever the file cannot say itself."""

import re
from datetime import UTC, datetime
from typing import Literal

from pydantic import Field, field_validator

from data_contracts.settings.base import SettingsGroup

SAMPLE_MOMENT = datetime(2024, 11, 23, 17, 45, tzinfo=UTC)


class FileSettings(SettingsGroup):
    encoding: str | None = None
    """The text encoding, such as `cp950`. Detected when left out."""
    separator: str | None = Field(default=None, min_length=1, max_length=1)
    """The character between cells, or `tab`. Detected when left out."""
    decimal_mark: Literal[".", ","] | None = None
    """Needed only where the file cannot settle what 1,234 means."""
    date_format: str | None = None
    """A `strptime` pattern, such as `%d/%m/%Y`. Needed only where the file cannot settle day and month."""
    time_format: str | None = None
    """`hmm` where 530 is 05:30, `unix` for seconds since 1970 in UTC, or a `strptime` pattern."""
    sheets: tuple[str, ...] | None = None
    """The sheets of a workbook to read. All of them when left out."""
    header_row: int | None = Field(default=None, ge=1)
    """The row that holds the headers. Detected when left out."""
    column_names: tuple[str, ...] | None = None
    """The names of the columns, in order, for a file with no header."""

    @field_validator("encoding")
    @classmethod
    def _is_a_text_encoding(cls, name: str | None) -> str | None:
        try:
            b"a,b\n".decode("utf-8" if name is None else name, "ignore")
        except (LookupError, ValueError):
            raise ValueError(f"'{name}' is not an encoding, such as utf-8, cp950 or cp1252") from None
        return name

    @field_validator("separator", mode="before")
    @classmethod
    def _can_separate_cells(cls, separator: object) -> object:
        if separator in ('"', "\n", "\r", "\0"):
            raise ValueError("a quote or a line end cannot be the separator")
        return "\t" if separator in ("tab", "\\t") else separator

    @field_validator("date_format")
    @classmethod
    def _gives_a_day(cls, pattern: str | None) -> str | None:
        if pattern is not None and _read_back(pattern).date() != SAMPLE_MOMENT.date():
            raise ValueError(f"'{pattern}' is not a pattern with a day, a month and a year, such as %d/%m/%Y")
        return pattern

    @field_validator("time_format")
    @classmethod
    def _gives_an_hour(cls, pattern: str | None) -> str | None:
        if pattern is None or pattern in ("hmm", "unix"):
            return pattern
        # %m is the month, and an easy slip for %M.
        if _read_back(pattern).hour != SAMPLE_MOMENT.hour or re.search("%[HI].?%m", pattern):
            raise ValueError(f"'{pattern}' is neither hmm nor a pattern for the time of day, such as %H.%M")
        return pattern


def _read_back(pattern: str) -> datetime:
    """What is left of the sample after it is written and read with the pattern."""
    try:
        return datetime.strptime(SAMPLE_MOMENT.strftime(pattern), pattern)
    except (ValueError, re.error):
        return datetime.min
