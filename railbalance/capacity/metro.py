"""The metro model: one train type, held apart at stations, junctions and turnbacks."""

from collections.abc import Iterator
from itertools import pairwise

from data_contracts.errors import Finding, Problem, refuse
from data_contracts.line_tables import STATIONS
from data_contracts.settings.infrastructure import Signalling, Train, Turnback
from data_contracts.track_tables import TRACK_TABLES
from railbalance.capacity.given import Modelled, Unknown
from railbalance.capacity.metro_headways import (
    Spacing,
    junction_headway_s,
    station_headway_s,
    turnback_headway_s,
)
from railbalance.capacity.metro_points import place_crossovers, place_junctions, place_turnbacks
from railbalance.capacity.motion import SECONDS_PER_HOUR, practical_capacity
from railbalance.capacity.single_line import SingleLine
from railbalance.capacity.track import Ends, Track, level_motion

NO_CROSSOVERS = Unknown("`crossovers` to the line's settings")


def model_metro(track: Track) -> tuple[dict[Ends, Modelled], dict[str, float], list[Finding]]:
    """Each section's capacities, each turnback's limit, and the warnings."""
    _refuse_regional_input(track)
    train, signalling = track.line.settings.train, track.line.settings.signalling
    if train is None or signalling is None:
        missing = [key for key, value in (("`train`", train), ("`signalling`", signalling)) if value is None]
        normal = Unknown(f"{' and '.join(missing)} to the line's settings")
        incident = Unknown(f"`crossovers`, {normal.to_add}")
        unknown = {
            ends: Modelled(ends, normal, ((incident,), (incident,)), (0.0, 0.0), incident)
            for ends in track.legs
        }
        return unknown, {}, []
    metro = Metro(track, train, signalling)
    limits = {
        station: metro.turnback_limit(station, turnback) for station, turnback in metro.turnbacks.items()
    }
    return {ends: metro.section(ends) for ends in track.legs}, limits, list(_turnback_findings(track, limits))


class Metro:
    def __init__(self, track: Track, train: Train, signalling: Signalling) -> None:
        self.track, self.train, self.spacing = track, train, Spacing.of(train, signalling)
        self.margin = track.line.settings.headway_margin
        self.turnbacks = place_turnbacks(track)
        self.junctions = place_junctions(track)
        self.crossovers = place_crossovers(track)
        self._headways_s = {
            ends: SECONDS_PER_HOUR / self._capacity_turnbacks_aside(ends) for ends in track.legs
        }

    def single_line(self, section: Ends) -> SingleLine:
        """Return the single-line working of the track through a section."""
        track = self.track
        chain = track.stations if track.line.is_chain else track.chain_through(section)
        crossovers = [found for found in self.crossovers if found.section in pairwise(chain)]
        return SingleLine(
            track, self.train, self.spacing, crossovers, self.turnbacks, self._headways_s, chain
        )

    def section(self, ends: Ends) -> Modelled:
        direction, single_line = self.track.legs[ends].direction, self.single_line(ends)
        turning = [
            self.turnback_limit(station, self.turnbacks[station])
            for station in self._terminal_turnbacks(ends)
        ]
        at_from, at_to = (self._one_track_lost(single_line, station, direction) for station in ends)
        return Modelled(
            block=ends,
            capacity=min([self.through_capacity(ends), *turning]),
            one_track_lost=((at_from,), (at_to,)),
            two_tracks_lost=(0.0, 0.0),
            single_line=single_line.between_stations(ends) if single_line.crossovers else NO_CROSSOVERS,
        )

    def through_capacity(self, ends: Ends) -> float:
        """The capacity from the largest safe headway of the section's platforms and junctions."""
        direction = self.track.legs[ends].direction
        turned_at_platform = [
            station
            for station in self._terminal_turnbacks(ends)
            if self.turnbacks[station].kind == "before_platform"
        ]
        # Such a platform's time is part of its turnback's cycle, so only the moves in and out count here.
        dwells_s = {
            station: 0.0 if station in turned_at_platform else self.track.dwell_s(station) for station in ends
        }
        at_stations = [
            station_headway_s(
                self.spacing, dwell_s, *self.track.motions_at(self.train, station, direction, ends)
            )
            for station, dwell_s in dwells_s.items()
        ]
        at_junctions = [
            junction_headway_s(self.spacing, junction, self.track.motion(self.train, ends))
            for section, junction in self.junctions
            if section == ends
        ]
        return practical_capacity(max(at_stations + at_junctions), self.margin)

    def turnback_limit(self, station: str, turnback: Turnback) -> float:
        """The trains an hour that can turn, from the worse side. Sidings are taken as level."""
        motions = [(level_motion(self.train), level_motion(self.train))]
        if turnback.kind == "before_platform":
            motions = [
                (
                    self.track.motion(self.train, (other, station)),
                    self.track.motion(self.train, (station, other)),
                )
                for other in self.track.neighbours(station)
            ]
        headway_s = max(turnback_headway_s(self.spacing, turnback, *pair) for pair in motions)
        return practical_capacity(headway_s, self.margin)

    def _one_track_lost(self, single_line: SingleLine, station: str, direction: str) -> float | Unknown:
        turnback = self.turnbacks.get(station)
        # A one-track turnback has none to spare, so its terminal is left to a shuttle on the single line.
        if station in self.track.terminals and turnback and turnback.tracks == 2:
            return self.turnback_limit(station, turnback.model_copy(update={"tracks": 1}))
        return single_line.at_station(station, direction) if single_line.crossovers else NO_CROSSOVERS

    def _capacity_turnbacks_aside(self, ends: Ends) -> float:
        given = self.track.section_rows[ends].get("capacity")
        return (
            self.through_capacity(ends) if given is None or self._terminal_turnbacks(ends) else float(given)
        )

    def _terminal_turnbacks(self, ends: Ends) -> list[str]:
        return [station for station in ends if station in self.track.terminals and station in self.turnbacks]


def _turnback_findings(track: Track, limits: dict[str, float]) -> Iterator[Finding]:
    undeclared = []
    for terminal in track.terminals:
        given = [row.get("capacity") for ends, row in track.section_rows.items() if terminal in ends]
        if terminal not in limits and None in given:
            undeclared.append(terminal)
        if terminal in limits and any(capacity and capacity > limits[terminal] for capacity in given):
            limit = f"{limits[terminal]:.1f} trains/h"
            message = f"The capacity given beside {terminal} is above the {limit} that can turn there."
            yield track.finding("capacity_above_turnback", message)
    if undeclared:
        message = (
            f"Capacity leaves out the turning of trains at {' and '.join(undeclared)}, which can halve it "
            "there. Add `turnbacks` to the line's settings."
        )
        yield track.finding("terminal_without_turnback", message)
    turning = {station for each in track.line.settings.patterns.values() for station in each.ends}
    if idle := [station for station in limits if station not in turning]:
        message = f"No pattern ends at {' or '.join(idle)}, so the turnback there has no effect."
        yield track.finding("capacity_input_unused", message)


def _refuse_regional_input(track: Track) -> None:
    line, mend = track.line, "Remove it, or set `mode: regional`."
    what, mode = "Only the regional model uses this.", track.setting("mode")
    problems = [
        Problem(what, mend, line.file_of(table), setting=mode) for table in TRACK_TABLES if len(line[table])
    ]
    for column in ("layout", "halt"):
        if rows := [row.get("source_row") for row in track.station_rows.values() if row.get(column)]:
            problems.append(
                Problem(what, mend, line.file_of(STATIONS), row=rows[0], column=column, setting=mode)
            )
    refuse(problems)
