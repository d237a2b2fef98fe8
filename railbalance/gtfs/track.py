"""The track that a line's trains run on, worked out from where they call.

A feed lists calls and no track. A hop between two calls is a section, unless other trains show that it runs
through stations on the way. What is left may branch, and may close into rings.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import accumulate, combinations, pairwise
from typing import NamedTuple

import networkx as nx

Course = tuple[str, ...]
"""Stations in running order."""
Section = tuple[str, str]
Distance = Callable[[str, str], float]
"""The km in a straight line between two stations."""

# A way through other stations is the hop's own track if it is at most this much longer than the hop.
_MAX_DETOUR = 1.3
_MAX_DETOUR_TO_DEAD_END = 1.02
_MAX_DISTANCE_MISMATCH = 0.05
# The share of a section's running time that braking and starting usually take.
_STOPPING_SHARE = 0.3
# An express's least running time, as a share of a stopping train's over the same track.
_MIN_EXPRESS_TIME = 0.5


class Hop(NamedTuple):
    """The typical move between two calls. `distance` is in the feed's unit, and NaN where it gives none."""

    run_s: float
    distance: float


class Leg(NamedTuple):
    """A part of a train's journey that passes no station twice, except that a ring ends where it starts."""

    path: Course
    skips: frozenset[str]
    calls: tuple[float, ...]
    """Each station's position among the train's calls. It is a fraction where the train does not call."""


@dataclass(frozen=True, eq=False)
class Track:
    sections: tuple[Section, ...]
    """Each section once, the way that the first direction runs."""
    stations: Course
    """In an order in which every section leads down the list, but for one in each ring."""
    paths: dict[Section, Course]
    """For each hop, all the stations from its start to its end."""
    legs: dict[Course, list[Leg]]
    one_way_stations: frozenset[str]
    """Those at which trains call in one direction only. They are taken to be served in both."""
    paired_km: dict[frozenset[str], float]
    """The sections' lengths where the two directions' separate ways were made into one."""

    @property
    def is_chain(self) -> bool:
        return self.sections == tuple(pairwise(self.stations))

    @property
    def has_ring(self) -> bool:
        return len(self.sections) >= len(self.stations)

    def progress(self, path: Course) -> int:
        """Count the path's sections that run in the first direction, less those that run in the second."""
        return 2 * len(set(pairwise(path)).intersection(self.sections)) - (len(path) - 1)


def find_track(
    trains: Mapping[Course, int], hops: Mapping[Section, Hop], km: Distance, *, reverse: bool = False
) -> Track:
    """Find the track under these courses. The busiest course runs in the first direction, unless `reverse`.

    `trains` counts the trains on each course, and the courses must be connected.
    """
    survey = _Survey(trains, km)
    survey.drop_express_hops(hops)
    survey.interleave_skip_stops()
    paired_km = survey.pair_one_way_tracks()
    paths = survey.paths()
    legs = {course: list(_legs(course, paths, km)) for course in trains}
    one_way = _one_way_stations([leg for each in legs.values() for leg in each])
    legs = {key: [leg._replace(skips=leg.skips - one_way) for leg in each] for key, each in legs.items()}

    weights: Counter[Course] = Counter()
    for course, each in legs.items():
        for leg in each:
            path = leg.path[::-1] if leg.path[::-1] in weights else leg.path
            weights[path] += trains[course] * (len(path) - 1)
    busiest_first = [path[:: -1 if reverse else 1] for path, _ in weights.most_common()]
    sections = _oriented(sorted(busiest_first, key=lambda path: path[0] != path[-1]))
    legs = {
        key: [part for leg in each for part in _whole_or_halves(leg, sections)] for key, each in legs.items()
    }
    stations = _in_running_order(sections, busiest_first[0][0])
    position = {station: index for index, station in enumerate(stations)}
    sections.sort(key=lambda ends: sorted(map(position.__getitem__, ends), reverse=True))
    return Track(tuple(sections), stations, paths, legs, one_way, paired_km)


