"""The plan that is put forward for each of a line's days."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from data_contracts.errors import Finding, refuse
from data_contracts.settings.workspace import Settings
from railbalance.arrays import Floats
from railbalance.line_model import LineModel
from railbalance.operable.day import Day, days_of
from railbalance.operable.feasibility import operable_problems
from railbalance.operable.findings import scenario_findings
from railbalance.operable.planner import Planner
from railbalance.operable.rounds import Outcome, solve_in_rounds
from railbalance.plan.costs import prices_of
from railbalance.plan.scenarios import least_cost_plan


@dataclass(frozen=True, eq=False)
class Recommended:
    scenario: str
    plans: dict[tuple[int, str], Floats]
    """Trains an hour by pattern, for each hour and direction."""
    proven: bool = True
    """False if its solve, or that of a scenario preferred to it, stopped at the time limit."""
    why_it_stands_in: tuple[Finding, ...] = ()
    """From `recommended_plans`: why the scenarios preferred to it have no plan."""

    @classmethod
    def of(cls, day: Day, scenario: str, plan: Floats, proven: bool) -> "Recommended":
        keys = ((period.hour, period.route.direction) for period in day.periods)
        return cls(scenario, dict(zip(keys, plan, strict=True)), proven)


def recommended_plans(model: LineModel) -> dict[tuple[str, str], Recommended]:
    """By line and day type. A line with no ridership has none. A fleet too small raises InputError."""
    refuse(operable_problems(model))
    return {(day.line, day.day_type): recommend_day(day, model.inputs.settings) for day in days_of(model)}


def preferred_scenarios(settings: Settings) -> Sequence[str]:
    """The first of these that has a plan is recommended. `optimal` always has one."""
    order = ("same_budget", "operable", "optimal")
    return order[order.index(settings.recommended if settings.operable.enabled else "optimal") :]


def recommend_day(day: Day, settings: Settings) -> Recommended:
    prices, options = prices_of(settings), settings.operable
    failed: dict[str, Outcome] = {}
    proven = True
    for scenario in preferred_scenarios(settings)[:-1]:
        outcome = solve_in_rounds(Planner(day, prices, options.time_limit_s), scenario, options)
        proven &= outcome.solved.finished
        if (plan := outcome.solved.plan) is not None:
            break
        failed[scenario] = outcome
    else:
        scenario, plan = "optimal", np.array([least_cost_plan(period, prices) for period in day.periods])
    why = tuple(scenario_findings(day, failed, options.time_limit_s))
    return replace(Recommended.of(day, scenario, plan, proven), why_it_stands_in=why)
