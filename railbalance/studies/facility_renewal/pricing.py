"""The costs and limits of a year and of a whole schedule, and a priced plan as rows."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from data_contracts.studies import facility_renewal_tables as contracts
from data_contracts.tables import Table
from railbalance.arrays import Bools, Floats, Ints
from railbalance.studies.facility_renewal.problem import Facility, Renewal, Schedule

SLACK = 1e-9


@dataclass(frozen=True, eq=False)
class TypeYear:
    """By fleet and demand state, but for `capital` and `downtime`, which demand does not change."""

    capital: Floats
    operating: Floats
    maintenance: Floats
    wait_min: Floats
    downtime: Floats
    """The share of time down, weighted by each group's lost capacity."""


@dataclass(frozen=True, eq=False)
class Service:
    """By fleet and demand state."""

    delay_cost: Floats
    wait_min: Floats
    delay_min: Floats


def unit_terms(problem: Renewal, facility: Facility, ages: Ints) -> Floats:
    """By age, the terms that add up over a fleet's units. `type_year` needs nothing but their sums."""
    downtime = facility.downtime(ages)
    capital = facility.capital_cost(ages, problem.settings.interest_rate)
    return np.column_stack(
        [np.ones(len(ages)), ages, capital, 1 - facility.reliability(ages), downtime, downtime**2]
    )


def type_year(problem: Renewal, facility: Facility, year: int, sums: Floats) -> TypeYear:
    units, ages, capital, failing, down, down_squared = sums.T[:, :, None]
    units_needed = problem.peak_per_hour[year] / facility.capacity_per_hour
    preventive = (
        facility.preventive_cost + facility.preventive_growth_per_year * ages / units
    ) * units_needed
    return TypeYear(
        capital=capital[:, 0],
        operating=units * facility.fixed_operating_cost
        + facility.variable_cost_per_passenger * problem.passengers[year],
        maintenance=preventive + failing * facility.repair_cost,
        wait_min=facility.process_minutes * np.maximum(0, units_needed / (units - down) - 1),
        downtime=_ratio(down_squared, down)[:, 0],
    )


def service(problem: Renewal, year: int, waits_min: Floats, downtimes: Floats) -> Service:
    """From waits by fleet, type and state. The later chain bears the delay: on a tie, the passengers'."""
    settings = problem.settings
    waits = [waits_min[:, members > 0].sum(axis=1) for members in problem.chains]
    weighted = [
        (waits_min[:, members > 0] * downtimes[:, members > 0, None]).sum(axis=1)
        for members in problem.chains
    ]
    passenger, baggage = (
        wait + base for wait, base in zip(waits, problem.lateness_without_wait, strict=True)
    )
    delay = np.maximum(0, np.maximum(passenger, baggage))
    first = passenger >= baggage - SLACK
    affected = _ratio(np.where(first, *weighted), np.where(first, *waits))
    time_cost = delay * settings.value_of_time_per_min
    each = time_cost + settings.meal_share * settings.meal_cost
    if settings.overnight_threshold_min is not None:
        each += (
            (delay >= settings.overnight_threshold_min)
            * settings.overnight_share
            * (settings.overnight_cost - time_cost)
        )
    each *= delay >= settings.compensation_threshold_min
    return Service(problem.passengers[year] * each * affected, waits[0], delay)


def kept_limits(problem: Renewal, year: int, served: Service, bought: Ints) -> dict[str, Bools]:
    """By setting, which fleets keep to it. Buying more, or waiting longer, never mends a breach."""
    settings, possible = problem.settings, problem.probabilities[year] > 0
    most_delay = np.inf if settings.max_delay_min is None else settings.max_delay_min
    on_safety, on_others = (
        bought @ (problem.prices * problem.is_safety),
        bought @ (problem.prices * ~problem.is_safety),
    )
    return {
        "max_wait_min": served.wait_min[:, possible].max(axis=1) <= settings.max_wait_min + SLACK,
        "max_delay_min": served.delay_min[:, possible].max(axis=1) <= most_delay + SLACK,
        "the budget": on_others <= np.maximum(0, problem.budgets[year] * (1 + 1e-12) - on_safety),
    }


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return np.divide(top, bottom, out=np.zeros_like(top), where=bottom > 0)


@dataclass(frozen=True, eq=False)
class Priced:
    schedule: Schedule
    fleets: list[Ints]
    """For each type, by year and group: the units in service."""
    own_costs: dict[str, Floats]
    """For each item but delay: by year, type and demand state. So are the waits."""
    waits_min: Floats
    downtimes: Floats
    delay_cost: Floats
    """By year and demand state, as are the next two."""
    chain_wait_min: Floats
    delay_min: Floats
    expected_cost: float
    breaches: list[tuple[int, str]]


def fleets_of(facility: Facility, bought: Ints, retired: Ints) -> tuple[Ints, Ints]:
    """By year and group: the units in service, and those just retired. The oldest go first."""
    births, fleet = facility.births(len(bought)), facility.starting_fleet(len(bought))
    serving, gone = [], []
    for year, (new, old) in enumerate(zip(bought, retired, strict=True)):
        kept = np.clip(np.cumsum(fleet) - old, 0, fleet)
        gone.append(fleet - kept)
        fleet = kept + new * (births == year)
        serving.append(fleet)
    return np.array(serving), np.array(gone)


