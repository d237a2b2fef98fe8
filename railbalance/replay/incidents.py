"""The days to replay, and their incidents, each on a track."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from data_contracts.calendar import DAY_TYPES, day_type_of, days_of
from railbalance.arrays import Floats
from railbalance.delay.incident import BETWEEN_STATIONS, cases_at, place_at_station
from railbalance.group_model import GroupModel
from railbalance.line_model import LineModel
from railbalance.network.line import HOURS, Line
from railbalance.reliability.classes import EVEN_SHARE

COLUMNS = {
    "line": "str",
    "day": "int64",
    "track": "int64",
    "start_s": "float64",
    "duration_min": "float64",
    "passing_per_hour": "float64",
    "cause": "str",
}
HOLD = "(held train)"


@dataclass(frozen=True, eq=False)
class IncidentDays:
    source: str
    days: list[date]
    incidents: pd.DataFrame
    """The COLUMNS. `day` is a position in `days`, and `start_s` counts from its midnight."""


def logged_days(model: GroupModel, day_type: str) -> IncidentDays:
    """Return the window's days of one type. There are none if a line has a class table in place of a log."""
    is_logged = all(line.reliability.locations is not None for line in model.lines)
    months = model.lines[0].inputs.window_months if is_logged else ()
    logs = {line.name: line.inputs.incidents for line in model.lines}
    return _incident_days("log", model, day_type, (day for month in months for day in days_of(month)), logs)


def recorded_days(
    model: GroupModel, day_type: str, days: Iterable[date], holds: pd.DataFrame
) -> IncidentDays:
    """Return the recorded days of one type. `holds` is the trains that the movements show to be held."""
    log = holds.rename(columns={"from_station": "came_from", "to_station": "station"})
    log = log.assign(place="station", to_station=None, cause=HOLD)
    logs = {line.name: log[log["line"] == line.name] for line in model.lines}
    return _incident_days("movements", model, day_type, days, logs)


def _incident_days(
    source: str, model: GroupModel, day_type: str, days: Iterable[date], logs: Mapping[str, pd.DataFrame]
) -> IncidentDays:
    settings = model.settings
    chosen = sorted(day for day in days if day_type_of(day, settings.holidays) == day_type)
    chosen = chosen[-settings.replay.max_days :]
    rows = [row for line in model.lines for row in _placed(line, logs[line.name], day_type, chosen)]
    return IncidentDays(source, chosen, pd.DataFrame(rows, columns=list(COLUMNS)).astype(COLUMNS))


def _placed(
    model: LineModel, log: pd.DataFrame, day_type: str, days: list[date]
) -> Iterator[tuple[Any, ...]]:
    """A log names no direction, so each incident's section is drawn, by today's trains.

    The draws are seeded, and the same for every timetable.
    """
    line, settings = model.inputs.line, model.inputs.settings
    number_of = {day: number for number, day in enumerate(days)}
    trains = line.today[DAY_TYPES.index(day_type)] @ line.incidence
    known = log.loc[log["place"] != "unknown", "place"]
    at_stations = (known == "station").mean() if len(known) else EVEN_SHARE
    draws = np.random.default_rng(list(line.name.encode())).random((len(log), 3))
    for row, (for_section, for_place, for_case) in zip(log.to_dict("records"), draws, strict=True):
        moment = row["occurred_at"].to_pydatetime()
        day = (moment - timedelta(hours=settings.service_day_start_hour)).date()
        if day not in number_of:
            continue
        start_s = (moment - datetime.combine(day, time.min)).total_seconds()
        sections = _sections_at(line, row)
        weights = trains[min(int(start_s // 3600), HOURS - 1), sections]
        section = sections[_drawn(weights if weights.any() else weights + 1, for_section)]
        is_at_station = for_place < at_stations if row["place"] == "unknown" else row["place"] == "station"
        place = place_at_station(row["cause"], settings.delay) if is_at_station else BETWEEN_STATIONS
        cases = cases_at(model.capacity.sections[section], place)
        passing = cases[_drawn(np.array([case.probability for case in cases]), for_case)].capacity
        minutes = min(row["duration_min"], settings.delay.max_duration_min or np.inf)
        yield line.name, number_of[day], model.inputs.tracks[section], start_s, minutes, passing, row["cause"]


def _sections_at(line: Line, row: Mapping[Any, Any]) -> list[int]:
    """Return the sections that leave an incident's station, or lie between its two."""
    if row["place"] == "unknown":
        return list(range(len(line.sections)))
    if pd.isna(row["to_station"]) or row["station"] == row["to_station"]:
        leaving = list(line.graph.out_edges(row["station"]))
        onward = [ends for ends in leaving if ends[1] != row.get("came_from")]
        return [line.section_numbers[ends] for ends in onward or leaving]
    path = pairwise(line.path(row["station"], row["to_station"]))
    return [line.section_numbers[ends] for a, b in path for ends in ((a, b), (b, a))]


def _drawn(weights: Floats, uniform: float) -> int:
    so_far = weights.cumsum()
    return int(so_far.searchsorted(uniform * so_far[-1], side="right"))
