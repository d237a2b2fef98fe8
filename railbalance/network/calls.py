"""Where a set of patterns lets passengers board, stay on and alight."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from railbalance.arrays import Bools, Floats
from railbalance.network.line import Pattern


class Calls:
    """Each array is by section (row) and pattern (column).

    `paths` has each pattern's sections in order, numbered from 0 up to `sections`.
    """

    def __init__(self, patterns: Sequence[Pattern], paths: Sequence[Sequence[int]], sections: int) -> None:
        shape = (sections, len(patterns))
        self.runs: Bools = np.zeros(shape, dtype=bool)
        self.boards: Bools = np.zeros(shape, dtype=bool)
        """It runs over the section, and calls at its start."""
        self.alights: Bools = np.zeros(shape, dtype=bool)
        """It runs over the section, and calls at its end."""
        self.saved_min: Floats = np.zeros(shape)
        """What it saves by not calling at the section's end."""
        self._runs_on: dict[tuple[int, int], Bools] = {}
        self._none = np.zeros(len(patterns), dtype=bool)
        for column, (pattern, path) in enumerate(zip(patterns, map(list, paths), strict=True)):
            self.runs[path, column] = True
            self.boards[path, column], self.alights[path, column] = pattern.calls[:-1], pattern.calls[1:]
            self.saved_min[path, column] = pattern.saved_min
            # A passenger can stay on a ring's train past the pattern's end.
            for step in pairwise(path + path[:1] * pattern.is_ring):
                self._runs_on.setdefault(step, self._none.copy())[column] = True

    def runs_on(self, section: int, following: int) -> Bools:
        """Return the patterns that carry a passenger from one section on to the other."""
        return self._runs_on.get((section, following), self._none)
