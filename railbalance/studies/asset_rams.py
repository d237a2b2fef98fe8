"""Failure rate, repair time, availability and importance of the components of a series system."""

from calendar import monthrange
from collections.abc import Iterator

import numpy as np
import pandas as pd

from data_contracts.errors import Finding, InputError, Problem, refuse, suggest
from data_contracts.studies import asset_rams as contracts
from data_contracts.studies.asset_rams import AssetRams, FromIncidents
from data_contracts.studies.results import Answer, Chart, IncidentLog, StudyInputs
from railbalance.studies.counting import dense_ranks, one_spelling, poisson_interval

DAYS_PER_YEAR = 365
HOURS_PER_YEAR = 8760


def measures(
    totals: pd.DataFrame, exposure: float, mission_years: float, deadline_hours: float
) -> pd.DataFrame:
    """Each row's rates and times, from its `failures` and `total_repair_hours`. Undefined ones are NaN."""
    failures, hours = totals["failures"], totals["total_repair_hours"]
    rate = failures / exposure
    repair_hours = hours / failures.where(failures > 0)
    unavailability = hours / exposure / HOURS_PER_YEAR
    low, high = poisson_interval(failures)
    return totals.assign(
        exposure_years=exposure,
        failure_rate_per_year=rate,
        failure_rate_low_per_year=low / exposure,
        failure_rate_high_per_year=high / exposure,
        mtbf_years=1 / rate.where(rate > 0),
        mean_repair_hours=repair_hours,
        repair_rate_per_hour=1 / repair_hours.where(repair_hours > 0),
        unavailability=unavailability,
        availability=(1 - unavailability).where(unavailability <= 1),
        reliability=np.exp(-rate * mission_years),
        maintainability=-np.expm1(-deadline_hours / repair_hours),
    )


def ranked(parts: pd.DataFrame, mission_years: float) -> pd.DataFrame:
    """The measures of all a system's parts, with each one's Birnbaum importance and share of downtime."""
    failures, hours = parts["failures"], parts["total_repair_hours"]
    exponent = (failures.sum() - failures) / parts["exposure_years"]
    return parts.assign(
        failure_share=failures / failures.sum(),
        downtime_share=hours / hours.sum(),
        birnbaum_exponent_per_year=exponent,
        birnbaum_importance=np.exp(-exponent * mission_years),
        # By failures, which is the same order: the importance itself can underflow to 0.
        importance_rank=dense_ranks(failures),
        downtime_rank=dense_ranks(hours),
    ).sort_values(["importance_rank", "downtime_rank"], kind="stable")


NO_SUBSYSTEM = "all"
INCIDENT_SETTING = "studies.asset-rams.incident_log"


def records(settings: AssetRams, inputs: StudyInputs) -> tuple[pd.DataFrame, float]:
    """Rows of component, subsystem, failures and hours, and the years that they cover."""
    if settings.incident_log:
        return _from_incidents(settings.incident_log, inputs.incident_log)
    if settings.failure_log:
        log = inputs.table(settings.failure_log, contracts.FAILURE_LOG)
        rows = log.assign(
            component=one_spelling(log["component"]),
            subsystem=one_spelling(log["subsystem"].fillna(NO_SUBSYSTEM)),
            failures=1,
            total_repair_hours=log["repair_hours"],
        )
        return rows, settings.years or 0
    file = settings.components or ""
    rows = inputs.table(file, contracts.COMPONENTS)
    odd = rows.query("failures == 0 and total_repair_hours > 0")["source_row"]
    what, mend = "There are repair hours but no failure.", "Correct one of the two."
    refuse([Problem(what, mend, file, row=row, column="total_repair_hours") for row in odd])
    return rows.assign(subsystem=one_spelling(rows["subsystem"].fillna(NO_SUBSYSTEM))), settings.years or 0


