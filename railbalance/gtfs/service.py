"""A line's patterns, and today's trains an hour on each."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from data_contracts.calendar import DAY_TYPES
from data_contracts.settings.line import MOST_PATTERNS, MOST_TRAINS_PER_HOUR
from railbalance.arrays import Floats
from railbalance.gtfs.draft import FULL_PATTERN
from railbalance.gtfs.layout import Course, Layout
from railbalance.gtfs.wording import clean, counted, made_distinct, slug

_USUAL_MOST_TRAINS = 30
RARE_PATTERN_SHARE = 0.03
RARE_PATTERN_TRAINS = 8
PERIOD = ["day_type", "hour", "goes_down"]

Span = tuple[int, int]
"""The positions of a pattern's two ends, the lower first."""


@dataclass(frozen=True, eq=False)
class Service:
    patterns: dict[str, tuple[str, str]]
    timetable: pd.DataFrame
    min_trains_per_hour: int
    max_trains_per_hour: int
    notes: list[str]


def count_service(
    trains: pd.DataFrame, layout: Layout, km: list[float], directions: tuple[str, str], start_hour: int
) -> Service:
    """`trains` are those of the typical days, `km` is each station's, and the day begins at `start_hour`."""
    runs = _runs(trains, layout)
    runs["hour"] = (runs["feed_hour"] - start_hour) % 24 + start_hour
    row = layout.stations
    patterns = patterns_of(runs, row, km)
    by_section = np.array([trains_by_section(period, len(km)) for _, period in patterns.runs.groupby(PERIOD)])
    peak = math.ceil(by_section.max())
    headroom = min(max(math.ceil(1.5 * peak), peak + 4), max(_USUAL_MOST_TRAINS, peak + 2))
    notes = []
    if peak > MOST_TRAINS_PER_HOUR:
        notes.append(
            f"It has up to {peak:,} trains an hour, which no line can. Check the feed's headway_secs."
        )
    if moved := int((runs["hour"] != runs["feed_hour"]).sum()):
        notes.append(
            f"The service day starts at {start_hour:02d}:00, so the feed has {counted(moved, 'train')} "
            "outside it. Each keeps its clock time and the feed's day type (03:00 is hour 27)."
        )
    return Service(
        patterns={name: (row[low], row[high]) for name, (low, high) in patterns.spans.items()},
        timetable=_timetable(patterns, directions),
        min_trains_per_hour=int(np.clip(by_section.min(), 1, MOST_TRAINS_PER_HOUR)),
        max_trains_per_hour=min(headroom, MOST_TRAINS_PER_HOUR),
        notes=[*notes, *patterns.notes],
    )


