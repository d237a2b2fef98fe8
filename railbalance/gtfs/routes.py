"""Which routes are taken, which of them are one line, and what each line is called."""

import os
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import combinations, pairwise

import networkx as nx
import pandas as pd

from data_contracts.names import fold
from railbalance.gtfs.feed import Feed
from railbalance.gtfs.sections import typical_hops
from railbalance.gtfs.track import Course, find_track
from railbalance.gtfs.trips import Schedule
from railbalance.gtfs.wording import can_name_folder, clean, listed, made_distinct, slug

# Tram, metro, rail, cable tram, funicular and monorail, then the same in the extended route types.
_RAIL_TYPES = (0, 1, 2, 5, 7, 12, *range(100, 200), *range(300, 700), *range(900, 1000), 1400)
_MAIN_LINE_TYPES = (2, *range(100, 200))
_MOST_ROUTES_LISTED = 60
_LONGEST_HANDY_NAME = 16

Hops = set[tuple[str, str]]


def read_routes(feed: Feed, route_ids: Sequence[str]) -> pd.DataFrame:
    """The routes by id, with `is_rail`, `is_main_line` and `is_wanted`: those named, or else all rail."""
    file = "routes.txt"
    optional = ["agency_id", "route_short_name", "route_long_name", "route_color", "timing_point"]
    routes = feed.read(file, ["route_id", "route_type"], optional)
    colours = routes["route_color"].str.removeprefix("#").str.upper()
    routes["route_color"] = colours.where(colours.str.fullmatch("[0-9A-F]{6}"), "")
    types = feed.numbers(file, routes["route_type"])
    routes = routes.assign(is_rail=types.isin(_RAIL_TYPES), is_main_line=types.isin(_MAIN_LINE_TYPES))
    routes = routes.drop_duplicates("route_id").set_index("route_id")
    if routes.empty:
        raise feed.error(file, "It lists no route.", "Get the feed again.")
    if unknown := [f"'{route}'" for route in route_ids if route not in routes.index]:
        rail = routes[routes["is_rail"]]
        mend = f"The rail routes are: {_described(rail)}." if len(rail) else "The feed has no rail route."
        raise feed.error(file, f"There is no route with the id {listed(unknown)}.", mend, column="route_id")
    routes["is_wanted"] = routes.index.isin(route_ids) if route_ids else routes["is_rail"]
    if not routes["is_wanted"].any():
        mend = f"To take another kind, name it with --route: {_described(routes)}."
        raise feed.error(
            file, "No route has the route_type of a railway, metro or tram.", mend, column="route_type"
        )
    return routes


def group_routes(
    routes: pd.DataFrame, schedule: Schedule, moves: pd.DataFrame
) -> list[tuple[list[str], list[str]]]:
    """Return the route ids of each wanted line, and a note for each reason that made one line of several."""
    courses: dict[str, Counter[Course]] = {route: Counter() for route in routes.index}
    for route, course in zip(schedule.trains["route_id"], schedule.trains["stations"], strict=True):
        courses[route][course] += 1
    groups = {route: [route] for route in routes.index}
    notes: list[tuple[str, str]] = []

    def join(one: str, other: str, reason: str) -> None:
        if groups[one] is not groups[other]:
            both = [route for route in groups if route in (*groups[one], *groups[other])]
            groups.update(dict.fromkeys(both, both))
            notes.append((one, f"Routes {one} and {other} {reason}."))

    def courses_of(route: str) -> Counter[Course]:
        return sum((courses[each] for each in groups[route]), Counter())

    real = routes[~routes["is_plan"]]
    for one, other in _opposite_directions(real, courses):
        join(one, other, "are its two directions")
    for one, other in schedule.through[["from_route_id", "route_id"]].drop_duplicates().to_numpy():
        join(one, other, "are run by the same trains, straight through")
    real = real.loc[[routes["is_wanted"][groups[route]].any() for route in real.index]]
    for one, other in _sharing_stations(real, courses_of):
        if groups[one] is not groups[other]:
            pair = real.loc[[one, other]]
            if reason := _why_one_railway(pair, courses_of(one), courses_of(other), schedule, moves):
                join(one, other, reason)
    wanted = {groups[route][0]: groups[route] for route in routes.index[routes["is_wanted"]]}
    return [(group, [note for route, note in notes if route in group]) for group in wanted.values()]


def _opposite_directions(
    routes: pd.DataFrame, courses: Mapping[str, Counter[Course]]
) -> Iterator[tuple[str, str]]:
    """Pair the routes that run one way, each with the one that most nearly runs it backwards."""
    hops = {
        route: Counter(hop for course in courses[route].elements() for hop in pairwise(course))
        for route in routes.index
    }
    one_way = {route: set(each) for route, each in hops.items() if _is_one_way(each)}
    names = routes["route_short_name"] + routes["route_long_name"]
    likeness = {
        (one, other): (share, len(_common_start(names[[one, other]])))
        for one, other in combinations(one_way, 2)
        if (share := _mirrored_share(one_way[one], one_way[other])) >= 0.5
    }
    paired: set[str] = set()
    for pair in sorted(likeness, key=likeness.__getitem__, reverse=True):
        if paired.isdisjoint(pair):
            paired.update(pair)
            yield pair


