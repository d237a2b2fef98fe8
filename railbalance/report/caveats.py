"""How sure one line's saving is, in sentences. The gravest comes first."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from data_contracts.calendar import days_in_year
from data_contracts.results.operable import DAY_PLAN
from railbalance.plan.costs import prices_of
from railbalance.report.view import Day, ReportInputs, records, where
from railbalance.report.wording import SCENARIO_NAMES, day_names, listed, money, number, percent
from railbalance.trust.crowding import fills_trains_for_free

IMPLIED_COST = "implied_cost_per_train_km"
LIMITS = {
    "at_min_frequency": "minimum frequency",
    "at_max_frequency": "maximum frequency",
    "at_load_limit": "load limit",
    "at_turnback_limit": "turnback limit",
}


def doubts_of(inputs: ReportInputs, days: Sequence[Day], intervals: Sequence[Mapping[str, Any]]) -> list[str]:
    today, plan = pd.concat(day.today for day in days), pd.concat(day.plan for day in days)
    return [
        *_shortfalls(today, plan),
        *_left_behind_today(inputs, days),
        *_free_crowding(inputs, today, plan),
        *(text for day in days for text in _solve(inputs, day)),
        *_interval(intervals, inputs.settings.currency),
        *_turning_price(inputs, days),
        *_later_hours(inputs, days),
        *_limits(plan),
    ]


def overruns(days: Sequence[Day]) -> Iterator[str]:
    """These can make the saving meaningless, so they stand beside it."""
    plans = {"Today's timetable": [day.today for day in days], "The plan": [day.plan for day in days]}
    for name, costs in plans.items():
        if share := pd.concat(costs)["above_max_capacity"].mean():
            yield (
                f"{name} has more trains than the track can take in {percent(share)} of the hours. Delay "
                "there is a penalty and not a forecast, so check the capacities."
            )


def _shortfalls(today: pd.DataFrame, plan: pd.DataFrame) -> Iterator[str]:
    if share := plan["leaves_passengers_behind"].mean():
        yield (
            f"The plan leaves passengers on the platform in {percent(share)} of the hours "
            f"(today: {percent(today['leaves_passengers_behind'].mean())})."
        )
    if share := plan["passengers"].eq(0).mean():
        yield (
            f"The ridership has nobody in {percent(share)} of the hours. If that is a gap in the data, "
            "what the plan saves there is not real."
        )
    if share := plan["demand_estimated"].mean():
        yield f"Trips are estimated, not counted, in {percent(share)} of the hours."


def _left_behind_today(inputs: ReportInputs, days: Sequence[Day]) -> Iterator[str]:
    """Too low a `train_capacity` makes a large saving out of passengers who did in fact board."""
    counts = days_in_year(inputs.release.month, inputs.settings.holidays)
    gain = sum(day.saving("left_behind_cost") * counts[day.day_type] for day in days)
    if gain >= 1:
        yield (
            "Today's trains have too few places for their passengers, and the plan gains "
            f"{money(gain, inputs.settings.currency)} a year by leaving fewer behind. If they do all board "
            "today, correct the places or the timetable."
        )


def _free_crowding(inputs: ReportInputs, today: pd.DataFrame, plan: pd.DataFrame) -> Iterator[str]:
    before, after = today["peak_load_factor"].max(), plan["peak_load_factor"].max()
    if fills_trains_for_free(inputs.settings.costs, before, after):
        yield (
            f"The fullest train goes from {before:.0%} to {after:.0%} of its places, and the saving puts no "
            "price on that. Set `costs.crowding_weight` to price it, or `costs.max_load_factor` to cap it."
        )


def _solve(inputs: ReportInputs, day: Day) -> Iterator[str]:
    rows = where(inputs.release[DAY_PLAN], line=day.line, day_type=day.day_type)
    when, wanted = day_names([day.day_type]), inputs.settings.recommended
    if day.scenario != wanted and len(where(rows, scenario=wanted, status="no_plan")):
        yield (
            f"On {when} no plan meets the rules of “{SCENARIO_NAMES[wanted]}”, so "
            f"“{SCENARIO_NAMES[day.scenario]}” stands in for it."
        )
    if day.scenario == "optimal":
        yield f"On {when} each hour and direction is planned alone, with no check that the trains can do it."
    for row in records(where(rows, scenario=day.scenario, status="time_limit")):
        gap = "" if row["gap"] is None else f" A plan could be up to {percent(row['gap'])} cheaper."
        yield f"On {when} the solver ran out of time.{gap}"


def _interval(intervals: Sequence[Mapping[str, Any]], currency: str) -> Iterator[str]:
    if not intervals:
        yield "No interval was computed for the saving."
    for row in intervals:
        if row["share_positive"] is not None:
            saving = round(row["share_positive"] * row["draws"])
            yield f"The plan saves something in {saving:,} of {row['draws']:,} resamples. {row['note']}"
        else:
            yield row["note"]
        fewer, more = (money(row[f"yearly_saving_{word}_passengers"], currency) for word in ("fewer", "more"))
        yield f"With 10% fewer passengers the same plan saves {fewer} a year, and with 10% more, {more}."


def _later_hours(inputs: ReportInputs, days: Sequence[Day]) -> Iterator[str]:
    if any(day.plan["self_consistent_total_cost"].isna().any() for day in days):
        return
    counts, currency = days_in_year(inputs.release.month, inputs.settings.holidays), inputs.settings.currency
    headline, consistent = (
        sum((day.today["total_cost"].sum() - day.plan[column].sum()) * counts[day.day_type] for day in days)
        for column in ("total_cost", "self_consistent_total_cost")
    )
    if abs(consistent - headline) > 0.01 * abs(headline):
        yield (
            "Delay that runs on into later hours is priced with today's service in those hours. "
            f"With the plan's own, the saving is {money(consistent, currency)} a year."
        )


def _turning_price(inputs: ReportInputs, days: Sequence[Day]) -> Iterator[str]:
    table, currency = inputs.release.of_line(DAY_PLAN, days[0].line), inputs.settings.currency
    prices = [
        f"{currency} {number(price)} on {day_names([day.day_type])}"
        for day in days
        for price in where(table, day_type=day.day_type, scenario=day.scenario)[IMPLIED_COST].dropna()
    ]
    if prices:
        assumed = number(prices_of(inputs.settings).per_train_km)
        yield (
            f"A train-km is assumed to cost {currency} {assumed}. The best plan runs more train-km than "
            f"today only if that cost is below {listed(prices)}."
        )


def _limits(plan: pd.DataFrame) -> Iterator[str]:
    if share := plan[list(LIMITS)].any(axis=1).mean():
        kinds = ", ".join(name for flag, name in LIMITS.items() if plan[flag].any())
        yield f"In {percent(share)} of the hours the plan sits on a limit ({kinds}), not at a balance."
