"""One direction of a line as arrays, with the trains that run on it today."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from data_contracts.line_tables import SECTIONS, STATIONS, TIMETABLE, LineTables
from railbalance.arrays import Bools, Floats

HOURS = 48  # Room for a service day that starts at any hour.


@dataclass(frozen=True, eq=False)
class Route:
    """Section s leads from station s to station s + 1."""

    line: str
    direction: str
    stations: tuple[str, ...]
    section_km: Floats
    section_min: Floats
    """Running time, plus the dwell at the station that the section leads to."""
    patterns: Mapping[str, tuple[int, int]]
    """The positions of each pattern's first and last station."""

    @property
    def cover(self) -> Bools:
        """Whether each pattern (row) runs over each section (column)."""
        sections = np.arange(len(self.section_km))
        return np.array([(first <= sections) & (sections < last) for first, last in self.patterns.values()])

    def positions(self, stations: "pd.Series[str]") -> list[int]:
        position = {name: index for index, name in enumerate(self.stations)}
        return [position[name] for name in stations]

    def section_name(self, section: int) -> str:
        return f"{self.stations[section]} to {self.stations[section + 1]}"


def routes_of(line: LineTables) -> list[Route]:
    routes = []
    for direction in line.settings.directions:
        names = line.station_names(direction)
        stations = line[STATIONS].set_index("station").loc[names]
        run_min = line[SECTIONS].loc[line[SECTIONS]["direction"] == direction, "run_min"].to_numpy(float)
        spans = {name: sorted(map(names.index, each.ends)) for name, each in line.settings.patterns.items()}
        routes.append(
            Route(
                line=line.name,
                direction=direction,
                stations=tuple(names),
                section_km=np.abs(np.diff(stations["km"].to_numpy(float))),
                section_min=run_min + stations["dwell_s"].to_numpy(float)[1:] / 60,
                patterns={name: (first, last) for name, (first, last) in spans.items()},
            )
        )
    return routes


def timetable_by_hour(line: LineTables, route: Route, day_type: str) -> Floats:
    """Today's trains an hour, by hour (row) and pattern (column)."""
    rows = line[TIMETABLE]
    rows = rows[(rows["day_type"] == day_type) & (rows["direction"] == route.direction)]
    trains = np.zeros((HOURS, len(route.patterns)))
    columns = [list(route.patterns).index(pattern) for pattern in rows["pattern"]]
    trains[rows["hour"].to_numpy(int), columns] = rows["trains_per_hour"].to_numpy(float)
    return trains


def fixed_trains_by_hour(fixed_trains: pd.DataFrame, route: Route, day_type: str) -> Floats:
    """Fixed trains an hour, by hour (row) and section (column)."""
    rows = fixed_trains[fixed_trains["day_type"] == day_type]
    trains = np.zeros((HOURS, len(route.section_km)))
    firsts, lasts = route.positions(rows["from_station"]), route.positions(rows["to_station"])
    for hour, first, last, count in zip(rows["hour"], firsts, lasts, rows["trains_per_hour"], strict=True):
        trains[hour, first:last] += count
    return trains


def trips_by_hour(demand: pd.DataFrame, route: Route, day_type: str) -> Floats:
    """Passengers who travel the route's way, by hour, origin and destination."""
    rows = demand[demand["day_type"] == day_type]
    trips = np.zeros((HOURS, len(route.stations), len(route.stations)))
    cells = (
        rows["hour"].to_numpy(int),
        route.positions(rows["origin"]),
        route.positions(rows["destination"]),
    )
    trips[cells] = rows["passengers"].to_numpy(float)
    return np.triu(trips, k=1)


def section_loads(trips: Floats) -> Floats:
    """Passengers on each section, from the trips by origin and destination."""
    return np.array([trips[: section + 1, section + 1 :].sum() for section in range(len(trips) - 1)])
