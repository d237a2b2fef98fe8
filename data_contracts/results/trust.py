"""How far the plan and its saving can be trusted, and which incidents cost the most."""

from data_contracts import columns as shared
from data_contracts.calendar import DAY_TYPES
from data_contracts.results.risk import CAUSE_NAME, SECTION
from data_contracts.tables import Column, Table

WHOLE_YEAR = "year"
MEASURED_CAUSE = "(measured delay)"
MEASURE = Column(
    "measure",
    "string",
    "What is forecast: the month's count of incidents, or their minutes added up.",
    allowed=("incidents", "minutes"),
)
DAYS = Column("days", "int32", "The days of the year that have a plan and are counted here.", at_least=0)


def _amount(name: str, meaning: str, unit: str = "", optional: bool = False) -> Column:
    return Column(name, "double", meaning, unit, optional=optional, at_least=0)


def _saving(name: str, meaning: str, optional: bool = False) -> Column:
    return Column(name, "double", meaning, "currency/year", optional=optional)


def _share(name: str, meaning: str, optional: bool = False) -> Column:
    return Column(name, "double", meaning, optional=optional, at_least=0, at_most=1)


LOCATION_EFFECTS = Table(
    "location_effects",
    "One section's incidents, beside those that an even spread over train-hours would give it.",
    (
        shared.LINE,
        shared.DIRECTION,
        *SECTION,
        _amount("observed_incidents", "Its share of the window's incidents at known places."),
        _amount("expected_incidents", "Their total × its share of the train-hours."),
        _amount("prior_incidents", "k. Blank if the sections differ no more than by chance.", optional=True),
        _amount("factor", "(observed + k) / (expected + k), scaled to keep the line's total."),
        Column("applied", "bool", "The plans use the factor: `delay.location_effects` is on."),
    ),
    key=("line", "direction", "from_station", "to_station"),
)

SAVING_INTERVAL = Table(
    "saving_interval",
    "What the recommended plan saves on today's timetable in a year, on all days or on one type of day. "
    "For a line that is planned with others, it is a share by trains, and may be negative while their sum "
    "is not.",
    (
        shared.LINE,
        Column("scope", "string", "`year` adds up the day types.", allowed=(WHOLE_YEAR, *DAY_TYPES)),
        Column("scenario", "string", "The recommended scenario. Several, if the day types differ."),
        DAYS,
        _saving("yearly_saving", "Today's total cost less the plan's."),
        _saving(
            "yearly_saving_low", "The low end of its 90% interval. Blank if nothing can be resampled.", True
        ),
        _saving("yearly_saving_high", "The high end.", True),
        _share("share_positive", "The share of the draws in which the plan saves something.", True),
        Column("draws", "int32", "How many resamples were priced.", at_least=0),
        Column("incidents_resampled", "bool", "The interval covers chance in the incidents."),
        Column("ridership_resampled", "bool", "It covers day-to-day ridership, on every day type counted."),
        _saving("yearly_saving_fewer_passengers", "The same plan's saving with 10% fewer passengers."),
        _saving("yearly_saving_more_passengers", "With 10% more."),
        Column(
            "note", "string", "What the interval covers and what it leaves out. Show it beside the figures."
        ),
    ),
    key=("line", "scope"),
)

NETWORK_SAVING = Table(
    "network_saving",
    "The same for all planned lines together. The lines' own intervals cannot be added up.",
    SAVING_INTERVAL.columns[1:],
    key=("scope",),
)

BACKTEST = Table(
    "backtest",
    "One month's incidents or minutes, forecast from the months before it.",
    (
        shared.LINE,
        Column("forecast_month", "string", "The month that is forecast, as YYYY-MM."),
        MEASURE,
        Column("fitted_months", "int32", "The months of the log behind the forecast.", at_least=1),
        _amount("actual", "What the log has."),
        _amount("forecast", "The fitted rate × the month's train-hours."),
        _amount("forecast_low", "The low end of its 90% interval."),
        _amount("forecast_high", "The high end. Blank for minutes if no incident was fitted.", optional=True),
        Column("within_interval", "bool", "The actual figure lies in the interval.", optional=True),
        _amount("naive_forecast", "The month before's actual figure."),
    ),
    key=("line", "forecast_month", "measure"),
)

BACKTEST_SCORES = Table(
    "backtest_scores",
    "How well one measure was forecast, over a line's rows of `backtest`.",
    (
        shared.LINE,
        MEASURE,
        Column("months", "int32", "How many months were forecast.", at_least=1),
        _amount("mean_actual", "The mean of the months."),
        Column("mean_error", "double", "Forecast less actual. Below 0, the forecasts ran low."),
        _amount("mean_absolute_error", "The same, without the sign."),
        _amount("naive_mean_absolute_error", "That of 'the same as last month'."),
        Column("beats_naive", "bool", "The forecast's absolute error is the smaller."),
        _share("coverage", "The share of the months inside their 90% interval.", True),
    ),
    key=("line", "measure"),
)

FLAT_OPTIMUM = Table(
    "flat_optimum",
    "The trains an hour over one period's busiest section that cost within 1% of the `optimal` plan. "
    "Every cost here leaves out what no plan changes.",
    (
        *shared.PERIOD,
        shared.FROM_STATION,
        shared.TO_STATION,
        _amount("optimal_trains_per_hour", "The `optimal` plan's.", "trains/h"),
        _amount("low_trains_per_hour", "The fewest on `balance_curve` within 1% and the limits.", "trains/h"),
        _amount("high_trains_per_hour", "The most.", "trains/h"),
        _amount("current_trains_per_hour", "Today's.", "trains/h"),
        _amount("recommended_trains_per_hour", "The recommended plan's.", "trains/h"),
        Column("current_excess_share", "double", "Today's cost / the optimal cost − 1.", optional=True),
        Column("recommended_excess_share", "double", "The same, for the recommended plan.", optional=True),
    ),
    key=shared.PERIOD_KEY,
)

CAUSE_COSTS = Table(
    "cause_costs",
    f"What one cause's incidents cost passengers in a year. `{MEASURED_CAUSE}` holds the sections whose "
    "incident delay was measured, so that the rows of a line, or of lines that are planned together, add "
    "up to the incident delay cost.",
    (
        shared.LINE,
        Column("rank", "int32", "1 is the line's dearest cause.", at_least=1),
        shared.CAUSE,
        CAUSE_NAME,
        Column("incidents", "int64", "How many were in the window.", optional=True, at_least=0),
        _amount("mean_duration_min", "Their mean duration.", "min", True),
        _amount("longest_duration_min", "The longest in the log. One can decide a rank.", "min", True),
        DAYS,
        _amount("yearly_passenger_hours", "Passengers' expected delay, under today's timetable.", "h/year"),
        _amount("yearly_cost", "Its cost.", "currency/year"),
        _share("share_of_cost", "Its share of the line's incident delay cost."),
        _amount("recommended_yearly_cost", "The cost under the recommended plan.", "currency/year"),
    ),
    key=("line", "cause"),
)

TRUST_TABLES = (
    LOCATION_EFFECTS,
    SAVING_INTERVAL,
    NETWORK_SAVING,
    BACKTEST,
    BACKTEST_SCORES,
    FLAT_OPTIMUM,
    CAUSE_COSTS,
)
