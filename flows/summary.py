"""What a run tells the planner, read back from its release."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from data_contracts.calendar import days_in_year
from data_contracts.results.operable import DAY_PLAN, FLEET_FRONTIER
from data_contracts.results.plans import PLAN_COSTS, SECTION_PLAN
from data_contracts.results.trust import SAVING_INTERVAL, WHOLE_YEAR
from data_contracts.settings.workspace import Settings
from data_contracts.studies.results import STUDIES
from flows.months import Outcome
from railbalance.trust.crowding import fills_trains_for_free
from warehouse.releases.store import Release, Releases

Row = dict[Hashable, Any]
SIDE_BY_SIDE = ("current", "same_budget", "operable", "optimal")
LIMITS = {
    "at_min_frequency": "the minimum frequency",
    "at_max_frequency": "the maximum frequency",
    "at_load_limit": "the load limit",
    "at_turnback_limit": "a turnback's limit",
}


@dataclass(frozen=True, eq=False)
class DayResults:
    line: str
    day_type: str
    days_in_year: int
    settings: Settings
    todays_fleet: int
    """The trains that today's timetable needs on the line's busiest planned day."""
    scenarios: dict[str, Row]
    """The rows of `day_plan`, by scenario."""
    costs: pd.DataFrame
    sections: pd.DataFrame
    frontier: pd.DataFrame

    @property
    def recommended(self) -> str:
        return next(name for name, row in self.scenarios.items() if row["recommended"])

    @property
    def plan(self) -> Row:
        return self.scenarios[self.recommended]

    @property
    def today(self) -> Row:
        return self.scenarios["current"]

    @property
    def shown(self) -> list[str]:
        """The scenarios that have a plan."""
        return [name for name in SIDE_BY_SIDE if pd.notna(self.scenarios.get(name, {}).get("total_cost"))]

    @property
    def periods(self) -> pd.DataFrame:
        """The recommended plan's rows of `plan_costs`."""
        return self.costs[self.costs["scenario"] == self.recommended]

    @property
    def periods_on_a_limit(self) -> int:
        return int(self.periods[list(LIMITS)].any(axis=1).sum())

    @property
    def saving(self) -> float:
        return float(self.today["total_cost"] - self.plan["total_cost"])

    @property
    def saving_share(self) -> float:
        return self.saving / self.today["total_cost"] if self.today["total_cost"] else 0.0


def days_of(release: Release, settings: Settings) -> list[DayResults]:
    if DAY_PLAN.name not in release.manifest.tables:
        return []
    year = days_in_year(release.manifest.month, settings.holidays)
    details = [release.table(each.name) for each in (PLAN_COSTS, SECTION_PLAN, FLEET_FRONTIER)]
    days = release.table(DAY_PLAN.name)
    todays_fleets = days[days["scenario"] == "current"].groupby("line")["trains_needed"].max()
    return [
        DayResults(
            str(line),
            str(day_type),
            year[str(day_type)],
            settings,
            int(todays_fleets[str(line)]),
            {row["scenario"]: row for row in rows.to_dict("records")},
            *(each[(each["line"] == line) & (each["day_type"] == day_type)] for each in details),
        )
        for (line, day_type), rows in days.groupby(["line", "day_type"], sort=False)
    ]


REPORT = "report.html"


def summary_of(releases: Releases, outcome: Outcome, settings: Settings) -> str:
    release = releases.open(outcome.month, outcome.release)
    quality = release.table("data_quality")
    if outcome.rolled_back:
        settings = Settings.model_validate(release.manifest.settings)
    heading = [f"{settings.name}, {outcome.month}"]
    if settings.synthetic:
        heading.append("SYNTHETIC DATA: these figures describe no real service.")
    tables = release.manifest.tables
    parts = [
        heading,
        *_plans(days_of(release, settings)),
        year_lines(release.table(SAVING_INTERVAL.name), settings.currency)
        if SAVING_INTERVAL.name in tables
        else [],
        study_lines(release.table(STUDIES.name)) if STUDIES.name in tables else [],
        brief_accounting_lines(quality),
        warning_lines(quality),
        [
            f"{outcome.sentence}: {release.location}",
            *([f"The report: {release.location}/{REPORT}"] if REPORT in release.manifest.files else []),
            f"For dashboards: {releases.current_location}",
        ],
    ]
    return "\n" + "\n\n".join("\n".join(lines) for lines in parts if lines)


