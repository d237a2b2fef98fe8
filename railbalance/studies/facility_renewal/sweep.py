"""The dynamic programme: forwards through the years, deciding one type at a time.

Plans that reach the same fleet are merged. A plan is dropped if its cost and the outlook's bound pass the
ceiling. If too many remain the least promising are dropped too, and the sweep is no longer complete.
"""

from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.typing import NDArray

from railbalance.arrays import Floats, Ints
from railbalance.studies.facility_renewal.outlook import Outlook, Scope
from railbalance.studies.facility_renewal.pricing import kept_limits, service, type_year, unit_terms
from railbalance.studies.facility_renewal.problem import Facility, Renewal, Schedule

EQUAL_COST = 1e-12
Units = NDArray[np.int16]


@dataclass(frozen=True, eq=False)
class Plans:
    """One plan to a row. The waits and downtimes are of the year being decided."""

    fleets: Units
    """Every free type's groups, side by side."""
    bought: Units
    retired: Units
    cost: Floats
    waits_min: Floats
    downtimes: Floats
    preference: Ints
    """Its place among equal costs: fewer purchases, then fewer retirements, in the earliest year."""

    def __len__(self) -> int:
        return len(self.cost)

    def __getitem__(self, rows: Ints) -> "Plans":
        return Plans(*(getattr(self, each.name)[rows] for each in fields(self)))

    def ranked_through(self, year: int) -> "Plans":
        """With this year's decisions added to the preference."""
        bought, retired = self.bought[:, year].sum(axis=1), self.retired[:, year].sum(axis=1)
        order = (self.preference << 40) + (bought << 20) + retired
        return replace(self, preference=np.unique(order, return_inverse=True)[1])

    def merged(self, year: int) -> "Plans":
        """Of the plans with one fleet and the same purchases this year, only the cheapest goes on."""
        states = np.ascontiguousarray(np.hstack([self.fleets, self.bought[:, year]]))
        _, groups = np.unique(states.view(f"V{states[0].nbytes}").ravel(), return_inverse=True)
        return self[np.sort(self.ranked_through(year).cheapest_of_each(groups))]

    def cheapest_of_each(self, groups: Ints) -> Ints:
        least = np.full(groups.max() + 1, np.inf)
        np.minimum.at(least, groups, self.cost)
        order = np.lexsort((self.preference, self.cost > least[groups] * (1 + EQUAL_COST), groups))
        return order[np.unique(groups[order], return_index=True)[1]]


def most_promising_first(estimates: Floats, shapes: Ints) -> Ints:
    """By estimated cost. The best few of each shape of fleet come early, as an estimate misses dead ends."""
    order = np.argsort(estimates, kind="stable")
    by_shape = np.argsort(shapes[order], kind="stable")
    sorted_shapes = shapes[order][by_shape]
    place = np.arange(len(order))
    place_in_shape = place - np.searchsorted(sorted_shapes, sorted_shapes)
    place[by_shape] = np.minimum(by_shape, (place_in_shape + 0.5) * (place_in_shape == 0).sum())
    return order[np.argsort(place, kind="stable")]


@dataclass(frozen=True, eq=False)
class Decisions:
    """Each decision is one of the ways to retire, and a purchase. `kept` and `gone` are by way and group."""

    kept: Units
    gone: Units
    way: Ints
    fleet: Ints
    """The row of the fleet that it starts from."""
    bought: Ints
    is_all: bool

    def sums(self, by_group: Floats, of_a_new_unit: Floats) -> Floats:
        """Terms of one unit, added up over the fleet that each decision leaves."""
        return np.asarray((self.kept @ by_group)[self.way] + np.outer(self.bought, of_a_new_unit))

    def shapes(self, ages: Ints) -> Ints:
        """Equal for fleets of one size and oldest age that both buy, or both do not."""
        oldest_age = np.where(self.kept > 0, ages, 0).max(axis=1, initial=0)[self.way]
        units = self.kept.sum(axis=1)[self.way] + self.bought
        return np.asarray((units * 256 + oldest_age) * 2 + (self.bought > 0))


