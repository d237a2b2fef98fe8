"""A working timetable: a table for each line, day type and direction, with a row for each trip."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import pandas as pd

TRIP_COLUMNS = ("trip", "block", "pattern")
Visit = tuple[str, int]
"""A station, and how often the trip has been there before. A ring comes to its first station twice."""


class Time(NamedTuple):
    seconds: int
    calls: bool


class WorkingTable(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[object]]


def working_tables(trips: pd.DataFrame, calls: pd.DataFrame) -> Iterator[WorkingTable]:
    """Yield the tables. A cell is the time of leaving a station, or at a trip's end that of arriving."""
    times: dict[str, dict[Visit, Time]] = {}
    columns = ["trip", "station", "departure_s", "calls"]
    for trip, station, seconds, stops in calls.sort_values("sequence")[columns].to_numpy().tolist():
        own, before = times.setdefault(trip, {}), 0
        while (station, before) in own:
            before += 1
        own[station, before] = Time(seconds, stops)
    for (line, day_type, direction), rows in trips.groupby(["line", "day_type", "direction"]):
        visits = _in_running_order([tuple(times[trip]) for trip in rows["trip"]])
        ordered = rows.sort_values(["departure_s", "trip"])[list(TRIP_COLUMNS)].to_numpy().tolist()
        yield WorkingTable(
            f"{line}, {day_type}, {direction}",
            [*TRIP_COLUMNS, *(station for station, _ in visits)],
            [[*row, *map(times[row[0]].get, visits)] for row in ordered],
        )


def _in_running_order(ways: Sequence[tuple[Visit, ...]]) -> list[Visit]:
    """The longest way's stations. Another's go in before the station at which it joins, or at the end."""
    order: list[Visit] = []
    for way in sorted(dict.fromkeys(ways), key=len, reverse=True):
        place = len(order)
        for visit in reversed(way):
            if visit not in order:
                order.insert(place, visit)
            place = order.index(visit)
    return order
