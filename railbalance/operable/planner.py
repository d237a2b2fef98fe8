"""The best plans of one day, each checked and priced again before it is trusted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from time import monotonic

import numpy as np

from railbalance.arrays import Floats
from railbalance.operable.constraints import broken_rules, day_constraints, fleet_limits, problem_of
from railbalance.operable.day import Day
from railbalance.operable.implied_cost import Point, crossing_price
from railbalance.operable.knapsack import cheapest_within
from railbalance.plan.costs import Prices, constant_costs, plan_costs, total_cost
from railbalance.plan.limits import NEGLIGIBLE
from railbalance.plan.objective import Objective, cost_objective
from railbalance.plan.program import SolverError
from railbalance.plan.scenarios import check_price, in_currency, trains_of
from railbalance.plan.solver import NETWORK_GAP, SEARCH_ONLY, Plan, Solver

Fleets = Mapping[str, int | None]
"""By line. A line that is left out keeps its own setting."""

FEW_FREQUENCIES = 48


@dataclass(frozen=True, eq=False)
class _Known:
    per_train_km: float
    fleets: Floats
    plan: Plan


class _Part:
    """Periods that no rule ties to the rest of the day, with every plan found for them so far."""

    def __init__(self, day: Day, objective: Objective) -> None:
        self.day, self.solver = day, Solver(problem_of(day, objective))
        self._known: list[_Known] = []

    def least_cost(
        self, per_train_km: float, fleets: Fleets, start: Floats | None, time_s: float, max_gap: float
    ) -> Plan:
        day = _with_fleets(self.day, fleets)
        sizes = np.array([np.inf if (size := day.rules[line].fleet) is None else size for line in day.lines])
        looser = [each for each in self._known if (each.fleets >= sizes).all()]
        limits = fleet_limits(day)
        fitting = [
            each
            for each in looser
            if each.plan.gap <= max_gap and all(c.is_met(trains_of(each.plan)) for c in limits)
        ]
        if known := self._still_best(fitting, per_train_km):
            return known
        plan = self.solver.solve(per_train_km, time_s, limits, start, max_gap=max_gap)
        bound = max([plan.bound, *(each.plan.bound for each in looser if each.per_train_km == per_train_km)])
        plan = replace(plan, bound=min(bound, plan.cost))
        if plan.trains is not None and not plan.timed_out:
            self._known.append(_Known(per_train_km, sizes, plan))
        return plan

    def options(self, fleets: Fleets) -> tuple[Floats, Floats]:
        """Return every plan if they can be listed, and otherwise those found and their neighbours, with
        costs."""
        solver, problem = self.solver, self.solver.problem
        limits = problem.rows_of(fleet_limits(_with_fleets(self.day, fleets)))
        if solver.points is not None:
            points, costs = solver.points, solver.costs
        else:
            found = [problem.point_of(trains_of(each.plan)) for each in self._known]
            near = [solver.search.neighbours(each, problem.rows) for each in found[-3:] if solver.search]
            points = np.unique(np.vstack([np.zeros((0, len(problem.km))), *found, *near]), axis=0)
            costs = problem.cost_of(points)
        kept = np.flatnonzero(np.isfinite(costs) & (limits.excess(points) == 0))
        kept = kept[np.argsort(points[kept] @ problem.tie_weights, kind="stable")]
        return points[kept], costs[kept]

    def _still_best(self, fitting: Sequence[_Known], per_train_km: float) -> Plan | None:
        """A best plan stays best with a smaller fleet that it fits, and between two prices that chose it."""
        for low, high in product(fitting, repeat=2):
            span = low.per_train_km, high.per_train_km
            if span[0] <= per_train_km <= span[1] and np.array_equal(
                trains_of(low.plan), trains_of(high.plan)
            ):
                # The least cost is concave in the price, so the line between two bounds is a bound.
                cost, bound = (
                    float(np.interp(per_train_km, span, [getattr(each.plan, name) for each in (low, high)]))
                    for name in ("cost", "bound")
                )
                return Plan(low.plan.trains, cost, bound)
        return None


class Planner:
    """Its plans' costs are in currency, and leave out what no plan can change.

    A `start` is a plan that meets the rules. It is kept if the solver finds nothing in time. With
    SEARCH_ONLY as the `max_gap`, a plan of several lines is only searched for, and has no bound.
    """

    def __init__(self, day: Day, prices: Prices, time_limit_s: float) -> None:
        self.day, self.prices, self.time_limit_s = day, prices, time_limit_s
        self._objective = cost_objective(prices)
        self._parts = [
            (np.isin(day.period_of, part), _Part(day.only(part), self._objective)) for part in day.parts()
        ]
        self._constraints = day_constraints(day)
        self._priced: dict[tuple[int, bytes], dict[str, float]] = {}

    def least_cost(self, start: Floats | None = None, max_gap: float = NETWORK_GAP) -> Plan:
        return self.least_cost_at(self.prices.per_train_km, {}, start, max_gap)

    def least_cost_at(
        self, per_train_km: float, fleets: Fleets, start: Floats | None = None, max_gap: float = NETWORK_GAP
    ) -> Plan:
        """Return the cheapest plan at another price of a train-km, or with other fleets."""
        return self._checked(self._least_cost_at(per_train_km, fleets, start, max_gap), per_train_km, fleets)

    def _least_cost_at(
        self, per_train_km: float, fleets: Fleets, start: Floats | None, max_gap: float
    ) -> Plan:
        if start is None and self._without_stabling:
            start = self._without_stabling.least_cost_at(per_train_km, fleets, max_gap=SEARCH_ONLY).trains
        deadline, price = monotonic() + self.time_limit_s, per_train_km / self.prices.value_of_time_per_min
        trains, found = np.zeros_like(self.day.today), []
        for index, (positions, part) in enumerate(self._parts):
            # One hard part of a line leaves half of the time to those after it. A network's each have it all.
            time_s = (deadline - monotonic()) / min(len(self._parts) - index, 2)
            time_s = self.time_limit_s if part.solver.is_network else time_s
            found.append(
                part.least_cost(price, fleets, None if start is None else start[positions], time_s, max_gap)
            )
            if found[-1].trains is None:
                return found[-1]
            trains[positions] = found[-1].trains
        return joined(trains, found)

    def same_budget(self, start: Floats | None = None, max_gap: float = NETWORK_GAP) -> Plan:
        """Return the least cost to passengers, with no more train-km than today."""
        day, most_km = self.day, self.day.train_km(self.day.today)
        if all(part.solver.points is not None for _, part in self._parts):
            trains, cost = self._best_combination(most_km)
            return self._checked(Plan(trains, cost, cost), 0, {}, most_km)
        starts, bound = [start], 0.0
        if len(self._parts) > 1:
            # Any price gives a bound, and the plans near the one that meets the budget make up a good start.
            price = self.implied_cost_per_train_km() or 0.0
            at_price = self.least_cost_at(price, {}, max_gap=SEARCH_ONLY)
            if max_gap < SEARCH_ONLY and at_price.gap:
                # The same distance to the bound is a larger share of the passengers' costs alone.
                share = max(1 - price * most_km / at_price.cost, 0.1)
                at_price = self.least_cost_at(price, {}, at_price.trains, 0.9 * max_gap * share)
            if at_price.trains is None and not at_price.timed_out:
                return at_price
            bound = max(at_price.bound - price * most_km, 0) / self.prices.value_of_time_per_min
            starts.append(self._best_combination(most_km)[0])
        elif start is None and self._without_stabling:
            starts.append(self._without_stabling.same_budget(max_gap=SEARCH_ONLY).trains)
        starts.append(None if broken_rules(day, day.today, self._constraints) else day.today)
        start = min((each for each in starts if each is not None), key=self.passenger_cost, default=None)
        if start is not None and len(day.lines) > 1:
            cost = self.passenger_cost(start) / self.prices.value_of_time_per_min
            plan = Plan(start, cost, min(bound, cost))
            is_small = len(day.today) <= FEW_FREQUENCIES
            if max_gap == SEARCH_ONLY or plan.gap <= (0 if is_small else max_gap):
                return self._checked(plan, 0, {}, most_km)
        plan = self._whole_day.solve(0, self.time_limit_s, fleet_limits(day), start, most_km)
        return self._checked(replace(plan, bound=min(max(plan.bound, bound), plan.cost)), 0, {}, most_km)

    def implied_cost_per_train_km(self) -> float | None:
        """Return the price at which the best plan's train-km cross today's."""
        guess = self.prices.per_train_km or self.prices.value_of_time_per_min
        return crossing_price(self._best_at, self.day.train_km(self.day.today) + NEGLIGIBLE, guess)

    def passenger_cost(self, plan: Floats) -> float:
        """Return the passengers' costs that a plan can change."""
        return self.cost(plan, "operating") - self._constant_cost

    def cost(self, plan: Floats, *left_out: str) -> float:
        """Like `day_cost`. The plans of one day have most periods in common, so each is priced once."""
        total = 0.0
        for at, row in enumerate(self.day.split(plan)):
            if (key := (at, row.tobytes())) not in self._priced:
                self._priced[key] = plan_costs(self.day.periods[at], self.prices, row)
            total += sum(cost for term, cost in self._priced[key].items() if term not in left_out)
        return total

    @cached_property
    def _constant_cost(self) -> float:
        return sum(constant_costs(period, self.prices) for period in self.day.periods)

    @cached_property
    def _whole_day(self) -> Solver:
        return (
            self._parts[0][1].solver
            if len(self._parts) == 1
            else Solver(problem_of(self.day, self._objective))
        )

    @cached_property
    def _without_stabling(self) -> "Planner | None":
        """Stabling makes the day one large problem. A plan that uses none is a quick start for it."""
        if not any(rules.balanced and any(rules.stabling.values()) for rules in self.day.rules.values()):
            return None
        return Planner(self.day.with_rules(stabling={}), self.prices, self.time_limit_s)

    def _best_at(self, per_train_km: float) -> Point | None:
        plan = in_currency(self._least_cost_at(per_train_km, {}, None, max_gap=SEARCH_ONLY), self.prices)
        if plan.trains is None or plan.timed_out:
            return None
        train_km = self.day.train_km(plan.trains)
        return Point(train_km, plan.cost - per_train_km * train_km)

    def _best_combination(self, most_km: float) -> tuple[Floats | None, float]:
        """Return the cheapest day within the budget that the parts' options make up, and its cost."""
        points, costs = zip(*(part.options({}) for _, part in self._parts), strict=True)
        problems = [part.solver.problem for _, part in self._parts]
        kms = [each @ problem.km for each, problem in zip(points, problems, strict=True)]
        if (
            not all(map(len, costs))
            or (choice := cheapest_within(costs, kms, most_km + NEGLIGIBLE / 2)) is None
        ):
            return None, 0.0
        trains = np.zeros_like(self.day.today)
        for (positions, _), problem, of_part, option in zip(
            self._parts, problems, points, choice, strict=True
        ):
            trains[positions] = problem.plan_of(of_part[option])
        return trains, float(sum(each[option] for each, option in zip(costs, choice, strict=True)))

    def _checked(self, plan: Plan, per_train_km: float, fleets: Fleets, most_km: float = np.inf) -> Plan:
        if plan.trains is None:
            return plan
        day, plan = self.day, in_currency(plan, self.prices)
        broken = broken_rules(_with_fleets(day, fleets), trains_of(plan), self._constraints)
        if broken := broken + ["today's train-km"] * (day.train_km(trains_of(plan)) > most_km + NEGLIGIBLE):
            raise SolverError(f"The solver's plan for {day.name} breaks {', '.join(broken)}.")
        check_price(
            day.name,
            plan,
            self.passenger_cost(trains_of(plan)) + per_train_km * day.train_km(trains_of(plan)),
        )
        return plan


def joined(trains: Floats, plans: Sequence[Plan]) -> Plan:
    """Return the plan that independent parts make up."""
    cost, bound = sum(each.cost for each in plans), sum(each.bound for each in plans)
    return Plan(trains, cost, bound, any(each.timed_out for each in plans))


def day_cost(day: Day, prices: Prices, plan: Floats, *left_out: str) -> float:
    return sum(
        total_cost(period, prices, row, left_out)
        for period, row in zip(day.periods, day.split(plan), strict=True)
    )


def _with_fleets(day: Day, fleets: Fleets) -> Day:
    for line, fleet in fleets.items():
        day = day.with_rules([line], fleet=fleet)
    return day
