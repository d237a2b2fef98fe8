"""What the remaining years will cost a fleet, at least: the prices of a linear relaxation.

The relaxation lets any share of a unit retire at any time, ignores the cost of delay, and replaces each wait
by its tangents. Its dual prices make the bound a sum over units, which is quick to add for any fleet.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from railbalance.arrays import Floats, Ints
from railbalance.studies.facility_renewal.pricing import SLACK
from railbalance.studies.facility_renewal.problem import CHAINS, Facility, Renewal

TANGENTS = 6


@dataclass(frozen=True, eq=False)
class Block:
    """Its variables are lives (group, year of retirement) and then each year's wait."""

    rents: Floats
    """By year and group, as is the next."""
    capacities: Floats
    rows: Floats
    """By year and row: the coefficients of units, capacity, purchases and wait, and the upper limit."""
    fixed_costs: Floats
    fewest_units: Ints
    costs: Floats
    matrix: Floats
    purchases: Floats
    waits: Floats
    owned: Floats
    owned_units: list[int]


def relaxed(problem: Renewal, facility: Facility, wait_limits: Floats, guess: bool) -> Block:
    years, births = np.arange(problem.horizon), facility.births(problem.horizon)
    ages = np.maximum(years[:, None] - births, 0)
    needed = problem.peak_per_hour / facility.capacity_per_hour
    mean_needed = (needed * problem.probabilities).sum(axis=1)
    capacities = 1 - facility.downtime(ages)
    rows, fewest = _rows(facility, needed[years, problem.busiest_states], wait_limits, capacities[0, -1])
    use = mean_needed / (np.maximum(fewest, mean_needed) if guess else facility.max_units)
    rents = problem.discounts[:, None] * (
        facility.capital_cost(ages, problem.settings.interest_rate)
        + facility.fixed_operating_cost
        + facility.repair_cost * (1 - facility.reliability(ages))
        + facility.preventive_growth_per_year * ages * use[:, None]
    )
    mean_passengers = (problem.passengers * problem.probabilities).sum(axis=1)
    fixed = problem.discounts * (
        facility.variable_cost_per_passenger * mean_passengers + facility.preventive_cost * mean_needed
    )
    owned = [
        (birth, True, end)
        for birth in births
        if -birth in facility.units_by_age
        for end in range(problem.horizon + 1)
    ]
    lives = [*owned, *((year, False, end) for year in years for end in range(year + 1, problem.horizon + 1))]
    lives = [life for life in lives if life[2] == 0 or facility.may_serve(np.array(life[2] - 1 - life[0]))]
    born, is_owned, ends = np.array(lives, dtype=np.int64).reshape(-1, 3).T
    groups = np.searchsorted(births, born)
    serving = (years[:, None] >= born) & (years[:, None] < ends)
    write_offs = facility.write_off(ends - born) * np.append(problem.discounts, 0)[ends]
    terms = (serving, serving * capacities[:, groups], (years[:, None] == born) & (is_owned == 0))
    units, capacity, purchases = (np.pad(term * 1.0, [(0, 0), (0, problem.horizon)]) for term in terms)
    waits = np.eye(problem.horizon, units.shape[1], len(lives))
    matrix = np.einsum("yrc,cyv->yrv", rows[:, :, :4], [units, capacity, purchases, waits]).reshape(
        -1, units.shape[1]
    )
    of_age = np.array([(born == -age) & (is_owned == 1) for age in facility.units_by_age]).reshape(
        len(facility.units_by_age), len(lives)
    )
    return Block(
        rents,
        capacities,
        rows,
        fixed,
        fewest,
        costs=np.pad((serving * rents[:, groups]).sum(axis=0) + write_offs, (0, problem.horizon)),
        matrix=matrix,
        purchases=purchases,
        waits=waits,
        owned=np.pad(of_age * 1.0, [(0, 0), (0, problem.horizon)]),
        owned_units=list(facility.units_by_age.values()),
    )


def _rows(
    facility: Facility, needed: Floats, wait_limits: Floats, new_capacity: float
) -> tuple[Floats, Ints]:
    """fewest <= units <= most; purchases <= most; wait >= each tangent of P (needed / capacity - 1)."""
    process = facility.process_minutes
    least_capacity = needed / (1 + wait_limits / process) if process else 0 * needed
    fewest = np.clip(np.ceil(least_capacity / new_capacity - 1e-7), 1, facility.max_units + 1).astype(
        np.int64
    )
    rows = np.zeros((len(needed), TANGENTS + 3, 5))
    rows[:, 0, 0], rows[:, 0, 4] = -1, -fewest
    rows[:, 1] = [1, 0, 0, 0, facility.max_units]
    rows[:, 2] = [0, 0, 1, 0, facility.max_purchase_per_year]
    touching = np.maximum(np.linspace(least_capacity, needed, TANGENTS), new_capacity)
    rows[:, 3:, 1] = (-process * needed / touching**2).T
    rows[:, 3:, 3] = -1
    rows[:, 3:, 4] = (process * (1 - 2 * needed / touching)).T
    return rows, fewest


INFEASIBLE = 2


@dataclass(frozen=True, eq=False)
class Scope:
    """The types to plan, and what the others do. The arrays are by year and type, and 0 for those to plan."""

    free: tuple[int, ...]
    bought: Ints
    retired: Ints
    waits_min: Floats
    downtimes: Floats


