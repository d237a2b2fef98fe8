"""Which station or line each unknown name in the files stands for.

A name is matched by its words, by the feed's codes, by a table of names, or as an abbreviation. The file's
trips then test the match: neighbouring stations send their passengers to the same places.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from data_contracts.names import fold, is_code
from warehouse.intake.places import UNKNOWN_PLACE, Gazetteer, names_listed, place_named
from warehouse.suggest.codes import Floats, Links, station_probabilities
from warehouse.suggest.spellings import (
    EVIDENCE,
    Relation,
    code_fit,
    parts_of,
    relation,
    telling_words,
    words_of,
)

MAX_NAMES = 2_000
MIN_PLACED = 12
"""The matched names that it takes to show that a file's trips or order say where stations are."""
SURE_PROBABILITY = (np.inf, 0.98, 0.98, 0.95, 0.95)
"""By `code_fit`, the probability from which a code's station is sure."""
MAX_CODES = 400
MIN_PLACE_ROWS = 3
MIN_LINE_ROWS = 10
FITS = "its trips place it there"


@dataclass(frozen=True, eq=False)
class Stations:
    """The workspace's stations, by their number in the network."""

    spellings: Sequence[Sequence[str]]
    """Each station's name, and then its aliases."""
    codes: Sequence[Sequence[str]]
    """Each station's ids in the GTFS feed."""
    sections_apart: Floats
    find: Callable[[str], int | None]
    gazetteer: Gazetteer

    @cached_property
    def _keys(self) -> set[str]:
        words = [
            each for names in self.spellings for name in names for each in (words_of(name), *parts_of(name))
        ]
        codes = {fold(code) for codes in self.codes for code in codes if not code.isdigit()}
        return {"".join(each) for each in words} | codes

    def resembles(self, text: str) -> bool:
        """Return whether the text is a station's name or code, or a part of its name. This test is quick."""
        return len(text) < 100 and ("".join(words_of(text)) in self._keys or self.find(text) is not None)

    def is_place(self, text: str) -> bool:
        indexes = self.gazetteer.stations.values()
        return self.resembles(text) or any(
            place_named(text[:300], index) != UNKNOWN_PLACE for index in indexes
        )

    def on_line(self, line: str) -> set[int]:
        found = map(self.find, self.gazetteer.stations[line].names)
        return {station for station in found if station is not None}

    def related(self, text: str, among: Iterable[int] | None = None) -> tuple[Relation, list[int]]:
        """Return the strongest relation of the text to any station, and the stations that have it."""
        numbers = range(len(self.spellings)) if among is None else among
        found = {each: max(relation(text, name) for name in self.spellings[each]) for each in numbers}
        best = max(found.values(), default=Relation.NONE)
        return best, [each for each in found if best and found[each] == best]


@dataclass(frozen=True)
class Match:
    """A name of the files, and the station or line that it stands for. `name` is None with no guess."""

    text: str
    name: str | None
    evidence: str
    sure: bool


@dataclass(frozen=True, eq=False)
class Names:
    """The station names of sheets that are laid out alike."""

    passengers: Mapping[str, float]
    """By name, in the order of the file."""
    trips: pd.DataFrame | None = None
    """Passengers by the names of both ends, where the sheets have trips."""


@dataclass
class _Positions:
    """What the file says of where its stations are, as the names that should be near each name."""

    stations: Stations
    neighbours: Sequence[Mapping[str, Sequence[str]]]
    placed: Mapping[str, int]
    trusted: list[tuple[Mapping[str, Sequence[str]], float]] = field(default_factory=list)

    def __post_init__(self) -> None:
        """A kind of neighbour is trusted if most placed names are much nearer to theirs than by chance."""
        apart = self.stations.sections_apart
        for near in self.neighbours:
            own = [
                away[at] for text, at in self.placed.items() if (away := self._away(near, text)) is not None
            ]
            if len(own) >= MIN_PLACED and (usual := np.quantile(own, 0.75)) <= np.median(apart) / 3:
                self.trusted.append((near, max(float(usual), 1)))

    def misfit(self, text: str) -> Floats | None:
        """Return each station's distance from where the name belongs. Up to 1 is usual, and over 3 is far."""
        found = [away / usual for near, usual in self.trusted if (away := self._away(near, text)) is not None]
        return np.mean(found, axis=0) if found else None

    def _away(self, near: Mapping[str, Sequence[str]], text: str) -> Floats | None:
        others = [self.placed[other] for other in near.get(text, ()) if other in self.placed]
        if not others:
            return None
        away = np.sort(self.stations.sections_apart[others], axis=0)
        return np.asarray(away[: max(1, len(others) - 1)].mean(axis=0))