def decisions_of(facility: Facility, fleets: Units, ages: Ints, fewest_units: int, most: int) -> Decisions:
    """Those of the first fleets, up to about `most`. Cut c retires a fleet's first c groups."""
    left = fleets.sum(axis=1, keepdims=True) - np.pad(fleets.cumsum(axis=1), [(0, 0), (1, 0)])
    is_a_cut = np.pad(fleets > 0, [(0, 0), (1, 0)], constant_values=True)
    is_safe = left <= (fleets * facility.may_serve(ages)).sum(axis=1, keepdims=True)
    can_buy = facility.max_purchase_per_year * facility.may_serve(np.array(0))
    least_bought = np.maximum(fewest_units - left, 0)
    most_bought = np.minimum(can_buy, facility.max_units - left)
    choices = np.maximum(most_bought - least_bought + 1, 0) * (is_a_cut & is_safe)

    within = max(1, int(np.searchsorted(choices.sum(axis=1).cumsum(), most, "right")))
    rows, cuts = np.nonzero(choices[:within])
    numbers = choices[rows, cuts]
    way = np.repeat(np.arange(len(rows)), numbers)
    bought = np.arange(len(way)) + (least_bought[rows, cuts] - numbers.cumsum() + numbers)[way]
    kept = fleets[rows] * (np.arange(len(ages)) >= cuts[:, None])
    return Decisions(kept, fleets[rows] - kept, way, rows[way], bought, within == len(fleets))


@dataclass(frozen=True, eq=False)
class Swept:
    """`schedule` is None if no plan got through, and `years_met` then says how far the last one got."""

    schedule: Schedule | None
    years_met: int
    complete: bool


