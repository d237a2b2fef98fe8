"""Trips estimated from counts at stations: boardings by direction, or entries and exits."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import shortest_path

from data_contracts.errors import InputError, Problem
from data_contracts.names import fold
from data_contracts.ridership_counts import NOT_GIVEN, RidershipCounts
from data_contracts.settings.workspace import Settings
from railbalance.arrays import Bools, Floats, Ints
from railbalance.network.network import Network
from railbalance.ridership.assignment import Trips
from railbalance.ridership.estimators import exits_from_entries, fit_trips, gravity_seed, misfit
from railbalance.ridership.profile import WHOLE_DAY, hour_weights, ranges_of

ENTRIES_ALONE = (
    "only entries are counted, so the exits are inferred from where people enter for the trip back"
)


@dataclass(frozen=True, eq=False)
class Estimate:
    trips: Trips
    misfit: float
    """The passengers who could not be fitted to the counts."""
    misfit_if_reversed: float
    """The same, had the trains run the other way."""


def way_named(text: str, directions: tuple[str, str]) -> int | None:
    """Which of a line's directions a text names. "Eastbound", "EB" and "E" all name "east"."""
    written, stems = fold(text), [fold(name).removesuffix("bound") or fold(name) for name in directions]
    for spellings in (
        [{stem, f"{stem}bound"} for stem in stems],
        [{stem[:1], f"{stem[:1]}b"} for stem in stems],
    ):
        ways = [way for way in (0, 1) if written in spellings[way]]
        # A direction called "1" or "A" has no short form.
        if len(ways) == 1 and (written.startswith(stems[ways[0]]) or stems[ways[0]].isalpha()):
            return ways[0]
    return None


def from_boardings(counts: pd.DataFrame, network: Network, line: int, way: int) -> Estimate:
    """The counts are of one line and direction, and each passenger leaves further on."""
    stops = np.array(network.stops[line][:: -1 if way else 1])
    boardings, alightings = _by_station(counts, network.size)
    onward = np.zeros((network.size, network.size))
    for track in np.array_split(network.tracks_of[line], 2)[way]:
        onward[network.tracks[track][:2]] = 1
    sections_away = shortest_path(onward, indices=stops)[:, stops]
    further_on = np.isfinite(sections_away) & (sections_away > 0)
    estimate = _fitted(boardings[stops], alightings[stops], stops, further_on, line)
    return replace(estimate, trips=replace(estimate.trips, way=way))


class Gates:
    """Trips from entries and exits. A passenger may leave at any other station that the network leads to.

    `frame` has the counts that can be used, and `minutes` the travel times between the stations.
    """

    def __init__(
        self, frame: pd.DataFrame, counts: RidershipCounts, minutes: Floats, settings: Settings
    ) -> None:
        self._counts, self._minutes, self._settings = counts, minutes, settings
        self._seeds: dict[tuple[int, int], Bools | Floats] = {}
        self._exits: dict[tuple[int, ...], Floats] = {}
        self.methods: list[str] = []
        """What is estimated besides the pairing of entries and exits, as clauses."""
        of_gates = [number for number, grain in enumerate(counts.grains) if grain.measure == "entries_exits"]
        gates = frame[frame["grain"].isin(of_gates)]
        for grain, day_type in gates[["grain", "day_type"]].drop_duplicates().to_numpy().tolist():
            day = gates[(gates["grain"] == grain) & (gates["day_type"] == day_type)]
            entries, exits = _by_station(day, len(minutes))
            if settings.inputs.ridership.has_entries_alone and not exits.any():
                self._estimate_exits(day, grain, day_type)
                exits, self.methods = entries, [ENTRIES_ALONE]
            self._seeds[grain, day_type] = self._seed(entries, exits)

    def estimate(self, slot: pd.DataFrame) -> Estimate:
        """Return the trips of the counts of one hour or period of one kind of day."""
        key = tuple(int(slot[name].iloc[0]) for name in ("grain", "day_type", "hour", "period"))
        entries, exits = _by_station(slot, len(self._minutes))
        stops = np.arange(len(self._minutes))
        return _fitted(entries, self._exits.get(key, exits), stops, self._seeds[key[0], key[1]], NOT_GIVEN)

    def _estimate_exits(self, day: pd.DataFrame, grain: int, day_type: int) -> None:
        parts = day[["hour", "period"]].drop_duplicates().to_numpy().tolist()
        slots = (day[(day["hour"] == hour) & (day["period"] == period)] for hour, period in parts)
        entries = np.array([_by_station(slot, len(self._minutes))[0] for slot in slots])
        clock_h = np.array([self._middle_h(hour, period, day_type) for hour, period in parts])
        exits = np.zeros_like(entries)
        # People leave in the part of the network that they entered.
        for reached in np.unique(np.isfinite(self._minutes), axis=0):
            exits[:, reached] = exits_from_entries(entries[:, reached], clock_h)
        self._exits |= {(grain, day_type, *part): row for part, row in zip(parts, exits, strict=True)}

    def _middle_h(self, hour: int, period: int, day_type: int) -> float:
        if hour != NOT_GIVEN:
            return hour
        inputs = self._settings.inputs.ridership
        ranges = None if period == NOT_GIVEN else ranges_of(self._counts.texts[period], inputs)
        weights = hour_weights(ranges or WHOLE_DAY, day_type, inputs, self._settings.service_day_start_hour)
        return float(np.average(list(weights), weights=list(weights.values())))

    def _seed(self, entries: Floats, exits: Floats) -> Bools | Floats:
        mean_trip_min = self._settings.inputs.ridership.mean_trip_min
        if mean_trip_min is None or not entries.any():
            return np.isfinite(self._minutes) & ~np.eye(len(entries), dtype=bool)
        try:
            return gravity_seed(entries, exits, self._minutes, mean_trip_min)
        except ValueError as error:
            shortest, longest = error.args
            message = f"The counts allow a mean trip of {shortest:.1f} to {longest:.1f} minutes."
            hint = "Give the minutes on the train, without walks or the first wait."
            raise InputError(Problem(message, hint, setting="inputs.ridership.mean_trip_min")) from None


def _by_station(counts: pd.DataFrame, size: int) -> tuple[Floats, Floats]:
    starts, ends = (
        np.bincount(counts["origin"], counts[column], size).astype(np.float64)
        for column in ("passengers", "leaving")
    )
    return starts, ends


def _fitted(starts: Floats, ends: Floats, stops: Ints, seed: Bools | Floats, line: int) -> Estimate:
    matrix = fit_trips(starts, ends, seed)
    origin, destination = np.nonzero(seed)
    trips = Trips(stops[origin], stops[destination], np.full(len(origin), line), matrix[origin, destination])
    return Estimate(trips, misfit(matrix, starts, ends), _shortage(starts[::-1], ends[::-1]))


def _shortage(boardings: Floats, alightings: Floats) -> float:
    """How far below zero the load would fall."""
    scaled = alightings * boardings.sum() / (alightings.sum() or 1)
    return float(np.max(np.cumsum(scaled - boardings) + boardings))