def match_stations(names: Names, stations: Stations, key_table: Mapping[str, tuple[str, str]]) -> list[Match]:
    """Return a match or a question for each unknown name that has passengers.

    `key_table` has, by folded text, the name that a table of the workspace gives it, and that table's file.
    """
    placed = {text: at for text in names.passengers if (at := stations.find(text)) is not None}
    unknown = [text for text, count in names.passengers.items() if count and text not in placed][:MAX_NAMES]
    neighbours = [_alike_in_trips(names.trips), _next_in_file(list(names.passengers))]
    matches: dict[str, Match] = {}

    def left() -> list[str]:
        return [text for text in unknown if text not in placed]

    def settle(found: Iterable[tuple[str, int, str, bool]]) -> None:
        for text, station, evidence, sure in list(found):
            if sure or text not in matches:
                matches[text] = Match(text, stations.spellings[station][0], evidence, sure)
            if sure:
                placed[text] = station

    settle(_by_table(left(), stations, key_table, placed))
    settle(_by_feed_code(left(), stations, neighbours, placed))
    for least in (Relation.SAME, Relation.PART, Relation.SHARES_A_WORD):
        settle(_by_words(left(), least, list(names.passengers), _Positions(stations, neighbours, placed)))
    if 2 * len(codes := [text for text in left() if is_code(text)]) > len(left()):
        settle(_by_abbreviation(codes[:MAX_CODES], stations, neighbours, placed))
    settle(
        _by_position(
            [text for text in left() if text not in matches], _Positions(stations, neighbours, placed)
        )
    )
    return [matches.get(text, Match(text, None, "no station's name is like it", False)) for text in unknown]


Found = Iterator[tuple[str, int, str, bool]]
"""A text, its station, the evidence, and whether that is sure."""


def _free(stations: Stations, placed: Mapping[str, int]) -> list[int]:
    return sorted(set(range(len(stations.spellings))) - set(placed.values()))


def _by_table(
    texts: list[str], stations: Stations, table: Mapping[str, tuple[str, str]], placed: Mapping[str, int]
) -> Found:
    given = {text: table[fold(text)] for text in texts if fold(text) in table}
    exact = {text: at for text, (name, _) in given.items() if (at := stations.find(name)) is not None}
    free = _free(stations, {**placed, **exact})
    for text, (name, file) in given.items():
        kind, found = (Relation.SAME, [exact[text]]) if text in exact else stations.related(name, free)
        if len(found) == 1:
            yield text, found[0], f"{file} calls it '{name}'", kind >= Relation.WITHIN


def _by_feed_code(
    texts: list[str],
    stations: Stations,
    neighbours: Sequence[Mapping[str, Sequence[str]]],
    placed: Mapping[str, int],
) -> Found:
    owners = defaultdict(set)
    for station, codes in enumerate(stations.codes):
        for code in codes:
            owners[fold(code).lstrip("0")].add(station)
    fitting = {text: owners[fold(text).lstrip("0")] for text in texts}
    found = {text: min(fits) for text, fits in fitting.items() if len(fits) == 1}
    # One code that happens to be in the feed proves nothing. Most of the names, or of the stations, must be.
    if 2 * len(found) <= min(len(texts), len(stations.codes)):
        return
    # Any two systems may number their stations from 1, so short numbers need the trips to agree.
    is_telling = not all(text.isdigit() and len(text.lstrip("0")) < 4 for text in found)
    sure = is_telling or bool(_Positions(stations, neighbours[:1], {**placed, **found}).trusted)
    doubt = "" if sure else ", but another system may number them otherwise"
    for text, station in found.items():
        yield text, station, f"its code in the feed, as for {len(found)} of {len(texts)} names{doubt}", sure


