"""A line's stations and sections as the capacity models see them."""

from dataclasses import dataclass
from itertools import pairwise
from math import inf
from typing import Any

import pandas as pd

from data_contracts.errors import Finding, Problem, refuse
from data_contracts.line_tables import SECTIONS, STATIONS, LineTables
from data_contracts.settings.infrastructure import Train
from data_contracts.tables import Table
from railbalance.capacity.motion import KMH_PER_MPS, Motion
from railbalance.network.line import Line

Row = dict[str, Any]
Ends = tuple[str, str]

# Below this, in m/s², a rate is rounding error.
NO_RATE = 1e-6


def filled_rows(frame: pd.DataFrame) -> list[Row]:
    """The frame's rows without their blank cells."""
    return [
        {str(name): value for name, value in row.items() if pd.notna(value) and value != ""}
        for row in frame.to_dict("records")
    ]


@dataclass(frozen=True)
class Leg:
    """One direction of one section."""

    direction: str
    run_s: float
    length_m: float
    speed_limit_kmh: float
    gradient_permille: float
    gradient_row: int | None


class Track:
    def __init__(self, line: LineTables) -> None:
        self.line = Line.of(line)
        self.station_rows = {row["station"]: row for row in filled_rows(line[STATIONS])}
        self.section_rows = {
            (row["from_station"], row["to_station"]): row for row in filled_rows(line[SECTIONS])
        }
        self.stations = list(self.station_rows)
        self.terminals = self.line.terminals
        self.legs = {ends: self._leg(*ends) for ends in self.section_rows}
        self.outward = list(self.legs)[: len(self.legs) // 2]
        """The sections of the first direction."""
        self.block_paths: dict[Ends, list[str]] = {}
        """The stations of each regional block, which on a ring need not be the quickest way."""

    def setting(self, key: str) -> str:
        return f"lines.{self.line.name}.{key}"

    def dwell_s(self, station: str) -> float:
        return float(self.station_rows[station]["dwell_s"])

    def km(self, station: str) -> float:
        return float(self.station_rows[station]["km"])

    def path(self, start: str, end: str) -> list[str]:
        """The stations from `start` to `end`, both included, in that order."""
        if (start, end) in self.block_paths:
            return self.block_paths[start, end]
        return self.line.path(start, end)

    def chain_through(self, section: Ends) -> list[str]:
        """Return the stations of the track through a section, in the first direction and as far as it goes.

        At a fork it takes the first branch. A ring is cut opposite the section.
        """
        chain = list(section if section in self.outward else section[::-1])
        while True:
            length = len(chain)
            chain += [end for start, end in self.outward if start == chain[-1] and end not in chain][:1]
            chain[:0] = [start for start, end in self.outward if end == chain[0] and start not in chain][:1]
            if len(chain) == length:
                return chain

    def legs_between(self, start: str, end: str) -> list[Ends]:
        return list(pairwise(self.path(start, end)))

    def neighbours(self, station: str) -> list[str]:
        return sorted(self.line.graph.successors(station), key=self.stations.index)

    def motion(self, train: Train, ends: Ends) -> Motion:
        leg = self.legs[ends]
        return level_motion(train).limited_to(leg.speed_limit_kmh).on_gradient(leg.gradient_permille)

    def motions_at(
        self, train: Train, station: str, direction: str, section: Ends | None = None
    ) -> tuple[Motion, Motion]:
        """Return a train's motion as it arrives and as it leaves. Past a terminal the track is level.

        At a fork it takes `section`, or else the first branch.
        """
        touching = [
            ends for other in self.neighbours(station) for ends in ((other, station), (station, other))
        ]
        onward = [ends for ends in touching if self.legs[ends].direction == direction]
        onward.sort(key=lambda ends: ends != section)
        off_the_end = level_motion(train).limited_to(self.legs[onward[0]].speed_limit_kmh)
        arriving = next((self.motion(train, ends) for ends in onward if ends[1] == station), off_the_end)
        leaving = next((self.motion(train, ends) for ends in onward if ends[0] == station), off_the_end)
        return arriving, leaving

    def trains_by_setting(self) -> dict[str, Train]:
        """Every train whose figures are known, under its key in the line's settings."""
        settings = self.line.settings
        classes = {f"train_classes.{name}": train for name, train in settings.train_classes.items()}
        return {key: train for key, train in {"train": settings.train, **classes}.items() if train}

    def finding(self, check: str, message: str, table: Table = SECTIONS) -> Finding:
        return Finding(check, table.name, message, self.line.name)

    def _leg(self, start: str, end: str) -> Leg:
        row, opposite = self.section_rows[start, end], self.section_rows[end, start]
        source, sign = (row, 1) if "gradient_permille" in row else (opposite, -1)
        return Leg(
            row["direction"],
            60 * row["run_min"],
            1000 * row["km"],
            row.get("speed_limit_kmh", inf),
            sign * source.get("gradient_permille", 0.0),
            source.get("source_row"),
        )


def level_motion(train: Train) -> Motion:
    return Motion(train.top_speed_kmh / KMH_PER_MPS, train.acceleration, train.braking)


def check_gradients(track: Track) -> None:
    """Refuse a gradient on which one of the line's trains could not start, or could not stop."""
    refuse(
        [
            Problem(
                f"The gradient from {ends[0]} to {ends[1]}, {leg.gradient_permille:g} per mille, cancels the "
                f"train's {rate} of {getattr(train, rate):g} m/s².",
                f"Correct the gradient or the {rate}.",
                track.line.file_of(SECTIONS),
                row=leg.gradient_row,
                column="gradient_permille",
                setting=track.setting(f"{key}.{rate}"),
            )
            for key, train in track.trains_by_setting().items()
            for ends, leg in track.legs.items()
            for rate in ("acceleration", "braking")
            if getattr(track.motion(train, ends), rate) < NO_RATE
        ]
    )


def listed(sections: list[Ends]) -> str:
    """The first of the sections by name, and the count of the rest."""
    (start, end), others = sections[0], len(sections) - 1
    return f"{start} to {end}" + (f" and {others} more" if others else "")
