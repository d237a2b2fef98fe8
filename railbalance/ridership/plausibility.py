"""Counts that are there, but cannot be passengers."""

from collections.abc import Callable, Iterator, Sequence
from itertools import chain

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from data_contracts.checked_inbox import Legs
from data_contracts.errors import Finding, Problem
from data_contracts.ridership_counts import COUNT_KEY, NOT_GIVEN, RidershipCounts
from railbalance.arrays import Bools, Floats
from railbalance.network.line import HOURS
from railbalance.network.network import Network

RowsOfKeys = Callable[[pd.DataFrame], pd.DataFrame]
"""Given keys, returns each one's largest row (`file`, `sheet`, `source_row`) and the `median` of its rows."""

PLACEHOLDERS = (9_999, 99_999, 999_999, 9_999_999, 32_767, 65_535, 16_777_215)
MIN_ABSURD_COUNT = 1_000
# How many times its own median a count must be, and how many times the other busiest counts.
TIMES_OWN_MEDIAN, TIMES_OWN_IF_PLACEHOLDER = 10, 2
TIMES_BUSIEST, TIMES_BUSIEST_WITHOUT_MEDIAN = 4, 20
BUSIEST_RANK = 6
MAX_LOAD_FACTOR = 2.5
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


def overloads(legs: Legs, network: Network, shared_limit: float | None) -> Iterator[Finding]:
    """Counted passengers were carried, so their loads cannot be far beyond the places of the trains.

    `shared_limit` is the most trains an hour of all the lines on one track.
    """
    table, ends = legs.table, np.cumsum([0, *map(len, legs.paths)])
    tracks = np.fromiter(chain.from_iterable(legs.paths), np.int64)
    on_track = csr_array((np.ones(len(tracks)), tracks, ends), shape=(len(legs.paths), len(network.tracks)))
    for group in network.groups:
        names = [network.names[line] for line in group]
        if (rows := table[table["line"].isin(names)]).empty:
            continue
        day_type, day_types = pd.factorize(rows["day_type"])
        hour = day_type * HOURS + rows["hour"].to_numpy(np.int64)
        shape = (len(day_types) * HOURS, len(legs.paths))
        loads = (csr_array((rows["passengers"], (hour, rows["path"])), shape=shape) @ on_track).toarray()
        places = _places_by_track(network, group, shared_limit)
        factors = np.divide(loads, places, out=np.zeros_like(loads), where=places > 0)
        if factors.max() > MAX_LOAD_FACTOR:
            slot, track = divmod(int(factors.argmax()), len(places))
            start, end = map(network.station_name, network.tracks[track][:2])
            names = [network.names[line] for line in group if network.uses[line, track]]
            who = f"line {names[0]} carries" if len(names) == 1 else f"lines {', '.join(names)} carry"
            message = (
                f"On a {day_types[slot // HOURS]} at {slot % HOURS:02d}:00, {who} {loads[slot, track]:,.0f} "
                f"passengers from {start} to {end}, which is {factors.max():.1f} times the places of "
                "max_trains_per_hour. Check that each count is of one hour of one day, and train_capacity."
            )
            yield Finding("overload", "ridership", message, names[0])


def _places_by_track(network: Network, group: Sequence[int], shared_limit: float | None) -> Floats:
    """Each track's places an hour in the most trains that these lines may run, or run today."""
    lines, uses = [network.lines[line] for line in group], network.uses[list(group)]
    size = uses * np.array([[max(pattern.places for pattern in line.patterns)] for line in lines])
    places = np.array([line.settings.max_trains_per_hour for line in lines]) @ size
    if shared_limit:
        places = np.where(uses.sum(axis=0) > 1, places.clip(max=shared_limit * size.max(axis=0)), places)
    today = network.trains_today(group, np.arange(len(places))).max(axis=(0, 1))
    return np.asarray(np.maximum(places, today * size.max(axis=0)))
