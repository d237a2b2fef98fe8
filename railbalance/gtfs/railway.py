"""The lines of a feed, each drafted from the trains of its typical days."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from zoneinfo import available_timezones

import pandas as pd

from data_contracts.calendar import DAY_TYPES
from data_contracts.errors import InputError, Problem
from data_contracts.line_tables import MOST_STATIONS
from railbalance.gtfs.days import plan_dates, read_service_dates, trains_on, typical_dates
from railbalance.gtfs.directions import agreement, direction_names, read_direction_names
from railbalance.gtfs.draft import SERVICE_DAY_START_HOUR, LineDraft
from railbalance.gtfs.feed import Feed, open_feed
from railbalance.gtfs.layout import Course, Layout, lay_out, main_row
from railbalance.gtfs.routes import group_routes, line_names, read_routes
from railbalance.gtfs.sections import measure_track
from railbalance.gtfs.service import count_service
from railbalance.gtfs.trips import Schedule, read_schedule, read_trips
from railbalance.gtfs.wording import clean, counted, listed

_LATEST_START_HOUR = 12
RARE_STATION_SHARE = 0.05


@dataclass(frozen=True)
class Railway:
    name: str
    timezone: str | None
    """None where the feed names no known zone."""
    start_hour: int
    lines: list[LineDraft]
    notes: list[str]


def read_railway(path: Path, route_ids: Sequence[str] = ()) -> Railway:
    """The lines of the routes named, or of every rail route. A named route that makes no line is an error."""
    feed = open_feed(path)
    routes = read_routes(feed, route_ids)
    schedule = read_schedule(feed, _trips_to_read(feed, routes))
    is_unnamed = schedule.trains["pattern_name"] == ""
    routes["is_plan"] = ~routes.index.isin(schedule.trains["route_id"][is_unnamed]) & (not is_unnamed.all())
    start_hour = SERVICE_DAY_START_HOUR if is_unnamed.any() else _start_hour_to_hold(schedule.trains)
    direction_names = read_direction_names(feed)
    service_dates = read_service_dates(feed, set(schedule.trains["service_id"]))
    groups = group_routes(routes, schedule.trains)
    lines, notes, unfit = [], [], []
    for group, (key, aliases) in zip(groups, line_names(routes, groups).items(), strict=True):
        trains = schedule.trains[schedule.trains["route_id"].isin(group)]
        try:
            named = direction_names[direction_names["route_id"].isin(group)]
            typical = _typical_trains(trains, service_dates)
            line, remarks = draft_line(key, aliases, typical, schedule, named, start_hour)
        except UnfitRouteError as reason:
            unfit.append(f"Route {' and '.join(group)} makes no line: {reason}.")
            continue
        lines.append(line)
        remarks += _route_notes(routes.loc[group], schedule, service_dates)
        notes += [f"{key}: {remark}" for remark in remarks]
    if unfit and (route_ids or not lines):
        raise InputError(*(Problem(what, "Name other routes with --route.", str(path)) for what in unfit))
    name, timezone = _agency(feed, routes[routes["is_wanted"]])
    if timezone is None:
        notes.append("agency.txt names no known time zone, so UTC is assumed. Set `timezone`.")
    return Railway(name, timezone, start_hour, lines, [*notes, *unfit, *schedule.stations.notes])


def _trips_to_read(feed: Feed, routes: pd.DataFrame) -> pd.DataFrame:
    """The wanted routes' trips. If one may run one way only, also those that may be its other direction."""
    trips = read_trips(feed, routes.index[routes["is_wanted"] | routes["is_rail"]].tolist())
    is_wanted = trips["route_id"].isin(routes.index[routes["is_wanted"]])
    if not is_wanted.any():
        raise feed.error("trips.txt", "It has no trips for these routes.", "Name other routes with --route.")
    may_be_one_way = trips.groupby("route_id")["direction_id"].transform("nunique") == 1
    return trips[is_wanted | (may_be_one_way & bool(may_be_one_way[is_wanted].any()))]


