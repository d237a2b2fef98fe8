"""The trains of a feed, and their calls at stations."""

from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

import pandas as pd

from data_contracts.values.times import DAY_S
from railbalance.gtfs.feed import Feed
from railbalance.gtfs.frequencies import departures
from railbalance.gtfs.stations import Stations, km_from_previous, on_a_map, read_stations

MAX_THROUGH_WAIT_S = 600


@dataclass(frozen=True, eq=False)
class Schedule:
    trains: pd.DataFrame
    """Each departure: its trip's columns, `stations`, `start_s`, `leaves_s` after the start, and `trains`."""
    calls: pd.DataFrame
    """In running order: `trip_id`, `station`, `arrival_s`, `departure_s`, `distance`, `is_interpolated`."""
    unusable: pd.DataFrame
    """The trips that lack two stations, or a time at an end."""
    stations: Stations
    through: pd.DataFrame
    """Each trip that only continues another: `trip_id`, `route_id`, and the `from_route_id` before it."""


def read_trips(feed: Feed, route_ids: list[str]) -> pd.DataFrame:
    trips = feed.read(
        "trips.txt",
        ["route_id", "service_id", "trip_id"],
        ["direction_id", "block_id", "trip_short_name", "pattern_name", "timing_offset_s"],
        only=("route_id", route_ids),
    ).drop_duplicates()
    ids = trips["trip_id"]
    feed.refuse_first("trips.txt", ids, ids.duplicated(), "is given twice.", "Give each trip its own id.")
    return trips.assign(timing_offset_s=feed.numbers("trips.txt", trips["timing_offset_s"]))


def read_schedule(feed: Feed, trips: pd.DataFrame) -> Schedule:
    calls, stations = _read_calls(feed, trips["trip_id"].tolist())
    calls = _one_call_to_a_visit(_with_times_past_midnight(calls))
    by_trip = calls.groupby("trip_id", sort=False)["departure_s"]
    has_ends = (by_trip.transform("first", skipna=False) + by_trip.transform("last", skipna=False)).notna()
    calls = _with_blank_times_filled(calls[has_ends & (by_trip.transform("size") > 1)], stations.places)
    if calls.empty:
        what = "No trip of these routes has two stations, with a time at each end."
        raise feed.error("stop_times.txt", what, "Fill in the times.")
    usable = trips.merge(_courses(calls), on="trip_id")
    unusable = trips[~trips["trip_id"].isin(usable["trip_id"])]
    through = _continuations(feed, usable, stations)
    if len(through):
        calls = _with_trips_joined(calls, through)
        usable = trips.merge(_courses(calls), on="trip_id")
    return Schedule(departures(feed, usable), calls, unusable, stations, through)


def _read_calls(feed: Feed, trip_ids: list[str]) -> tuple[pd.DataFrame, Stations]:
    file = "stop_times.txt"
    rows = feed.read(
        file,
        ["trip_id", "arrival_time", "departure_time", "stop_id", "stop_sequence"],
        ["shape_dist_traveled", "pickup_type", "drop_off_type"],
        only=("trip_id", trip_ids),
    ).drop_duplicates()
    # Where nobody may get on or off, the row is a timing point and not a call.
    rows = rows[(rows["pickup_type"] != "1") | (rows["drop_off_type"] != "1")]
    if rows.empty:
        raise feed.error(file, "It has no calls for these routes' trips.", "Check its trip_id column.")
    stops = rows["stop_id"]
    known = feed.read("stops.txt", ["stop_id"])["stop_id"]
    feed.refuse_first(file, stops, ~stops.isin(known), "is not in stops.txt.", "Add it there.")
    arrival_s, departure_s = (feed.seconds(file, rows[time]) for time in ("arrival_time", "departure_time"))
    calls = pd.DataFrame(
        {
            "trip_id": rows["trip_id"],
            "order": feed.numbers(file, rows["stop_sequence"]),
            "stop_id": stops,
            "arrival_s": arrival_s.fillna(departure_s),
            "departure_s": departure_s.fillna(arrival_s),
            "distance": feed.numbers(file, rows["shape_dist_traveled"]),
        }
    )
    is_unordered = calls["order"].isna() | calls.duplicated(["trip_id", "order"])
    what, mend = "does not place the call in its trip.", "Number each trip's calls upwards."
    feed.refuse_first(file, rows["stop_sequence"], is_unordered, what, mend)
    calls = calls.sort_values(["trip_id", "order"])
    stations = read_stations(feed, calls[["trip_id", "stop_id"]])
    return calls.assign(station=calls["stop_id"].map(stations.name_by_stop)), stations


def _with_times_past_midnight(calls: pd.DataFrame) -> pd.DataFrame:
    """Some feeds go from 23:59 to 00:01 within a trip, where GTFS asks for 24:01."""
    start_s = calls.groupby("trip_id")["arrival_s"].transform("first")
    times = calls[["arrival_s", "departure_s"]]
    times = times + DAY_S * times.lt(start_s - DAY_S / 2, axis="index")
    return calls.assign(arrival_s=times["arrival_s"], departure_s=times["departure_s"])


def _one_call_to_a_visit(calls: pd.DataFrame) -> pd.DataFrame:
    """Join calls in a row at one station, such as at its arrival and its departure platform."""
    keys = calls[["trip_id", "station"]]
    visits = (keys != keys.shift()).any(axis="columns").to_numpy().cumsum()
    firsts = dict.fromkeys(calls.columns, "first")
    return calls.groupby(visits).agg({**firsts, "departure_s": "last"})