def _by_words(texts: list[str], least: Relation, all_texts: list[str], positions: _Positions) -> Found:
    """A station that the sheets already name is not offered again: a like name is then another station."""
    stations, free = positions.stations, _free(positions.stations, positions.placed)
    best = {text: stations.related(text, free) for text in texts}
    claims = Counter((kind, station) for kind, found in best.values() for station in found)
    uses = Counter(
        word
        for name in (*all_texts, *(each[0] for each in stations.spellings))
        for word in telling_words(name)
    )
    for text, (kind, found) in best.items():
        if least == Relation.SAME and kind < least and (same := stations.related(text))[0] == least:
            yield text, same[1][0], f"{EVIDENCE[least]}, but the file also has that station's own name", False
        if kind == Relation.SHARES_A_WORD:
            rare = {word for word in telling_words(text) if uses[word] == 2}
            found = [each for each in found if rare & telling_words(stations.spellings[each][0])]
        if kind < least or len(found) != 1:
            continue
        station = found[0]
        if any(other > kind for other, claimed in claims if claimed == station):
            continue
        misfit = positions.misfit(text)
        fits, is_far = (False, False) if misfit is None else (misfit[station] <= 1.5, misfit[station] > 3)
        # Where all the stations around it are named, the one that is left must have some name in the file.
        around = np.flatnonzero(stations.sections_apart[station] == 1)
        is_gap = not set(around.tolist()) & set(free) and kind > Relation.SHARES_A_WORD
        sure = kind >= Relation.CUT or (
            claims[kind, station] == 1 and not is_far and (kind == Relation.PART or fits or is_gap)
        )
        yield text, station, EVIDENCE[kind] + f", and {FITS}" * bool(fits and kind < Relation.CUT), bool(sure)


def _by_abbreviation(
    codes: list[str],
    stations: Stations,
    neighbours: Sequence[Mapping[str, Sequence[str]]],
    placed: Mapping[str, int],
) -> Found:
    """Letters alone settle only a longer code that fits one station, among codes that nearly all fit."""
    fit = np.array([[code_fit(code, names[0]) for names in stations.spellings] for code in codes])
    fit[:, list(placed.values())] = 0
    if 2 * fit.any(axis=1).sum() <= min(len(codes), len(_free(stations, placed))):
        return
    number = {text: index for index, text in enumerate((*codes, *placed))}
    kinds = []
    # A name's three look-alikes in trips say much the same, so each counts for less.
    for near, weight in zip(neighbours, (0.5, 1), strict=True):
        pairs = {frozenset((one, other)) for one in number for other in near.get(one, ()) if other in number}
        ends = sorted(sorted(map(number.__getitem__, pair)) for pair in pairs)
        kinds.append(Links(np.array(ends, dtype=np.int64).reshape(-1, 2), weight))
    chances, support = station_probabilities(fit, list(placed.values()), kinds, stations.sections_apart)
    for row, (code, own_fit, chance) in enumerate(zip(codes, fit, chances, strict=True)):
        station = int(chance.argmax())
        is_plain = len(code) > 2 and own_fit[station] > 1 and fit.any(axis=1).mean() >= 0.9
        # Scattered letters fit many names, so they need more than that the other stations are taken.
        is_backed = support is not None and own_fit[station] >= (1 if support[row, station] > 0 else 3)
        if is_backed and chance[station] >= SURE_PROBABILITY[own_fit[station]]:
            yield code, station, "it abbreviates the name, and the file's order or trips place it there", True
        elif is_plain and np.count_nonzero(own_fit > 1) == 1 and chance[station] >= 0.8:
            yield code, station, "it abbreviates this name and no other", True
        elif chance[station] >= 0.3:
            why = (
                "it may abbreviate the name"
                if own_fit[station]
                else "its letters do not fit, but its place does"
            )
            yield code, station, why, False


def _by_position(texts: list[str], positions: _Positions) -> Found:
    """A renamed station has no word of its old name, so its place is only a guess."""
    free = _free(positions.stations, positions.placed)
    misfits = {text: away[free] for text in texts if (away := positions.misfit(text)) is not None}
    if misfits and free:
        score = (3 - np.array(list(misfits.values()))).clip(min=0)
        evidence = f"the file has no name for this station, and {FITS}"
        for row, column in zip(*linear_sum_assignment(score, maximize=True), strict=True):
            if score[row, column]:
                yield list(misfits)[row], free[column], evidence, False


def _alike_in_trips(trips: pd.DataFrame | None) -> dict[str, list[str]]:
    """Return, for each name, the three whose trips go most nearly to the same places."""
    if trips is None:
        return {}
    both_ways = trips.add(trips.T, fill_value=0).fillna(0)
    busy = both_ways.index[both_ways.sum(axis=1) > 0]
    if len(busy) < MIN_PLACED:
        return {}
    logs = np.log1p(both_ways.loc[busy, busy].to_numpy(float))
    np.fill_diagonal(logs, np.nan)
    # What is left once each station's size is taken out.
    logs = logs - np.nanmean(logs, axis=0) - np.nanmean(logs, axis=1)[:, None] + np.nanmean(logs)
    logs = np.nan_to_num(logs)
    logs /= np.linalg.norm(logs, axis=1, keepdims=True) + 1e-12
    alike = logs @ logs.T - 2 * np.eye(len(busy))
    return {text: busy[np.argsort(-row)[:3]].tolist() for text, row in zip(busy, alike, strict=True)}


