"""Which stops are one station, and the one name that each station has on every line."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from data_contracts.names import fold, without_suffix
from railbalance.gtfs.feed import Feed
from railbalance.gtfs.wording import clean, listed, made_distinct

SAME_STATION_KM = 0.4
FACING_PLATFORMS_KM = 0.06
_EARTH_RADIUS_KM = 6371.0088
_SHORTEST_KM = 0.001
_BOUND = r"(north|south|east|west|in|out)[ -]?bound\b|(?-i:[NSEW]/?B)\b"
_PLATFORM = re.compile(
    r"^(north|south|east|west|in|out)bound[\s:,–-]+(?=\w)|"
    rf"[\s,(\[–-]+(({_BOUND}).*|(subway )?platform( \w{{1,3}})?\)?"
    r"|(track|gleis|voie|quai|spoor|binario|andén) (\d\w{0,2}|[a-z])\)?)$",
    re.IGNORECASE,
)
_LINKING_WORDS = re.compile(r"(\W+(to|towards?|for|dir|direction|richtung|vers|sentido))?[\W往]*$", re.I)


@dataclass(frozen=True, eq=False)
class Stations:
    name_by_stop: pd.Series
    places: pd.DataFrame
    """By station name: `lat`, `lon`, `also_known_as`, `stop_id`, `stop_code` and `codes`."""
    notes: list[str]
    _known_km: dict[tuple[str, str], float] = field(default_factory=dict)

    def km(self, one: str, other: str) -> float:
        """Return the straight distance between two stations, which is never quite zero."""
        if (one, other) not in self._known_km:
            km = max(float(straight_km(*self._points[one], *self._points[other])), _SHORTEST_KM)
            self._known_km[one, other] = self._known_km[other, one] = km
        return self._known_km[one, other]

    @cached_property
    def _points(self) -> dict[str, tuple[float, float]]:
        return {name: (lat, lon) for name, lat, lon in self.places[["lat", "lon"]].itertuples()}


def straight_km(lat: ArrayLike, lon: ArrayLike, to_lat: ArrayLike, to_lon: ArrayLike) -> NDArray[np.float64]:
    """Return the great-circle distance."""
    north, east, to_north, to_east = (np.radians(np.asarray(angle)) for angle in (lat, lon, to_lat, to_lon))
    across = np.cos(north) * np.cos(to_north) * np.sin((to_east - east) / 2) ** 2
    half_chord = np.sqrt(np.sin((to_north - north) / 2) ** 2 + across)
    return np.asarray(2 * _EARTH_RADIUS_KM * np.arcsin(half_chord.clip(max=1)))


def km_from_previous(places: pd.DataFrame) -> NDArray[np.float64]:
    """Return the straight distance to each row's `lat` and `lon` from the row before. NaN for the first."""
    return straight_km(places["lat"].shift(), places["lon"].shift(), places["lat"], places["lon"])


def on_a_map(places: pd.DataFrame) -> pd.Series:
    """Return each `lat` and `lon` as km east + 1j × km north of the first, which is good for bearings."""
    lat, lon = places["lat"], places["lon"]
    east = ((lon - lon.iloc[0] + 180) % 360 - 180) * np.cos(np.radians(lat.iloc[0]))
    points: pd.Series = (east + 1j * (lat - lat.iloc[0])) * np.radians(_EARTH_RADIUS_KM)
    return points


