"""A line's recommended plan, with the figures that a what-if compares."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from data_contracts.errors import Finding
from railbalance.arrays import Floats
from railbalance.line_model import LineModel, model_findings
from railbalance.operable.checks import broken_rules
from railbalance.operable.day import Day, days_of
from railbalance.operable.recommended import Recommended
from railbalance.plan.costs import Prices, plan_costs, prices_of
from railbalance.plan.period import Period
from railbalance.plan.tables import service_columns
from railbalance.trust.year import PlannedPeriod, planned_year

PeriodKey = tuple[str, int, str]


@dataclass(frozen=True, eq=False)
class Outcome:
    line: str
    prices: Prices
    periods: dict[PeriodKey, PlannedPeriod]
    """By day type, hour and direction."""
    days: tuple[Day, ...]
    yearly_costs: dict[str, float]
    """By term."""
    todays_yearly_cost: float
    yearly_train_km: float
    trains_needed: int
    peak_load_factor: float
    least_capacity: float
    above_max_capacity: bool
    """In the plan or in today's timetable."""
    proven: bool
    """No solve stopped at its time limit."""
    findings: tuple[Finding, ...]
    why_it_stands_in: tuple[Finding, ...]
    """Why a day lacks the scenario that the settings recommend."""

    @property
    def yearly_cost(self) -> float:
        return sum(self.yearly_costs.values())

    @property
    def scenarios(self) -> dict[str, str]:
        """By day type."""
        return {each.period.day_type: each.scenario for each in self.periods.values()}

    @property
    def scenario(self) -> str:
        return " and ".join(dict.fromkeys(self.scenarios.values()))


def outcome_of(model: LineModel, recommended: Mapping[tuple[str, str], Recommended]) -> Outcome:
    """Sum up one line's recommended plans, which are given by line and day type."""
    year, prices = planned_year(model, recommended), prices_of(model.inputs.settings)
    today = [replace(each, plan=each.period.today) for each in year]
    services, todays = (
        [service_columns(each.period, each.plan) for each in plans] for plans in (year, today)
    )
    periods, days = {_key(each.period): each for each in year}, tuple(days_of(model))
    return Outcome(
        line=model.name,
        prices=prices,
        periods=periods,
        days=days,
        yearly_costs=_yearly_costs(year, prices),
        todays_yearly_cost=sum(_yearly_costs(today, prices).values()),
        yearly_train_km=sum(each.days * row["train_km"] for each, row in zip(year, services, strict=True)),
        trains_needed=max((day.trains_needed(_plan_of(day, periods)) for day in days), default=0),
        peak_load_factor=max((row["peak_load_factor"] for row in services), default=0.0),
        least_capacity=min(section.capacity for section in model.capacity.sections),
        above_max_capacity=any(row["above_max_capacity"] for row in (*services, *todays)),
        proven=all(day.proven for day in recommended.values()),
        findings=tuple(model_findings(model)),
        why_it_stands_in=tuple(each for day in recommended.values() for each in day.why_it_stands_in),
    )


@dataclass(frozen=True)
class KeptPlan:
    yearly_cost: float
    above_max_capacity: bool


def old_plan_after(before: Outcome, after: Outcome) -> KeptPlan | None:
    """The old plan under the change. None if it no longer fits the periods, their limits or the rules."""
    if before.scenarios != after.scenarios or _patterns(before) != _patterns(after):
        return None
    for day in after.days:
        ruled = day.unruled() if after.scenarios[day.day_type] == "optimal" else day
        if broken_rules(ruled, _plan_of(day, before.periods)):
            return None
    kept = [replace(now, plan=before.periods[key].plan) for key, now in after.periods.items()]
    return KeptPlan(
        sum(_yearly_costs(kept, after.prices).values()),
        any(service_columns(each.period, each.plan)["above_max_capacity"] for each in kept),
    )


def _key(period: Period) -> PeriodKey:
    return period.day_type, period.hour, period.route.direction


def _plan_of(day: Day, periods: Mapping[PeriodKey, PlannedPeriod]) -> Floats:
    return np.array([periods[_key(period)].plan for period in day.periods])


def _patterns(outcome: Outcome) -> dict[PeriodKey, list[tuple[str, tuple[int, int]]]]:
    return {key: list(each.period.route.patterns.items()) for key, each in outcome.periods.items()}


def _yearly_costs(year: Iterable[PlannedPeriod], prices: Prices) -> dict[str, float]:
    costs: defaultdict[str, float] = defaultdict(float)
    for each in year:
        for term, cost in plan_costs(each.period, prices, each.plan).items():
            costs[term] += cost * each.days
    return dict(costs)
