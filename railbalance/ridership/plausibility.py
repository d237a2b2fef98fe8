"""Counts that are there, but cannot be passengers."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path

from data_contracts.errors import Finding, Problem
from data_contracts.line_tables import SECTIONS, LineTables
from data_contracts.ridership_counts import COUNT_KEY, NOT_GIVEN, RidershipCounts
from railbalance.arrays import Bools
from railbalance.network.network import Network

RowsOfKeys = Callable[[pd.DataFrame], pd.DataFrame]
"""Given keys, returns each one's largest row (`file`, `sheet`, `source_row`) and the `median` of its rows."""

PLACEHOLDERS = (9_999, 99_999, 999_999, 9_999_999, 32_767, 65_535, 16_777_215)
MIN_ABSURD_COUNT = 1_000
# How many times its own median a count must be, and how many times the other busiest counts.
TIMES_OWN_MEDIAN, TIMES_OWN_IF_PLACEHOLDER = 10, 2
TIMES_BUSIEST, TIMES_BUSIEST_WITHOUT_MEDIAN = 4, 20
BUSIEST_RANK = 6
MAX_LOAD_FACTOR, MAX_HOURS_LOADED = 2.5, 4
MIN_STEPS, MIN_STEPS_IN_A_DAY = 24, 5
RISING_SHARE, RISING_SHARE_IN_A_DAY = 0.92, 0.99


def rising_counters(counts: RidershipCounts) -> Iterator[Finding]:
    """Passengers rise and fall through the day. A counter's readings only rise, until it is reset."""
    for number, grain in enumerate(counts.grains):
        if grain.dated:
            rows = counts.daily[counts.daily["grain"] == number].sort_values(
                ["origin", "day", "hour", "period"]
            )
            day = rows["day"].to_numpy()
        else:
            rows = counts.frame[counts.frame["grain"] == number]
            rows = rows.groupby(["origin", "day_type", "hour"], as_index=False)[["passengers"]].sum()
            day = rows["day_type"].to_numpy()
        steps, same_station = np.diff(rows["passengers"]), np.diff(rows["origin"]) == 0
        same_day = same_station & (day[1:] == day[:-1])
        moved = steps != 0
        readings_a_day = same_day.sum() / max(1, len(rows) - same_day.sum())
        for pairs, share, is_telling in (
            (same_station, RISING_SHARE, grain.dated),
            (same_day, RISING_SHARE_IN_A_DAY, readings_a_day >= MIN_STEPS_IN_A_DAY),
        ):
            if (
                is_telling
                and (pairs & moved).sum() >= MIN_STEPS
                and (steps[pairs & moved] > 0).mean() >= share
            ):
                message = (
                    f"{grain.files[0]} has counts that only rise from one time to the next, up to "
                    f"{rows['passengers'].max():,.0f}, as the readings of counters do. If that is what they "
                    "are, set inputs.ridership.cumulative to true. If a reading includes the hour that "
                    "its row names, set inputs.ridership.time_marks to start too."
                )
                yield Finding("rising_counters", "ridership", message)
                break


def absurd_counts(counts: RidershipCounts, network: Network, rows_of: RowsOfKeys) -> Iterator[Finding]:
    """An event lifts many counts at once. A placeholder or an overflow stands alone, far above the rest."""
    frame, largest = counts.frame, counts.frame["largest"].to_numpy()
    if largest.max(initial=0) < MIN_ABSURD_COUNT:
        return
    busiest = np.full(len(frame), np.inf)
    for number in range(len(counts.grains)):
        own = (frame["grain"] == number).to_numpy()
        if len(plain := largest[own & ~np.isin(largest, PLACEHOLDERS)]) > 3 * BUSIEST_RANK:
            busiest[own] = np.partition(plain, -BUSIEST_RANK)[-BUSIEST_RANK]
    beyond_trains = (frame["hour"] != NOT_GIVEN).to_numpy() & (largest > _places_an_hour(network))
    is_placeholder = np.isin(largest, PLACEHOLDERS)
    suspect = (largest >= MIN_ABSURD_COUNT) & (
        (largest > TIMES_BUSIEST * busiest) | beyond_trains | is_placeholder
    )
    if not suspect.any():
        return
    keys = frame[suspect].assign(busiest=busiest[suspect], is_placeholder=is_placeholder[suspect])
    keys = keys.join(rows_of(keys[COUNT_KEY]))
    times_own = keys["largest"] / keys["median"].clip(lower=1)
    times_busiest = keys["largest"] / keys["busiest"]
    is_absurd = np.where(
        keys["is_placeholder"],
        (times_own > TIMES_OWN_IF_PLACEHOLDER) | (times_busiest > TIMES_OWN_IF_PLACEHOLDER),
        (times_own > TIMES_OWN_MEDIAN) | (times_busiest > TIMES_BUSIEST_WITHOUT_MEDIAN),
    )
    is_absurd &= ~_are_of_an_event(keys, is_absurd & ~keys["is_placeholder"] & ~beyond_trains[suspect])
    if is_absurd.any():
        yield _absurd_finding(keys[is_absurd], np.delete(largest, keys.index[is_absurd]).max(initial=0))


