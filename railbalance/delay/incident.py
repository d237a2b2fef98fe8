"""Expected incident delay on a section, over all of a line's incident classes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from data_contracts.names import fold
from data_contracts.settings.delay import DelaySettings
from railbalance.arrays import Floats, Ints
from railbalance.capacity.results import IncidentCase, SectionCapacity
from railbalance.delay.backlog import Backlog, backlog_of
from railbalance.reliability.classes import IncidentClass

AT_STATION, AT_STATION_TWO_TRACKS, BETWEEN_STATIONS = PLACES = range(3)
# Arrays of this size stay in the processor's cache, and bound the memory whatever the line and the log.
CELLS_AT_A_TIME = 50_000


@dataclass(frozen=True, eq=False)
class IncidentMix:
    """The incidents of the lines that are planned as one, pooled so that each distinct duration is worked
    out once."""

    rates_per_train_hour: Floats
    """By class."""
    line_of_class: Ints
    durations_min: Floats
    shares: Floats
    """By kind of place, class and duration. Each class's shares add up to 1."""
    longest_queue_min: float = np.inf

    @cached_property
    def places(self) -> list[int]:
        """The kinds of place at which any incident strikes."""
        return [place for place in PLACES if self.shares[place].any()]

    @cached_property
    def sparse_shares(self) -> "csr_array[np.float64]":
        """By class, and then as `delay_by_kind`. Dense products are slower: BLAS wakes its threads."""
        return csr_array(np.hstack(list(self.shares[self.places])))


@dataclass(frozen=True, eq=False)
class ExpectedDelay:
    """The last axis is the number of trains an hour."""

    delay_train_min: Floats
    recovery_min: Floats
    """The mean over incidents, and NaN if there are none."""


def incident_mix(by_line: Sequence[Sequence[IncidentClass]], settings: DelaySettings) -> IncidentMix:
    classes = [each for of_line in by_line for each in of_line]
    durations = [capped_durations_min(each, settings) for each in classes]
    if settings.incident_durations == "class_mean":
        durations = [np.full_like(minutes, minutes.mean()) for minutes in durations]
    distinct_min = np.unique(np.concatenate(durations)) if classes else np.empty(0)
    shares = np.zeros((len(PLACES), len(classes), len(distinct_min)))
    for index, (each, minutes) in enumerate(zip(classes, durations, strict=True)):
        station = place_at_station(each.cause, settings)
        columns = np.searchsorted(distinct_min, minutes)
        np.add.at(shares[station, index], columns, each.share_at_stations / len(minutes))
        np.add.at(shares[BETWEEN_STATIONS, index], columns, (1 - each.share_at_stations) / len(minutes))
    lines = np.repeat(np.arange(len(by_line)), list(map(len, by_line)))
    rates = np.array([each.rate_per_train_hour for each in classes])
    return IncidentMix(rates, lines, distinct_min, shares, settings.longest_queue_min)


def capped_durations_min(incidents: IncidentClass, settings: DelaySettings) -> Floats:
    return np.minimum(incidents.durations_min, settings.max_duration_min or np.inf)


def place_at_station(cause: str, settings: DelaySettings) -> int:
    return AT_STATION_TWO_TRACKS if fold(cause) in map(fold, settings.two_track_causes) else AT_STATION


def expected_delays(
    mix: IncidentMix,
    sections: Sequence[SectionCapacity],
    train_hours: Floats,
    trains: Floats,
    later_hours_trains: Floats,
) -> ExpectedDelay:
    """E = Σ over classes of (1 − exp(−λ x)) × the class's mean delay, where x is `train_hours`.

    `train_hours` and `trains` are by section and frequency, and `later_hours_trains` by hour and section.
    With several lines, `train_hours` has the line as its first axis.
    """
    delay, recovery = np.zeros(trains.shape), np.full(trains.shape, np.nan)
    rates = mix.rates_per_train_hour
    if not rates.any():
        return ExpectedDelay(delay, recovery)
    by_line = train_hours.reshape(-1, *trains.shape)
    held_min = np.minimum(mix.durations_min, mix.longest_queue_min)
    for part in _parts(len(sections), trains.shape[1] * len(mix.durations_min)):
        backlog = delay_by_kind(
            sections[part], mix.places, held_min, trains[part], later_hours_trains[:, part]
        )
        incidents = rates[:, None] * by_line[:, part].reshape(len(by_line), -1)[mix.line_of_class]
        class_delay = np.asarray(mix.sparse_shares @ backlog.delay_train_min)
        delay[part].flat[:] = np.einsum("cn,cn->n", -np.expm1(-incidents), class_delay)
        weights = np.where(incidents.any(axis=0), incidents, rates[:, None])
        class_recovery = np.asarray(mix.sparse_shares @ backlog.recovery_min)
        recovery[part].flat[:] = np.einsum("cn,cn->n", weights, class_recovery) / weights.sum(axis=0)
    return ExpectedDelay(delay, recovery)


def _parts(count: int, cells_each: int) -> Iterator[slice]:
    size = max(CELLS_AT_A_TIME // cells_each, 1)
    return (slice(first, first + size) for first in range(0, count, size))


def delay_by_kind(
    sections: Sequence[SectionCapacity],
    places: Sequence[int],
    durations_min: Floats,
    trains: Floats,
    later_hours_trains: Floats,
) -> Backlog:
    """One incident's backlog. A row is a place and a duration, and a column a section and a frequency."""
    tracks: dict[tuple[int, float], int] = {}
    cases = [
        (
            case.probability,
            order * len(sections) + index,
            tracks.setdefault((index, case.capacity), len(tracks)),
        )
        for order, place in enumerate(places)
        for index, section in enumerate(sections)
        for case in cases_at(section, place)
    ]
    probabilities, rows, columns = (np.array(each) for each in zip(*cases, strict=True))
    mean_of_cases = csr_array((probabilities, (rows, columns)), (len(places) * len(sections), len(tracks)))
    of_section, passing = (np.array(each) for each in zip(*tracks, strict=True))
    capacity = np.array([section.capacity for section in sections])[of_section]
    backlog = backlog_of(
        trains[of_section], later_hours_trains[:, of_section], durations_min, passing, capacity
    )

    def by_kind(minutes: Floats) -> Floats:
        by_place = (mean_of_cases @ minutes.reshape(len(tracks), -1)).reshape(len(places), trains.size, -1)
        return np.asarray(by_place.transpose(0, 2, 1).reshape(-1, trains.size))

    return Backlog(by_kind(backlog.delay_train_min), by_kind(backlog.recovery_min))


def cases_at(section: SectionCapacity, place: int) -> tuple[IncidentCase, ...]:
    """Return the ways in which an incident at one kind of place can strike a section."""
    if place == BETWEEN_STATIONS:
        return (IncidentCase(1.0, section.line_incident_capacity),)
    return section.station_incident if place == AT_STATION else section.station_incident_two_tracks