def _start_hour_to_hold(plan: pd.DataFrame) -> int:
    """The start of the service day nearest to the usual one that leaves a plan's hours as they are."""
    first, last = (int(start_s // 3600) for start_s in plan["start_s"].agg(["min", "max"]))
    return min(max(SERVICE_DAY_START_HOUR, last - 23), first, _LATEST_START_HOUR)


def _typical_trains(trains: pd.DataFrame, service_dates: pd.DataFrame) -> pd.DataFrame:
    dates = plan_dates(trains, service_dates) if (trains["pattern_name"] != "").all() else {}
    if not (dates := dates or typical_dates(trains, service_dates)):
        raise UnfitRouteError("it has no usable trip on any date")
    return trains_on(trains, service_dates, dates)


def _route_notes(routes: pd.DataFrame, schedule: Schedule, service_dates: pd.DataFrame) -> list[str]:
    notes = []
    if len(routes) > 1:
        ids = " and ".join(routes.index)
        are_namesakes = routes.duplicated(["route_short_name", "route_long_name"]).any()
        reason = "have one name and one track, and are joined" if are_namesakes else "are its two directions"
        notes.append(f"Routes {ids} {reason}.")
    if not routes["is_rail"].all():
        notes.append("The feed does not list this as a rail route. It is taken because it was named.")
    if routes["is_main_line"].any():
        notes.append("The feed lists it as a main-line railway. Check `mode`, which is written as metro.")
    if unusable := schedule.unusable["trip_id"][schedule.unusable["route_id"].isin(routes.index)].tolist():
        notes.append(
            f"Left out for lack of two stations, or of a time at an end: {counted(len(unusable), 'trip')} "
            f"({listed(unusable, 3)})."
        )
    trains = schedule.trains[schedule.trains["route_id"].isin(routes.index)]
    if undated := trains["trip_id"][~trains["service_id"].isin(service_dates["service_id"])].nunique():
        notes.append(f"Left out for having no date in the feed's latest year: {counted(undated, 'trip')}.")
    return notes


def _agency(feed: Feed, routes: pd.DataFrame) -> tuple[str, str | None]:
    agencies = feed.read("agency.txt", [], ["agency_id", "agency_name", "agency_timezone"])
    is_ours = agencies["agency_id"].isin(routes["agency_id"])
    agencies = agencies[is_ours] if is_ours.any() else agencies
    names = [name for name in agencies["agency_name"].map(clean).unique() if name]
    zones = agencies["agency_timezone"][agencies["agency_timezone"].isin(available_timezones())]
    return listed(names, 3) or "My railway", next(iter(zones), None)


class UnfitRouteError(Exception):
    """The route cannot be written as a line. The message says why."""


def draft_line(
    key: str,
    also_known_as: tuple[str, ...],
    trains: pd.DataFrame,
    schedule: Schedule,
    named_directions: pd.DataFrame,
    start_hour: int,
) -> tuple[LineDraft, list[str]]:
    """The line and its notes. `trains` are those of its typical days, with `day_type`."""
    listed_count = len(trains)
    trains = trains.drop_duplicates(["day_type", "stations", "start_s", "leaves_s", "pattern_name"])
    courses = Counter(trains["stations"])
    layout = _layout(trains, courses)
    places = schedule.stations.places
    calls = schedule.calls.merge(trains["trip_id"].value_counts().rename("trains"), on="trip_id")
    track = measure_track(layout.stations, calls, places)
    directions = direction_names(named_directions, trains, layout, track.stations)
    service = count_service(trains, layout, track.stations["km"].tolist(), directions, start_hour)
    draft = LineDraft(
        key,
        also_known_as,
        directions,
        service.patterns,
        service.min_trains_per_hour,
        service.max_trains_per_hour,
        track.stations,
        track.sections,
        service.timetable,
    )
    notes = [_summary(draft, trains)]
    if copies := listed_count - len(trains):
        notes.append(f"Left out as exact copies of another train on the same date: {copies:,}.")
    if service.timetable["direction"].nunique() == 1:
        notes.append("Its trains run one way only, so the other direction has no timetable.")
    return draft, [*notes, *_shape_notes(layout, courses), *service.notes, *track.notes]


def _layout(trains: pd.DataFrame, courses: Counter[Course]) -> Layout:
    """Laid out so that the feed's direction 0, where it has one, runs down the list."""
    row = main_row(courses, RARE_STATION_SHARE if (trains["pattern_name"] == "").any() else 0)
    if not 2 <= len(row) <= MOST_STATIONS:
        raise UnfitRouteError(f"it has {counted(len(row), 'station')}, and a line has 2 to {MOST_STATIONS}")
    layout = lay_out(row, list(courses))
    if not any(layout.legs.values()):
        raise UnfitRouteError("its trains follow no one order of stations")
    return lay_out(row[::-1], list(courses)) if agreement(trains, layout) < 0 else layout


def _summary(draft: LineDraft, trains: pd.DataFrame) -> str:
    names, km = draft.stations["station"], draft.stations["km"]
    days = trains.groupby("day_type").agg({"trains": "sum", "date": "first"})
    counts = [
        f"{days['trains'][day]:,g} on {days['date'][day]} ({day})"
        if day in days.index
        else f"none on a {day}"
        for day in DAY_TYPES
    ]
    return (
        f"{names.iloc[0]} to {names.iloc[-1]}, {len(names)} stations, {km.iloc[-1]:.1f} km, "
        f"{counted(len(draft.patterns), 'pattern')}. Trains in the feed: {', '.join(counts)}."
    )


def _shape_notes(layout: Layout, courses: Counter[Course]) -> list[str]:
    """Say where the route is more than a row of stations with trains that stop at each."""

    def trains_of(chosen: list[Course]) -> str:
        return counted(sum(courses[course] for course in chosen), "train")

    on_row = set(layout.stations)
    notes = []
    if branching := [course for course in courses if not on_row.issuperset(course)]:
        off = dict.fromkeys(name for course in branching for name in course if name not in on_row)
        notes.append(
            f"The route branches, and a line cannot. These stations are left out: {listed(list(off), 12)}. "
            f"The part that is on the line still counts for the {trains_of(branching)} that call there."
        )
    if looping := [
        course
        for course in courses
        if len(set(course)) < len(course) or (len(layout.legs[course]) > 1 and on_row.issuperset(course))
    ]:
        notes.append(
            f"The route loops or doubles back ({trains_of(looping)}). Each run one way counts as a train. "
            "A ring is cut open at the line's ends, and the section that closes it is left out."
        )
    if skipping := [course for course in courses if any(leg.passed for leg in layout.legs[course])]:
        passed = {station for course in skipping for leg in layout.legs[course] for station in leg.passed}
        notes.append(
            f"The route skips stops: {trains_of(skipping)} running through "
            f"{listed([station for station in layout.stations if station in passed])}. They count as "
            "stopping trains, which overstates the service there. Expresses belong in fixed_trains.csv."
        )
    if absent := [course for course in courses if not layout.legs[course]]:
        notes.append(f"Left out for running on no section of the line: {trains_of(absent)}.")
    return notes
