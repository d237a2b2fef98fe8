"""A line's incident classes, from its log or from a class table."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from data_contracts.errors import Finding
from railbalance.arrays import Bools, Floats, Ints
from railbalance.reliability.exposure import Exposure
from railbalance.reliability.rates import (
    LEAST_GAPS,
    SIGNIFICANCE,
    exponential_gap_test,
    poisson_interval,
    probability_plot_rate,
)
from railbalance.reliability.severity import severity_levels

NO_INCIDENTS = "(no incidents)"
NO_LOG = "(no incident log)"
EVEN_SHARE = 0.5
# Some incidents happen at night on any line. More than this suggests that the timetable is incomplete.
SHARE_OUTSIDE_SERVICE, LEAST_OUTSIDE_SERVICE = 0.15, 5

Days = NDArray[np.datetime64]


@dataclass(frozen=True, eq=False)
class IncidentClass:
    """One cause at one severity level. The arrays have an entry for each of its incidents."""

    cause: str
    rate_per_train_hour: float
    durations_min: Floats
    share_at_stations: Floats
    days: Days | None = None
    """Their calendar days. A class table has none."""


@dataclass(frozen=True, eq=False)
class Reliability:
    classes: tuple[IncidentClass, ...]
    table: pd.DataFrame
    """The line's rows of `incident_classes`."""
    findings: tuple[Finding, ...] = ()
    locations: pd.DataFrame | None = None
    """The line's rows of `location_effects`. A class table has none."""
    hour_factors: Floats | None = None
    """Each hour's rate against the line's, by day type and hour. A class table has none."""


def reliability_from_log(line: str, incidents: pd.DataFrame, exposure: Exposure) -> Reliability:
    """Classes by cause and severity. With no incident, one row gives the rate's upper bound."""
    if incidents.empty:
        return _without_incidents(line, exposure)
    known = incidents.loc[incidents["place"] != "unknown", "place"]
    unknown_share = (known == "station").mean() if len(known) else EVEN_SHARE
    shares = {"station": 1.0, "between": 0.0, "unknown": unknown_share}
    at_station = np.array([shares[place] for place in incidents["place"]], float)
    durations_min, days = incidents["duration_min"].to_numpy(float), calendar_days(incidents)
    train_hours = exposure.train_hours_until(incidents["occurred_at"])
    classes, rows = [], []
    for cause, level, members in _members_of_classes(incidents):
        rate = len(members) / exposure.train_hours
        classes.append(IncidentClass(cause, rate, durations_min[members], at_station[members], days[members]))
        rows.append(
            {"cause": cause, "severity_level": level, "share_at_stations": at_station[members].mean()}
            | _rate_columns(durations_min[members], exposure)
            | _gap_columns(np.diff(np.sort(train_hours[members])))
        )
    table = pd.DataFrame(rows).assign(line=line, source="log")
    findings = (
        *_exposure_findings(line, exposure.has_trains_at(incidents["occurred_at"])),
        *_findings(line, table, places_known=len(known) > 0),
    )
    return Reliability(tuple(classes), table, findings)


def calendar_days(incidents: pd.DataFrame) -> Days:
    return np.asarray(incidents["occurred_at"].to_numpy(), "datetime64[D]")


def _members_of_classes(incidents: pd.DataFrame) -> Iterator[tuple[str, int, Ints]]:
    """Each cause and severity level, with the positions of its incidents."""
    durations_min = incidents["duration_min"].to_numpy(float)
    numbers, causes = pd.factorize(incidents["cause"], sort=True)
    for number, cause in enumerate(causes):
        of_cause = np.flatnonzero(numbers == number)
        levels = severity_levels(durations_min[of_cause])
        for level in np.unique(levels).tolist():
            yield str(cause), level, of_cause[levels == level]


