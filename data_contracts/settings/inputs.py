"""Settings for the raw files in the inbox."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from data_contracts.calendar import DayType, checked_month
from data_contracts.errors import InputError
from data_contracts.periods import clock_ranges
from data_contracts.settings.base import Name, NotNegative, Positive, SettingsGroup
from data_contracts.settings.checks import DataChecks
from data_contracts.settings.line import MOST_TRAINS_PER_HOUR
from data_contracts.settings.sources import IncidentSource, MovementSource, OneOrMore, RidershipSource


def _is_a_month(text: str) -> str:
    try:
        return checked_month(text)
    except InputError as error:
        raise ValueError(str(error)) from None


def _is_a_period(text: str) -> str:
    if clock_ranges(text) is None:
        raise ValueError(f"'{text}' is not a part of the day. Write it as 07:00-09:30.")
    return text


InboxFolder = Literal["incidents", "ridership", "movements"]
"""The folders of the inbox. Each has a group of its name in `InputSettings`."""
Month = Annotated[str, AfterValidator(_is_a_month)]
Period = Annotated[str, AfterValidator(_is_a_period)]
Hour = Annotated[int, Field(ge=0, le=47)]


class IncidentInputs(IncidentSource):
    overrides: dict[Name, IncidentSource] = Field(default_factory=dict)
    """Other reading settings for the files or sheets of these names. `*` stands for any letters."""
    min_duration_min: NotNegative = 0
    """Shorter incidents are counted as no delay."""
    max_duration_min: Positive | None = None
    """Longer incidents are taken for slips, and left out. No limit when left out."""
    first_month: Month | None = None
    """The first month that the log covers. Taken from its dates when left out."""
    last_month: Month | None = None
    """The last month that the log covers. With both given, every month between them counts."""

    @model_validator(mode="after")
    def _months_are_in_order(self) -> Self:
        if self.first_month and self.last_month and self.first_month > self.last_month:
            raise ValueError("first_month is after last_month. Swap them.")
        return self


class TideSettings(SettingsGroup):
    fit_to_gates: bool = False
    """Hourly entries and exits in the inbox give the hours of the trips of a day or a period."""
    centre: OneOrMore = ()
    """The station or stations that people travel to in the morning. Used where no gates give the hours."""
    inbound: dict[DayType, dict[Hour, NotNegative]] = Field(default_factory=dict)
    """By day type, each hour's weight for trips towards the centre. The `profile` with an assumed lean to the
    morning when left out."""
    outbound: dict[DayType, dict[Hour, NotNegative]] = Field(default_factory=dict)
    """The same for trips away from the centre, which lean to the evening."""

    @model_validator(mode="after")
    def _profiles_can_be_used(self) -> Self:
        profiles = [*self.inbound.values(), *self.outbound.values()]
        if profiles and not self.centre:
            raise ValueError("inbound and outbound need a centre. Add `centre: STATION`.")
        if not all(any(profile.values()) for profile in profiles):
            raise ValueError("A profile has no hour with a weight. Give one, or remove the profile.")
        return self


class RidershipInputs(RidershipSource):
    overrides: dict[Name, RidershipSource] = Field(default_factory=dict)
    """Other reading settings for the files or sheets of these names. `*` stands for any letters."""
    max_count: Positive | None = None
    """A row with a larger count is left out, and the mean is of the other days. No limit when left out."""
    drop_repeated_rows: bool = False
    """Rows that `repeated_rows` finds to be exported twice count once, and are not added up."""
    periods: dict[Name, Period] = Field(default_factory=dict)
    """The hours of each named period, such as `AM Peak: 05:00-09:30`."""
    profile: dict[DayType, dict[Hour, NotNegative]] = Field(default_factory=dict)
    """By day type, each hour's weight when a period or a day is spread. An assumed one when left out."""
    hour_of: Literal["entry", "exit"] = "entry"
    """Which end of a trip its hour or time is of. With `exit`, trips are moved back by their travel time."""
    tide: TideSettings = TideSettings()
    """How the two directions of a day's trips get hours of their own."""
    mean_trip_min: Positive | None = None
    """The mean minutes from first boarding to last alighting, for trips that are fitted to gate counts. When
    left out, distance does not deter anyone, which makes trips too long."""

    @property
    def has_entries_alone(self) -> bool:
        """Whether `columns: {exits: null}` holds for every file, so that the exits must be estimated."""
        return self.columns.get("exits") == () and not any(
            source.columns.get("exits") or source.matrix_cells == "exits"
            for source in self.overrides.values()
        )


class MovementInputs(MovementSource):
    overrides: dict[Name, MovementSource] = Field(default_factory=dict)
    """Other reading settings for the files or sheets of these names. `*` stands for any letters."""
    use: tuple[Literal["running_times", "gaps", "delivered_trains"], ...] = (
        "running_times",
        "gaps",
        "delivered_trains",
    )
    """The measurements that plans are priced with. With `[]`, the movements are only reported."""


class NetworkSettings(SettingsGroup):
    transfer_penalty_min: float = Field(default=5, ge=0, le=600)
    """The minutes of riding that a passenger would accept to avoid one change of train."""
    plan_together: bool = False
    """Plan lines that share track as one problem, with one load, capacity and delay on each shared
    section."""
    max_trains_per_hour: int | None = Field(default=None, ge=1, le=MOST_TRAINS_PER_HOUR)
    """With `plan_together`, the most trains of all lines on a shared section. Its capacity when left out."""
    own_track: tuple[Name, ...] = ()
    """Lines that share no track, even where another line links the same two stations."""


class InputSettings(SettingsGroup):
    incidents: IncidentInputs = IncidentInputs()
    ridership: RidershipInputs = RidershipInputs()
    movements: MovementInputs = MovementInputs()
    also_known_as: Annotated[dict[Name, OneOrMore], BeforeValidator(lambda value: value or {})] = Field(
        default_factory=dict
    )
    """By station, its other names in the raw files. It serves every line that has the station."""
    network: NetworkSettings = NetworkSettings()
    checks: DataChecks = DataChecks()
