"""A timetable as frames. Times are whole seconds from the midnight that begins the service day."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from railbalance.timetable.day import Timetable
from railbalance.timetable.trips import Trip


def trips_table(timetable: Timetable) -> pd.DataFrame:
    """Return one row for each trip, with its block and the seconds by which it was moved and held."""
    return pd.DataFrame(
        {
            "line": trip.pattern.line,
            "day_type": timetable.day_type,
            "trip": trip_id,
            "block": block_id,
            "direction": trip.pattern.direction,
            "pattern": trip.pattern.name,
            "hour": trip.hour,
            "from_station": trip.pattern.stations[0],
            "to_station": trip.pattern.stations[-1],
            "departure_s": trip.leaves_s[0],
            "arrival_s": trip.arrives_s[-1],
            "km": trip.pattern.km,
            "moved_s": trip.moved_s,
            "held_s": trip.held_s,
        }
        for block_id, trip_id, trip in _named_trips(timetable)
    )


def calls_table(timetable: Timetable) -> pd.DataFrame:
    """Return one row for each station on each trip's way. `calls` is false where the train runs through."""
    _, trip_ids, trips = zip(*_named_trips(timetable), strict=True)
    sizes = [len(trip.pattern.stations) for trip in trips]
    return pd.DataFrame(
        {
            "line": np.repeat([trip.pattern.line for trip in trips], sizes),
            "day_type": timetable.day_type,
            "trip": np.repeat(trip_ids, sizes),
            "sequence": np.concatenate([np.arange(1, size + 1) for size in sizes]),
            "station": [station for trip in trips for station in trip.pattern.stations],
            "calls": [calls for trip in trips for calls in trip.pattern.calls],
            "arrival_s": np.concatenate([trip.arrives_s for trip in trips]),
            "departure_s": np.concatenate([trip.leaves_s for trip in trips]),
        }
    )


def blocks_table(timetable: Timetable, depot_after_s: float) -> pd.DataFrame:
    """Return one row for each train's day. A wait longer than `depot_after_s` is a spell in the depot."""
    rows = []
    for block_id, block in _named_blocks(timetable):
        waits_s = np.array(
            [after.leaves_s[0] - before.arrives_s[-1] for before, after in pairwise(block)], int
        )
        in_depot = waits_s > depot_after_s
        rows.append(
            {
                "line": block[0].pattern.line,
                "day_type": timetable.day_type,
                "block": block_id,
                "trips": len(block),
                "from_station": block[0].pattern.stations[0],
                "to_station": block[-1].pattern.stations[-1],
                "departure_s": block[0].leaves_s[0],
                "arrival_s": block[-1].arrives_s[-1],
                "km": sum(trip.pattern.km for trip in block),
                "layover_s": waits_s[~in_depot].sum(),
                "depot_spells": in_depot.sum(),
                "depot_s": waits_s[in_depot].sum(),
            }
        )
    return pd.DataFrame(rows)


def _named_blocks(timetable: Timetable) -> Iterator[tuple[str, list[Trip]]]:
    numbers: Counter[str] = Counter()
    for block in timetable.blocks:
        line = block[0].pattern.line
        numbers[line] += 1
        yield f"{line}-{timetable.day_type}-{numbers[line]:03d}", block


def _named_trips(timetable: Timetable) -> Iterator[tuple[str, str, Trip]]:
    for block_id, block in _named_blocks(timetable):
        for number, trip in enumerate(block, start=1):
            yield block_id, f"{block_id}-{number:02d}", trip
