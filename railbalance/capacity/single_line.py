"""Metro single-line working: both directions share one track between two neighbouring crossovers."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

from data_contracts.settings.infrastructure import Train, Turnback
from railbalance.capacity.metro_headways import Spacing, approach_s
from railbalance.capacity.metro_points import PlacedCrossover
from railbalance.capacity.motion import SECONDS_PER_HOUR, Motion, practical_capacity
from railbalance.capacity.track import Ends, Track


@dataclass(frozen=True)
class Bound:
    """One end of a stretch: the first station outside its crossover, or a terminal with none."""

    station: str
    inner_station: str
    place: float
    crossover: PlacedCrossover | None


def two_each_way_capacity(one_each_way: float, headway_up_s: float, headway_down_s: float) -> float:
    """C22 = 7200 / (3600/C11 + h_up + h_down), where the headways include the margin."""
    return 2 * SECONDS_PER_HOUR / (SECONDS_PER_HOUR / one_each_way + headway_up_s + headway_down_s)


def crossover_penalty_s(found: PlacedCrossover, running: Motion) -> float:
    """max(0, stop-to-crossover distance + crossover length − v_c²/2b) × (1/v_c − 1/v)."""
    slow = running.limited_to(found.crossover.speed_limit_kmh).speed
    at_limit_m = found.distance_m + found.crossover.length_m - slow**2 / (2 * running.braking)
    return max(0.0, at_limit_m) * (1 / slow - 1 / running.speed)


@dataclass(frozen=True)
class SingleLine:
    track: Track
    train: Train
    spacing: Spacing
    crossovers: list[PlacedCrossover]
    turnbacks: Mapping[str, Turnback]
    normal_headways_s: Mapping[Ends, float]
    """Each section's headway with the margin, turnbacks aside."""
    stations: list[str]
    """The chain of stations that the crossovers lie on, in the first direction."""

    def between_stations(self, ends: Ends) -> float:
        """The capacity with the track lost in the middle of a section."""
        middle = sum(self.stations.index(station) for station in ends) / 2
        return self._capacity(self._stretch(middle), self.track.legs[ends].direction, at_station=False)

    def at_station(self, station: str, direction: str) -> float:
        return self._capacity(self._stretch(self.stations.index(station)), direction, at_station=True)

    def cycle_s(self, stretch: tuple[Bound, Bound], direction: str, at_station: bool) -> float:
        """T', for one train each way when `direction` has lost its track.

        Both running times + 2 × intermediate dwells + 2 × (route setting + reaction) + what each end adds.
        """
        path = self._path(stretch)
        running_s = sum(
            self.track.legs[ends].run_s + self.track.legs[ends[::-1]].run_s for ends in pairwise(path)
        )
        dwells_s = 2 * sum(self.track.dwell_s(station) for station in path[1:-1])
        handovers_s = 2 * (self.spacing.route_setting_s + self.spacing.reaction_s)
        return (
            running_s
            + dwells_s
            + handovers_s
            + sum(self._end_s(end, direction, at_station) for end in stretch)
        )

    def end_credit_s(self, end: Bound, found: PlacedCrossover) -> float:
        """The leaving train's time over stop-to-crossover distance + crossover length."""
        outward = (end.inner_station, end.station)
        motion = self.track.motion(self.train, outward)
        distance_m = found.distance_m + found.crossover.length_m
        credit_s = motion.stop_s(distance_m) if found.beside == end.station else motion.clear_s(distance_m)
        # The crossover is in the nearer half of its section, however short a running time the user gave.
        return min(credit_s, self.track.legs[outward].run_s / 2)

    def bounding_station_s(self, end: Bound, found: PlacedCrossover) -> float:
        """2 dwells + clear(s) + approach + s/v, where s = train length + stop-to-crossover distance."""
        arriving = self.track.motion(self.train, (end.inner_station, end.station))
        leaving = self.track.motion(self.train, (end.station, end.inner_station))
        distance_m = self.spacing.train_length_m + found.distance_m
        moves_s = (
            leaving.clear_s(distance_m) + approach_s(self.spacing, arriving) + distance_m / arriving.speed
        )
        return 2 * self.track.dwell_s(end.station) + moves_s

    def _end_s(self, end: Bound, direction: str, at_station: bool) -> float:
        if (found := end.crossover) is None:
            # The train turns on the single line, and holds it meanwhile.
            turnback = self.turnbacks.get(end.station)
            return max(self.track.dwell_s(end.station), turnback.dwell_s if turnback else 0.0)
        is_listed_way = self.track.legs[found.section].direction == direction
        crossing = self.track.motion(self.train, found.section if is_listed_way else found.section[::-1])
        at_the_end_s = self.bounding_station_s(end, found) if at_station else -self.end_credit_s(end, found)
        return crossover_penalty_s(found, crossing) + at_the_end_s

    def _capacity(self, stretch: tuple[Bound, Bound], direction: str, at_station: bool) -> float:
        settings = self.track.line.settings
        one_each_way = practical_capacity(
            self.cycle_s(stretch, direction, at_station), settings.headway_margin
        )
        is_beside_terminal = any(end.station in self.track.terminals for end in stretch)
        trains = settings.single_line_trains or (1 if is_beside_terminal else 2)
        if trains == 1 or any(end.crossover is None for end in stretch):
            return one_each_way
        sections = self._sections_of(stretch)
        return two_each_way_capacity(
            one_each_way,
            max(self.normal_headways_s[ends[::-1]] for ends in sections),
            max(self.normal_headways_s[ends] for ends in sections),
        )

    def _stretch(self, place: float) -> tuple[Bound, Bound]:
        stations = self.stations
        first, last = (
            Bound(stations[0], stations[1], 0, None),
            Bound(stations[-1], stations[-2], len(stations) - 1, None),
        )
        placed = sorted(
            ((stations.index(found.section[0]) + found.share, found) for found in self.crossovers),
            key=lambda each: each[0],
        )
        before = [Bound(*found.section, at, found) for at, found in placed if at <= place]
        after = [Bound(*found.section[::-1], at, found) for at, found in placed if at > place]
        return [first, *before][-1], [*after, last][0]

    def _sections_of(self, stretch: tuple[Bound, Bound]) -> list[Ends]:
        """The sections that lie mostly inside, or the two beside a station that has a stretch to itself."""
        start, end = stretch
        sections = enumerate(pairwise(self.stations))
        inside = [ends for index, ends in sections if start.place <= index + 0.5 < end.place]
        return inside or list(pairwise(self._path(stretch)))

    def _path(self, stretch: tuple[Bound, Bound]) -> list[str]:
        first, last = (self.stations.index(end.station) for end in stretch)
        return self.stations[first : last + 1]
