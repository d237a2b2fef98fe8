"""The dimension tables of the star schema. What changes from month to month is in the facts, not here."""

from dataclasses import replace

from data_contracts import columns as shared
from data_contracts.line_tables import SECTIONS, STATIONS
from data_contracts.results.plans import SCENARIO
from data_contracts.results.risk import SECTION
from data_contracts.tables import Column, Table


def _price(name: str, unit: str = "") -> Column:
    return Column(name, "double", f"`costs.{name}`. Blank without lines.", unit, optional=True, at_least=0)


DIM_LINE = Table(
    "dim_line",
    "One line of the workspace.",
    (
        shared.LINE,
        Column("mode", "string", "Which capacity model it uses.", allowed=("metro", "regional")),
        Column("planned", "bool", "False if it only carries a network's passengers."),
        Column("first_direction", "string", "The direction in which `station_order` rises."),
        Column("second_direction", "string", "The other."),
        Column("stations", "int32", "How many it has.", at_least=2),
        Column("length_km", "double", "Its track, branches included, counted one way.", "km", at_least=0),
    ),
    key=("line",),
)

DIM_STATION = Table(
    "dim_station",
    "One station of one line. An interchange has a row for each of its lines.",
    (
        shared.LINE,
        STATIONS["station"],
        Column("station_order", "int32", "Its place in the line's first direction, from 1.", at_least=1),
        STATIONS["km"],
        STATIONS["lat"],
        STATIONS["lon"],
    ),
    key=("line", "station"),
)

DIM_SECTION = Table(
    "dim_section",
    "One direction between two neighbouring stations of one line.",
    (
        shared.LINE,
        shared.DIRECTION,
        *SECTION,
        Column("section", "string", "A label for charts: the two stations."),
        Column("length_km", "double", "The distance between them.", "km", at_least=0),
        SECTIONS["run_min"],
        *(
            replace(STATIONS[axis], name=f"{end}_{axis}", meaning=f"The {word} of `{end}_station`.")
            for end in ("from", "to")
            for axis, word in (("lat", "latitude"), ("lon", "longitude"))
        ),
    ),
    key=("line", "from_station", "to_station"),
)

DIM_PERIOD = Table(
    "dim_period",
    "One hour of one type of day in one month, on one line in one direction.",
    (
        *shared.PERIOD,
        Column("clock_time", "string", "When the hour starts: hour 25 is 01:00."),
        Column("days_in_month", "int32", "Days of this type. An hourly cost × this is the month's.", "days"),
        Column("days_in_year", "int32", "The same, over the twelve months that end with this one.", "days"),
        replace(
            SCENARIO,
            name="recommended_scenario",
            meaning="The scenario that is put forward. Blank if the period has no plan.",
            optional=True,
        ),
    ),
    key=shared.PERIOD_KEY,
)

DIM_RELEASE = Table(
    "dim_release",
    "The release, with the prices that it was made at.",
    (
        Column("month_start", "date", "The month's first day, for time axes."),
        Column("workspace", "string", "The workspace's title."),
        Column("currency", "string", "The unit of every cost."),
        Column("timezone", "string", "The zone of every time."),
        Column("window_months", "int32", "The months of incidents behind the rates.", "months", at_least=0),
        Column("window_first_month", "string", "The first of them. Blank if none.", optional=True),
        Column("window_last_month", "string", "The last.", optional=True),
        _price("value_of_time_per_min", "currency/min"),
        _price("per_train_km", "currency/km"),
        _price("waiting_weight"),
        _price("delay_weight"),
        _price("crowding_weight"),
    ),
)

DIMENSIONS = (DIM_RELEASE, DIM_LINE, DIM_STATION, DIM_SECTION, DIM_PERIOD)