def _next_in_file(texts: list[str]) -> dict[str, list[str]]:
    near = defaultdict(list)
    for one, other in pairwise(texts):
        near[one].append(other)
        near[other].append(one)
    return near


def match_lines(rows: pd.DataFrame, stations: Stations) -> Iterator[Match]:
    """Yield the line that each unknown name stands for, where its rows are at one line's stations.

    `rows` has a `line` and a `place` as the files write them.
    """
    index = stations.gazetteer.line_index
    named = {line for text in rows["line"].dropna().unique() for line in names_listed(text, index)}
    fitting = []
    for text, places in rows.dropna().groupby("line")["place"]:
        if len(places) >= MIN_LINE_ROWS and not names_listed(str(text), index):
            counts = places.value_counts().head(MAX_NAMES)
            fits = sorted(
                (_line_fit(counts, str(text), line, stations) for line in index.names), reverse=True
            )
            if fits[0][1] >= 0.5 and fits[0][0] >= 0.3:
                fitting.append((str(text), len(places), fits))
    for text, count, ((score, share, line), *others) in fitting:
        is_alike = bool((near := index.nearest(text)) and near[1] == line) or code_fit(text, line) > 1
        rivals = [
            other
            for other, rows_of_other, fits in fitting
            if fits[0][2] == line and fold(other) != fold(text) and 10 * rows_of_other > count
        ]
        is_clear = score >= 0.4 and (not others or score >= 1.25 * others[0][0])
        # A second name at the same stations may be another line on the same track.
        sure = share >= 0.75 and (is_alike or (is_clear and not rivals and line not in named))
        yield Match(text, line, f"{share:.0%} of its {count:,} rows are at this line's stations", sure)


def _line_fit(places: "pd.Series[int]", text: str, line: str, stations: Stations) -> tuple[float, float, str]:
    """Return the product of two shares, then the first: of rows on the line, and of its stations in them."""
    index, own = stations.gazetteer.stations[line], stations.on_line(line)
    rows, seen = 0, set()
    for place, count in places.items():
        found = place_named(str(place), index).station
        station = stations.find(found) if found else None
        if station is None and count >= MIN_PLACE_ROWS:
            station = _place_match(str(place), [text], own, stations)[1]
        if station is not None:
            rows += count
            seen.add(station)
    share = rows / places.sum()
    return share * len(seen) / min(len(own), places.sum() / 2), share, line


def match_places(rows: pd.DataFrame, line_names: Mapping[str, str], stations: Stations) -> Iterator[Match]:
    """Yield the station of each unknown place of an incident log that has some rows on our lines.

    `rows` has each delay's `place`, and its `line` if the log has lines. `line_names` are new aliases.
    """
    gazetteer, every_line = stations.gazetteer, list(stations.gazetteer.stations)
    lines_of: dict[str, Counter[tuple[str, str]]] = defaultdict(Counter)
    counted = rows.dropna(subset="place").fillna("").groupby(["place", "line"]).size()
    for place, text, count in counted.reset_index().to_numpy().tolist():
        lines = names_listed(line_names.get(text, text), gazetteer.line_index) if text else every_line
        lines_of[place].update({(line, text): count for line in lines})
    for place, on in lines_of.items():
        count = sum({text: count for (_, text), count in on.items()}.values())
        # An alias serves every line, so it cannot help with a name that some line already knows.
        if count < MIN_PLACE_ROWS or any(
            place_named(place, index) != UNKNOWN_PLACE for index in gazetteer.stations.values()
        ):
            continue
        own = {station for line, _ in on for station in stations.on_line(line)}
        kind, station = _place_match(place, [word for key in on for word in key], own, stations)
        if station is not None:
            sure = kind >= Relation.CUT or (kind == Relation.PART and all(text for _, text in on))
            yield Match(
                place, stations.spellings[station][0], f"{EVIDENCE[kind]} ({count:,} incidents)", sure
            )


def _place_match(
    place: str, line_names: Sequence[str], own: set[int], stations: Stations
) -> tuple[Relation, int | None]:
    """A log may add the line to a station's name, as in "Kennedy BD"."""
    bare = " ".join(word for word in place.split() if fold(word) not in map(fold, line_names)) or place
    kind, found = max(stations.related(text, own) for text in {place, bare})
    if len(found) != 1 or kind < Relation.TYPO:
        return Relation.NONE, None
    # More words than the station's name, as in "Keele Yard", are another place.
    name = stations.spellings[found[0]][0]
    is_longer = kind in (Relation.PART, Relation.WITHIN) and len(words_of(bare)) > len(words_of(name))
    return (Relation.NONE, None) if is_longer else (kind, found[0])
