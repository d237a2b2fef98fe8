"""The workspace's lines as one network, with a number for each station, line and track."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from data_contracts.errors import InputError, Problem, refuse, suggest
from data_contracts.line_tables import LineTables
from data_contracts.names import LineIndex, NameIndex
from data_contracts.ridership_counts import Numbering
from data_contracts.settings.inputs import InputSettings
from railbalance.arrays import Bools, Floats, Ints
from railbalance.network.line import Line

SHARED = -1
MOST_NETWORK_STATIONS = 1_500


class Track(NamedTuple):
    """One direction between two stations. Lines whose sections join the same two stations share it."""

    start: int
    end: int
    owner: int
    """The line that has it to itself under `own_track`, or SHARED."""


class Network:
    """Two lines meet where the name of a station of one is a spelling of a station of the other."""

    def __init__(self, lines: Mapping[str, LineTables], inputs: InputSettings) -> None:
        self.lines = [Line.of(lines[name]) for name in sorted(lines)]
        self.names = [line.name for line in self.lines]
        self.planned = np.array([not line.settings.assignment_only for line in self.lines])
        self.line_index = LineIndex({line.name: line.settings.also_known_as for line in self.lines})
        self.indexes = _with_aliases([line.station_index() for line in self.lines], inputs.also_known_as)
        self.own_track = self._line_numbers(inputs.network.own_track)
        """The lines that share no track."""
        self.stops = _numbered_stops(self.indexes)
        """Each line's stations, as numbers, in the order of its `stations.csv`."""
        self.size = max(max(stops) for stops in self.stops) + 1
        if self.size > MOST_NETWORK_STATIONS:
            what = f"The lines have {self.size:,} stations, over the limit of {MOST_NETWORK_STATIONS:,}."
            raise InputError(Problem(what, "Give each network a workspace of its own.", setting="lines"))
        self.in_service = np.array([line.in_service for line in self.lines])
        """By line, day type, direction and hour."""
        self.position = np.full((len(self.lines), self.size), -1)
        """Where each station is on each line, or -1."""
        for line, stops in enumerate(self.stops):
            self.position[line, stops] = range(len(stops))
        numbers: dict[Track, int] = {}
        self.tracks_of = [
            np.array([numbers.setdefault(track, len(numbers)) for track in self._tracks_of(line)])
            for line in range(len(self.lines))
        ]
        """For each line, the number of each section's track."""
        self.tracks = list(numbers)
        self.uses: Bools = np.zeros((len(self.lines), len(self.tracks)), dtype=bool)
        """Whether each line (row) runs on each track (column)."""
        for line, tracks in enumerate(self.tracks_of):
            self.uses[line, tracks] = True
        self.plan_together = inputs.network.plan_together
        self.groups = self._groups([self.names.index(name) for name in lines])
        """The planned lines, in groups that are each one problem. Most lines are a group of one."""

    def runs_end_to_end(self, line: int) -> bool:
        """Return whether a line is taken to serve all its sections in every hour that it runs.

        That holds for a plain chain which is planned alone. Any other line may close a part for an hour.
        """
        together = any(line in group and len(group) > 1 for group in self.groups)
        return self.lines[line].is_plain and not together

    def by_track(self, line: int, by_section: Floats) -> Floats:
        """Spread the last axis, a line's sections, over all the network's tracks."""
        spread = np.zeros((*by_section.shape[:-1], len(self.tracks)))
        spread[..., self.tracks_of[line]] = by_section
        return spread

    def trains_today(self, lines: Iterable[int], tracks: Ints) -> Floats:
        """Return these lines' trains an hour in today's timetable, by day type, hour and each of `tracks`."""
        trains = np.zeros((*self.lines[0].today.shape[:2], len(tracks)))
        for line in (line for line in lines if self.uses[line, tracks].any()):
            trains += self.by_track(line, self.lines[line].today @ self.lines[line].incidence)[..., tracks]
        return trains

    def _tracks_of(self, line: int) -> list[Track]:
        number = dict(zip(self.lines[line].station_names(), self.stops[line], strict=True))
        owner = line if line in self.own_track else SHARED
        return [
            Track(number[each.from_station], number[each.to_station], owner)
            for each in self.lines[line].sections
        ]

    def _groups(self, in_order: list[int]) -> list[tuple[int, ...]]:
        uses = self.uses & self.planned[:, None] & self.plan_together
        labels = connected_components(coo_array(uses @ uses.T), directed=False)[1]
        groups: dict[int, list[int]] = {}
        for line in (line for line in in_order if self.planned[line]):
            groups.setdefault(int(labels[line]), []).append(line)
        return [tuple(group) for group in groups.values()]

    @property
    def numbering(self) -> Numbering:
        return Numbering(self.station_number, self.line_number)

    def line_number(self, text: str) -> int | None:
        name = self.line_index.find(text)
        return None if name is None else self.names.index(name)

    def _line_numbers(self, own_track: Iterable[str]) -> set[int]:
        for name in own_track:
            if name not in self.names:
                mend = f"{self.line_index.suggest(name)}Use the keys of `lines`."
                raise InputError(
                    Problem(f"'{name}' is not a line.", mend, setting="inputs.network.own_track")
                )
        return {self.names.index(name) for name in own_track}

    def station_number(self, text: str) -> int | None:
        """None also for a spelling that two lines give to different stations."""
        for find in (NameIndex.find_as_written, NameIndex.find):
            numbers = {
                stops[index.names.index(name)]
                for index, stops in zip(self.indexes, self.stops, strict=True)
                if (name := find(index, text))
            }
            if numbers:
                return numbers.pop() if len(numbers) == 1 else None
        return None

    def station_name(self, station: int) -> str:
        line = int(np.argmax(self.position[:, station] >= 0))
        return self.indexes[line].names[int(self.position[line, station])]


def _with_aliases(indexes: list[NameIndex], aliases: Mapping[str, Sequence[str]]) -> list[NameIndex]:
    setting, every_name = "inputs.also_known_as", [name for index in indexes for name in index.names]
    refuse(
        [
            Problem(
                f"'{name}' is not a station.",
                f"{suggest(name, every_name)}Put the station first.",
                setting=setting,
            )
            for name in aliases
            if not any(index.find(name) for index in indexes)
        ]
    )
    extended = []
    for index in indexes:
        spellings = {name: list(known) for name, known in index.spellings.items()}
        for name, others in aliases.items():
            if station := index.find(name):
                spellings[station] += others
        extended.append(NameIndex(spellings))
    refuse(
        [
            Problem(f"{' and '.join(map(repr, names))} share a spelling.", "Give it to one.", setting=setting)
            for index in extended
            for names in index.clashes()
        ]
    )
    return extended


def _numbered_stops(indexes: list[NameIndex]) -> list[list[int]]:
    starts = np.cumsum([0, *(len(index.names) for index in indexes)])
    links = [(0, 0)]
    for one, other in permutations(range(len(indexes)), 2):
        for place, name in enumerate(indexes[one].names):
            found = indexes[other].find(name)
            # "Union" is not the other line's "Union Station" if this line has a stop of that name too.
            if found and indexes[one].find_as_written(found) in (None, name):
                links.append((starts[one] + place, starts[other] + indexes[other].names.index(found)))
    rows, columns = np.array(links).T
    graph = coo_array((np.ones(len(links)), (rows, columns)), shape=(starts[-1], starts[-1]))
    numbers = connected_components(graph, directed=False)[1]
    return [part.tolist() for part in np.split(numbers, starts[1:-1])]
