"""A trip, and its times when nothing is in its way. Times are whole seconds from the day's midnight."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from data_contracts.line_tables import STATIONS
from railbalance.arrays import Ints
from railbalance.network.line import Line, Pattern


class Track(NamedTuple):
    """One direction between two stations, as the network numbers it."""

    number: int
    name: str
    headway_s: int
    """The least time between two trains that enter it."""
    ends_at_overtaking: bool
    km: float


@dataclass(frozen=True, eq=False)
class Trip:
    """One train's run over one pattern. At a station that it skips, it arrives when it leaves."""

    pattern: Pattern
    tracks: tuple[Track, ...]
    arrives_s: Ints
    leaves_s: Ints
    counted_at: int
    """The position among the pattern's stations at which it counts in an hour."""
    hour: int = 0
    """The plan's hour that it stands for."""
    is_fixed: bool = False
    """It stands for a train that is not planned, which takes up track and is not published."""
    moved_s: int = 0
    """How much later it sets out than even spacing asks for."""
    held_s: int = 0
    """How much longer it takes than its pattern, because of other trains."""

    @property
    def counted_s(self) -> int:
        return int(self.leaves_s[self.counted_at])

    @property
    def loops(self) -> list[int]:
        """The positions of the stations on its way at which one train can pass another."""
        return [place for place, track in enumerate(self.tracks[:-1], start=1) if track.ends_at_overtaking]

    def later(self, seconds: int) -> Self:
        return replace(self, arrives_s=self.arrives_s + seconds, leaves_s=self.leaves_s + seconds)


def model_trip(line: Line, pattern: Pattern, tracks: tuple[Track, ...], counted_at: int) -> Trip:
    """Return the pattern's trip that is counted at time 0. `tracks` has one for each section of the line."""
    dwell_s = dict(zip(line[STATIONS]["station"], line[STATIONS]["dwell_s"], strict=True))
    stands_s = np.array(
        [dwell_s[name] * calls for name, calls in zip(pattern.stations, pattern.calls, strict=True)]
    )
    # Rounding the sums, and not each section, keeps the error from growing along the line.
    leaves_s = np.r_[0, np.cumsum(pattern.section_min)] * 60
    arrives_s = np.r_[0, (leaves_s - stands_s)[1:]]
    leaves_s[-1] = arrives_s[-1]
    own = tuple(tracks[number] for number in pattern.sections)
    trip = Trip(pattern, own, arrives_s.round().astype(int), leaves_s.round().astype(int), counted_at)
    return trip.later(-trip.counted_s)