def read_stations(feed: Feed, calls: pd.DataFrame) -> Stations:
    """Find the stations of these calls, which have `trip_id` and `stop_id` and are in running order.

    Stops are one station if they have one parent, or one name and lie close together, or if they are the
    platforms of opposite directions.
    """
    stops = _stops_as_sites(feed, calls["stop_id"].unique().tolist())
    sites = stops.groupby("site", sort=False).agg({"name": "first", "lat": "mean", "lon": "mean"})
    same = nx.Graph(_namesakes(sites))
    same.add_nodes_from(sites.index)
    places = _joined(sites, same)
    visits = calls.assign(site=calls["stop_id"].map(stops.set_index("stop_id")["site"]))
    visits["site"] = visits["site"].map(sites["station"])
    facing = list(_facing_platforms(places, visits))
    same.add_edges_from(facing)
    names = {site: _common_name(*places["name"][list(pair)]) for pair in facing for site in pair}
    sites["name"] = [names.get(*pair) for pair in zip(sites["station"], sites["name"], strict=True)]
    same.add_edges_from(_namesakes(sites))
    places = _joined(sites, same)

    is_namesake = places["name"].map(fold).duplicated(keep=False)
    with_id = places["name"] + " (" + places.index.map(clean) + ")"
    places["name"] = made_distinct(places["name"].mask(is_namesake, with_id))
    stops["station"] = stops["site"].map(sites["station"]).map(places["name"])
    notes = []
    if is_namesake.any():
        notes.append(
            "Stations that share a name but lie apart have their stop_id added, so that nobody changes lines "
            f"between them: {listed(sorted(places['name'][is_namesake]))}."
        )
    if facing:
        notes.append(
            "Stops that lie close together and serve opposite directions are taken as one station: "
            f"{listed(sorted(set(names.values())))}."
        )
    places = places.set_index("name").join(_names_and_ids(stops))
    return Stations(stops["station"].set_axis(stops["stop_id"]), places, notes)


def _joined(sites: pd.DataFrame, same: "nx.Graph[str]") -> pd.DataFrame:
    """Give each site its `station`, the first site of its group, and return one row for each station."""
    group = {site: number for number, each in enumerate(nx.connected_components(same)) for site in each}
    sites["station"] = sites.index.to_series().groupby(group).transform("first")
    return sites.groupby("station", sort=False).agg({"name": "first", "lat": "mean", "lon": "mean"})


def _namesakes(sites: pd.DataFrame) -> list[tuple[str, str]]:
    stems = sites["name"].map(lambda name: without_suffix(fold(name)))
    return [
        (one, other)
        for _, alike in sites[stems.duplicated(keep=False)].groupby(stems)
        for (one, *here), (other, *there) in combinations(alike[["lat", "lon"]].itertuples(), 2)
        if straight_km(*here, *there) <= SAME_STATION_KM
    ]


def _facing_platforms(sites: pd.DataFrame, calls: pd.DataFrame) -> Iterator[tuple[str, str]]:
    """Pair stops that each serve one direction, the opposite of the other's, whatever their names say.

    They must be across the track from each other, or else near, alike in name and on no one trip.
    """
    points = on_a_map(sites)
    hops = calls.assign(before=calls.groupby("trip_id")["site"].shift())[["before", "site"]]
    hops = hops.dropna().drop_duplicates()
    hops["step"] = points[hops["site"]].to_numpy() - points[hops["before"]].to_numpy()
    hops = hops[hops["step"].abs() > FACING_PLATFORMS_KM]
    units = hops["step"] / hops["step"].abs()
    # At a stop that is served both ways, the headings cancel.
    headings = pd.concat([units.set_axis(hops[end]) for end in ("before", "site")]).groupby(level=0).mean()
    headings = headings[headings.abs() > 0.5]
    ids, heading, point = headings.index, headings.to_numpy(), points[headings.index].to_numpy()
    trips = calls[calls["site"].isin(ids)].groupby("site")["trip_id"].agg(set)
    pairs = [
        (abs(point[one] - point[other]), ids[one], ids[other])
        for one in range(len(ids))
        for other in np.flatnonzero(np.abs(point[:one] - point[one]) <= SAME_STATION_KM)
        if (heading[one] * heading[other].conjugate()).real < 0
    ]
    paired: set[str] = set()
    for km, one, other in sorted(pairs):
        names = sites["name"][one], sites["name"][other]
        is_alike = _shared_words(*names) and trips[one].isdisjoint(trips[other])
        if paired.isdisjoint((one, other)) and (km <= FACING_PLATFORMS_KM or is_alike):
            paired |= {one, other}
            yield other, one


def _shared_words(one: str, other: str) -> str:
    """The words with which both names begin, or else end: "Mill" for "Mill to Lake" and "Mill to Park"."""
    words = [re.findall(r"[\u3400-\u9fff]|\w+|\W", name) for name in (one, other)]
    start = "".join(os.path.commonprefix(words))  # noqa: RUF071
    end = "".join(os.path.commonprefix([each[::-1] for each in words])[::-1])  # noqa: RUF071
    return _LINKING_WORDS.sub("", start) or re.sub(r"^\W+", "", end)


