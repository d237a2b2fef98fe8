"""The trend of yearly demand and its states in the coming years, tested on years that it has not seen."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import exprel

from data_contracts.errors import Finding, InputError, Problem
from data_contracts.studies import demand_forecast as contracts
from data_contracts.studies.demand_forecast import FIT, DemandForecast
from data_contracts.studies.results import Answer, Chart, StudyInputs, StudyResult
from railbalance.arrays import Floats, Ints

FEWEST_YEARS = 4


def complete_years(rows: pd.DataFrame, file: str) -> tuple[pd.Series, list[Finding]]:
    """Demand by year. Months are added up, and a part year at either end is left out with a warning."""
    monthly = rows["month"].notna()
    by_month = monthly.groupby(rows["year"]).transform("any")
    for row in rows["source_row"][by_month & ~monthly]:
        what = "The year has both a total and months."
        raise InputError(Problem(what, "Keep one or the other.", file, row=row, column="month"))
    totals = rows.groupby("year")["passengers"].sum()
    months = rows[monthly].groupby("year").size()
    findings = []
    for year, number in months[months < 12].items():
        if year not in (rows["year"].min(), rows["year"].max()):
            raise InputError(
                Problem(f"{year} has only {number} months.", "Add the others.", file, column="month")
            )
        findings.append(
            Finding("part_year_left_out", FIT.name, f"{year} has only {number} months, and is left out.")
        )
        totals = totals.drop(year)
    if len(totals) < FEWEST_YEARS:
        what = f"There are {len(totals)} complete years."
        raise InputError(Problem(what, f"Give at least {FEWEST_YEARS}.", file, column="year"))
    if gaps := sorted(set(range(totals.index[0], totals.index[-1])) - set(totals.index)):
        raise InputError(
            Problem(f"{gaps[0]} is missing.", "Add it: the years must have no gap.", file, column="year")
        )
    return totals, findings


DEFAULT_LAGS = 6
TIE = 1e-9


@dataclass(frozen=True, eq=False)
class Forecast:
    """`trend`, `linear` and `states` cover the history and then the horizon. States count from 0."""

    a: float
    b: float
    trend: Floats
    linear: Floats
    edges: Floats
    """By year: A1 to A4."""
    states: Ints
    counts: Ints
    """By lag, earlier state and later state."""
    demands: Floats
    """By coming year and state, as are the probabilities."""
    probabilities: Floats

    @property
    def expected(self) -> Floats:
        expected: Floats = (self.demands * self.probabilities).sum(axis=1)
        return expected


def forecast(history: Floats, horizon: int, lags: int | None, inner: float, outer: float) -> Forecast:
    known = len(history)
    a, b, trend = grey_trend(history, horizon)
    edges = np.outer(trend, [(1 - outer) * (1 - inner), 1 - inner, 1 + inner, (1 + outer) * (1 + inner)])
    # The margin keeps a value that is on an edge in the middle state, whatever the last bit says.
    states = 1 - (history < edges[:known, 1] * (1 - 1e-12)) + (history > edges[:known, 2] * (1 + 1e-12))
    counts = transition_counts(states, min(lags or DEFAULT_LAGS, known - 1))
    probabilities, all_states = coming_states(states, counts, horizon)
    demands = np.column_stack([edges[:, :2].mean(axis=1), trend, edges[:, 2:].mean(axis=1)])[known:]
    linear = np.polyval(np.polyfit(np.arange(known), history, 1), np.arange(known + horizon))
    return Forecast(a, b, trend, np.asarray(linear, float), edges, all_states, counts, demands, probabilities)


def grey_trend(history: Floats, horizon: int) -> tuple[float, float, Floats]:
    """Fits x(k) = b - a z(k), where z is the midpoint of two running totals."""
    midpoints = np.cumsum(history)[1:] - history[1:] / 2
    centred = midpoints - midpoints.mean()
    a = -float(centred @ (history[1:] - history[1:].mean()) / (centred @ centred))
    b = float(history[1:].mean() + a * midpoints.mean())
    # (x1 - b/a)(1 - e^a), written so that it is still exact as a nears 0.
    trend = (b - a * history[0]) * exprel(a) * np.exp(-a * np.arange(len(history) + horizon))
    trend[0] = history[0]
    return a, b, trend


def transition_counts(states: Ints, lags: int) -> Ints:
    counts = np.zeros((lags, 3, 3), dtype=np.int64)
    for lag in range(1, lags + 1):
        np.add.at(counts[lag - 1], (states[:-lag], states[lag:]), 1)
    return counts


def coming_states(states: Ints, counts: Ints, horizon: int) -> tuple[Floats, Ints]:
    """Each year averages the rows of the years before it, and hands on its likeliest state."""
    sequence = list(states)
    probabilities = []
    for _ in range(horizon):
        rows = [matrix[sequence[-lag]] for lag, matrix in enumerate(counts, start=1)]
        counted = [row for row in rows if row.any()] or [np.bincount(states, minlength=3)]
        chances = np.mean([row / row.sum() for row in counted], axis=0)
        probabilities.append(chances)
        sequence.append(np.argmax(chances > chances.max() - TIE))
    return np.array(probabilities), np.array(sequence)


METHODS = ("trend", "expected", "linear")


def fit_rows(fitted: pd.Series, model: Forecast) -> pd.DataFrame:
    known, actual = len(fitted), fitted.to_numpy()
    edges = model.edges[:known]
    return pd.DataFrame(
        {
            "year": fitted.index,
            "actual_passengers": actual,
            "trend_passengers": model.trend[:known],
            "linear_passengers": model.linear[:known],
            "error_percent": 100 * (model.trend[:known] / actual - 1),
            **{f"a{edge + 1}_passengers": edges[:, edge] for edge in range(4)},
            "state": model.states[:known] + 1,
            "outside_bands": (actual < edges[:, 0]) | (actual > edges[:, 3]),
        }
    )


def year_rows(fitted: pd.Series, model: Forecast, history: pd.Series) -> pd.DataFrame:
    """The coming years, with the actual demand and each method's error where the history has them."""
    known, horizon = len(fitted), len(model.demands)
    years = fitted.index[-1] + 1 + np.arange(horizon)
    rows = pd.DataFrame(
        {
            "year": years,
            "fitted_through": fitted.index[-1],
            "trend_passengers": model.trend[known:],
            "expected_passengers": model.expected,
            "likeliest_state": model.states[known:] + 1,
            "likeliest_passengers": model.demands[np.arange(horizon), model.states[known:]],
            "linear_passengers": model.linear[known:],
            "actual_passengers": history.reindex(years).to_numpy(),
        }
    )
    for method in METHODS:
        rows[f"{method}_error_percent"] = 100 * (rows[f"{method}_passengers"] / rows["actual_passengers"] - 1)
    return rows


