"""A railway as it is first written down, before its operator has checked it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

SERVICE_DAY_START_HOUR = 4
FULL_PATTERN = "full"


class PatternDraft(NamedTuple):
    ends: tuple[str, str]
    via: tuple[str, ...] = ()
    skips: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class LineDraft:
    """The frames have the columns of their contracts, and `assumed`: the row's assumed columns."""

    key: str
    also_known_as: tuple[str, ...]
    directions: tuple[str, str]
    patterns: dict[str, PatternDraft]
    timing_point: str | None
    min_trains_per_hour: int
    max_trains_per_hour: int
    stations: pd.DataFrame
    sections: pd.DataFrame
    timetable: pd.DataFrame
    stop_loss_s: int | None = None
    route_id: str | None = None
    colour: str | None = None


@dataclass(frozen=True, eq=False)
class Railway:
    name: str
    lines: Sequence[LineDraft]
    timezone: str | None = None
    """None where none is known."""
    currency: tuple[str, str] | None = None
    """Its code and where that was found. None where none is known."""
    start_hour: int = SERVICE_DAY_START_HOUR
    shared_trains: Mapping[tuple[str, str], float] = field(default_factory=dict)
    """Today's most trains in an hour on each section that lines share. An express counts as more than one."""
    notes: Sequence[str] = ()