class _Survey:
    """A graph that starts with an edge for every hop, and loses those that turn out to be several sections.

    Each edge has its `km`, and `calls`: the stations of the trains that make that hop. None of those can lie
    inside it.
    """

    def __init__(self, courses: Iterable[Course], km: Distance) -> None:
        self.courses, self.km = list(courses), km
        self.graph = nx.Graph()
        self.replaced: dict[Section, Course] = {}
        for course in self.courses:
            self._add(course, set(course))

    def paths(self) -> dict[Section, Course]:
        """Return the stations from the start to the end of each hop."""
        return {hop: self._path(hop) for course in self.courses for hop in pairwise(course)}

    def drop_express_hops(self, hops: Mapping[Section, Hop]) -> None:
        """Replace each hop that runs over track on which other trains call.

        The track is built up from the shortest hops, so a longer one is held against sections alone. A second
        pass finds the hop that is shorter than the sections under it, on a line that bends right back.
        """
        track = nx.Graph()
        track.add_nodes_from(self.graph)
        for edge in reversed(self._longest_first(self.graph.edges)):
            if not self._drop_if_run_through(edge, track, hops):
                track.add_edge(*edge, km=self.km(*edge))
        on_loops = [edge for block in self._blocks() for edge in self.graph.subgraph(block).edges]
        for edge in self._longest_first(on_loops):
            self._drop_if_run_through(edge, nx.restricted_view(self.graph, [], [edge]), hops)

    def interleave_skip_stops(self) -> None:
        """Put stations that no one train serves both of in one row, where they lie in one."""
        for block in self._blocks():
            graph, replaced = self.graph.copy(), dict(self.replaced)
            while path := self._station_inside_an_edge(block):
                self._replace(path)
            if self.graph.number_of_edges() >= graph.number_of_edges():
                # The loop is still there, so it is real, and its two sides merely pass close by.
                self.graph, self.replaced = graph, replaced
        for leaf in [station for station, degree in self.graph.degree if degree == 1]:
            fork = next(iter(self.graph[leaf]))
            for other in sorted(self.graph[fork]):
                if self._detour((fork, leaf, other)) <= _MAX_DETOUR_TO_DEAD_END:
                    self._replace((fork, leaf, other))
                    break

    def pair_one_way_tracks(self) -> dict[frozenset[str], float]:
        """Make one row of the two sides of a one-way loop, such as a pair of streets. Return its lengths.

        A section of a line runs both ways, so a side that is left alone would need trains that cannot run.
        """
        used = {section for path in self.paths().values() for section in pairwise(path)}
        ends = {end for course in self.courses if course[0] != course[-1] for end in (course[0], course[-1])}
        lengths: dict[frozenset[str], float] = {}
        for block in self._blocks():
            loop = nx.DiGraph(sorted(section for section in used if block.issuperset(section)))
            is_one_way = len(loop.edges) == len(block) and nx.is_strongly_connected(loop)
            is_ring = any(course[0] == course[-1] and block.issuperset(course) for course in self.courses)
            if not is_one_way or is_ring:
                continue
            exits = [name for name in loop if name in ends or self.graph.degree[name] > 2]
            pairs = combinations(exits, 2) if len(exits) > 1 else ((exits[0], name) for name in loop)
            start, end = max(pairs, key=lambda pair: self.km(*pair))
            sides = [nx.shortest_path(loop, start, end), nx.shortest_path(loop, end, start)[::-1]]
            runs = [[0.0, *accumulate(self.km(*edge) for edge in pairwise(side))] for side in sides]
            mean_km = (runs[0][-1] + runs[1][-1]) / 2
            along = {
                name: mean_km * km / run[-1]
                for side, run in zip(sides, runs, strict=True)
                for name, km in zip(side, run, strict=True)
            }
            row = tuple(sorted(along, key=along.__getitem__))
            for first, last in (edge for side in sides for edge in pairwise(side)):
                if len(path := row[row.index(first) : row.index(last) + 1]) > 2:
                    self._replace(path)
            lengths |= {frozenset((one, other)): along[other] - along[one] for one, other in pairwise(row)}
        return lengths

    def _drop_if_run_through(
        self, edge: Section, track: "nx.Graph[str]", hops: Mapping[Section, Hop]
    ) -> bool:
        path = tuple(nx.shortest_path(track, *edge, weight="km")) if nx.has_path(track, *edge) else ()
        if is_express := bool(path) and self._is_run_through(path, hops):
            self._replace(path)
        return is_express

    def _is_run_through(self, path: Course, hops: Mapping[Section, Hop]) -> bool:
        """Tell a hop that follows `path` without calling from one that takes a way of its own."""

        def either_way(start: str, end: str) -> Hop:
            return hops.get((start, end)) or hops.get((end, start)) or Hop(math.nan, math.nan)

        own, steps = either_way(path[0], path[-1]), [either_way(*step) for step in pairwise(path)]
        detour = sum(self.km(*step) for step in pairwise(path)) / self.km(path[0], path[-1])
        stopping_s = sum(step.run_s for step in steps)
        if self.graph.edges[path[0], path[-1]]["calls"].intersection(path[1:-1]):
            # One train makes the hop and also calls on the path: a ring, or else a run back without stopping.
            return detour <= _MAX_DETOUR and own.run_s > _MIN_EXPRESS_TIME * stopping_s
        mismatch = abs(sum(step.distance for step in steps) - own.distance)
        if detour <= _MAX_DETOUR or mismatch < _MAX_DISTANCE_MISMATCH * own.distance:
            return True
        # On a short cut it would take 1 / detour of an express's time. The threshold lies halfway between.
        express_share = 1 - _STOPPING_SHARE * (len(steps) - 1) / len(steps)
        return own.run_s > max(express_share / math.sqrt(detour), _MIN_EXPRESS_TIME) * stopping_s

    def _station_inside_an_edge(self, block: set[str]) -> Course | None:
        for start, end in self._longest_first(self.graph.subgraph(block).edges):
            path = min(((start, station, end) for station in sorted(block)), key=self._detour)
            if self._detour(path) <= _MAX_DETOUR:
                return path
        return None

    def _detour(self, path: Course) -> float:
        """The way through the middle station over the edge's length. Infinite if it cannot lie inside."""
        start, station, end = path
        edge, parts = self.graph.edges[start, end], (self.km(start, station), self.km(station, end))
        is_between = station not in edge["calls"] and station not in (start, end) and max(parts) < edge["km"]
        return sum(parts) / edge["km"] if is_between else math.inf

    def _blocks(self) -> list[set[str]]:
        """The sets of stations that loops of edges hold together."""
        return sorted((block for block in nx.biconnected_components(self.graph) if len(block) > 2), key=min)

    def _longest_first(self, edges: Iterable[Section]) -> list[Section]:
        return sorted(((min(edge), max(edge)) for edge in edges), key=lambda edge: (-self.km(*edge), edge))

    def _add(self, path: Course, calls: set[str]) -> None:
        for start, end in pairwise(path):
            known = self.graph.get_edge_data(start, end, {"calls": set()})["calls"]
            self.graph.add_edge(start, end, km=self.km(start, end), calls=known | calls)
            self.replaced.pop((start, end), None)
            self.replaced.pop((end, start), None)

    def _replace(self, path: Course) -> None:
        start, end = path[0], path[-1]
        calls = self.graph.edges[start, end]["calls"]
        self.graph.remove_edge(start, end)
        new = [step for step in pairwise(path) if not self.graph.has_edge(*step)]
        for step in new:
            self._add(step, calls)
        self.replaced |= {(start, end): path, (end, start): path[::-1]}

    def _path(self, hop: Section) -> Course:
        if hop not in self.replaced:
            return hop
        path: list[str] = []
        for station in (name for step in pairwise(self.replaced[hop]) for name in self._path(step)):
            # A way that was found before skip-stops were put in one row may overshoot and come back.
            path = path[: path.index(station) + 1] if station in path else [*path, station]
        return tuple(path)