def reliability_from_table(line: str, given: pd.DataFrame) -> Reliability:
    """Each given class as one incident of its mean duration."""
    classes = tuple(
        IncidentClass(
            row["cause"],
            row["rate_per_train_hour"],
            np.array([row["mean_duration_min"]]),
            np.array([row["share_at_stations"]]),
        )
        for row in given.to_dict("records")
    )
    total_duration_min = given["incidents"] * given["mean_duration_min"]
    return Reliability(
        classes, given.assign(line=line, source="given", total_duration_min=total_duration_min)
    )


def reliability_without_log(line: str) -> Reliability:
    """Return no classes, and one row that says why. With no exposure, the rate has no interval."""
    row = {"line": line, "cause": NO_LOG, "severity_level": 1, "source": "log", "rate_per_train_hour": 0.0}
    durations = {"incidents": 0, "total_duration_min": 0.0, "mean_duration_min": np.nan}
    return Reliability((), pd.DataFrame([row | durations]))


def _without_incidents(line: str, exposure: Exposure) -> Reliability:
    row = _rate_columns(np.empty(0), exposure)
    message = (
        f"No incident in {exposure.train_hours:,.0f} train-hours, so incident delay counts as 0. The true "
        f"rate may be as high as {row['rate_high_per_train_hour']:.3g} per train-hour (95% upper bound)."
    )
    table = pd.DataFrame([row]).assign(line=line, source="log", cause=NO_INCIDENTS, severity_level=1)
    return Reliability((), table, (Finding("no_incidents", "incident_classes", message, line),))


def _rate_columns(durations_min: Floats, exposure: Exposure) -> dict[str, float]:
    count = len(durations_min)
    low, high = poisson_interval(count, exposure.train_hours)
    return {
        "incidents": count,
        "total_duration_min": durations_min.sum(),
        "mean_duration_min": durations_min.mean() if count else np.nan,
        "exposure_train_hours": exposure.train_hours,
        "rate_per_train_hour": count / exposure.train_hours,
        "rate_low_per_train_hour": low,
        "rate_high_per_train_hour": high,
    }


def _gap_columns(gaps_train_hours: Floats) -> dict[str, float | bool]:
    if len(gaps_train_hours) < LEAST_GAPS or not gaps_train_hours.any():
        return {}
    test = exponential_gap_test(gaps_train_hours)
    return {
        "plot_rate_per_train_hour": probability_plot_rate(gaps_train_hours),
        "ks_statistic": test.statistic,
        "ks_critical": test.critical,
        "ks_above_critical": test.statistic > test.critical,
        "ks_p_value": test.p_value,
    }


def _exposure_findings(line: str, in_service: Bools) -> Iterator[Finding]:
    """A timetable of the peak alone, or of weekdays, still bears the whole log's incidents."""
    outside = np.count_nonzero(~in_service)
    if outside >= LEAST_OUTSIDE_SERVICE and outside > SHARE_OUTSIDE_SERVICE * len(in_service):
        message = (
            f"{outside:,} of {len(in_service):,} incidents happened when timetable.csv runs no train. They "
            "count, but those hours add no exposure, so the rates are too high if trains did run. "
            "Give the timetable of every day and hour."
        )
        yield Finding("incidents_outside_timetable", "incident_classes", message, line)


def _findings(line: str, table: pd.DataFrame, places_known: bool) -> Iterator[Finding]:
    if not places_known:
        message = "No incident is at a known place, so half are assumed to be at stations."
        yield Finding("no_known_places", "incident_classes", message, line)
    tested = table.dropna(subset="ks_p_value") if "ks_p_value" in table else table.iloc[:0]
    if len(tested) and len(rejected := tested[tested["ks_p_value"] < SIGNIFICANCE]):
        largest = ", ".join(rejected.nlargest(3, "incidents")["cause"].unique())
        message = (
            f"In {len(rejected)} of {len(tested)} incident classes tested (largest: {largest}) incidents do "
            "not come at a steady rate, so the intervals may be too narrow. Chance alone fails 1 in 20."
        )
        yield Finding("unsteady_rate", "incident_classes", message, line)
