"""The hours in which the trips of a whole day, or of a period, set out."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from data_contracts.calendar import DAY_TYPES
from data_contracts.errors import InputError, Problem, suggest
from data_contracts.ridership_counts import NOT_GIVEN, RidershipCounts
from data_contracts.settings.workspace import Settings
from railbalance.arrays import Floats
from railbalance.network.network import Network
from railbalance.ridership import estimators
from railbalance.ridership.assignment import Trips
from railbalance.ridership.profile import (
    WHOLE_DAY,
    day_profile,
    hour_weights,
    hours_covered,
    ranges_of,
    tide_profiles,
)

MAX_UNCOUNTED_SHARE = 0.05
"""Of a usual day's trips, those in hours for which the gates have no row."""
BY_GATES = "the hours of periods or days are fitted to the hourly gate counts"
ABOUT_CENTRE = (
    "periods or days are spread over hours by the inbound and outbound profiles of inputs.ridership.tide, "
    "or else assumed ones"
)
BY_PROFILE = "periods or days are spread over hours by inputs.ridership.profile, or else an assumed one"
NO_TIDE = "with no inputs.ridership.tide both directions get the same hours, so the peak load is too low"


class Tide:
    """Spreads trips over hours: by hourly gate counts, else about the centre, else by one profile for all.

    `frame` has the counts that can be used, and `minutes` the travel times between the stations.
    """

    def __init__(
        self,
        frame: pd.DataFrame,
        counts: RidershipCounts,
        network: Network,
        minutes: Floats,
        settings: Settings,
    ) -> None:
        self._counts, self._inputs = counts, settings.inputs.ridership
        self._first_hour = settings.service_day_start_hour
        centre = [_station(name, network) for name in self._inputs.tide.centre]
        self._inbound = estimators.inbound_shares(minutes, centre) if centre else None
        self._fitted: dict[int, Floats] = {}
        self.methods: dict[str, None] = {}
        """The ways in which `weights` has spread trips so far, as clauses."""
        self.timing_rows: list[int] = []
        """The gate counts that give hours to other rows' trips, and add no passengers of their own."""
        if self._inputs.tide.fit_to_gates:
            for day_type in frame["day_type"].unique().tolist():
                self._fit(frame[frame["day_type"] == day_type], day_type, minutes)

    def weights(self, trips: Trips, period: int, day_type: int) -> Mapping[int, float | Floats]:
        """Return, by hour of the service day, one weight for all these trips or a weight for each."""
        named = None if period == NOT_GIVEN else ranges_of(self._counts.texts[period], self._inputs)
        ranges = named or WHOLE_DAY
        plain = hour_weights(ranges, day_type, self._inputs, self._first_hour)
        if day_type in self._fitted:
            self.methods[BY_GATES] = None
            shares = self._fitted[day_type][:, trips.origin, trips.destination]
        elif self._inbound is not None:
            self.methods[ABOUT_CENTRE] = None
            profiles = tide_profiles(day_type, self._inputs)
            shares = estimators.hours_about_centre(self._inbound[trips.origin, trips.destination], *profiles)
        else:
            self.methods[BY_PROFILE] = None
            if not named:
                self.methods[NO_TIDE] = None
            return plain
        # A trace of the plain profile carries a trip that has no share in any hour with trains.
        trace = estimators.TRACE / sum(plain.values())
        weights = {
            hour: part * shares[hour % 24] + trace * plain.get(hour, 0)
            for hour, part in hours_covered(ranges, self._first_hour).items()
        }
        return {hour: weight for hour, weight in weights.items() if weight.any()}

    def _fit(self, frame: pd.DataFrame, day_type: int, minutes: Floats) -> None:
        measure = np.array([grain.measure for grain in self._counts.grains])[frame["grain"].to_numpy()]
        untimed = frame[(measure == "od") & (frame["hour"] == NOT_GIVEN)]
        trips = _sums(untimed["origin"], untimed["destination"], untimed["passengers"], minutes.shape)
        # The gates of a part of the network that has no such trips are still its only demand.
        has_trips = np.asarray(np.isfinite(minutes[trips.any(axis=1)]).any(axis=0))
        gates = frame[(measure == "entries_exits") & (frame["hour"] != NOT_GIVEN)]
        gates = gates[has_trips[gates["origin"].to_numpy()]]
        entries, exits = (
            _sums(gates["hour"] % 24, gates["origin"], gates[column], (24, len(minutes)))
            for column in ("passengers", "leaving")
        )
        if entries.any() or exits.any():
            self._refuse_part_of_a_day(gates, day_type)
            self._fitted[day_type] = estimators.hours_from_gates(trips, entries, exits, minutes)
            self.timing_rows += gates.index.tolist()

    def _refuse_part_of_a_day(self, gates: pd.DataFrame, day_type: int) -> None:
        """Counts of the peak alone would put the whole day's trips in the peak."""
        profile = day_profile(day_type, self._inputs)
        counted = np.isin(range(24), gates["hour"] % 24)
        # Weekend service often starts late, so only the hours from 08:00 to 21:00 must be there.
        missing = [hour for hour in range(8, 21) if not counted[hour] and profile[hour]]
        if profile[missing].sum() > MAX_UNCOUNTED_SHARE * profile.sum():
            hours = ", ".join(f"{hour:02d}:00" for hour in missing)
            message = (
                f"The gate counts of a {DAY_TYPES[day_type]} have no row for {hours}, so they cannot give "
                "the hours of a whole day's trips."
            )
            hint = "Add those hours. If nobody travels then, leave them out of inputs.ridership.profile."
            raise InputError(Problem(message, hint, self._counts.grains[gates["grain"].iloc[0]].files[0]))


def _sums(
    rows: "pd.Series[int]", columns: "pd.Series[int]", values: "pd.Series[float]", shape: tuple[int, ...]
) -> Floats:
    matrix = np.zeros(shape)
    np.add.at(matrix, (rows.to_numpy(), columns.to_numpy()), values.to_numpy())
    return matrix


def _station(name: str, network: Network) -> int:
    number = network.station_number(name)
    if number is None:
        hint = f"{suggest(name, map(network.station_name, range(network.size)))}Use a name from stations.csv."
        raise InputError(Problem(f"'{name}' is not a station.", hint, setting="inputs.ridership.tide.centre"))
    return number