def _from_incidents(choice: FromIncidents, log: IncidentLog | None) -> tuple[pd.DataFrame, float]:
    if log is None or not log.months:
        what, mend = (
            "There is no incident log to read.",
            "Add a line and its incidents, or give `components`.",
        )
        raise InputError(Problem(what, mend, setting=INCIDENT_SETTING))
    refuse(
        [
            Problem(
                f"No incidents are read for '{line}'.",
                f"Use: {', '.join(log.lines)}.",
                setting=f"{INCIDENT_SETTING}.lines",
            )
            for line in choice.lines
            if line not in log.lines
        ]
    )
    for line in [] if choice.lines else sorted(set(log.lines) - set(log.incidents["line"])):
        what = f"The log has no incident of '{line}', whose km would dilute the rates."
        mend = "List the lines that the km or units are of."
        raise InputError(Problem(what, mend, setting=f"{INCIDENT_SETTING}.lines"))
    incidents = log.incidents[log.incidents["line"].isin(choice.lines or log.lines)]
    rows = pd.DataFrame(
        {
            "component": incidents["cause"],
            "subsystem": NO_SUBSYSTEM,
            "failures": 1,
            "total_repair_hours": incidents["duration_min"] / 60,
        }
    )
    if choice.subsystems:
        rows = _chosen_causes(rows, choice)
    if rows.empty:
        raise InputError(
            Problem("The log has no incident of these lines.", "Check them.", setting=INCIDENT_SETTING)
        )
    days = sum(monthrange(int(month[:4]), int(month[5:]))[1] for month in log.months)
    return rows.sort_values("component", kind="stable"), days / DAYS_PER_YEAR


def _chosen_causes(rows: pd.DataFrame, choice: FromIncidents) -> pd.DataFrame:
    """A listed cause with no incident is a component that has not failed, unless it is a slip of case."""
    seen = set(rows["component"])
    subsystem_of: dict[str, str] = {}
    for subsystem, causes in choice.subsystems.items():
        setting = f"{INCIDENT_SETTING}.subsystems.{subsystem}"
        for cause in causes:
            if cause in subsystem_of:
                raise InputError(Problem(f"'{cause}' is listed twice.", "Keep one.", setting=setting))
            if cause not in seen and (near := suggest(cause, sorted(seen), closeness=1)):
                raise InputError(Problem(f"The log does not write '{cause}' so.", near, setting=setting))
            subsystem_of[cause] = subsystem
    if not seen & set(subsystem_of):
        mend = f"The log's commonest are: {', '.join(rows['component'].value_counts().index[:8])}."
        raise InputError(
            Problem("No incident has any of these causes.", mend, setting=f"{INCIDENT_SETTING}.subsystems")
        )
    listed = pd.DataFrame({"component": list(subsystem_of), "failures": 0, "total_repair_hours": 0.0})
    chosen = pd.concat([listed, rows[rows["component"].isin(subsystem_of)]], ignore_index=True)
    return chosen.assign(subsystem=chosen["component"].map(subsystem_of))


TOTALS = ["failures", "total_repair_hours"]


def run(settings: AssetRams, inputs: StudyInputs) -> Answer:
    rows, years = records(settings, inputs)
    size = settings.units or (settings.track_km or settings.route_km or 0) / 100
    basis = "unit" if settings.units else "100 track km" if settings.track_km else "100 route km"
    extent = f"{size:,g} units" if settings.units else f"{100 * size:,g} km"
    rows = rows.assign(exposure_basis=basis)

    def level(*keys: str) -> pd.DataFrame:
        totals = rows.groupby(["exposure_basis", *keys], as_index=False, sort=False)[TOTALS].sum()
        return measures(totals, size * years, settings.mission_years, settings.repair_deadline_hours)

    system = level()
    components = ranked(level("subsystem", "component"), settings.mission_years)
    rate_title = f"Failures a year per {basis}"
    shown = (
        "component",
        "subsystem",
        "failures",
        "failure_rate_per_year",
        "mean_repair_hours",
        "downtime_share",
    )
    return Answer(
        tables={
            contracts.SYSTEM: system,
            contracts.BY_SUBSYSTEM: ranked(level("subsystem"), settings.mission_years),
            contracts.BY_COMPONENT: components,
            contracts.CURVES: _curves(system.iloc[0], settings),
        },
        headlines=_headlines(system.iloc[0], components, extent, years),
        caveats=_caveats(settings, basis, years),
        charts=(
            Chart(
                "bar",
                "Failure rate by component",
                contracts.BY_COMPONENT,
                "component",
                "failure_rate_per_year",
                "Component",
                rate_title,
                "subsystem" if components["component"].duplicated().any() else "",
            ),
            Chart(
                "line",
                f"Reliability per {basis}",
                contracts.CURVES,
                "mission_days",
                "reliability",
                "Time in service (days)",
                "Chance of no failure",
            ),
        ),
        shown={contracts.BY_COMPONENT: (*shown, "importance_rank")},
        findings=tuple(_findings(system.iloc[0], components, settings)),
    )


