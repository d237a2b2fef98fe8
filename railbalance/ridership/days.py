"""The days that a line's counts cover, which turn a month's sum into a mean day."""

from collections import defaultdict
from itertools import combinations

from data_contracts.errors import InputError, Problem
from data_contracts.ridership_counts import Grain


class DaysCovered:
    """One line's days, as bits. A missing day is not a day of zero passengers."""

    def __init__(self, line: str, grains: tuple[Grain, ...]) -> None:
        self.line, self.grains = line, grains
        self._bits: dict[tuple[int, int, bool], int] = defaultdict(int)

    def add(self, grain: int, day_type: int, after_midnight: bool, day_bits: int) -> None:
        if day_bits:
            self._bits[grain, day_type, after_midnight] |= day_bits

    def dated(self, day_type: int | None = None, after_midnight: bool = False) -> int:
        found = 0
        for (grain, its_type, is_late), bits in self._bits.items():
            if self.grains[grain].dated and day_type in (None, its_type) and is_late == after_midnight:
                found |= bits
        return found

    def count(self, day_type: int, after_midnight: bool) -> int:
        """How many days the sums are of. A typical day is one."""
        days, nights = self.dated(day_type), self.dated(day_type, after_midnight=True)
        if not after_midnight:
            return days.bit_count() or 1
        # A file by calendar date has a night under the next date, so the night is missing if that date is.
        followed = days & (self.dated() >> 1)
        nights_are_usual = 2 * (followed & nights).bit_count() >= followed.bit_count()
        return (nights | (followed if nights_are_usual else days)).bit_count() or 1

    def refuse_overlap(self) -> None:
        """Counts of two grains cannot be compared key by key, so one day may not have both."""
        for (one, one_bits), (other, other_bits) in combinations(sorted(self._bits.items()), 2):
            first, second = self.grains[one[0]], self.grains[other[0]]
            same_days = not (first.dated and second.dated) or (one[2] == other[2] and one_bits & other_bits)
            if one[0] != other[0] and one[1] == other[1] and same_days:
                what = (
                    f"It counts the same days of line {self.line} as {first.files[0]} does, in another form."
                )
                hint = "Keep one of the two."
                if {first.measure, second.measure} == {"od", "entries_exits"}:
                    hint += " Or have gates time a day's trips: inputs.ridership.tide.fit_to_gates: true."
                raise InputError(Problem(what, hint, second.files[0]))