def state_rows(years: pd.Series, model: Forecast) -> pd.DataFrame:
    index = pd.MultiIndex.from_product([years, [1, 2, 3]], names=["year", "state"])
    return pd.DataFrame(
        {"passengers": model.demands.ravel(), "probability": model.probabilities.ravel()}, index
    ).reset_index()


def transition_rows(model: Forecast) -> pd.DataFrame:
    cells = [(lag + 1, old + 1, new + 1, count) for (lag, old, new), count in np.ndenumerate(model.counts)]
    rows = pd.DataFrame(cells, columns=["steps", "from_state", "to_state", "count"])
    return rows.assign(
        probability=rows["count"] / rows.groupby(["steps", "from_state"])["count"].transform("sum")
    )


def series_rows(
    history: pd.Series, fit: pd.DataFrame, years: pd.DataFrame, states: pd.DataFrame
) -> pd.DataFrame:
    both = pd.concat([fit, years]).set_index("year")
    lines = {
        "actual": history,
        "grey trend": both["trend_passengers"],
        "straight line": both["linear_passengers"],
        "low state": states[states["state"] == 1].set_index("year")["passengers"],
        "high state": states[states["state"] == 3].set_index("year")["passengers"],
    }
    points = [(name, *point) for name, line in lines.items() for point in line.items()]
    return pd.DataFrame(points, columns=["series", "year", "passengers"])


SETTING = "studies.demand-forecast"
CAVEATS = (
    "The states (1 low, 2 on trend, 3 high) are scenarios and not a confidence interval: the band does not "
    "widen with the horizon.",
    "The rules for lags and ties are inferred from a published case. They reproduce its first nine years of "
    "probabilities, but not its last six or its corrected forecast.",
)
CHART = Chart(
    "line",
    "Demand and its forecast",
    contracts.SERIES,
    "year",
    "passengers",
    "Year",
    "Passengers a year",
    "series",
)


