"""What to change on one line or on the whole railway, and what that is worth."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from data_contracts.calendar import DAY_TYPES
from data_contracts.results.operable import FLEET_FRONTIER
from data_contracts.results.plans import SERVICE_PLAN
from data_contracts.settings.workspace import Settings
from railbalance.arrays import Bools
from railbalance.report.caveats import Caveat, caveats_of
from railbalance.report.view import TODAY, Day, Way, Year, where
from railbalance.report.wording import DAY_NAMES, counted, day_names, hour_ranges, money, number, percent

# Today's trains an hour can be fractions, and a plan's cannot. Rounding them is not a change.
LEAST_CHANGE = 0.5
NEGLIGIBLE_KM = 1e-6


@dataclass(frozen=True)
class HourChanges:
    """The hours in which some sections gain trains and none loses, the reverse, and other changes."""

    day: str
    direction: str
    more: str
    fewer: str
    moved: str

    @property
    def has_any(self) -> bool:
        return bool(self.more or self.fewer or self.moved)


@dataclass(frozen=True)
class Decision:
    """Savings are over a year, and a negative one is a further cost."""

    saving: float
    operating_saving: float
    is_share: bool
    """The line is a part of a joint plan, so only its operating cost and its trains are its own."""
    counts_changes: bool
    """Changes of train are priced."""
    interval: tuple[float, float] | None
    trains_needed: tuple[int, int] | None
    headline: str
    summary: str
    alternatives: str
    changes: list[HourChanges]
    """Empty for several lines."""
    caveats: list[Caveat]

    @property
    def passenger_saving(self) -> float:
        return self.saving - self.operating_saving


def decision_of(settings: Settings, year: Year) -> Decision:
    """Sum up the plan of one line, or of all lines. `year` must have a day."""
    saving, operating, currency = year.saving(), year.saving("operating_cost"), settings.currency
    today_km, plan_km = year.totals("train_km")
    changes = [each for day in year.days for each in hour_changes(day.ways)]
    is_one_line, row = len(year.lines) == 1, year.interval
    subject = year.lines[0] if is_one_line else "the whole network"
    sentences = [
        _train_km(plan_km / today_km - 1 if today_km else 0),
        "" if year.is_share else _who_gains(saving - operating, operating, currency),
        _days_counted(year),
    ]
    has_interval = row is not None and row["yearly_saving_low"] is not None
    return Decision(
        saving=saving,
        operating_saving=operating,
        is_share=year.is_share,
        counts_changes=bool(year.today["change_cost"].sum() or year.plan["change_cost"].sum()),
        interval=(row["yearly_saving_low"], row["yearly_saving_high"]) if row and has_interval else None,
        trains_needed=year.trains_needed,
        headline=_joint_headline(year, currency)
        if year.is_share
        else _headline(subject, saving, operating, changes, currency),
        summary=" ".join(filter(None, sentences)),
        alternatives=_alternatives(year, currency),
        changes=changes if is_one_line else [],
        caveats=caveats_of(settings, year),
    )


def hour_changes(ways: Sequence[Way]) -> list[HourChanges]:
    """Return one day's changes. Two directions that change alike are told once."""
    each_way = [_of_way(way) for way in ways]
    merged = {replace(changes, direction="both ways") for changes in each_way}
    return list(merged) if len(merged) < len(each_way) else each_way


def _of_way(way: Way) -> HourChanges:
    change = way.plan.by_section("trains_per_hour") - way.today.by_section("trains_per_hour")
    gains, loses = change.max(axis=1) >= LEAST_CHANGE, change.min(axis=1) <= -LEAST_CHANGE

    def text(chosen: Bools, sized: bool = True) -> str:
        if not chosen.any():
            return ""
        size = f" (by up to {number(round(np.abs(change[chosen]).max(), 1))} an hour)" if sized else ""
        return hour_ranges(np.array(way.hours)[chosen]) + size

    # An express in place of a local, or a through train in place of two, leaves every section's count alone.
    swaps = _patterns_change(way) & ~gains & ~loses
    more, fewer, moved = text(gains & ~loses), text(loses & ~gains), text(gains & loses | swaps, sized=False)
    return HourChanges(DAY_NAMES[way.day.day_type], way.direction, more, fewer, moved)