def _common_name(one: str, other: str) -> str:
    """The shared words, unless they are as little as the "Street" of two streets."""
    shared = _shared_words(one, other)
    is_name = shared and (one.startswith(shared) or 2 * len(shared) > len(one))
    return shared if is_name else one


def _names_and_ids(stops: pd.DataFrame) -> pd.DataFrame:
    """By station, its other names and its ids. A name that could mean two stations is given to neither."""

    def joined(texts: Iterable[str]) -> str:
        return ";".join(dict.fromkeys(text for text in texts if text and ";" not in text))

    spellings = {
        (station, fold(name))
        for column in ("station", "given_name")
        for station, name in zip(stops["station"], stops[column], strict=True)
    }
    claims = Counter(spelling for _, spelling in spellings)
    rows: dict[str, list[dict[str, str]]] = {}
    for row in stops.to_dict("records"):
        rows.setdefault(row["station"], []).append({str(key): value for key, value in row.items()})
    table = {
        station: {
            "also_known_as": joined(
                row["given_name"]
                for row in own
                if fold(row["given_name"]) not in ("", fold(station)) and claims[fold(row["given_name"])] == 1
            ),
            "stop_id": clean(own[0]["site"]),
            "stop_code": clean(next(filter(None, (row["site_code"] or row["stop_code"] for row in own)), "")),
            "codes": joined(
                clean(row[key]) for key in ("site", "site_code", "stop_id", "stop_code") for row in own
            ),
        }
        for station, own in rows.items()
    }
    return pd.DataFrame.from_dict(table, orient="index")


def _stops_as_sites(feed: Feed, stop_ids: list[str]) -> pd.DataFrame:
    """`stop_id` and `stop_code`, with the `site` (id), code, names, `lat` and `lon` of the topmost parent."""
    file = "stops.txt"
    stops = feed.read(file, ["stop_id", "stop_name", "stop_lat", "stop_lon"], ["parent_station", "stop_code"])
    stops = stops.drop_duplicates()
    ids = stops["stop_id"]
    feed.refuse_first(file, ids, ids.duplicated() & ids.isin(stop_ids), "is given twice.", "Keep one row.")
    stops = stops[~ids.duplicated()]
    parents = stops[stops["parent_station"].isin(ids)].set_index("stop_id")["parent_station"]
    used = stops[stops["stop_id"].isin(stop_ids)]
    site = used["stop_id"]
    for _ in ("boarding area to platform", "platform to station"):
        site = site.map(parents).astype("str").fillna(site)
    tops = stops[stops["stop_id"].isin(site)]
    top_places = _coordinates(feed, tops).set_axis(tops["stop_id"]).reindex(site).set_axis(used.index)
    places = top_places.fillna(_coordinates(feed, used))
    is_lost = places.isna().any(axis="columns")
    feed.refuse_first(file, used["stop_id"], is_lost, "has no position.", "Give its stop_lat and stop_lon.")
    tops = tops.set_index("stop_id")
    given = [top or own for top, own in zip(site.map(tops["stop_name"]), used["stop_name"], strict=True)]
    return places.assign(
        stop_id=used["stop_id"],
        stop_code=used["stop_code"],
        site=site,
        site_code=site.map(tops["stop_code"]),
        given_name=[clean(name) for name in given],
        name=[
            clean(_PLATFORM.sub("", name)) or clean(f"Stop {site_id}")
            for name, site_id in zip(given, site, strict=True)
        ],
    )


def _coordinates(feed: Feed, stops: pd.DataFrame) -> pd.DataFrame:
    places = pd.DataFrame(index=stops.index)
    for axis, limit in (("lat", 90), ("lon", 180)):
        cells = stops[f"stop_{axis}"]
        places[axis] = feed.numbers("stops.txt", cells)
        mend = f"Give degrees from -{limit} to {limit}."
        feed.refuse_first("stops.txt", cells, places[axis].abs() > limit, "is not on the globe.", mend)
    # Exporters write 0, 0 for a position that they do not know.
    return places.mask((places == 0).all(axis="columns"), axis="index")
