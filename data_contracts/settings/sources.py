"""Settings that say where each field is in a raw file."""

import re
from collections.abc import Iterable
from fnmatch import fnmatchcase
from typing import Annotated, ClassVar, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import BeforeValidator, Field, field_validator, model_validator

from data_contracts.calendar import DayType
from data_contracts.errors import suggest
from data_contracts.inbox_tables import INCIDENT_LOG, MOVEMENTS, RIDERSHIP_FIELDS
from data_contracts.settings.base import Name
from data_contracts.settings.files import FileSettings
from data_contracts.values.durations import DurationUnit


def _as_list(value: object) -> object:
    return () if value is None else (value,) if isinstance(value, str | int | float) else value


OneOrMore = Annotated[tuple[Name, ...], BeforeValidator(_as_list)]


def fits(pattern: str, text: str) -> bool:
    """Whether the text is the pattern, whatever its case. Only * is special: it stands for any letters."""
    return fnmatchcase(text.casefold(), re.sub(r"[\[?]", r"[\g<0>]", pattern.casefold()))


class Source(FileSettings):
    known_fields: ClassVar[tuple[str, ...]] = ()

    columns: dict[str, OneOrMore] = Field(default_factory=dict)
    """Each field's header, or a list of them, where it is not a known one. `*` stands for any letters.
    `null` says that the files do not have the field."""
    extract: dict[Name, OneOrMore] = Field(default_factory=dict)
    """By header, regular expressions whose named groups are fields. The first that matches wins."""
    constants: dict[str, Name] = Field(default_factory=dict)
    """Fields that have one value in every row, and no column."""
    replace: dict[str, dict[str, str]] = Field(default_factory=dict)
    """By field, values to read as other values. `""` is a blank cell."""
    only: dict[Name, OneOrMore] = Field(default_factory=dict)
    """By header, the values of the rows to keep. Other rows are counted as filtered out."""
    timezone: str | None = None
    """The zone of the files' times, such as `UTC`. When left out, a header's or the workspace's."""
    fill_down: bool | None = None
    """Whether a blank label repeats the one above it, as in a pivot table. Detected when left out."""

    def overridden_by(self, overrides: Iterable["Source"]) -> Self:
        """These settings with each override's own keys on top. Mappings are merged, entry by entry."""
        merged = self
        for override in overrides:
            given = {key: getattr(override, key) for key in override.model_fields_set}
            both = {key: getattr(merged, key) | new for key, new in given.items() if isinstance(new, dict)}
            merged = merged.model_copy(update=given | both)
        return merged

    @classmethod
    def _refuse_unknown(cls, names: Iterable[str]) -> None:
        for name in names:
            if name not in cls.known_fields:
                mend = suggest(name, cls.known_fields) or f"Use one of: {', '.join(cls.known_fields)}."
                raise ValueError(f"'{name}' is not a field. {mend.strip()}")

    @field_validator("columns", "constants", "replace")
    @classmethod
    def _name_fields(cls, by_field: dict[str, object]) -> dict[str, object]:
        cls._refuse_unknown(by_field)
        return by_field

    @field_validator("timezone")
    @classmethod
    def _is_a_zone(cls, name: str | None) -> str | None:
        try:
            ZoneInfo("UTC" if name is None else name)
        except (KeyError, ValueError, OSError):
            raise ValueError(f"'{name}' is not a time zone. Write it as UTC or Europe/Lisbon.") from None
        return name

    @field_validator("extract")
    @classmethod
    def _are_expressions(cls, by_header: dict[str, tuple[str, ...]]) -> dict[str, tuple[str, ...]]:
        for pattern in (pattern for patterns in by_header.values() for pattern in patterns):
            try:
                groups = re.compile(pattern).groupindex
            except re.error as error:
                raise ValueError(f"'{pattern}' is not a regular expression ({error}). Mend it.") from None
            if not groups:
                raise ValueError(f"'{pattern}' names no field. Put the field in a group: (?P<cause>...).")
            cls._refuse_unknown(groups)
        return by_header


class IncidentSource(Source):
    known_fields = tuple(INCIDENT_LOG.column_names)

    duration_unit: DurationUnit | None = None
    """What a duration such as 5 or 5:30 is in. When left out, what its header says, or else minutes."""


class MovementSource(Source):
    known_fields = tuple(MOVEMENTS.column_names)


class RidershipSource(Source):
    known_fields = RIDERSHIP_FIELDS

    shape: Literal["od", "trips", "boardings", "entries_exits", "od_matrix", "station_matrix"] | None = None
    """What one row is. `od`, `boardings` and `entries_exits` are told from the headers when left out."""
    matrix_rows: Literal["origin", "destination"] | None = None
    """What the rows of an `od_matrix` are. It cannot be guessed."""
    matrix_cells: Literal["entries", "exits"] | None = None
    """What a table of stations counts, where no column and no name of its sheet or file says."""
    day_type: DayType | None = None
    """The kind of day of a file with no dates, where the name of its sheet or file does not say."""
    whole_days: bool = False
    """Rows with no hour, time or period are whole days, to be spread by the `profile`."""
    time_marks: Literal["start", "end"] | None = None
    """Whether a row's hour or time is the start or the end of the interval that it counts. When left out, the
    start, but for the `time` at which a counter was read."""
    cumulative: bool | None = None
    """`true` if the counts are readings of counters that only rise. `false` if they only look so."""
    parts: bool | Name = Field(default=False, union_mode="left_to_right")
    """For files that add up to one total: the header of the column that tells their parts apart, or `true` if
    each file is a part."""

    @model_validator(mode="after")
    def _matrix_has_an_axis(self) -> Self:
        if self.shape == "od_matrix" and self.matrix_rows is None:
            raise ValueError(
                "Which axis of the matrix is the origin cannot be guessed. "
                "Add `matrix_rows: origin` or `matrix_rows: destination`."
            )
        return self
