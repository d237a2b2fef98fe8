"""A plan as a GTFS feed: one model trip for each pattern, direction and day type, and its frequencies."""

import io
import zipfile
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from data_contracts.calendar import DAY_TYPES, day_type_of, days_of
from data_contracts.line_tables import STATIONS, LineTables
from data_contracts.settings.workspace import Settings
from railbalance.gtfs.days import WEEKDAYS
from railbalance.gtfs.frequencies import hourly_windows
from railbalance.gtfs.wording import clean
from railbalance.route import Route, routes_of

# GTFS requires an address, and the settings hold none. This one is reserved for examples.
PLACEHOLDER_URL = "https://example.com"
_AGENCY_ID = "1"
_ROUTE_TYPES = {"metro": 1, "regional": 2}
_DAY_TYPE_BY_WEEKDAY = ("weekday",) * 5 + ("saturday", "sunday")
_TRIP = ["day_type", "direction", "pattern"]


def plan_feed(
    lines: Mapping[str, LineTables], plan: pd.DataFrame, settings: Settings, month: str
) -> bytes | None:
    """The zip of a feed that runs the plan on the days of `month`. The same plan gives the same bytes.

    `plan` has `line`, `day_type`, `hour`, `direction`, `pattern` and `trains_per_hour`. A line with no
    trains, or with a station that lacks coordinates, is left out. None if that leaves no line.
    """
    running = plan[plan["trains_per_hour"] > 0]
    planned = set(running["line"])
    placed = [lines[name] for name in sorted(planned) if _has_coordinates(lines[name])]
    if not placed:
        return None
    by_line = [
        line_files(line, number, running[running["line"] == line.name])
        for number, line in enumerate(placed, start=1)
    ]
    files = {name: pd.concat([files[name] for files in by_line]) for name in by_line[0]}
    if files["frequencies"]["trains_per_hour"].isna().all():
        del files["frequencies"]["trains_per_hour"]
    day_types: list[str] = [day for day in DAY_TYPES if day in set(files["trips"]["service_id"])]
    files |= {
        "agency": _agency(settings),
        "routes": _routes(placed, settings, month),
        "calendar": _calendar(day_types, month),
        "calendar_dates": _holidays(day_types, settings, month),
    }
    return _zipped(files)


def _has_coordinates(line: LineTables) -> bool:
    return bool(line[STATIONS][["lat", "lon"]].notna().all(axis=None))


def _agency(settings: Settings) -> pd.DataFrame:
    row = {
        "agency_id": _AGENCY_ID,
        "agency_name": clean(settings.name) or "railbalance",
        "agency_url": PLACEHOLDER_URL,
        "agency_timezone": settings.timezone,
    }
    return pd.DataFrame([row])


def _routes(lines: list[LineTables], settings: Settings, month: str) -> pd.DataFrame:
    origin = " Some of its inputs are synthetic." if settings.synthetic else ""
    return pd.DataFrame(
        {
            "route_id": line.name,
            "agency_id": _AGENCY_ID,
            "route_short_name": "",
            "route_long_name": clean(line.name) or "Line",
            "route_desc": f"A plan for {month}, not a public timetable.{origin}",
            "route_type": _ROUTE_TYPES[line.settings.mode],
        }
        for line in lines
    )


def _calendar(day_types: list[str], month: str) -> pd.DataFrame:
    days = days_of(month)
    return pd.DataFrame(
        {
            "service_id": day_type,
            **{day: int(kind == day_type) for day, kind in zip(WEEKDAYS, _DAY_TYPE_BY_WEEKDAY, strict=True)},
            "start_date": f"{days[0]:%Y%m%d}",
            "end_date": f"{days[-1]:%Y%m%d}",
        }
        for day_type in day_types
    )


def _holidays(day_types: list[str], settings: Settings, month: str) -> pd.DataFrame:
    """A holiday loses its usual service (exception 2) and gains Sunday's (1), where the plan has them."""
    return pd.DataFrame(
        {"service_id": day_type, "date": f"{day:%Y%m%d}", "exception_type": exception}
        for day in days_of(month)
        if day in settings.holidays and day_type_of(day, ()) != "sunday"
        for day_type, exception in ((day_type_of(day, ()), 2), ("sunday", 1))
        if day_type in day_types
    )