def _patterns_change(way: Way) -> Bools:
    today, plan = (
        where(way.rows_of(SERVICE_PLAN), scenario=each).set_index(["hour", "pattern"])["trains_per_hour"]
        for each in (TODAY, way.day.scenario)
    )
    changed = plan.sub(today, fill_value=0).abs() >= LEAST_CHANGE
    return np.isin(way.hours, changed[changed].index.get_level_values("hour"))


def _headline(
    subject: str, saving: float, operating: float, changes: Sequence[HourChanges], currency: str
) -> str:
    if round(saving) == 0 and not any(each.has_any for each in changes):
        return f"Keep today's timetable on {subject}"
    amount = f"{money(abs(saving), currency)} a year"
    if saving < 0:
        return f"The plan for {subject} costs {amount} more than today"
    if operating >= saving / 2:
        return f"The plan for {subject} saves {amount}"
    return f"The plan for {subject} saves {amount}, {'mostly ' if operating > 0 else ''}in passengers' time"


def _joint_headline(year: Year, currency: str) -> str:
    saving = year.with_partners.saving()
    amount = f"{money(abs(saving), currency)} a year"
    worth = f"saves {amount}" if saving >= 0 else f"costs {amount} more than today"
    return f"The plan for {year.lines[0]} is part of a joint plan that {worth}"


def _train_km(change: float) -> str:
    if abs(change) < 0.001:
        return "It runs about as many train-km as today."
    return f"It runs {percent(abs(change))} {'more' if change > 0 else 'fewer'} train-km than today."


def _who_gains(passengers: float, operating: float, currency: str) -> str:
    """Only the operating cost is money that changes hands."""
    passengers, operating = round(passengers), round(operating)
    time, cash = money(abs(passengers), currency), money(abs(operating), currency)
    if passengers + operating < 0:
        return "Today's timetable is cheaper, so check whether it keeps the limits that the plan must keep."
    if passengers > 0 and operating > 0:
        share = percent(passengers / (passengers + operating))
        return f"Of the saving, {share} is passengers' time, which is not cash. The rest is operating cost."
    if passengers > 0:
        bill = f"the trains cost {cash} a year more to run" if operating else "the operating cost stays put"
        return f"The gain is all passengers' time, which is not cash: {bill}."
    if operating > 0:
        loss = f", and passengers pay for it: they lose time worth {time} a year" if passengers else ""
        return f"The gain is all operating cost{loss}."
    return ""


def _days_counted(year: Year) -> str:
    if not (unplanned := [each for each in DAY_TYPES if each not in year.day_types]):
        return ""
    count = sum({day.day_type: day.days_in_year for day in year.days}.values())
    return (
        f"The year counts {count:.0f} days, as {day_names(unplanned)} have no ridership data and so no plan."
    )


def _alternatives(year: Year, currency: str) -> str:
    """Say what is left of the saving for an operator who cannot add trains or train-km."""
    if year.is_share:
        return ""  # One line of a joint plan cannot take another plan by itself.
    costs_by_condition = {}
    today, plan = year.trains_needed or (0, 0)
    if plan > today and len(year.lines) == 1:
        costs = [_cost_with_fleet(day, today) for day in year.days]
        costs_by_condition[f"With today's {counted(today, 'train')}"] = costs
    further = [day for day in year.days if any(x.saving("train_km") < -NEGLIGIBLE_KM for x in day.group.days)]
    if further:
        plans = [
            where(day.costs, scenario="same_budget") if day in further else day.plan for day in year.days
        ]
        costs = [each["total_cost"].sum(min_count=1) for each in plans]
        costs_by_condition["With no more train-km than today on any day"] = costs
    sentences = []
    for condition, costs in costs_by_condition.items():
        saving = year.totals("total_cost")[0] - np.dot(costs, [day.days_in_year for day in year.days])
        if pd.notna(saving) and saving >= 1:
            sentences.append(f"{condition}, a plan can still save {money(saving, currency)} a year.")
    return " ".join(sentences)


def _cost_with_fleet(day: Day, fleet: int) -> float:
    """Return NaN if that size of fleet was not tried."""
    if day.result()["trains_needed"] <= fleet:
        return float(day.plan["total_cost"].sum())
    return float(where(day.rows_of(FLEET_FRONTIER), fleet=fleet)["total_cost"].sum(min_count=1))
