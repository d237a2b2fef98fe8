"""A connected set of one-way patterns that share sections. For a chain planned alone, that is a direction."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from railbalance.arrays import Floats, Ints
from railbalance.network.calls import Calls
from railbalance.network.line import Line, Pattern


@dataclass(frozen=True, eq=False)
class Route:
    """One line in one direction: the part of a corridor that a row of the results describes."""

    line: Line
    direction: str
    patterns: Ints
    sections: Ints
    """Positions in the corridor, like `patterns`, and in running order."""
    line_sections: Ints
    """The same sections' positions in the line."""

    @cached_property
    def section_columns(self) -> dict[str, np.ndarray]:
        """The columns that name its sections in a result table."""
        ends = np.array([self.line.sections[at].ends for at in self.line_sections], dtype=object)
        order = self.line_sections % (len(self.line.sections) // 2) + 1
        return {"section_order": order, "from_station": ends[:, 0], "to_station": ends[:, 1]}


class Corridor:
    """`tracks_of` has, for each line, the network's number for each of its sections.

    It is no dataclass, or Prefect would search it at every task's start.
    """

    def __init__(
        self, patterns: Sequence[Pattern], lines: Mapping[str, Line], tracks_of: Mapping[str, Ints]
    ) -> None:
        self.patterns = tuple(patterns)
        position: dict[int, int] = {}
        self.section_names: list[str] = []
        self.routes: list[Route] = []
        for name, direction in dict.fromkeys((each.line, each.direction) for each in patterns):
            own = [at for at, each in enumerate(patterns) if (each.line, each.direction) == (name, direction)]
            numbers = np.unique(np.concatenate([patterns[at].sections for at in own]))
            for number, track in zip(numbers.tolist(), tracks_of[name][numbers].tolist(), strict=True):
                if position.setdefault(track, len(position)) == len(self.section_names):
                    self.section_names.append(lines[name].sections[number].name)
            sections = np.array([position[track] for track in tracks_of[name][numbers].tolist()])
            self.routes.append(Route(lines[name], direction, np.array(own), sections, numbers))
        self.section_of_track = position
        self.tracks: Ints = np.array(list(position))
        self.paths = [
            [position[track] for track in tracks_of[each.line][list(each.sections)].tolist()]
            for each in patterns
        ]
        """Each pattern's sections in order."""
        self.calls = Calls(patterns, self.paths, len(position))
        self.incidence: Floats = self.calls.runs.T.astype(float)
        """1 where a pattern (row) runs over a section (column)."""
        self.lines = list(dict.fromkeys(each.line for each in patterns))
        self.of_line: Floats = np.array(
            [[each.line == name for each in patterns] for name in self.lines], float
        )
        """1 for each line's (row) patterns (column)."""
        self.of_route: Floats = np.array(
            [np.isin(range(len(patterns)), r.patterns) for r in self.routes], float
        )
        self.has_express = any(each.is_express for each in patterns)
        self.places = np.array([each.places for each in patterns])
        self.seats = np.array([each.seats for each in patterns])

    @property
    def name(self) -> str:
        return " + ".join(self.lines)

    @cached_property
    def gain_min(self) -> Floats:
        """By pattern and section, what it gains on the slowest pattern between two places to overtake."""
        gain, saved = np.zeros(self.incidence.shape), self.calls.saved_min
        line_of = {route.line.name: route.line for route in self.routes}
        for at, (pattern, path) in enumerate(zip(self.patterns, self.paths, strict=True)):
            can_pass = [station in line_of[pattern.line].overtaking for station in pattern.stations[1:-1]]
            for stretch in np.split(path, np.flatnonzero(can_pass) + 1) if pattern.is_express else ():
                savings = saved[stretch].sum(axis=0)
                gain[at, stretch] = savings[at] - np.where(self.calls.runs[stretch], savings, np.inf).min(
                    axis=1
                )
        return gain


def corridors_of(
    patterns: Sequence[Pattern], lines: Mapping[str, Line], tracks_of: Mapping[str, Ints]
) -> list[Corridor]:
    """Split the patterns into corridors. Those of one line and direction always stay together."""
    routes = list(dict.fromkeys((each.line, each.direction) for each in patterns))
    uses = np.zeros((len(routes), max(tracks.max() for tracks in tracks_of.values()) + 1), dtype=bool)
    for each in patterns:
        uses[routes.index((each.line, each.direction)), tracks_of[each.line][list(each.sections)]] = True
    count, labels = connected_components(csr_array(uses @ uses.T), directed=False)
    label_of = dict(zip(routes, labels.tolist(), strict=True))
    return [
        Corridor(
            [each for each in patterns if label_of[each.line, each.direction] == label], lines, tracks_of
        )
        for label in range(count)
    ]