def _zipped(files: Mapping[str, pd.DataFrame]) -> bytes:
    """Stored and not deflated, since zlib's output differs between builds and the feed is small."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name in sorted(name for name in files if not files[name].empty):
            member = zipfile.ZipInfo(f"{name}.txt")
            member.create_system, member.external_attr = 3, 0o644 << 16
            archive.writestr(member, files[name].to_csv(index=False, lineterminator="\n"))
    return buffer.getvalue()


def line_files(line: LineTables, number: int, plan: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """By the file's name without .txt. Ids are made from `number` and positions, so no two can clash."""
    stations = line[STATIONS].set_index("station")
    stations["stop_id"] = [f"{number}-{position}" for position in range(1, len(stations) + 1)]
    routes = {route.direction: route for route in routes_of(line)}
    by_trip = [
        _trip_files(routes[hours["direction"].iloc[0]], line, stations, f"{number}-{index}", hours)
        for index, (_, hours) in enumerate(plan.sort_values("hour").groupby(_TRIP), start=1)
    ]
    files = {name: pd.concat([files[name] for files in by_trip]) for name in by_trip[0]}
    stops = {
        "stop_id": stations["stop_id"],
        "stop_name": [clean(name) or "Stop" for name in stations.index],
        "stop_lat": _decimals(stations["lat"], 6),
        "stop_lon": _decimals(stations["lon"], 6),
    }
    directions = {"route_id": line.name, "direction_id": [0, 1], "direction": [*map(clean, routes)]}
    return files | {"stops": pd.DataFrame(stops), "directions": pd.DataFrame(directions)}


def _trip_files(
    route: Route, line: LineTables, stations: pd.DataFrame, trip_id: str, hours: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    """`hours` are the plan's rows for one day type, direction and pattern, in order."""
    if hours["hour"].duplicated().any():
        raise ValueError(f"The plan gives an hour of {route.line} twice. Pass one scenario's rows.")
    day_type, _, pattern = hours[_TRIP].iloc[0]
    first, last = route.patterns[pattern]
    calls = stations.loc[list(route.stations[first : last + 1])]
    km = _decimals((calls["km"] - calls["km"].iloc[0]).abs(), 4)
    # Rounding the sums, and not each section, keeps the error from growing along the line.
    departure_s = hours["hour"].iloc[0] * 3600 + np.r_[0, route.section_min[first:last].cumsum()] * 60
    arrival_s = departure_s - np.r_[0, calls["dwell_s"].to_numpy(float)[1:]]
    departure_s[-1] = arrival_s[-1]
    trip = {
        "route_id": line.name,
        "service_id": day_type,
        "trip_id": trip_id,
        "trip_headsign": clean(calls.index[-1]),
        "direction_id": line.settings.directions.index(route.direction),
        "shape_id": trip_id,
        "pattern_name": clean(pattern) or "pattern",
    }
    stop_times = {
        "trip_id": trip_id,
        "arrival_time": _clock(arrival_s),
        "departure_time": _clock(departure_s),
        "stop_id": calls["stop_id"].tolist(),
        "stop_sequence": range(1, len(calls) + 1),
        "shape_dist_traveled": km,
    }
    shape = {
        "shape_id": trip_id,
        "shape_pt_lat": _decimals(calls["lat"], 6),
        "shape_pt_lon": _decimals(calls["lon"], 6),
        "shape_pt_sequence": range(1, len(calls) + 1),
        "shape_dist_traveled": km,
    }
    return {
        "trips": pd.DataFrame([trip]),
        "stop_times": pd.DataFrame(stop_times),
        "shapes": pd.DataFrame(shape),
        "frequencies": _frequencies(trip_id, hours),
    }


def _frequencies(trip_id: str, hours: pd.DataFrame) -> pd.DataFrame:
    """Whole seconds cannot state every fraction of a train, so a fraction also has a column of its own."""
    trains = hours["trains_per_hour"].astype(float)
    headway_s, length_s = hourly_windows(trains)
    start_s = hours["hour"].astype(int) * 3600
    return pd.DataFrame(
        {
            "trip_id": trip_id,
            "start_time": _clock(start_s),
            "end_time": _clock(start_s + length_s),
            "headway_secs": headway_s.astype(int),
            "exact_times": 0,
            "trains_per_hour": trains.where(trains % 1 > 0),
        }
    )


def _clock(seconds: Iterable[float]) -> list[str]:
    return [f"{s // 3600:02d}:{s // 60 % 60:02d}:{s % 60:02d}" for s in map(round, seconds)]


def _decimals(values: pd.Series, places: int) -> list[str]:
    return [f"{value:.{places}f}" for value in values]
