"""Capacity, incident rates and the delay that follows from them."""

from data_contracts import columns as shared
from data_contracts.checked_inbox import INCIDENTS
from data_contracts.tables import Column, Table

SOURCES = ("given", "computed")
CAPACITY = Column("capacity", "double", "Practical capacity, margin included.", "trains/h", above=0)
CAUSE_NAME = Column("cause_name", "string", "The cause's name, from `cause_codes`.", optional=True)
SECTION = (
    Column("section_order", "int32", "The section's place in this direction, from 1.", at_least=1),
    shared.FROM_STATION,
    shared.TO_STATION,
)
TRAFFIC = (
    Column("trains_per_hour", "double", "Planned trains, without the fixed ones.", "trains/h", at_least=0),
    Column("fixed_trains_per_hour", "double", "Trains that are not ours to plan.", "trains/h", at_least=0),
    Column(
        "other_lines_trains_per_hour",
        "double",
        "Trains of the lines that are planned with this one. `delay_risk` takes today's.",
        "trains/h",
        at_least=0,
    ),
    CAPACITY,
    Column(
        "utilisation",
        "double",
        "All those trains / capacity. An express counts as more than one.",
        at_least=0,
    ),
    Column("above_max_capacity", "bool", "Knock-on delay is a penalty here, and not a forecast."),
)
DELAYS = (
    Column(
        "incident_delay_min",
        "double",
        "A passenger's expected delay from incidents. With `delay.reach: line`, all the delay that the "
        "section's incidents cause anywhere, divided by its own passengers.",
        "min",
        at_least=0,
    ),
    Column("knock_on_delay_min", "double", "The same, from trains queueing.", "min", at_least=0),
)


def _estimate(name: str, meaning: str, unit: str = "") -> Column:
    return Column(name, "double", meaning, unit, optional=True, at_least=0)


def _incident_capacity(name: str, meaning: str) -> Column:
    return Column(name, "double", meaning, "trains/h", at_least=0)


SECTION_CAPACITY = Table(
    "section_capacity",
    "The capacity of one section in one direction, normally and during an incident.",
    (
        shared.LINE,
        shared.DIRECTION,
        *SECTION,
        CAPACITY,
        _incident_capacity("station_incident_capacity", "With one track lost at a station: the cases' mean."),
        _incident_capacity("two_track_incident_capacity", "With two tracks lost there: the cases' mean."),
        _incident_capacity("line_incident_capacity", "With one track lost between the stations."),
        Column("capacity_source", "string", "Given in `sections.csv`, or computed.", allowed=SOURCES),
        Column("station_incident_source", "string", "The same, for the station figure.", allowed=SOURCES),
        Column("line_incident_source", "string", "The same, for the line figure.", allowed=SOURCES),
        Column("block_from", "string", "The last station at which trains can overtake. On a metro, any."),
        Column("block_to", "string", "The next such station."),
    ),
    key=("line", "direction", "from_station", "to_station"),
)

INCIDENT_CLASSES = Table(
    "incident_classes",
    "One cause at one severity level. A line with no incidents has one row, for the rate's upper bound.",
    (
        shared.LINE,
        shared.CAUSE,
        CAUSE_NAME,
        Column("severity_level", "int32", "1 holds the cause's shortest incidents.", at_least=1),
        Column("source", "string", "The incident log, or a given class table.", allowed=("log", "given")),
        Column("incidents", "int64", "How many were in the window.", optional=True, at_least=0),
        _estimate("total_duration_min", "Their durations, added up.", "min"),
        _estimate("mean_duration_min", "Their mean duration.", "min"),
        _estimate("share_at_stations", "The share at stations. The rest are between them."),
        _estimate("exposure_train_hours", "The train-hours of the window, by today's timetable.", "train-h"),
        Column("rate_per_train_hour", "double", "Incidents / exposure.", "1/train-h", at_least=0),
        _estimate("rate_low_per_train_hour", "The low end of its exact 95% interval.", "1/train-h"),
        _estimate("rate_high_per_train_hour", "The high end.", "1/train-h"),
        _estimate(
            "plot_rate_per_train_hour", "The probability plot's estimate, from 5 gaps up.", "1/train-h"
        ),
        _estimate("ks_statistic", "The Kolmogorov–Smirnov distance of the gaps from the exponential."),
        _estimate("ks_critical", "1.36/√gaps, a lenient 5% critical value."),
        Column("ks_above_critical", "bool", "The distance is above that value.", optional=True),
        _estimate("ks_p_value", "The test's p-value, by parametric bootstrap."),
    ),
    key=("line", "cause", "severity_level"),
)

LARGEST_INCIDENTS = Table(
    "largest_incidents",
    "One of a line's ten longest incidents.",
    (
        *INCIDENTS.columns,
        CAUSE_NAME,
        Column("share_of_squared_duration", "double", "Roughly its share of incident delay.", at_least=0),
    ),
)

DELAY_RISK = Table(
    "delay_risk",
    "What a passenger can expect on one section in one period, at one number of trains an hour.",
    (
        *shared.PERIOD,
        *SECTION,
        *TRAFFIC,
        *DELAYS,
        _estimate("recovery_min", "The mean time from an incident's end until no train is held.", "min"),
        Column("incident_delay_measured", "bool", "The incident delay is from `measured_delays.csv`."),
        Column("knock_on_delay_measured", "bool", "The knock-on delay is from that file."),
    ),
    key=(*shared.PERIOD_KEY, "from_station", "to_station", "trains_per_hour"),
)
