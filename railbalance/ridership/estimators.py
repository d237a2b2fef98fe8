"""Estimates of the trips between stations, and of their hours, from counts that do not give them.

Matrices have a row for each origin and a column for each destination. `minutes` is the matrix of travel
times, with infinity where no trip is possible. docs/estimated-demand.md gives each estimator's error.
"""

import numpy as np
from scipy.optimize import brentq

from railbalance.arrays import Bools, Floats

MAX_ROUNDS = 2_000
TOLERANCE = 1e-10
TRACE = 1e-12
HOUR_FIT_ROUNDS = 30
GATE_MIN = 5
"""Assumed minutes between the two gates besides the ride: the walks and the first wait."""
MIN_STAY_H = 5
"""Assumed hours between a trip and the trip back."""
MAX_DECAY = 12
"""The steepest decay that is tried, per mean of the possible trips' minutes."""


def fit_trips(starts: Floats, ends: Floats, seed: Bools | Floats) -> Floats:
    """Return the matrix nearest to the seed that has these sums of rows and of columns.

    This is iterative proportional fitting. A seed of booleans gives the most even matrix on its true cells.
    The ends are scaled to the total of the starts. Where no matrix has both sums, the starts are kept.
    """
    starts = starts * seed.any(axis=1)
    total = starts.sum()
    if not total:
        return np.zeros(seed.shape)
    # A trace of passengers at every end gives somewhere to go to those whom no count sees leave.
    ends = (ends + TRACE * total) * seed.any(axis=0)
    ends = ends * total / ends.sum()
    trips = seed * ends
    for _ in range(MAX_ROUNDS):
        before = trips
        trips = trips * _ratio(ends, trips.sum(axis=0))
        trips *= _ratio(starts, trips.sum(axis=1))[:, None]
        if np.abs(trips - before).sum() <= TOLERANCE * total:
            break
    # The trace itself is no passenger.
    trips[trips < 1e3 * TRACE * starts[:, None]] = 0
    return np.asarray(trips * _ratio(starts, trips.sum(axis=1))[:, None])


def misfit(trips: Floats, starts: Floats, ends: Floats) -> float:
    """Return the passengers whom the matrix cannot make start or end where they are counted."""
    scaled = ends * starts.sum() / ends.sum() if ends.any() else ends
    return float(np.maximum(scaled - trips.sum(axis=0), 0).sum())


def gravity_seed(starts: Floats, ends: Floats, minutes: Floats, mean_trip_min: float) -> Floats:
    """Return the seed exp(−β × minutes) with which `fit_trips` gives trips of this mean length.

    Raises ValueError, with the shortest and the longest mean that the counts allow, if none does.
    """
    possible = np.isfinite(minutes) & (minutes > 0)
    length = np.where(possible, minutes, 0)

    def seed(decay: float) -> Floats:
        return np.asarray(possible * np.exp(-decay * length / length[possible].mean()))

    def mean_min(decay: float) -> float:
        return float(np.average(length, weights=fit_trips(starts, ends, seed(decay))))

    shortest, longest = mean_min(MAX_DECAY), mean_min(-MAX_DECAY / 4)
    if not shortest <= mean_trip_min <= longest:
        raise ValueError(shortest, longest)
    return seed(brentq(lambda decay: mean_min(decay) - mean_trip_min, -MAX_DECAY / 4, MAX_DECAY, xtol=1e-6))


def exits_from_entries(entries: Floats, clock_h: Floats) -> Floats:
    """Estimate exits, by part of the day (row) and station, where only entries are counted.

    Everyone is taken to travel back, so a station's exits of the day equal its entries. People leave
    where others enter at least MIN_STAY_H earlier or later. `clock_h` is the middle of each part.
    """
    apart = np.abs(clock_h[:, None] - clock_h) >= MIN_STAY_H
    of_the_day = entries.sum(axis=0)
    # A little of the whole day's pattern serves the parts that have no other far enough away.
    attraction = apart @ entries + 0.01 * of_the_day
    return fit_trips(entries.sum(axis=1), of_the_day, attraction)


def inbound_shares(minutes: Floats, centre: list[int]) -> Floats:
    """Return how far each trip counts as one towards the centre, from 0 (away) to 1 (towards).

    It is a / (a + b), where a and b are the minutes from the origin and from the destination to the nearest
    of the `centre` stations. It is a half within the centre, and where the centre cannot be reached.
    """
    away = minutes[:, centre].min(axis=1)
    away = np.where(np.isfinite(away), away, 0)
    return (1 + _ratio(away[:, None] - away, away[:, None] + away)) / 2


def hours_about_centre(inbound_share: Floats, inbound: Floats, outbound: Floats) -> Floats:
    """Return each hour's share (first axis) of each trip, as a mix of the two profiles."""
    towards, away = (profile / profile.sum() for profile in (inbound, outbound))
    return np.asarray(np.multiply.outer(towards, inbound_share) + np.multiply.outer(away, 1 - inbound_share))


def hours_from_gates(trips: Floats, entries: Floats, exits: Floats, minutes: Floats) -> Floats:
    """Return the share of each pair's trips of a day that starts in each hour (first axis).

    `entries` and `exits` are by hour and station, and give only the shape of each station's day: the
    totals stay those of `trips`. An exit is counted when the trip ends. A station with no count follows
    the others.
    """
    starts = entries * _ratio(trips.sum(axis=1), entries.sum(axis=0))
    ends = exits * _ratio(trips.sum(axis=0), exits.sum(axis=0))
    arrivals = arrival_shares(minutes)
    overall = entries.sum(axis=1) if entries.any() else exits.sum(axis=1)
    hourly = np.multiply.outer(overall / overall.sum(), trips)
    for _ in range(HOUR_FIT_ROUNDS):
        arrived = sum(
            np.roll(np.einsum("hij,ij->hj", hourly, share), later, axis=0)
            for later, share in arrivals.items()
        )
        factors = _factors(ends, np.asarray(arrived))
        hourly *= sum(np.roll(factors, -later, axis=0)[:, None] * share for later, share in arrivals.items())
        hourly *= _factors(starts, hourly.sum(axis=2))[:, :, None]
        hourly *= _ratio(trips, hourly.sum(axis=0))
    return _ratio(hourly, hourly.sum(axis=0))


def arrival_shares(minutes: Floats) -> dict[int, Floats]:
    """Return, by hours after the hour of entry, the share of each pair's trips that end then."""
    hours = (np.where(np.isfinite(minutes), minutes, 0) + GATE_MIN) / 60
    return {later: (1 - np.abs(hours - later)).clip(min=0) for later in range(int(hours.max()) + 2)}


def _factors(wanted: Floats, found: Floats) -> Floats:
    """What scales each hour (row) to its count. It is never 0, so counts that disagree lose no trip."""
    return np.where(wanted.any(axis=0), _ratio(wanted, found).clip(1e-3, 1e3), 1)


def _ratio(wanted: Floats, found: Floats) -> Floats:
    shape = np.broadcast_shapes(wanted.shape, found.shape)
    return np.divide(wanted, found, out=np.zeros(shape), where=found > 1e-250)
