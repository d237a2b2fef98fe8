"""The recommended plan of the lines that are planned as one, with the figures that a what-if compares."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from data_contracts.errors import Finding
from railbalance.arrays import Bools
from railbalance.group_model import GroupModel, model_findings
from railbalance.operable.constraints import broken_rules
from railbalance.operable.day import Day
from railbalance.operable.recommended import Recommended
from railbalance.plan.costs import Prices, plan_costs, prices_of
from railbalance.plan.tables import PricedPlan
from railbalance.trust.year import RECOMMENDED, PlannedPeriod, planned_year

RouteKey = tuple[str, int, str, str]
"""A day type, an hour, a line and a direction."""


@dataclass(frozen=True, eq=False)
class Outcome:
    name: str
    prices: Prices
    year: list[PlannedPeriod]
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
    timed_out: bool
    """A solve stopped at its time limit."""
    findings: tuple[Finding, ...]
    fallback_reasons: tuple[Finding, ...]
    """Why a day lacks the scenario that the settings recommend."""

    @property
    def yearly_cost(self) -> float:
        return sum(self.yearly_costs.values())

    @property
    def scenarios(self) -> dict[str, str]:
        """By day type."""
        return {each.period.day_type: each.scenario for each in self.year}

    @property
    def scenario(self) -> str:
        return " and ".join(dict.fromkeys(self.scenarios.values()))

    @property
    def trains(self) -> dict[RouteKey, dict[str, float]]:
        """The plan's trains an hour, by pattern."""
        found: dict[RouteKey, dict[str, float]] = defaultdict(dict)
        for each in self.year:
            for pattern, trains in zip(each.period.corridor.patterns, each.plan.tolist(), strict=True):
                found[each.period.day_type, each.period.hour, pattern.line, pattern.direction][
                    pattern.name
                ] = trains
        return dict(found)


def outcome_of(models: Sequence[GroupModel], plans: Sequence[Mapping[str, Recommended]]) -> Outcome:
    """Sum up the recommended plans of some groups of lines. Each group's are given by day type."""
    year = [each for model, by_day in zip(models, plans, strict=True) for each in planned_year(model, by_day)]
    days = [
        (day, by_day[day.day_type]) for model, by_day in zip(models, plans, strict=True) for day in model.days
    ]
    lines, prices = [line for model in models for line in model.lines], prices_of(models[0].settings)
    services = [row for each in year for row in PricedPlan(each.period, prices, each.plan).service]
    fleets = [
        max(
            (day.trains_needed(plan.trains, line.name) for day, plan in days if line.name in day.lines),
            default=0,
        )
        for line in lines
    ]
    return Outcome(
        name=" + ".join(line.name for line in lines),
        prices=prices,
        year=year,
        days=tuple(day for day, _ in days),
        yearly_costs=_yearly_costs(year, prices),
        todays_yearly_cost=sum(
            _yearly_costs((replace(each, plan=each.period.today) for each in year), prices).values()
        ),
        yearly_train_km=sum(each.days * float(each.plan @ each.period.pattern_km) for each in year),
        trains_needed=sum(fleets),
        peak_load_factor=max((row["peak_load_factor"] for row in services), default=0.0),
        least_capacity=min(line.capacities.min() for line in lines),
        above_max_capacity=any(_above_max_capacity(each).any() for each in year),
        timed_out=any(plan.timed_out for _, plan in days),
        findings=tuple(each for model in models for each in model_findings(model)),
        fallback_reasons=tuple(each for _, plan in days for each in plan.fallback_reasons),
    )


@dataclass(frozen=True)
class KeptPlan:
    yearly_cost: float
    above_max_capacity: bool


def old_plan_after(before: Outcome, after: Outcome) -> KeptPlan | None:
    """The old plan under the change. None if it no longer fits the periods, their limits or the rules."""
    if before.scenarios != after.scenarios or _patterns(before) != _patterns(after):
        return None
    old_plans = iter(each.plan for each in before.year)
    for day in after.days:
        ruled = day.unruled() if after.scenarios[day.day_type] == "optimal" else day
        if broken_rules(ruled, np.concatenate([next(old_plans) for _ in day.periods])):
            return None
    kept = [replace(now, plan=then.plan) for now, then in zip(after.year, before.year, strict=True)]
    cost = sum(_yearly_costs(kept, after.prices).values())
    return (
        KeptPlan(cost, any(_above_max_capacity(each)[RECOMMENDED].any() for each in kept))
        if np.isfinite(cost)
        else None
    )


def _above_max_capacity(planned: PlannedPeriod) -> Bools:
    return planned.supply.slots + planned.period.fixed_trains > planned.period.max_capacity


def _patterns(outcome: Outcome) -> list[tuple[object, ...]]:
    """List the patterns with their periods, which `plan_together` joins."""
    return [
        (at, period.day_type, period.hour, pattern.line, pattern.name, pattern.stations, pattern.calls)
        for at, period in enumerate(each.period for each in outcome.year)
        for pattern in period.corridor.patterns
    ]


def _yearly_costs(year: Iterable[PlannedPeriod], prices: Prices) -> dict[str, float]:
    costs: defaultdict[str, float] = defaultdict(float)
    for each in year:
        for term, cost in plan_costs(each.period, prices, each.plan).items():
            costs[term] += cost * each.days
    return dict(costs)