def price(problem: Renewal, schedule: Schedule) -> Priced:
    """Each type must keep a unit in every year."""
    shape = (problem.horizon, len(problem.facilities), problem.passengers.shape[1])
    costs = {item: np.zeros(shape) for item in ("capital", "operating", "maintenance", "write_off")}
    waits, downtimes = np.zeros(shape), np.zeros(shape[:2])
    fleets, breaches = [], []
    for kind, facility in enumerate(problem.facilities):
        serving, gone = fleets_of(facility, schedule.bought[:, kind], schedule.retired[:, kind])
        fleets.append(serving)
        for year in range(problem.horizon):
            ages = np.maximum(year - facility.births(problem.horizon), 0)
            own = type_year(problem, facility, year, serving[[year]] @ unit_terms(problem, facility, ages))
            items = (
                own.capital[0],
                own.operating[0],
                own.maintenance[0],
                gone[year] @ facility.write_off(ages),
            )
            for table, item in zip(costs.values(), items, strict=True):
                table[year, kind] = item
            waits[year, kind], downtimes[year, kind] = own.wait_min[0], own.downtime[0]
            broken = _own_breaches(facility, ages, serving[year], gone[year], schedule.bought[year, kind])
            breaches += [(year, f"{limit} of {facility.facility}") for limit in broken]
    served = [service(problem, year, waits[[year]], downtimes[[year]]) for year in range(problem.horizon)]
    for year, each in enumerate(served):
        breaches += [
            (year, limit)
            for limit, kept in kept_limits(problem, year, each, schedule.bought[[year]]).items()
            if not kept[0]
        ]
    weights = problem.probabilities * problem.discounts[:, None]
    by_type = np.einsum("iyks,ys->k", np.array(list(costs.values())), weights)
    delay_cost = np.concatenate([each.delay_cost for each in served])
    return Priced(
        schedule,
        fleets,
        costs,
        waits,
        downtimes,
        delay_cost,
        chain_wait_min=np.concatenate([each.wait_min for each in served]),
        delay_min=np.concatenate([each.delay_min for each in served]),
        expected_cost=float(by_type.sum() + (delay_cost * weights).sum()),
        breaches=sorted(breaches),
    )


def _own_breaches(facility: Facility, ages: Ints, serving: Ints, gone: Ints, bought: int) -> Iterator[str]:
    if serving.sum() > facility.max_units:
        yield "max_units"
    if bought > facility.max_purchase_per_year:
        yield "max_purchase_per_year"
    if serving[~facility.may_serve(ages)].any():
        yield "min_reliability"
    if gone.any() and serving[gone > 0].sum() > bought * gone[ages == 0].any():
        yield "the whole-group retirement"


ITEMS = [column.name for column in contracts.COST_ITEMS]


def plan_tables(problem: Renewal, plan: Priced, demand: pd.DataFrame) -> dict[Table, pd.DataFrame]:
    first_year = demand["year"].iloc[0]
    cells = ((demand["year"] - first_year).to_numpy(int), demand.groupby("year").cumcount().to_numpy())
    items = {f"{item}_cost": costs.sum(axis=1)[cells] for item, costs in plan.own_costs.items()}
    items["delay_cost"] = plan.delay_cost[cells]
    states = demand.assign(
        **items,
        total_cost=sum(items.values()),
        wait_min=plan.chain_wait_min[cells],
        delay_min=plan.delay_min[cells],
    )
    decisions, fleets = [], []
    for (year, kind), bought in np.ndenumerate(plan.schedule.bought):
        facility, serving = problem.facilities[kind], plan.fleets[kind][year]
        key = (first_year + year, facility.facility)
        decisions.append(
            (*key, plan.schedule.retired[year, kind], bought, serving.sum(), bought * facility.purchase_price)
        )
        groups = zip(facility.births(problem.horizon), serving, strict=True)
        fleets += [(*key, year - birth, units) for birth, units in groups if units]
    return {
        contracts.DECISIONS: pd.DataFrame(decisions, columns=contracts.DECISIONS.column_names[1:]),
        contracts.FLEETS: pd.DataFrame(fleets, columns=contracts.FLEETS.column_names[1:]),
        contracts.STATE_COSTS: states,
        contracts.COSTS: expected_by_year(states, ITEMS).assign(
            spending=plan.schedule.bought @ problem.prices,
            budget=np.where(np.isinf(problem.budgets), np.nan, problem.budgets),
        ),
    }


def expected_by_year(states: pd.DataFrame, items: list[str]) -> pd.DataFrame:
    return states[items].mul(states["probability"], axis="index").groupby(states["year"]).sum().reset_index()


def saving_percent(cost: float, other_cost: float) -> float | None:
    return 100 * (1 - cost / other_cost) if other_cost else None
