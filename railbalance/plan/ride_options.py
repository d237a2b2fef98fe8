"""The ways in which a path can be covered by rides, less those that no plan would make the cheapest."""

from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from railbalance.network.calls import Calls

EQUAL_MIN = 1e-9
MAX_OPTIONS = 64


class Ride(NamedTuple):
    """All that a ride's cost depends on."""

    patterns: frozenset[int]
    """Those that call at both its ends, and run through."""
    saved_min: tuple[float, ...]
    """By pattern, what skipping stations saves on it."""


class Step(NamedTuple):
    """Neighbouring sections inside which a change gains nothing."""

    runs_on: frozenset[int]
    """The patterns that come on from the step before."""
    boards: frozenset[int]
    alights: frozenset[int]
    saved_min: tuple[float, ...]


Stretch = tuple[Step, ...]
Option = tuple[tuple[Ride, int], ...]
"""Each ride, with the number of steps up to its end."""


class RideOptions:
    def __init__(self, calls: Calls, transfer_penalty_min: float) -> None:
        self._calls, self._penalty_min = calls, transfer_penalty_min
        self._steps: dict[tuple[int, int], tuple[Step, bool]] = {}
        self._options: dict[Stretch, list[Option]] = {(): [()]}

    def stretches(self, path: Sequence[int]) -> Iterator[tuple[Stretch, list[int]]]:
        """Cut a path wherever everyone must change.

        Yield each part's steps, and where in the path they end.
        """
        steps: list[Step] = []
        ends: list[int] = []
        for end, move in enumerate(pairwise((-1, *path)), start=1):
            step, adds_nothing = self._steps.get(move) or self._step(*move)
            if steps and not step.runs_on:
                yield tuple(steps), ends
                steps, ends = [], []
            if adds_nothing:
                ends[-1] = end
            else:
                steps.append(step)
                ends.append(end)
        yield tuple(steps), ends

    def options(self, steps: Stretch) -> list[Option]:
        """Return the ways to cover the steps, the fewest rides first.

        Of equal ones, the later change stays.
        """
        if steps not in self._options:
            found = [
                (*before, (ride, len(steps)))
                for start, ride in self._last_rides(steps)
                for before in self.options(steps[:start])
                if not (before and _never_worth_a_change(before[-1][0], ride, steps[start]))
            ]
            kept: list[Option] = []
            for option in sorted(found, key=len):
                if not any(self._is_never_worse(other, option) for other in kept):
                    kept = [other for other in kept if not self._is_never_worse(option, other)] + [option]
            self._options[steps] = kept[:MAX_OPTIONS]
        return self._options[steps]

    def _step(self, before: int, section: int) -> tuple[Step, bool]:
        calls = self._calls
        runs_on = calls.runs_on(before, section)
        through, boards, alights = (
            frozenset(np.flatnonzero(each).tolist())
            for each in (runs_on, calls.boards[section], calls.alights[section])
        )
        step = Step(through, boards, alights, tuple(calls.saved_min[section].tolist()))
        alike = (
            calls.boards[[before, section]],
            calls.alights[[before, section]],
            calls.runs[[before, section]],
        )
        self._steps[before, section] = step, all((each == runs_on).all() for each in alike)
        return self._steps[before, section]

    def _last_rides(self, steps: Stretch) -> Iterator[tuple[int, Ride]]:
        """Yield each ride that ends with the last step, and its first step, the shortest first."""
        through, saved_min = steps[-1].alights, np.zeros(len(steps[-1].saved_min))
        for start in reversed(range(len(steps))):
            saved_min += steps[start].saved_min
            if patterns := through & steps[start].boards:
                saved = (round(each, 9) * (at in patterns) for at, each in enumerate(saved_min.tolist()))
                yield start, Ride(patterns, tuple(saved))
            if not (through := through & steps[start].runs_on):
                return

    def _is_never_worse(self, option: Option, other: Option) -> bool:
        """Whether each ride of `option` has all the trains of one of `other`'s, and loses no time by it."""
        for matched in combinations(range(len(other)), len(option)):
            pairs = [(ours, other[at][0]) for (ours, _), at in zip(option, matched, strict=True)]
            if all(ours.patterns >= theirs.patterns for ours, theirs in pairs):
                lost_min = sum(
                    max(theirs.saved_min[each] - ours.saved_min[each] for each in theirs.patterns)
                    for ours, theirs in pairs
                )
                spare = (ride for at, (ride, _) in enumerate(other) if at not in matched)
                if lost_min + sum(max(ride.saved_min) - self._penalty_min for ride in spare) <= EQUAL_MIN:
                    return True
        return False


def _never_worth_a_change(first: Ride, second: Ride, step: Step) -> bool:
    """Whether the same trains run on, and the same of them are the quick ones.

    A ride's cost is concave in the time that the quick ones save, so one long ride beats two short ones.
    """
    if first.patterns != second.patterns or not first.patterns <= step.runs_on:
        return False
    one, other = (np.array(ride.saved_min)[list(ride.patterns)] for ride in (first, second))
    one, other = one - one.min(), other - other.min()
    return bool(np.allclose(one * other.max(), other * one.max()))