@dataclass(frozen=True, eq=False)
class Outlook:
    """For each free type, by year. The bound is the sum of the constants and of every unit's value."""

    unit_values: dict[int, Floats]
    """By year, up to the one after the last, and group."""
    constants: dict[int, Floats]
    shared_constants: Floats
    wait_prices: Floats
    """By year and type, as is the next: what one minute, or one purchase, takes from the other types."""
    purchase_prices: Floats
    fewest_units: dict[int, Ints]
    least_rents: dict[int, Floats]
    """The least that one unit in service costs."""
    fixed_cost: float

    def most_units(self, ceiling: float) -> list[float]:
        """For each type: a plan that ever holds more costs more than the ceiling."""
        bare = self.fixed_cost + sum(
            self.fewest_units[kind] @ rents for kind, rents in self.least_rents.items()
        )
        return [
            (self.fewest_units[kind] + (ceiling - bare) / rents).max() if rents.min() > 0 else np.inf
            for kind, rents in self.least_rents.items()
        ]


def outlook(problem: Renewal, scope: Scope, guess: bool) -> Outlook | None:
    """None if even the relaxation has no plan. A `guess` is nearer the truth, but is no longer a bound."""
    wait_limits, money, paying = _room(problem, scope)
    chain_of = [CHAINS.index(each.chain) for each in problem.facilities]
    blocks = {
        kind: relaxed(problem, problem.facilities[kind], wait_limits[chain_of[kind]], guess)
        for kind in scope.free
    }
    scale = max(problem.prices.max(), 1)
    spending = paying * problem.prices / scale
    shared_rows = [
        np.vstack(
            [*(block.waits * chain[kind] for chain in problem.chains), block.purchases * spending[:, [kind]]]
        )
        for kind, block in blocks.items()
    ]
    shared_limits = np.concatenate([*wait_limits, money / scale])
    limited = np.isfinite(shared_limits)
    duals = _duals(list(blocks.values()), np.hstack(shared_rows)[limited], shared_limits[limited], scale)
    if duals is None:
        return None
    *own_duals, rest = np.split(duals, np.cumsum([len(block.matrix) for block in blocks.values()]))
    shared_duals = np.zeros(len(shared_limits))
    shared_duals[limited] = rest
    by_year = shared_duals.reshape(3, -1)
    own = {
        kind: np.einsum("yr,yrc->cy", prices.reshape(problem.horizon, -1), block.rows)
        for prices, (kind, block) in zip(own_duals, blocks.items(), strict=True)
    }
    return Outlook(
        unit_values={
            kind: _unit_values(problem, problem.facilities[kind], block, own[kind])
            for kind, block in blocks.items()
        },
        constants={kind: block.fixed_costs - own[kind][4] for kind, block in blocks.items()},
        shared_constants=-(shared_duals * np.where(limited, shared_limits, 0)).reshape(3, -1).sum(axis=0),
        wait_prices=by_year[chain_of].T,
        purchase_prices=by_year[2][:, None] * spending,
        fewest_units={kind: block.fewest_units for kind, block in blocks.items()},
        least_rents={kind: block.rents.min(axis=1) for kind, block in blocks.items()},
        fixed_cost=sum(block.fixed_costs.sum() for block in blocks.values()),
    )


def _duals(blocks: list[Block], shared_rows: Floats, shared_limits: Floats, scale: float) -> Floats | None:
    """The price of each block's rows, and then of the shared ones."""
    own_rows = sparse.block_diag([sparse.csr_array(block.matrix) for block in blocks])
    limits = np.concatenate([*(block.rows[:, :, 4].ravel() for block in blocks), shared_limits])
    solution = linprog(  # type: ignore[call-overload]  # The stubs leave out sparse matrices.
        np.concatenate([block.costs for block in blocks]) / scale,
        A_ub=sparse.vstack([own_rows, sparse.csr_array(shared_rows)]),
        b_ub=limits,
        A_eq=sparse.block_diag([sparse.csr_array(block.owned) for block in blocks]),
        b_eq=[units for block in blocks for units in block.owned_units],
    )
    if solution.status == INFEASIBLE:
        return None
    # No cost is negative, so prices of zero still give a bound if the solver has none.
    return np.maximum(-solution.ineqlin.marginals, 0) * scale if solution.success else np.zeros(len(limits))


def _room(problem: Renewal, scope: Scope) -> tuple[Floats, Floats, Floats]:
    """What the other types leave: minutes by chain and year, money by year, and who must pay from it."""
    settings = problem.settings
    most_delay = np.inf if settings.max_delay_min is None else settings.max_delay_min
    limits = np.minimum([settings.max_wait_min, np.inf], most_delay - problem.lateness_without_wait)
    used = problem.chains @ scope.waits_min[np.arange(problem.horizon), :, problem.busiest_states].T
    spent = scope.bought * problem.prices
    # Safety purchases count against the budget only in a year in which something else is bought.
    paying = ~problem.is_safety | (spent[:, ~problem.is_safety].sum(axis=1, keepdims=True) > 0)
    return (
        np.maximum(limits[:, None] - used, 0) + SLACK,
        np.maximum(problem.budgets - spent.sum(axis=1), 0),
        paying * 1.0,
    )


def _unit_values(problem: Renewal, facility: Facility, block: Block, prices: Floats) -> Floats:
    """Backwards: each year a unit is either written off, or pays its rent less the worth of its service."""
    births = facility.births(problem.horizon)
    values = np.zeros((problem.horizon + 1, len(births)))
    for year in reversed(range(problem.horizon)):
        ages = np.maximum(year - births, 0)
        kept = (
            block.rents[year] + prices[0, year] + prices[1, year] * block.capacities[year] + values[year + 1]
        )
        values[year] = np.minimum(
            np.where(facility.may_serve(ages), kept, np.inf),
            problem.discounts[year] * facility.write_off(ages),
        )
    return values