def run(settings: DemandForecast, inputs: StudyInputs) -> Answer:
    history, findings = complete_years(inputs.table(settings.history, contracts.HISTORY), settings.history)
    fitted = _years_to_fit(history, settings)
    model = _forecast(fitted, settings.horizon_years, settings)
    if (model.trend <= 0).any():
        what = "The history is too uneven for an exponential trend: the fit is not positive."
        raise InputError(
            Problem(
                what, "Check it for a slip, or start after the break.", settings.history, column="passengers"
            )
        )
    fit, years = fit_rows(fitted, model), year_rows(fitted, model, history)
    states = state_rows(years["year"], model)
    holdout = pd.concat([*_backtest(fitted, settings), years.dropna(subset="actual_passengers")])
    summary = {
        "development_coefficient_a": model.a,
        "grey_input_b": model.b,
        "growth_rate_per_year": np.expm1(-model.a),
        "lags": len(model.counts),
        "fit_error_percent": fit["error_percent"][1:].abs().mean(),
        "linear_fit_error_percent": 100
        * (fit["linear_passengers"] / fit["actual_passengers"] - 1)[1:].abs().mean(),
        "holdout_years": len(holdout),
        **{f"{way}_holdout_error_percent": holdout[f"{way}_error_percent"].abs().mean() for way in METHODS},
    }
    if outside := ", ".join(map(str, fit["year"][fit["outside_bands"]])):
        message = f"These years are beyond the outer bands, and pull the trend with them: {outside}."
        findings.append(Finding("year_outside_bands", contracts.FIT.name, message))
    pairs = f"The matrix of the longest lag rests on {model.counts[-1].sum()} pairs of years."
    return Answer(
        tables={
            contracts.MODEL: pd.DataFrame([summary]),
            contracts.FIT: fit,
            contracts.TRANSITIONS: transition_rows(model),
            contracts.STATES: states,
            contracts.YEARS: years,
            contracts.HOLDOUT: holdout,
            contracts.SERIES: series_rows(history, fit, years, states),
        },
        headlines=_headlines(summary, years.iloc[-1]),
        caveats=(*CAVEATS, pairs),
        charts=(CHART,),
        shown={
            contracts.YEARS: (
                "year",
                "trend_passengers",
                "expected_passengers",
                "likeliest_state",
                "linear_passengers",
            ),
            contracts.HOLDOUT: (
                "year",
                "fitted_through",
                "trend_error_percent",
                "expected_error_percent",
                "linear_error_percent",
            ),
        },
        findings=tuple(findings),
    )


def growth_factor(result: StudyResult, year: int, base_year: int | None = None) -> float:
    """A coming year's expected demand over the base year's, which is the actual where that is known."""
    fit, coming = (result.tables[table].set_index("year") for table in (contracts.FIT, contracts.YEARS))
    known = pd.concat([fit["actual_passengers"], coming["actual_passengers"].dropna()])
    levels = known.combine_first(coming["expected_passengers"])
    base_year = known.index[-1] if base_year is None else base_year
    if year not in coming.index:
        what = f"The forecast covers {coming.index[0]} to {coming.index[-1]}, not {year}."
        raise InputError(
            Problem(what, "Choose one of those years, or raise this.", setting=f"{SETTING}.horizon_years")
        )
    if base_year not in levels.index:
        span = f"{levels.index[0]} to {levels.index[-1]}"
        what = f"The ridership is of {base_year}, and the history and forecast cover {span}."
        raise InputError(Problem(what, "Extend them to that year.", setting=f"{SETTING}.history"))
    return 1.0 if year == base_year else float(coming["expected_passengers"][year] / levels[base_year])


def _years_to_fit(history: pd.Series, settings: DemandForecast) -> pd.Series:
    earliest, last = history.index[FEWEST_YEARS - 1], history.index[-1]
    if settings.fit_through is not None and not earliest <= settings.fit_through <= last:
        mend = f"Choose a year from {earliest} to {last}."
        raise InputError(Problem("The fit cannot end there.", mend, setting=f"{SETTING}.fit_through"))
    fitted = history.loc[: settings.fit_through]
    if settings.lags and settings.lags >= len(fitted):
        what = f"{len(fitted)} years allow at most {len(fitted) - 1} lags."
        raise InputError(Problem(what, "Lower it.", setting=f"{SETTING}.lags"))
    return fitted


def _forecast(fitted: pd.Series, horizon: int, settings: DemandForecast) -> Forecast:
    return forecast(fitted.to_numpy(float), horizon, settings.lags, settings.inner_band, settings.outer_band)


def _backtest(fitted: pd.Series, settings: DemandForecast) -> list[pd.DataFrame]:
    hidden = min(settings.holdout_years, len(fitted) - FEWEST_YEARS)
    seen = fitted.iloc[: len(fitted) - hidden]
    return [year_rows(seen, _forecast(seen, hidden, settings), fitted)] if hidden else []


def _headlines(summary: dict[str, float], last: pd.Series) -> tuple[str, ...]:
    growth = (
        f"The trend is {summary['growth_rate_per_year']:+.2%} a year, and is "
        f"{summary['fit_error_percent']:.1f}% off the history on average."
    )
    level = (
        f"Expected demand in {last['year']:.0f} is {last['expected_passengers']:,.0f} passengers. "
        f"A straight line gives {last['linear_passengers']:,.0f}."
    )
    if not summary["holdout_years"]:
        return growth, level, f"There is no hold-out error: it takes more than {FEWEST_YEARS} years."
    trend, expected, linear = (summary[f"{way}_holdout_error_percent"] for way in METHODS)
    holdout = (
        f"In the held-out years ({summary['holdout_years']}), the mean error is {trend:.1f}% for "
        f"the trend, {expected:.1f}% for the expected demand and {linear:.1f}% for the straight line."
    )
    return growth, level, holdout