def _plans(days: Sequence[DayResults]) -> list[list[str]]:
    """The day with the most passengers in full, and a row for each of the others."""
    if not days:
        return []
    busiest = max(days, key=lambda day: day.periods["passengers"].sum())
    return [day_lines(busiest), overview_lines([day for day in days if day is not busiest])]


TITLES = {"current": "today"}


def day_lines(day: DayResults) -> list[str]:
    estimated = " (demand is estimated)" if day.costs["demand_estimated"].any() else ""
    sentences = [
        *_recommendation(day),
        *_fleet(day),
        *_sections(day),
        _limits(day),
        *cautions(day),
        *_today(day),
    ]
    return [
        f"{day.line}, one {day.day_type}{estimated}",
        *aligned(_comparison(day)),
        *(f"  {s}" for s in sentences),
    ]


def _comparison(day: DayResults) -> list[list[str]]:
    by_scenario, currency = day.costs.groupby("scenario"), day.settings.currency
    sums = by_scenario.sum(numeric_only=True).loc[day.shown]
    least, most = by_scenario["least_trains_per_hour"].min(), by_scenario["most_trains_per_hour"].max()
    figures = {
        "Trains needed": pd.Series([day.scenarios[name]["trains_needed"] for name in day.shown]),
        "Train-km": sums["train_km"],
        f"Waiting, {currency}": sums["waiting_cost"] + sums["left_behind_cost"],
        f"Crowding, {currency}": sums["crowding_cost"],
        f"Delay, {currency}": sums["incident_delay_cost"] + sums["knock_on_delay_cost"],
        f"Operating, {currency}": sums["operating_cost"],
        f"Time on board, {currency}": sums["scheduled_cost"],
        f"Total, {currency}": sums["total_cost"],
    }
    return [
        ["", *(TITLES.get(name, name) for name in day.shown)],
        ["Frequency, trains/h", *(f"{least[name]:.3g} to {most[name]:.3g}" for name in day.shown)],
        *(
            [label, *(f"{value:,.0f}" for value in values)]
            for label, values in figures.items()
            if values.any()
        ),
        ["Fullest train", *(f"{load:.0%}" for load in by_scenario["peak_load_factor"].max()[day.shown])],
    ]


def _recommendation(day: DayResults) -> Iterator[str]:
    yield (
        f"Recommended: the {day.recommended} plan {'saves' if day.saving >= 0 else 'costs a further'} "
        f"{abs(day.saving):,.0f} {day.settings.currency} a day ({abs(day.saving_share):.1%}), or "
        f"{abs(day.saving) * day.days_in_year:,.0f} over a year's {day.days_in_year} such days."
    )
    for_passengers = day.today["passenger_cost"] - day.plan["passenger_cost"]
    changes = [
        f"{name} {'falls' if fall >= 0 else 'rises'} by {abs(fall):,.0f}"
        for name, fall in (
            ("operating cost", day.saving - for_passengers),
            ("passengers' time", for_passengers),
        )
    ]
    yield f"The {changes[0]} a day, and the cost of {changes[1]}."
    if day.recommended != "optimal":
        yield "The optimal plan takes each hour and direction alone, so it may not be operable."


def _fleet(day: DayResults) -> Iterator[str]:
    fleet = day.settings.lines[day.line].fleet
    worth = day.frontier.set_index("fleet")["next_train_saving_per_year"]
    if fleet is not None and worth.get(fleet, 0) > 0:
        yield (
            f"The fleet of {fleet} holds the operable plan back: one more train would save "
            f"{worth[fleet]:,.0f} {day.settings.currency} a year on such days, before the cost of owning it."
        )
    elif day.plan["trains_needed"] == fleet:
        yield f"The plan needs the whole fleet of {fleet}."


