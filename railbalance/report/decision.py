"""The opening of the report: what to change on one line, and what that is worth."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from data_contracts.calendar import DAY_TYPES, days_in_year
from data_contracts.results.operable import DAY_PLAN, FLEET_FRONTIER
from data_contracts.results.trust import SAVING_INTERVAL, WHOLE_YEAR
from railbalance.arrays import Bools
from railbalance.report.caveats import doubts_of, overruns
from railbalance.report.view import TODAY, Day, ReportInputs, Way, records, where
from railbalance.report.wording import DAY_NAMES, counted, day_names, hour_ranges, money, number, percent

# Today's trains an hour can be fractions, and a plan's cannot. Rounding them is not a change.
LEAST_CHANGE = 0.5


@dataclass(frozen=True)
class HourChanges:
    """The hours in which some sections gain trains and none loses, the reverse, and those with both."""

    day: str
    direction: str
    more: str
    fewer: str
    moved: str

    @property
    def has_any(self) -> bool:
        return bool(self.more or self.fewer or self.moved)


def hour_changes(ways: Sequence[Way]) -> list[HourChanges]:
    """One day's. Two directions that change alike are told once."""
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

    more, fewer, moved = text(gains & ~loses), text(loses & ~gains), text(gains & loses, sized=False)
    return HourChanges(DAY_NAMES[way.day_type], way.direction, more, fewer, moved)


@dataclass(frozen=True)
class Decision:
    """Savings are over a year, and a negative one is a further cost."""

    line: str
    saving: float
    operating_saving: float
    interval: tuple[float, float] | None
    trains_needed: tuple[int, int] | None
    headline: str
    summary: str
    alternatives: str
    overruns: str
    changes: list[HourChanges]
    doubts: list[str]

    @property
    def passenger_saving(self) -> float:
        return self.saving - self.operating_saving


def decision_of(inputs: ReportInputs, days: Sequence[Day], ways: Mapping[Day, Sequence[Way]]) -> Decision:
    """`days` are those of one line."""
    line, counts = days[0].line, days_in_year(inputs.release.month, inputs.settings.holidays)
    saving, operating, train_km = (
        sum(day.saving(column) * counts[day.day_type] for day in days)
        for column in ("total_cost", "operating_cost", "train_km")
    )
    today_km = sum(day.today["train_km"].sum() * counts[day.day_type] for day in days)
    intervals = records(where(inputs.release.of_line(SAVING_INTERVAL, line), scope=WHOLE_YEAR))
    ends = [(row["yearly_saving_low"], row["yearly_saving_high"]) for row in intervals]
    changes, currency = [each for day in days for each in hour_changes(ways[day])], inputs.settings.currency
    sentences = [
        _train_km(-train_km / today_km if today_km else 0),
        _who_gains(saving - operating, operating, currency),
        _days_counted(days, sum(counts[day.day_type] for day in days)),
    ]
    return Decision(
        line=line,
        saving=saving,
        operating_saving=operating,
        interval=next((each for each in ends if None not in each), None),
        trains_needed=trains_needed(inputs, days),
        headline=_headline(line, saving, operating, changes, currency),
        alternatives=alternatives(inputs, days),
        summary=" ".join(filter(None, sentences)),
        overruns=" ".join(overruns(days)),
        changes=changes,
        doubts=doubts_of(inputs, days, intervals),
    )


def _headline(
    line: str, saving: float, operating: float, changes: Sequence[HourChanges], currency: str
) -> str:
    if round(saving) == 0 and not any(each.has_any for each in changes):
        return f"Keep today's timetable on {line}"
    amount = f"{money(abs(saving), currency)} a year"
    if saving < 0:
        return f"The plan for {line} costs {amount} more than today"
    if operating >= saving / 2:
        return f"The plan for {line} saves {amount}"
    return f"The plan for {line} saves {amount}, {'mostly ' if operating > 0 else ''}in passengers' time"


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


def _days_counted(days: Sequence[Day], count: int) -> str:
    planned = [day.day_type for day in days]
    if unplanned := [each for each in DAY_TYPES if each not in planned]:
        return (
            f"The year counts {count} days, as {day_names(unplanned)} have no ridership data and so no plan."
        )
    return ""


NEGLIGIBLE_KM = 1e-6


def alternatives(inputs: ReportInputs, days: Sequence[Day]) -> str:
    """`days` are those of one line."""
    sentences = []
    today, plan = trains_needed(inputs, days) or (0, 0)
    if plan > today:
        sentences.append(
            f"The plan needs {counted(plan - today, 'more train')}, and buying trains is not priced."
        )
        costs = [_cost_with_fleet(inputs, day, today) for day in days]
        sentences += _saving(inputs, days, costs, f"With today's {counted(today, 'train')}")
    if any(map(_runs_further, days)):
        plans = [where(day.costs, scenario="same_budget") if _runs_further(day) else day.plan for day in days]
        costs = [each["total_cost"].sum(min_count=1) for each in plans]
        sentences += _saving(inputs, days, costs, "With no more train-km than today on any day")
    return " ".join(sentences)


def trains_needed(inputs: ReportInputs, days: Sequence[Day]) -> tuple[int, int] | None:
    """Today's and the plan's, on the day that needs the most."""
    table = inputs.release.of_line(DAY_PLAN, days[0].line).dropna(subset="trains_needed")
    needed = table.set_index(["day_type", "scenario"])["trains_needed"].to_dict()
    today = [needed.get((day.day_type, TODAY)) for day in days]
    plan = [needed.get((day.day_type, day.scenario)) for day in days]
    if None in today or None in plan:
        return None
    return int(max(filter(None, today), default=0)), int(max(filter(None, plan), default=0))


def _runs_further(day: Day) -> bool:
    return day.saving("train_km") < -NEGLIGIBLE_KM


def _cost_with_fleet(inputs: ReportInputs, day: Day, fleet: int) -> float:
    """NaN if that size of fleet was not tried."""
    if (trains_needed(inputs, [day]) or (0, 0))[1] <= fleet:
        return float(day.plan["total_cost"].sum())
    tried = where(inputs.release[FLEET_FRONTIER], line=day.line, day_type=day.day_type, fleet=fleet)
    return float(tried["total_cost"].sum(min_count=1))


def _saving(inputs: ReportInputs, days: Sequence[Day], costs: Sequence[float], condition: str) -> list[str]:
    counts = days_in_year(inputs.release.month, inputs.settings.holidays)
    saving = sum(
        (day.today["total_cost"].sum() - cost) * counts[day.day_type]
        for day, cost in zip(days, costs, strict=True)
    )
    if pd.isna(saving) or saving <= 0:
        return []
    return [f"{condition}, a plan can still save {money(saving, inputs.settings.currency)} a year."]