def _curves(system: pd.Series, settings: AssetRams) -> pd.DataFrame:
    """Each to four times its mean."""
    steps = np.linspace(0, 4, 41)
    failed = system["failures"] > 0
    years = steps * (system["mtbf_years"] if failed else settings.mission_years)
    mean_hours = system["mean_repair_hours"]
    return pd.DataFrame(
        {
            "exposure_basis": system["exposure_basis"],
            "mission_days": years * DAYS_PER_YEAR,
            "reliability": np.exp(-system["failure_rate_per_year"] * years),
            "repair_hours": steps * (mean_hours if mean_hours > 0 else settings.repair_deadline_hours),
            "maintainability": -np.expm1(-steps) if mean_hours > 0 else 1.0 if failed else np.nan,
        }
    )


def _headlines(system: pd.Series, components: pd.DataFrame, extent: str, years: float) -> tuple[str, ...]:
    basis = system["exposure_basis"]
    if not system["failures"]:
        return (
            f"No failure is recorded: the rate is below {system['failure_rate_high_per_year']:.3g} "
            f"a year per {basis}.",
        )
    first, slowest = components.iloc[0], components.sort_values("downtime_rank", kind="stable").iloc[0]
    lines = [
        f"Per {basis}, the system fails {_figure(system['failure_rate_per_year'])} times a year, "
        f"or once in {_figure(system['mtbf_years'] * DAYS_PER_YEAR)} days. "
        f"Over all {extent}, that is {_figure(system['failures'] / years)} a year.",
        f"A repair takes {_figure(system['mean_repair_hours'])} hours on average, "
        f"so the unavailability is {system['unavailability']:.4%} per {basis}.",
        f"{first['component']} ranks first, with {first['failure_share']:.1%} of the failures.",
    ]
    if slowest["total_repair_hours"] > 0:
        lines.append(f"{slowest['component']} has the most downtime: {slowest['downtime_share']:.1%}.")
    return tuple(lines)


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"


def _caveats(settings: AssetRams, basis: str, years: float) -> tuple[str, ...]:
    caveats = [
        f"Every rate and probability is per {basis}, from {years:.4g} years of records. The exposure is an "
        "input, and the rates are only as right as it is.",
        "Failures are taken as independent and at a constant rate, and any one stops the system. Importance "
        "then only follows the failure rate, so read it beside the share of downtime.",
    ]
    if settings.incident_log:
        caveats.append(
            "The incident log holds only failures that delayed trains, and their delay stands in for the "
            "repair time. Both understate the truth."
        )
    return tuple(caveats)


def _findings(system: pd.Series, components: pd.DataFrame, settings: AssetRams) -> Iterator[Finding]:
    if system["unavailability"] > 1:
        message = (
            f"The repair hours per {system['exposure_basis']} exceed the hours observed, so there is no "
            "availability. Check the exposure, and that the times are in hours."
        )
        yield Finding("repair_hours_exceed_exposure", contracts.SYSTEM.name, message)
    if settings.incident_log and (unseen := ", ".join(components["component"][components["failures"] == 0])):
        message = f"No incident has these causes, so they count as never failing: {unseen}."
        yield Finding("cause_not_in_the_log", contracts.BY_COMPONENT.name, message)