def _sections(day: DayResults) -> Iterator[str]:
    plans = day.sections[day.sections["scenario"] == day.recommended]
    fullest = plans.nlargest(1, "load_factor").iloc[0]
    tightest = plans.sort_values(["utilisation", "passengers"], kind="stable").iloc[-1]
    yield f"Fullest train: {_place(fullest)}, with {fullest['load_factor']:.0%} of its places taken."
    yield (
        f"Bottleneck: {_place(tightest)}, at {tightest['utilisation']:.0%} of a capacity of "
        f"{tightest['capacity']:.1f} trains an hour."
    )


def _limits(day: DayResults) -> str:
    periods = day.periods
    if not day.periods_on_a_limit:
        return f"None of its {len(periods)} periods sits on a frequency, load or turnback limit."
    counts = [f"{periods[flag].sum()} at {limit}" for flag, limit in LIMITS.items() if periods[flag].any()]
    return (
        f"{day.periods_on_a_limit} of its {len(periods)} periods sit on a limit ({', '.join(counts)}). "
        "There the limit sets the plan, not the balance of costs."
    )


def _today(day: DayResults) -> Iterator[str]:
    scenario = "optimal" if day.recommended == "optimal" else "operable"
    if pd.notna(implied := day.scenarios[scenario]["implied_cost_per_train_km"]) and day.settings.costs:
        yield (
            f"Today's amount of service would be right if a train-km cost {implied:,.2f} "
            f"{day.settings.currency}. The settings say {day.settings.costs.per_train_km:,.2f}."
        )
    if day.today["drift_trains"] >= 1:
        yield (
            f"By clock hour, today's arrivals and departures at {day.today['drift_station']} drift apart "
            f"by up to {day.today['drift_trains']:.0f} trains: a guide to `stabling`."
        )


def _place(section: pd.Series) -> str:
    return "{from_station} to {to_station}, {hour:02d}:00 {direction}".format_map(section)


def overview_lines(days: Sequence[DayResults]) -> list[str]:
    """One row for each day. A caution that several share stands once."""
    if not days:
        return []
    header = ["", "plan", "trains", "train-km", "fullest", "on a limit", "saving a day"]
    names_by_caution: dict[str, list[str]] = {}
    for day in days:
        estimated = ["Demand is estimated."] if day.costs["demand_estimated"].any() else []
        for caution in (*estimated, *cautions(day)):
            names_by_caution.setdefault(caution, []).append(f"{day.line} {day.day_type}")
    return [
        f"Other days: today > the recommended plan, in {days[0].settings.currency}",
        *aligned([header, *map(_row, days)], text_columns=2),
        *(f"  {', '.join(names)}: {caution}" for caution, names in names_by_caution.items()),
    ]


def year_lines(intervals: pd.DataFrame, currency: str) -> list[str]:
    """From `saving_interval`. Each interval keeps its note."""
    years = intervals[intervals["scope"] == WHOLE_YEAR]
    lines = ["The recommended plans' saving in a year"] if len(years) else []
    for note, rows in years.groupby("note", sort=False):
        for row in rows.to_dict("records"):
            interval = ""
            if pd.notna(row["yearly_saving_low"]):
                interval = (
                    f" (90% interval {row['yearly_saving_low']:,.0f} to {row['yearly_saving_high']:,.0f})"
                )
            lines.append(
                f"  {row['line']}: {row['yearly_saving']:,.0f} {currency} over {row['days']} days{interval}"
            )
        lines.append(f"  {note}")
    return lines


def _row(day: DayResults) -> list[str]:
    return [
        f"{day.line} {day.day_type}",
        day.recommended,
        *(f"{day.today[column]:,.0f} > {day.plan[column]:,.0f}" for column in ("trains_needed", "train_km")),
        f"{day.periods['peak_load_factor'].max():.0%}",
        f"{day.periods_on_a_limit} of {len(day.periods)}",
        f"{day.saving:,.0f} ({day.saving_share:.1%})",
    ]