def _are_of_an_event(keys: pd.DataFrame, can_be_carried: "pd.Series[bool]") -> Bools:
    """Whether each count is one of several, of different sizes, at one station."""
    crowds = keys[can_be_carried].melt("largest", ["origin", "destination"], value_name="station")
    sizes = crowds[crowds["station"] != NOT_GIVEN].groupby("station")["largest"].nunique()
    at_venue = keys[["origin", "destination"]].isin(sizes.index[sizes > 1].tolist()).any(axis=1)
    return np.asarray(at_venue & can_be_carried)


def _absurd_finding(keys: pd.DataFrame, largest_other: float) -> Finding:
    first = keys.sort_values("largest", ascending=False, kind="stable").iloc[0]
    usual = (
        f"{first['median']:,.0f} is usual"
        if first["median"] < first["largest"] / 2
        else "no other count comes near"
    )
    limit = min(2 * largest_other or np.inf, keys["largest"].min() - 1)
    others = f" {len(keys) - 1:,} more stations and hours have such counts." if len(keys) > 1 else ""
    hint = f"Correct it, or set inputs.ridership.max_count to {limit:.0f}, which leaves larger counts out."
    what = f"It counts {first['largest']:,.0f} passengers where {usual}.{others}"
    place = Problem(what, hint, first["file"], first["sheet"], int(first["source_row"]))
    return Finding("absurd_count", "ridership", str(place))


def _places_an_hour(network: Network) -> float:
    """The most passengers whom the lines at any one station could take away in an hour."""
    places = np.zeros(network.size)
    for line, stops in zip(network.lines, network.stops, strict=True):
        places[list(stops)] += 2 * line.settings.max_trains_per_hour * line.settings.places_per_train
    return float(places.max())


def overloads(demand: pd.DataFrame, network: Network) -> Iterator[Finding]:
    """Counted passengers were carried, so their loads cannot be far beyond the places of the trains."""
    totals = demand.groupby(["line", "day_type", "hour"])["passengers"].sum()
    for line in network.lines:
        places = line.settings.max_trains_per_hour * line.settings.places_per_train
        if line.name not in totals.index or not places:
            continue
        by_hour, peaks = totals.loc[line.name], []
        # No section carries more than all of an hour's passengers, which rules out most hours.
        for day_type, hour in by_hour[by_hour > MAX_LOAD_FACTOR * places].nlargest(MAX_HOURS_LOADED).index:
            is_of_hour = (
                (demand["hour"] == hour) & (demand["day_type"] == day_type) & (demand["line"] == line.name)
            )
            peaks.append((*_heaviest_section(demand[is_of_hour], line), day_type, hour))
        if peaks and max(peaks)[0] > MAX_LOAD_FACTOR * places:
            load, section, day_type, hour = max(peaks)
            message = (
                f"On a {day_type} at {hour:02d}:00, line {line.name} carries {load:,.0f} passengers from "
                f"{section}, which is {load / places:.1f} times the places of its max_trains_per_hour. Check "
                "that each count is of one hour of one day, and the line's train_capacity."
            )
            yield Finding("overload", "ridership", message, line.name)


def _heaviest_section(trips: pd.DataFrame, line: LineTables) -> tuple[float, str]:
    """The load and the name of the fullest section, with each trip on the quickest way along the line."""
    stations, sections = pd.Index(line.station_names()), line[SECTIONS]
    start, end = (stations.get_indexer(pd.Index(sections[name])) for name in ("from_station", "to_station"))
    origin, destination = (stations.get_indexer(pd.Index(trips[name])) for name in ("origin", "destination"))
    graph = csr_array((sections["run_min"].to_numpy(float), (start, end)), shape=(len(stations),) * 2)
    before = shortest_path(graph, return_predecessors=True)[1]
    loads, passengers = np.zeros(graph.shape), trips["passengers"].to_numpy()
    while (riding := before[origin, destination] >= 0).any():
        origin, destination, passengers = origin[riding], destination[riding], passengers[riding]
        np.add.at(loads, (before[origin, destination], destination), passengers)
        destination = before[origin, destination].astype(np.intp)
    fullest = int(loads[start, end].argmax())
    return float(loads.max()), f"{stations[start[fullest]]} to {stations[end[fullest]]}"