def _runs(trains: pd.DataFrame, layout: Layout) -> pd.DataFrame:
    """One row for each leg of each train."""
    return pd.DataFrame(
        {
            "day_type": train["day_type"],
            "feed_hour": int((train["start_s"] + train["leaves_s"][leg.first_call]) // 3600),
            "goes_down": leg.end > leg.start,
            "own_span": (min(leg.start, leg.end), max(leg.start, leg.end)),
            "skips": bool(leg.passed),
            "pattern_name": train["pattern_name"],
            "trains": train["trains"],
        }
        for train in trains.to_dict("records")
        for leg in layout.legs[train["stations"]]
    )


def _timetable(patterns: "Patterns", directions: tuple[str, str]) -> pd.DataFrame:
    runs = patterns.runs
    marked = runs.assign(
        day_type=pd.Categorical(runs["day_type"], DAY_TYPES),
        direction=pd.Categorical(np.where(runs["goes_down"], *directions), directions),
        pattern=pd.Categorical(runs["pattern"], list(patterns.spans)),
        is_moved=runs["hour"] != runs["feed_hour"],
        is_bent=runs["skips"] | (runs["span"] != runs["own_span"]),
    )
    periods = marked.groupby(["day_type", "hour", "direction", "pattern"], observed=True)
    timetable = periods["trains"].sum().reset_index(name="trains_per_hour")
    if (timetable["trains_per_hour"] % 1 == 0).all():
        timetable = timetable.astype({"trains_per_hour": int})
    timetable["assumed"] = [
        ";".join(["day_type"] * is_moved + ["pattern"] * is_bent)
        for is_moved, is_bent in zip(periods["is_moved"].any(), periods["is_bent"].any(), strict=True)
    ]
    return timetable.astype(dict.fromkeys(["day_type", "direction", "pattern"], "str"))


@dataclass(frozen=True, eq=False)
class Patterns:
    spans: dict[str, Span]
    runs: pd.DataFrame
    """The runs that count, each with its `pattern` and that pattern's `span`."""
    notes: list[str]


def patterns_of(runs: pd.DataFrame, row: Course, km: list[float]) -> Patterns:
    """`runs` have their period, `own_span`, `trains` and `pattern_name`."""
    return _named_patterns(runs) or _inferred_patterns(runs, row, km)


def trains_by_section(runs: pd.DataFrame, station_count: int) -> Floats:
    trains = np.zeros(station_count - 1)
    for (low, high), count in zip(runs["span"], runs["trains"], strict=True):
        trains[low:high] += count
    return trains


def _named_patterns(runs: pd.DataFrame) -> Patterns | None:
    """The feed's own patterns, however rare, if it names every one and each name has one pair of ends."""
    pairs = set(zip(runs["pattern_name"], runs["own_span"], strict=True))
    spans = dict(sorted(pairs, key=lambda pair: (pair[1][0] - pair[1][1], pair)))
    if "" in spans or len(pairs) > min(len(spans), MOST_PATTERNS):
        return None
    names = dict(zip(spans, made_distinct(clean(name) or "pattern" for name in spans), strict=True))
    named = runs.assign(span=runs["own_span"], pattern=runs["pattern_name"].map(names))
    return Patterns({names[name]: span for name, span in spans.items()}, named, [])


def _inferred_patterns(runs: pd.DataFrame, row: Course, km: list[float]) -> Patterns:
    full = (0, len(km) - 1)
    common = _common_spans(runs, full)
    nearest = {span: _nearest(span, common, km) for span in set(runs["own_span"])}
    kept = runs.assign(span=runs["own_span"].map(nearest.get)).dropna(subset="span")
    folded = int((kept["span"] != kept["own_span"]).sum())
    lengthened = _runs_to_lengthen(kept, km)
    kept["span"] = [full if run in lengthened else span for run, span in kept["span"].items()]
    used = {full, *kept["span"]}
    names = _pattern_names([span for span in common if span in used], row)
    kept["pattern"] = [names[span] for span in kept["span"]]

    notes = _notes(folded, len(runs) - len(kept), len(lengthened), kept.groupby(PERIOD).ngroups)
    if notes:
        change = _train_km(kept["span"], km) / _train_km(runs["own_span"], km) - 1
        notes.append(f"The timetable's train-km therefore differ from the feed's by {change:+.2%}.")
    return Patterns({name: span for span, name in names.items()}, kept, notes)


def _common_spans(runs: pd.DataFrame, full: Span) -> list[Span]:
    """The whole line, then the busiest first. A depot run is no pattern: a plan could turn trains there."""
    common = {
        span
        for _, day in runs.groupby("day_type")["own_span"]
        for span, count in Counter(day).items()
        if count >= min(RARE_PATTERN_TRAINS, RARE_PATTERN_SHARE * len(day))
    }
    counts = Counter(runs["own_span"])
    busiest = sorted(common - {full}, key=lambda span: (-counts[span], span))
    return [full, *busiest][:MOST_PATTERNS]


def _nearest(span: Span, common: list[Span], km: list[float]) -> Span | None:
    """The pattern that misstates the run by the fewest km, or None if leaving it out misstates less."""

    def error_km(other: Span) -> float:
        return abs(km[span[0]] - km[other[0]]) + abs(km[span[1]] - km[other[1]])

    nearest = min(common, key=error_km)
    return nearest if error_km(nearest) <= km[span[1]] - km[span[0]] else None


def _runs_to_lengthen(runs: pd.DataFrame, km: list[float]) -> set[object]:
    """The longest run of each period that leaves a section with no train, where a wait has no price."""
    return {
        period["span"].map(lambda span: km[span[1]] - km[span[0]]).idxmax()
        for _, period in runs.groupby(PERIOD)
        if not trains_by_section(period, len(km)).all()
    }


def _train_km(spans: Iterable[Span], km: list[float]) -> float:
    return sum(km[high] - km[low] for low, high in spans)


def _pattern_names(spans: list[Span], row: Course) -> dict[Span, str]:
    shorter = (f"{slug(row[low]) or low}_{slug(row[high]) or high}" for low, high in spans[1:])
    return dict(zip(spans, made_distinct([FULL_PATTERN, *shorter]), strict=True))


def _notes(folded: int, dropped: int, lengthened: int, period_count: int) -> list[str]:
    notes = []
    if folded or dropped:
        notes.append(
            f"Rare short workings, such as depot runs, are not patterns: {folded:,} counted under the "
            f"nearest pattern, and {dropped:,} left out as too short to stand for any."
        )
    if lengthened:
        notes.append(
            f"In {lengthened:,} of {period_count:,} hours (by day type and direction), short workings "
            "leave a section with no train, which cannot be priced. One train in each is assumed to run "
            "the whole line."
        )
    return notes
