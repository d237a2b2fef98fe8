"""One line's capacity, incident rates and periods: all that planning needs of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from data_contracts.checked_inbox import CheckedInbox
from data_contracts.errors import Finding, refuse
from data_contracts.line_tables import GIVEN_INCIDENT_CLASSES, LineTables
from data_contracts.names import fold
from data_contracts.results.risk import DELAY_RISK, INCIDENT_CLASSES, LARGEST_INCIDENTS, SECTION_CAPACITY
from data_contracts.settings.workspace import Settings
from data_contracts.tables import Table
from railbalance.arrays import Floats
from railbalance.capacity.line import line_capacity
from railbalance.capacity.results import IncidentCase, LineCapacity
from railbalance.delay.doubts import delay_findings
from railbalance.operable.doubts import rule_findings
from railbalance.plan.assembly import periods_of
from railbalance.plan.doubts import demand_findings, places_findings
from railbalance.plan.feasibility import limit_problems
from railbalance.plan.period import Period
from railbalance.plan.tables import delay_risk_columns
from railbalance.reliability.classes import (
    Reliability,
    reliability_from_log,
    reliability_from_table,
    reliability_without_log,
)
from railbalance.reliability.exposure import exposure_of, section_train_hours
from railbalance.reliability.largest import dominance_findings, largest_incidents
from railbalance.reliability.locations import location_effects
from railbalance.route import routes_of


@dataclass(frozen=True, eq=False)
class LineInputs:
    """One line's own files, and its rows of the checked inbox."""

    line: LineTables
    settings: Settings
    month: str
    window_months: tuple[str, ...]
    incidents: pd.DataFrame
    demand: pd.DataFrame
    shared_trains: pd.DataFrame


@dataclass(frozen=True, eq=False)
class LineModel:
    inputs: LineInputs
    capacity: LineCapacity
    reliability: Reliability
    periods: tuple[Period, ...]

    @property
    def name(self) -> str:
        return self.inputs.line.name


def inputs_by_line(
    lines: Mapping[str, LineTables], settings: Settings, inbox: CheckedInbox
) -> list[LineInputs]:
    frames = (inbox.incidents, inbox.demand, inbox.shared_trains)
    return [
        LineInputs(
            lines[name],
            settings,
            inbox.month,
            inbox.window_months,
            *(frame[frame["line"] == name] for frame in frames),
        )
        for name in settings.planned_lines
    ]


def model_line(inputs: LineInputs) -> LineModel:
    return model_from(inputs, capacity_of(inputs), reliability_of(inputs))


def capacity_of(inputs: LineInputs) -> LineCapacity:
    return line_capacity(inputs.line, inputs.shared_trains)


def reliability_of(inputs: LineInputs) -> Reliability:
    """From the line's class table if it has one, and otherwise from the log."""
    line = inputs.line
    if len(line[GIVEN_INCIDENT_CLASSES]):
        return reliability_from_table(line.name, line[GIVEN_INCIDENT_CLASSES])
    if not inputs.window_months:
        return reliability_without_log(line.name)
    window = (line, inputs.window_months, inputs.settings.holidays)
    reliability = reliability_from_log(line.name, inputs.incidents, exposure_of(*window))
    locations = location_effects(inputs.incidents, routes_of(line), section_train_hours(*window))
    return replace(reliability, locations=locations)


def model_from(inputs: LineInputs, capacity: LineCapacity, reliability: Reliability) -> LineModel:
    """Tabulates the delay risk of every period. Raises InputError if the limits leave one with no plan."""
    periods = periods_of(
        inputs.line,
        capacity,
        reliability.classes,
        inputs.demand,
        inputs.shared_trains,
        inputs.settings,
        _rate_factors(inputs, reliability),
    )
    refuse(list(limit_problems(periods)))
    return LineModel(inputs, capacity, reliability, tuple(periods))


def _rate_factors(inputs: LineInputs, reliability: Reliability) -> dict[str, Floats] | None:
    if reliability.locations is None or not inputs.settings.delay.location_effects:
        return None
    by_direction = reliability.locations.groupby("direction")["factor"]
    return {str(direction): factors.to_numpy(float) for direction, factors in by_direction}


def model_findings(model: LineModel) -> list[Finding]:
    return [
        *model.capacity.findings,
        *model.reliability.findings,
        *delay_findings(model.inputs.line, model.capacity, model.reliability, model.inputs.settings.delay),
        *dominance_findings(model.name, _largest(model)),
        *places_findings(model.inputs.line),
        *demand_findings(model.periods),
        *rule_findings(model.name, model.inputs.settings, model.periods),
    ]


def model_tables(model: LineModel, cause_names: Mapping[str, str]) -> dict[Table, pd.DataFrame]:
    """`cause_names` is by folded code."""

    def named(frame: pd.DataFrame) -> pd.DataFrame:
        return frame.assign(cause_name=frame["cause"].map(fold).map(dict(cause_names)))

    risk = [pd.DataFrame(delay_risk_columns(period)) for period in model.periods]
    return {
        SECTION_CAPACITY: _capacity_table(model),
        INCIDENT_CLASSES: named(model.reliability.table),
        LARGEST_INCIDENTS: named(_largest(model)),
        DELAY_RISK: pd.concat(risk, ignore_index=True) if risk else pd.DataFrame(),
    }


def _largest(model: LineModel) -> pd.DataFrame:
    return largest_incidents(model.inputs.incidents, model.inputs.settings.delay.max_duration_min)


def _capacity_table(model: LineModel) -> pd.DataFrame:
    def mean(cases: Sequence[IncidentCase]) -> float:
        return sum(case.probability * case.capacity for case in cases)

    table = pd.DataFrame(
        vars(section)
        | {
            "station_incident_capacity": mean(section.station_incident),
            "two_track_incident_capacity": mean(section.station_incident_two_tracks),
        }
        for section in model.capacity.sections
    )
    return table.assign(line=model.name, section_order=table.groupby("direction").cumcount() + 1)
