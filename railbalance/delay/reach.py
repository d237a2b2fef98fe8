"""`delay.reach: line`: what an incident costs beyond the queue of those who cross its section.

Every term follows from how a held train moves on. None has a fitted factor. docs/replay.md derives them.
Passengers are by the hour, trains by the hour, and times in minutes.
"""

from dataclasses import dataclass

import numpy as np

from railbalance.arrays import Floats, Ints


def room_for_trains(section_time: float, headway: float) -> int:
    """Return the trains that a section holds: the fewest with which it can pass one every headway."""
    return int(section_time // headway) + 1


@dataclass(frozen=True, eq=False)
class Passes:
    """Today's service where a gap passes: first on its own trip, and then after each group of turnbacks."""

    count: Floats
    """How many trips each entry stands for."""
    boardings: Floats
    peak_load: Floats
    trains: Floats
    """On the busiest section."""
    headway_min: Floats
    """Between the trains that a passenger can take."""
    slack_min: Floats
    """The spare time at all the turnbacks before it."""
    lapped_trains: Floats
    """The most `trains` since the gap came round to where it began, and 0 until then."""


@dataclass(frozen=True, eq=False)
class Reach:
    """Who else an incident on each section (first axis) of one period delays.

    When a section gets more or fewer trains than today, the rest of the service is taken to change in step.
    """

    passengers: Floats
    today_trains: Floats
    capacity: Floats
    ahead: Floats
    """The passengers who board further on, where its trains run."""
    ahead_beyond_junctions: Floats
    """Those who board where only the trains run that its trains hold up at a junction."""
    joining: Floats
    """Those on the trains that are held up there."""
    peak_ahead: Floats
    """The greatest load further on."""
    tightest_capacity: Floats
    tightest_load: Floats
    """On the section further on that has the least capacity."""
    behind: Floats
    """Those who leave before they reach it, by how many sections before: see `sections_behind`."""
    sections_behind: Floats
    later_load: Floats
    """Its passengers from the middle of this hour on, added up at each half hour."""
    section_min: float
    room: float
    """The trains that a mean section holds."""
    places: float
    round_trip_min: float
    passes: Passes

    @property
    def queue_hours(self) -> int:
        """For how long trains that set out on time join a queue: one round trip. Later trains set out late,
        and passengers just take the one that comes."""
        return max(round(self.round_trip_min / 60), 1)

    def closure_trips(self, closure_min: float, durations_min: Floats) -> Floats:
        """Return the trips over each section while each incident (column) is a closure."""
        steps = np.arange(self.later_load.shape[1]) * 30.0
        ends_min = np.r_[closure_min, np.maximum(durations_min, closure_min)]
        so_far = np.array([np.interp(ends_min, steps, row) for row in self.later_load])
        return np.asarray(so_far[:, 1:] - so_far[:, :1])

    def passenger_min(self, sections: Ints, trains: Floats, held_min: Floats, passing: float) -> Floats:
        """Return one incident's delay, by section, all trains an hour and duration.

        The sections have the same trains today. `passing` is the trains an hour that get past the incident.
        """
        passes, least = self.passes, float(self.capacity.min())
        u, d = np.maximum(trains, 1e-9)[:, None], held_min[None]
        today = float(self.today_trains[sections[0]])
        scale = np.minimum(u / today, max(least / passes.trains[0], 1))
        trunk, least_headway = np.maximum(passes.trains[0] * scale, u), 60 / least
        # With trains getting past, there is a row of short gaps in place of one long one.
        gap = np.minimum(d, 60 / passing) if passing else d
        gaps = d / np.maximum(gap, 1e-9) * (u > passing)
        late = d * np.maximum(1 - passing / u, 0)
        at_junction = np.maximum(gap - np.maximum(30 / u - 30 / trunk, 0), 0)

        def queue(minutes: Floats, per_hour: Floats, capacity: float | Floats) -> Floats:
            """The delay of one passenger a minute, on trains that queue. See `queue_hours`."""
            spare = np.maximum(1 - per_hour / capacity, 1e-9)
            lasts = np.minimum(minutes / spare, np.maximum(self.queue_hours * 60, minutes))
            return np.asarray(lasts * (minutes - spare * lasts / 2))

        def full_trains(minutes: Floats, load: Floats, per_hour: Floats) -> Floats:
            """The delay of those whom the first trains after the gap cannot take."""
            full = np.minimum(load / self.places, per_hour)
            over = np.maximum(minutes - 60 / np.maximum(full, 1e-9) + 30 / per_hour, 0)
            return np.asarray(full * self.places * (queue(over, full, least) - over**2 / 2))

        def carried(boarding: Floats, load: Floats, per_hour: Floats) -> Floats:
            """Those who would find no place anyway lose nothing by a gap."""
            return np.maximum(boarding - np.maximum(load - per_hour * self.places, 0), 0)

        def of(values: Floats) -> Floats:
            return values[sections, None, None]

        headway = passes.headway_min[0] / scale
        total = (
            carried(of(self.ahead), of(self.peak_ahead), trunk)
            * _longer_wait(gap, headway, least_headway)
            * gaps
        )
        if self.joining[sections].any():
            total += (
                of(self.ahead_beyond_junctions) * _longer_wait(at_junction, headway, least_headway) * gaps
            )
            total += of(self.joining) * queue(at_junction, trunk, least) * gaps
        total += full_trains(late, of(self.peak_ahead), trunk)
        total += of(self.tightest_load) * (
            queue(late, u, of(self.tightest_capacity)) - queue(late, u, of(self.capacity))
        )
        spare_min = np.maximum(self.room * 60 / u - self.section_min, 0)
        backed_up = np.maximum(late - self.sections_behind[:, None, None] * spare_min, 0)
        total += np.einsum("sb,bud->sud", self.behind[sections], queue(backed_up, u, self.capacity.mean()))

        count, boardings, load, per_hour, headway, slack, lapped = (
            each[1:, None, None] for each in vars(passes).values()
        )
        left = np.maximum(at_junction - slack / scale, 0)
        # After one round, the trains in front of the gap are the tail of its own queue.
        widest = np.where(lapped > 0, self.round_trip_min * np.maximum(1 - lapped * scale / least, 0), np.inf)
        left = np.minimum(left, widest)
        again = carried(boardings, load, per_hour * scale) * _longer_wait(
            left, headway / scale, least_headway
        )
        again += full_trains(left, load, per_hour * scale)
        return np.asarray((total + (count * again).sum(axis=0) * gaps) / 60)


def _longer_wait(gap_min: Floats, headway_min: Floats, least_headway_min: float) -> Floats:
    """Return the extra wait of one passenger a minute, further on, when no train passes for a time.

    The first train is late by x, the gap less a random part of a headway, and each that follows by m less,
    the headway less the least one. That adds x² up to x = m, and x (x + m) / 2 beyond it.
    """
    m = np.maximum(headway_min - least_headway_min, 0)

    def integral(x: Floats) -> Floats:
        short = np.minimum(x, m)
        return np.asarray(x * x * (x / 6 + m / 4) + short * short * (short / 6 - m / 4))

    return np.asarray((integral(gap_min) - integral(np.maximum(gap_min - headway_min, 0))) / headway_min)
