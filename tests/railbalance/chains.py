"""Chains of stations and their periods, made with no files."""

from itertools import combinations, pairwise

import numpy as np
import pandas as pd

from data_contracts.settings.line import LineSettings
from railbalance.delay.risk import DELAY_COLUMNS, DelayRisk
from railbalance.network.corridor import Corridor
from railbalance.network.line import Line
from railbalance.plan.journeys import Demand, Journeys
from railbalance.plan.period import Period


def chain(name, stations, km, minutes, patterns, places=100, seats=35):
    """A line that runs east down `stations`, with no dwell."""
    east = [("east", *ends, *figures) for ends, *figures in zip(pairwise(stations), km, minutes, strict=True)]
    west = [("west", end, start, *figures) for _, start, end, *figures in reversed(east)]
    frames = {
        "stations": pd.DataFrame({"station": list(stations), "dwell_s": 0.0, "overtaking": False}),
        "sections": pd.DataFrame(
            east + west, columns=["direction", "from_station", "to_station", "km", "run_min"]
        ),
    }
    settings = LineSettings(
        directions=("east", "west"), patterns=patterns, train_capacity=places, seats=seats
    )
    return Line(name, settings, frames)


def chain_period(line, direction, hour, trips, limits, today, capacity, delays=None, fixed_load=None):
    """`trips` is by origin and destination in running order, and `delays` by section and trains from 1."""
    patterns = [each for each in line.patterns if each.direction == direction]
    corridor = Corridor(patterns, {line.name: line}, {line.name: np.arange(len(line.sections))})
    sections, pairs = [line.sections[at] for at in corridor.tracks], list(combinations(range(len(trips)), 2))
    journeys = Journeys(corridor.calls, [tuple(range(*pair)) for pair in pairs], False, 0)
    none = np.zeros(len(sections))
    delays = delays or [np.zeros((len(sections), limits.max_trains_per_hour))] * 2
    minutes = dict(zip(DELAY_COLUMNS, delays, strict=True)) | {"recovery_min": 0 * delays[0]}
    frequencies = np.arange(1.0, delays[0].shape[1] + 1)
    return Period(
        corridor=corridor,
        day_type="weekday",
        hour=hour,
        demand=Demand(journeys, np.array([trips[a][b] for a, b in pairs], float), np.zeros(len(pairs))),
        today=np.array(today, float),
        limits={line.name: limits},
        section_km=np.array([each.km for each in sections], float),
        section_min=np.array([each.minutes for each in sections]),
        fixed_trains=none,
        fixed_train_load=none if fixed_load is None else fixed_load,
        capacity=none + capacity,
        max_capacity=none + capacity * 1.1,
        shared_limit=none + np.inf,
        risk=DelayRisk(frequencies, minutes, dict.fromkeys(DELAY_COLUMNS, none > 0)),
    )


def spans_of(period):
    """The positions of each pattern's first and last station."""
    return [(path[0], path[-1] + 1) for path in period.corridor.paths]


def trips_of(period):
    """The trips of a `chain_period`, by origin and destination."""
    trips = np.zeros((len(period.load) + 1,) * 2)
    trips[np.triu_indices(len(trips), k=1)] = period.demand.passengers
    return trips