def _sharing_stations(
    routes: pd.DataFrame, courses_of: Callable[[str], Counter[Course]]
) -> list[tuple[str, str]]:
    """The pairs of routes of one type with two stations or more in common, those with the most first."""
    stations = {route: _stations(courses_of(route)) for route in routes.index}
    shared = {
        (one, other): len(stations[one] & stations[other])
        for _, alike in routes.groupby("route_type")
        for one, other in combinations(alike.index, 2)
    }
    return sorted((pair for pair in shared if shared[pair] > 1), key=lambda pair: -shared[pair])


def _why_one_railway(
    pair: pd.DataFrame, one: Counter[Course], other: Counter[Course], schedule: Schedule, moves: pd.DataFrame
) -> str | None:
    """Say why two routes are one line, or return None if each has track of its own.

    A route that calls everywhere on a part of another's track stays a line if it has a colour of its own.
    """
    names = {
        (fold(short), fold(long)) for short, long in pair[["route_short_name", "route_long_name"]].to_numpy()
    }
    ours, theirs = sorted((_stations(one), _stations(other)), key=len)
    if len(names) == 1 and names != {("", "")} and ours <= theirs:
        # Some feeds give a line a new id for each season. As two lines, each would count the other's trains.
        return "have one name and one track, and are joined"
    both = one + other
    if not nx.is_connected(nx.Graph([hop for course in both for hop in pairwise(course)])):
        return None
    hops = typical_hops(moves[moves["start"].isin(ours | theirs) & moves["end"].isin(ours | theirs)])
    track = find_track(both, hops, schedule.stations.km)
    paths = [[leg.path for course in side for leg in track.legs[course]] for side in (one, other)]
    short, long = sorted(
        ({frozenset(step) for path in side for step in pairwise(path)} for side in paths), key=len
    )
    passed = [{name for path in side for name in path} for side in paths]
    stop_differently = passed[0] != _stations(one) or passed[1] != _stations(other)
    overlap = track.is_chain and 2 * len(short & long) >= len(long)
    has_own_colour = pair["route_color"].nunique() == 2 and (pair["route_color"] != "").all()
    if (short <= long and not has_own_colour) or (stop_differently and (short <= long or overlap)):
        return "are stopping patterns of one railway, and are joined"
    return None


def _stations(courses: Counter[Course]) -> set[str]:
    return {station for course in courses for station in course}


def line_names(routes: pd.DataFrame, groups: list[list[str]]) -> dict[str, tuple[str, ...]]:
    """Each group's key, with its other names. A spelling that could mean two lines is given to neither.

    A key outranks a name, and a name outranks an id: route "7" with the id 2 leaves "2" to route "2".
    """
    keys = made_distinct(_key_of(routes.loc[group]) for group in groups)
    names = [[*routes["route_short_name"][group], *routes["route_long_name"][group]] for group in groups]
    aliases: dict[str, dict[str, str]] = {key: {} for key in keys}
    taken = {"", *map(fold, keys)}
    for rank in (names, groups):
        claims = Counter(folded for spellings in rank for folded in set(map(fold, spellings)))
        for key, spellings in zip(keys, rank, strict=True):
            for spelling in spellings:
                if fold(spelling) not in taken and claims[fold(spelling)] == 1:
                    aliases[key].setdefault(fold(spelling), clean(spelling))
        taken |= claims.keys()
    return {key: tuple(spellings.values()) for key, spellings in aliases.items()}


def _key_of(routes: pd.DataFrame) -> str:
    if routes["is_plan"].all() and can_name_folder(routes["route_long_name"].iloc[0]):
        return str(routes["route_long_name"].iloc[0])
    short, long = (_common_start(routes[column]) for column in ("route_short_name", "route_long_name"))
    first = routes.iloc[0]
    is_handy = len(long) <= _LONGEST_HANDY_NAME
    choices = (long * is_handy, short, first["route_short_name"], first["route_long_name"], routes.index[0])
    return next(filter(None, map(slug, choices)), "line")


def _common_start(names: pd.Series) -> str:
    """The words that all the names begin with: "Yellow" for "Yellow-N" and "Yellow-S"."""
    return "".join(os.path.commonprefix([re.split(r"(\W+)", name) for name in names]))  # noqa: RUF071


def _is_one_way(hops: Counter[tuple[str, str]]) -> bool:
    returned = sum(min(count, hops[end, start]) for (start, end), count in hops.items())
    return returned < 0.1 * hops.total()


def _mirrored_share(one: Hops, other: Hops) -> float:
    mirrored = {(end, start) for start, end in other}
    return len(one & mirrored) / len(one | mirrored)


def _described(routes: pd.DataFrame) -> str:
    names = (routes["route_short_name"] + " " + routes["route_long_name"]).map(clean)
    return listed([f"{route} ({name})" for route, name in names.items()], _MOST_ROUTES_LISTED)