def _legs(course: Course, paths: Mapping[Section, Course], km: Distance) -> Iterator[Leg]:
    """Cut a course after each lap of a ring, where it reverses, and at the far side of any other loop."""
    path, calls = [course[0]], [0.0]
    for call, hop in enumerate(pairwise(course)):
        along = list(accumulate(km(*step) for step in pairwise(paths[hop])))
        path += paths[hop][1:]
        calls += [call + part / along[-1] for part in along]
    while len(path) > 1:
        last = _end_of_first_leg(path, calls, km)
        skips = frozenset(name for name, call in zip(path[1:last], calls[1:last], strict=True) if call % 1)
        yield Leg(tuple(path[: last + 1]), skips, tuple(calls[: last + 1]))
        path, calls = path[last:], calls[last:]


def _end_of_first_leg(path: list[str], calls: list[float], km: Distance) -> int:
    seen: dict[str, int] = {}
    for index, station in enumerate(path):
        first = seen.setdefault(station, index)
        if first == 0 and index > 2 and station == path[0]:
            return index
        if first < index:
            loop = range(first + 1, index)
            return max(loop, key=lambda place: (calls[place] % 1 == 0, km(station, path[place])))
    return len(path) - 1


def _whole_or_halves(leg: Leg, sections: list[Section]) -> Iterator[Leg]:
    """Cut a lap in two if its sections are not all of one direction, as a ring's must be."""
    if leg.path[0] != leg.path[-1] or len({step in sections for step in pairwise(leg.path)}) == 1:
        yield leg
        return
    calls = [index for index, station in enumerate(leg.path) if station not in leg.skips]
    middle = calls[len(calls) // 2]
    for half in (slice(middle + 1), slice(middle, None)):
        yield Leg(leg.path[half], leg.skips.intersection(leg.path[half]), leg.calls[half])


def _one_way_stations(legs: list[Leg]) -> frozenset[str]:
    """The stations that trains pass in a direction in which none calls."""
    served = {
        (station, section)
        for leg in legs
        for section in pairwise(leg.path)
        for station in section
        if station not in leg.skips
    }
    return frozenset(
        station
        for leg in legs
        for before, station, after in zip(leg.path, leg.path[1:], leg.path[2:], strict=False)
        if not {(station, (before, station)), (station, (station, after))} & served
    )


def _oriented(paths: list[Course]) -> list[Section]:
    """Give each section a first direction. The earlier paths decide, and the later ones fall in with them."""
    sections: dict[Section, None] = {}
    waiting = list(paths)
    while waiting:
        starts, ends = ({section[side] for section in sections} for side in (0, 1))
        path = next((path for path in waiting if (starts | ends).intersection(path)), waiting[0])
        waiting.remove(path)
        agreement = sum((step in sections) - (step[::-1] in sections) for step in pairwise(path))
        continuation = (path[0] in ends) + (path[-1] in starts) - (path[-1] in ends) - (path[0] in starts)
        outwards = (path[0] in ends) - (path[-1] in ends)
        path = path[::-1] if (agreement, continuation, outwards) < (0, 0, 0) else path
        sections |= {step: None for step in pairwise(path) if step[::-1] not in sections}
    return list(sections)


def _in_running_order(sections: list[Section], ring_start: str) -> Course:
    """List each station after all that lead to it, and keep a branch's stations together."""
    before, after = defaultdict(set), defaultdict(list)
    for start, end in sections:
        before[end].add(start)
        after[start].append(end)
    waiting = list(dict.fromkeys([ring_start, *(station for section in sections for station in section)]))
    order: list[str] = []
    while waiting:
        onward = [end for start in reversed(order) for end in after[start] if end in waiting]
        is_ready = (station for station in (*onward, *waiting) if before[station].isdisjoint(waiting))
        order.append(next(is_ready, (onward or waiting)[0]))
        waiting.remove(order[-1])
    return tuple(order)