class Sweep:
    """`effort` is the most decisions to try for one type in one year.

    With a `proof_effort`, which is the most in all, it gives up as soon as it cannot be complete.
    """

    def __init__(
        self,
        problem: Renewal,
        scope: Scope,
        outlook: Outlook,
        effort: int,
        ceiling: float = np.inf,
        proof_effort: float | None = None,
    ) -> None:
        self.problem, self.scope, self.outlook = problem, scope, outlook
        self.effort, self.ceiling, self.proof_effort = effort, ceiling, proof_effort
        self.complete, self.tried = True, 0
        self.starts = [problem.facilities[kind].starting_fleet(problem.horizon) for kind in scope.free]
        ends = np.cumsum([len(start) for start in self.starts])
        self.columns = {
            kind: slice(end - len(start), end)
            for kind, start, end in zip(scope.free, self.starts, ends, strict=True)
        }

    def run(self) -> Swept:
        scope, nothing = self.scope, np.zeros(1)
        start = (np.concatenate(self.starts), scope.bought, scope.retired)
        fleets, bought, retired = (np.array([each], np.int16) for each in start)
        plans = Plans(fleets, bought, retired, nothing, nothing, nothing, np.zeros(1, np.int64))
        for year in range(self.problem.horizon):
            alike = [year] * len(plans)
            plans = replace(plans, waits_min=scope.waits_min[alike], downtimes=scope.downtimes[alike])
            for kind in scope.free:
                plans = self._decide(plans, year, kind)
                if not plans or (self.proof_effort and not self.complete):
                    return Swept(None, year, self.complete)
                plans = plans.merged(year)
            plans = plans.ranked_through(year)
        best = plans.cheapest_of_each(np.zeros(len(plans), np.int64))[0]
        schedule = Schedule(plans.bought[best].astype(np.int64), plans.retired[best].astype(np.int64))
        return Swept(schedule, self.problem.horizon, self.complete)

    def _decide(self, plans: Plans, year: int, kind: int) -> Plans:
        """The plans that go on after this type's decision, the most promising first."""
        facility, columns = self.problem.facilities[kind], self.columns[kind]
        births = facility.births(self.problem.horizon)
        ages, fewest = np.maximum(year - births, 0), self.outlook.fewest_units[kind][year]
        decisions = decisions_of(facility, plans.fleets[:, columns], ages, fewest, self.effort)
        cost, waits, downtimes, estimates = self._judged(plans, decisions, year, kind)
        alive = np.flatnonzero(np.isfinite(estimates))
        chosen = alive[most_promising_first(estimates[alive], decisions.shapes(ages)[alive])][
            : self.effort // 4
        ]
        self.tried += len(cost)
        self.complete &= (
            decisions.is_all and len(chosen) == len(alive) and self.tried <= (self.proof_effort or np.inf)
        )

        after = replace(
            plans[decisions.fleet[chosen]],
            cost=cost[chosen],
            waits_min=waits[chosen],
            downtimes=downtimes[chosen],
        )
        way, bought = decisions.way[chosen], decisions.bought[chosen]
        after.fleets[:, columns] = decisions.kept[way] + np.outer(bought, births == year)
        after.bought[:, year, kind] = bought
        after.retired[:, year, kind] = decisions.gone.sum(axis=1)[way]
        return after

    def _judged(
        self, plans: Plans, decisions: Decisions, year: int, kind: int
    ) -> tuple[Floats, Floats, Floats, Floats]:
        """Each decision's cost so far, waits, downtimes and estimated total: infinite if it is ruled out."""
        problem, facility, rows = self.problem, self.problem.facilities[kind], decisions.fleet
        births = facility.births(problem.horizon)
        ages, chances, discount = (
            np.maximum(year - births, 0),
            problem.probabilities[year],
            problem.discounts[year],
        )
        terms = np.column_stack(
            [unit_terms(problem, facility, ages), self.outlook.unit_values[kind][year + 1]]
        )
        sums = decisions.sums(terms, terms[births == year])
        own, later_value = type_year(problem, facility, year, sums[:, :-1]), sums[:, -1]
        write_off = (decisions.gone @ facility.write_off(ages))[decisions.way]
        cost = plans.cost[rows] + discount * (
            own.capital + write_off + (own.operating + own.maintenance) @ chances
        )

        waits, downtimes = plans.waits_min[rows], plans.downtimes[rows]
        purchases = plans.bought[rows, year].astype(np.int64)
        waits[:, kind], downtimes[:, kind], purchases[:, kind] = own.wait_min, own.downtime, decisions.bought
        served = service(problem, year, waits, downtimes)
        delay = discount * served.delay_cost @ chances
        bound = cost + later_value + self._outlook_of_the_rest(plans, year, kind)[rows]
        # Until the last type has decided, the delay so far is a guide and no bound: it can still fall.
        if kind == self.scope.free[-1]:
            cost, bound, estimates = cost + delay, bound + delay, bound + delay
        else:
            bound += self._shared_outlook(year, waits, purchases)
            estimates = bound + delay
        allowed = np.all(
            [bound <= self.ceiling, *kept_limits(problem, year, served, purchases).values()], axis=0
        )
        return cost, waits, downtimes, np.where(allowed, estimates, np.inf)

    def _outlook_of_the_rest(self, plans: Plans, year: int, kind: int) -> Floats:
        """All but this type's own units. Types that have had their turn are valued from next year."""
        outlook, free = self.outlook, self.scope.free
        total = np.full(len(plans), outlook.shared_constants[year + 1 :].sum())
        for other in free:
            since = year + (free.index(other) <= free.index(kind))
            total += outlook.constants[other][since:].sum()
            if other != kind:
                total += plans.fleets[:, self.columns[other]] @ outlook.unit_values[other][since]
        return total

    def _shared_outlook(self, year: int, waits_min: Floats, purchases: Ints) -> Floats:
        """This year's wait and money, less what the types so far have taken from those still to decide."""
        outlook, free = self.outlook, list(self.scope.free)
        waiting = waits_min[:, free, self.problem.busiest_states[year]] @ outlook.wait_prices[year, free]
        return np.asarray(
            outlook.shared_constants[year]
            + waiting
            + purchases[:, free] @ outlook.purchase_prices[year, free]
        )
