"""A month's ridership as the warehouse hands it to the demand model: added up, with numbers for names."""

from collections.abc import Callable
from dataclasses import dataclass, field

import pandas as pd

NOT_GIVEN = -1
FIRST_UNKNOWN = -2
COUNT_KEY = ["grain", "day_type", "days", "hour", "period", "line", "direction", "origin", "destination"]


@dataclass(frozen=True)
class Grain:
    """What one count is. Counts of different grains cannot be compared, so they may not overlap."""

    measure: str
    """`od`, `boardings` or `entries_exits`."""
    dated: bool
    resolution: str
    """`time`, `hour`, `period` or `day`."""
    files: tuple[str, ...]


@dataclass(frozen=True)
class Numbering:
    """The number of the station, and of the line, that a text names. None if it names none."""

    station: Callable[[str], int | None]
    line: Callable[[str], int | None]


@dataclass(frozen=True, eq=False)
class RidershipCounts:
    """`frame` has one row for each key, in the order of the keys.

    The keys are whole numbers: `grain` and `day_type` index their lists, `line`, `origin` and `destination`
    follow the Numbering, and there are `hour`, `days`, `period` and `direction`. Any may be NOT_GIVEN. A
    number from FIRST_UNKNOWN down stands for a text in `texts`: a period, a direction, or a line or station
    that the Numbering does not know. Counts at one station have it as their `origin`.

    The values are `rows`, `passengers` (trips, boardings or entries), `leaving` (alightings or exits), the
    `largest` count of one row, and `day_bits`, in which bit 0 stands for the month's first day.
    """

    month: str
    frame: pd.DataFrame
    grains: tuple[Grain, ...]
    texts: dict[int, str]
    daily: pd.DataFrame
    """The dated rows by `grain`, service `day`, `day_type`, `hour`, `period` and station (`origin`): the
    `passengers` who start there, and those `leaving` there."""
    discarded: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=[*COUNT_KEY, "day_bits"]))
    """The keys and days whose counts were over `max_count`, and are not in the sums."""
