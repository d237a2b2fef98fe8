"""The hours that a count stands for, each with its weight."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from data_contracts.calendar import DAY_TYPES
from data_contracts.names import fold
from data_contracts.periods import clock_ranges
from data_contracts.settings.inputs import RidershipInputs
from railbalance.arrays import Floats

# Assumed, not measured: two commuting peaks on a weekday and one broad rise at the weekend. From 00:00.
WEEKDAY = (1, 0.4, 0.2, 0.2, 0.4, 1.5, 4, 9, 11, 6, 4, 4, 4.5, 4.5, 4.5, 6, 8, 10, 8, 5, 3.5, 3, 2.5, 1.5)
WEEKEND = (2, 1, 0.4, 0.2, 0.2, 0.6, 1.5, 2.5, 4, 5, 6, 6.5, 7, 7, 7, 7, 7.5, 7.5, 7, 5.5, 4.5, 4.5, 4, 3)
# Also assumed: the share of an hour's trips that go towards the centre, at some hours, and linear between.
WEEKDAY_INBOUND = {0: 0.25, 3: 0.25, 4: 0.8, 8: 0.8, 12: 0.5, 13: 0.5, 17: 0.28, 23: 0.25}
WEEKEND_INBOUND = {0: 0.3, 3: 0.3, 4: 0.65, 10: 0.65, 15: 0.5, 23: 0.3}
WHOLE_DAY = ((0.0, 24.0),)


def ranges_of(period: str, settings: RidershipInputs) -> list[tuple[float, float]] | None:
    """Return the hours that the settings give a named period, or that its name itself gives."""
    named = {fold(name): hours for name, hours in settings.periods.items()}
    return clock_ranges(named.get(fold(period), period))


def hours_covered(ranges: Sequence[tuple[float, float]], first_hour: int) -> dict[int, float]:
    """Return, by hour of the service day, the part of it that the ranges cover."""
    covered: dict[int, float] = defaultdict(float)
    for start, end in ranges:
        for hour in range(math.floor(start), math.ceil(end)):
            covered[(hour - first_hour) % 24 + first_hour] += min(end, hour + 1) - max(start, hour)
    return dict(sorted(covered.items()))


def hour_weights(
    ranges: Sequence[tuple[float, float]], day_type: int, settings: RidershipInputs, first_hour: int
) -> dict[int, float]:
    """Return, by hour of the service day, the profile's weight times the part that the ranges cover."""
    profile, covered = day_profile(day_type, settings), hours_covered(ranges, first_hour)
    weights = {hour: part * float(profile[hour % 24]) for hour, part in covered.items()}
    return {hour: weight for hour, weight in weights.items() if weight} or covered


def day_profile(day_type: int, settings: RidershipInputs) -> Floats:
    """Return the weight of each clock hour, from 00:00."""
    assumed = np.array(WEEKEND if day_type else WEEKDAY)
    return _by_clock_hour(settings.profile.get(DAY_TYPES[day_type]), assumed)


def tide_profiles(day_type: int, settings: RidershipInputs) -> tuple[Floats, Floats]:
    """Return the clock hours' weights for trips towards the centre, and for trips away from it."""
    points, profile = WEEKEND_INBOUND if day_type else WEEKDAY_INBOUND, day_profile(day_type, settings)
    share = np.interp(range(24), list(points), list(points.values()))
    return (
        _by_clock_hour(settings.tide.inbound.get(DAY_TYPES[day_type]), profile * share),
        _by_clock_hour(settings.tide.outbound.get(DAY_TYPES[day_type]), profile * (1 - share)),
    )


def _by_clock_hour(given: Mapping[int, float] | None, otherwise: Floats) -> Floats:
    by_hour = {hour % 24: weight for hour, weight in (given or {}).items()}
    return np.array([by_hour.get(hour, 0.0) for hour in range(24)]) if by_hour else otherwise