def _with_blank_times_filled(calls: pd.DataFrame, places: pd.DataFrame) -> pd.DataFrame:
    """Share the time between two timed calls by distance. Both ends of every trip must be timed."""
    is_blank = calls["departure_s"].isna()
    steps_km = pd.Series(km_from_previous(places.loc[calls["station"]]), index=calls.index)
    km = steps_km.fillna(0).clip(lower=0.001).cumsum()
    timed_km = km.mask(is_blank)
    share = (km - timed_km.ffill()) / (timed_km.bfill() - timed_km.ffill())
    left_s = calls["departure_s"].ffill()
    passing_s = left_s + share * (calls["arrival_s"].bfill() - left_s)
    return calls.fillna({"arrival_s": passing_s, "departure_s": passing_s}).assign(is_interpolated=is_blank)


def _courses(calls: pd.DataFrame) -> pd.DataFrame:
    names, times = calls["station"].to_numpy(), calls["departure_s"].to_numpy()
    return pd.DataFrame(
        [
            (trip, tuple(names[rows]), times[rows[0]], tuple((times[rows] - times[rows[0]]).round().tolist()))
            for trip, rows in calls.groupby("trip_id").indices.items()
        ],
        columns=["trip_id", "stations", "start_s", "leaves_s"],
    )


def _continuations(feed: Feed, trips: pd.DataFrame, stations: Stations) -> pd.DataFrame:
    """Find the trips that a train runs straight after another, going on the same way.

    Returns `trip_id`, `route_id`, `from_route_id`, and `first_trip_id`, with which the journey began. Between
    two routes it must be the rule and not the exception, since it makes them one line.
    """
    by_id = {str(trip["trip_id"]): trip for trip in trips.to_dict("records")}
    points = on_a_map(stations.places).to_dict()

    def goes_on(so_far: tuple[str, ...], before: str, after: str) -> bool:
        one, other = by_id[before], by_id[after]
        onward, wait_s = other["stations"], other["start_s"] - one["start_s"] - one["leaves_s"][-1]
        if onward[0] != so_far[-1] or so_far[0] == so_far[-1] or abs(wait_s) > MAX_THROUGH_WAIT_S:
            return False
        arriving, leaving = (points[end] - points[start] for start, end in (so_far[-2:], onward[:2]))
        turns_back = (leaving * arriving.conjugate()).real < -0.5 * abs(leaving * arriving)
        closes_ring = onward[-1] == so_far[0] and len(so_far) + len(onward) > 4
        is_one_way = (
            one["direction_id"] == other["direction_id"] != "" and one["route_id"] == other["route_id"]
        )
        is_new = set(so_far).isdisjoint(onward[1 : -1 if closes_ring else None])
        return is_new and (not turns_back or (is_one_way and not closes_ring))

    def routes_of(pair: tuple[str, str]) -> tuple[str, str]:
        return by_id[pair[0]]["route_id"], by_id[pair[1]]["route_id"]

    pairs = [pair for pair in _run_by_one_train(feed, trips) if goes_on(by_id[pair[0]]["stations"], *pair)]
    links, sizes = Counter(map(routes_of, pairs)), Counter(trips["route_id"])
    journeys: dict[str, tuple[str, tuple[str, ...]]] = {}
    continued, rows = set(), []
    for before, after in sorted(pairs, key=lambda pair: by_id[pair[0]]["start_s"]):
        one, other = routes_of((before, after))
        is_usual = one == other or 2 * (links[one, other] + links[other, one]) > max(sizes[one], sizes[other])
        first, so_far = journeys.get(before, (before, by_id[before]["stations"]))
        if is_usual and before not in continued and after not in journeys and goes_on(so_far, before, after):
            continued.add(before)
            journeys[after] = first, so_far + by_id[after]["stations"][1:]
            rows.append((after, other, one, first))
    return pd.DataFrame(rows, columns=["trip_id", "route_id", "from_route_id", "first_trip_id"])


def _run_by_one_train(feed: Feed, trips: pd.DataFrame) -> list[tuple[str, str]]:
    """Pairs of trips in a row: of one block or train number, or with an in-seat transfer between them."""
    repeated = feed.read("frequencies.txt", ["trip_id"])["trip_id"]
    trips = trips[(trips["pattern_name"] == "") & ~trips["trip_id"].isin(repeated)].sort_values("start_s")
    pairs = [
        pair
        for column in ("block_id", "trip_short_name")
        for _, ids in trips[trips[column] != ""].groupby(["service_id", column])["trip_id"]
        for pair in pairwise(ids)
    ]
    transfers = feed.read("transfers.txt", [], ["from_trip_id", "to_trip_id", "transfer_type"])
    service = dict(zip(trips["trip_id"], trips["service_id"], strict=True))
    stated = {
        (before, after): kind
        for before, after, kind in transfers.to_numpy()
        if kind in ("4", "5") and before in service and service[before] == service.get(after)
    }
    # Type 4 says that passengers may stay on board, and type 5 that they may not.
    return [pair for pair in dict.fromkeys([*stated, *pairs]) if stated.get(pair) != "5"]


def _with_trips_joined(calls: pd.DataFrame, through: pd.DataFrame) -> pd.DataFrame:
    """Give each continuation's calls to the journey's first trip, with distances that carry on."""
    first_trip = calls["trip_id"].map(through.set_index("trip_id")["first_trip_id"])
    by_trip = calls.groupby("trip_id")
    is_start = by_trip.cumcount() == 0
    joined = calls.assign(
        trip_id=first_trip.fillna(calls["trip_id"]).astype("str"),
        start_s=by_trip["departure_s"].transform("first"),
        step=by_trip["distance"].diff().mask(is_start, 0),
    ).sort_values(["trip_id", "start_s"], kind="stable")
    joined["distance"] = joined.groupby("trip_id")["step"].cumsum()
    return _one_call_to_a_visit(joined[calls.columns])
