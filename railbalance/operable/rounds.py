"""Fixed-point iteration: solve the day again with the last plan as the later hours' service.

An incident's delay depends on the hours after it.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from data_contracts.settings.operable import OperableSettings
from railbalance.arrays import Floats
from railbalance.operable.day import Day
from railbalance.operable.planner import Planner, day_cost
from railbalance.plan.scenarios import trains_of
from railbalance.plan.solver import NETWORK_GAP, SEARCH_ONLY, Plan

Solve = Callable[[Planner, Floats | None, float], Plan]
SCENARIOS: dict[str, tuple[Solve, tuple[str, ...]]] = {
    "operable": (Planner.least_cost, ()),
    "same_budget": (Planner.same_budget, ("operating",)),
}
"""How each is solved, and the costs that it ignores."""


@dataclass(frozen=True, eq=False)
class Rounds:
    plan: Plan
    own_day: Day
    """The day with this plan as the later hours' service."""
    rounds: int
    settled: bool | None = None


def solve_in_rounds(planner: Planner, scenario: str, settings: OperableSettings) -> Rounds:
    """Solve until the plan stops changing.

    If it never does, take the one that costs least with its own later hours.

    A network's plan is only searched for until it stops changing, and then solved with a bound.
    """
    (solve, ignored), prices = SCENARIOS[scenario], planner.prices
    tried: list[tuple[Planner, Rounds]] = []

    def repeats(plan: Plan) -> list[bool]:
        return [np.array_equal(trains_of(plan), trains_of(each.plan)) for _, each in tried]

    for rounds in range(1, settings.max_rounds + 1):
        start = tried[-1][1].plan.trains if tried else None
        if tried and any(
            a.risk is not b.risk
            for a, b in zip(planner.day.periods, tried[-1][1].own_day.periods, strict=True)
        ):
            planner = Planner(tried[-1][1].own_day, prices, settings.time_limit_s)
        plan = solve(planner, start, SEARCH_ONLY)
        if plan.status == "within_gap" and any(repeats(plan)[-1:]):
            plan = solve(planner, plan.trains, NETWORK_GAP)
        if plan.trains is None:
            return Rounds(plan, planner.day, rounds)
        if not plan.timed_out and any(repeats(plan)[-1:]):
            return Rounds(plan, planner.day, rounds, settled=True)
        if not plan.timed_out and any(repeats(plan)):
            break
        found = Rounds(plan, with_later_hours(planner.day, plan.trains), rounds)
        if plan.timed_out:
            return replace(found, settled=False if tried else None)
        tried.append((planner, found))
    planner, best = min(
        tried, key=lambda each: day_cost(each[1].own_day, prices, trains_of(each[1].plan), *ignored)
    )
    if not best.plan.proven:
        plan = solve(planner, best.plan.trains, NETWORK_GAP)
        best = Rounds(plan, with_later_hours(planner.day, trains_of(plan)), rounds)
    return replace(best, rounds=rounds, settled=False if rounds > 1 else None)


def with_later_hours(day: Day, plan: Floats) -> Day:
    trains = day.fixed_trains.copy()
    for period, row in zip(day.periods, day.split(plan), strict=True):
        trains[period.hour, period.corridor.tracks] += period.supply(row).trains
    periods = (
        replace(each, risk=each.risk.with_later_hours(trains[each.hour + 1 :, each.corridor.tracks]))
        for each in day.periods
    )
    return replace(day, periods=tuple(periods))