def cautions(day: DayResults) -> Iterator[str]:
    name, plan = day.recommended, day.plan
    if name != day.settings.recommended and day.settings.operable.enabled:
        yield f"There is no {day.settings.recommended} plan, so the {name} plan stands in: see the warnings."
    if name == "optimal":
        yield "The plan takes each hour and direction alone: it may strand trains or exceed the fleet."
    yield from _fleet_cautions(day)
    if not plan["proven"]:
        yield f"The solver stopped at its time limit: a plan up to {plan['gap']:.3%} cheaper may exist."
    if plan["settled"] is False:
        yield f"It had not settled after {plan['rounds']:.0f} rounds with its own service in the later hours."
    if count := day.periods["leaves_passengers_behind"].sum():
        yield f"In {count} of its periods it leaves passengers behind."
    if day.costs.loc[day.costs["scenario"] == "current", "leaves_passengers_behind"].any():
        yield (
            "Today's trains have too few places for their passengers, and the saving counts those as left "
            "behind. If they are not, correct the places or timetable.csv."
        )
    fullest = day.costs.groupby("scenario")["peak_load_factor"].max()
    if fills_trains_for_free(day.settings.costs, fullest["current"], fullest[name]):
        yield "Its trains are fuller than today's, and a crush is priced like a seat: see crowding_weight."
    overrun = set(day.costs.loc[day.costs["above_max_capacity"], "scenario"])
    if names := [text for each, text in (("current", "today"), (name, "in the plan")) if each in overrun]:
        when = " and ".join(names)
        yield f"Trains exceed maximum capacity {when}. Delay there is a penalty: distrust the saving."


def _fleet_cautions(day: DayResults) -> Iterator[str]:
    fleet = day.settings.lines[day.line].fleet
    if fleet is None:
        if day.plan["trains_needed"] > day.todays_fleet:
            yield "It needs more trains than today, and owning them is not priced. Set `fleet` to cap them."
        return
    if day.plan["trains_needed"] > fleet:
        yield f"It needs more than the fleet of {fleet}."
    if day.today["trains_needed"] > fleet:
        yield f"Today's timetable needs more than the fleet of {fleet}: check `fleet` and `turnback_min`."


def accounting_lines(quality: pd.DataFrame) -> list[str]:
    lines = []
    for name, rows, reasons in _inputs(quality):
        lines.append(f"{name.capitalize()}: {rows:,} rows read")
        for row in reasons.to_dict("records"):
            passengers = "" if pd.isna(row["passengers"]) else f"{row['passengers']:>16,.2f} passengers"
            lines.append(f"  {row['check_name']:<28}{int(row['rows']):>12,} rows{passengers}")
    return lines


def brief_accounting_lines(quality: pd.DataFrame) -> list[str]:
    lines = []
    for name, rows, reasons in _inputs(quality):
        counted = reasons[reasons["rows"] > 0]
        parts = [f"{int(count):,} {reason}" for reason, count in counted[["check_name", "rows"]].to_numpy()]
        lines += [f"{name.capitalize()}: {rows:,} rows read = {' + '.join(parts)}"] if rows else []
    return lines


def warning_lines(quality: pd.DataFrame) -> list[str]:
    warnings = quality[quality["kind"] == "warning"]
    return [
        f"Warning{'' if pd.isna(line) else f' ({line})'}: {message}"
        for line, message in zip(warnings["line"], warnings["message"], strict=True)
    ]


def study_lines(studies: pd.DataFrame) -> list[str]:
    """The first sentence of each answer. The report has the rest, and what each answer rests on."""
    lines = ["Studies (the report has their caveats)"] if len(studies) else []
    for row in studies.fillna("").to_dict("records"):
        text = row["answer"] if row["status"] == "ok" else f"FAILED. {row['cause']}"
        lines.append(f"  {row['study']}: " + text.partition("\n")[0])
    return lines


def _inputs(quality: pd.DataFrame) -> list[tuple[str, int, pd.DataFrame]]:
    read, reasons = (quality[quality["kind"] == kind] for kind in ("rows_read", "row_accounting"))
    return [
        (name, int(rows), reasons[reasons["table_name"] == name])
        for name, rows in zip(read["table_name"], read["rows"], strict=True)
    ]


GUTTER = "   "


def aligned(rows: Sequence[Sequence[str]], text_columns: int = 1) -> list[str]:
    """The first columns are set to the left, and the figures to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  "
        + GUTTER.join(
            cell.ljust(width) if column < text_columns else cell.rjust(width)
            for column, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        for row in rows
    ]
