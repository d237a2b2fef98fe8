"""The four scenarios of one period."""

from collections.abc import Collection
from dataclasses import replace

from data_contracts.errors import InputError
from railbalance.arrays import Floats
from railbalance.plan.costs import Prices
from railbalance.plan.feasibility import no_plan_problem
from railbalance.plan.objective import FEWEST_LEFT_BEHIND, Objective, cost_objective, variable_cost
from railbalance.plan.period import Period
from railbalance.plan.program import SolverError
from railbalance.plan.solver import Plan, solve_period

PRICES_AGREE = 1e-6


def plan_scenarios(period: Period, prices: Prices) -> dict[str, Plan]:
    """Return each scenario's plan. Today's timetable is not solved for, and has no bound."""
    return {
        "optimal": least_cost(period, prices),
        "passenger_only": least_cost(period, prices, left_out=["operating"]),
        "operator_only": _plan_or_refuse(period, FEWEST_LEFT_BEHIND),
        "current": Plan(period.today),
    }


def least_cost(
    period: Period, prices: Prices, left_out: Collection[str] = (), start: Floats | None = None
) -> Plan:
    """Return the cheapest plan with its cost and bound in currency, after pricing it again outside the
    solver."""
    plan = _plan_or_refuse(period, cost_objective(prices, left_out), start)
    plan = in_currency(plan, prices)
    # With waiting left out, the solver's passengers choose their trains as if it were free.
    if "waiting" not in left_out or not period.demand.journeys.direct_trains:
        check_price(period.name, plan, variable_cost(period, prices, trains_of(plan), left_out))
    return plan


def least_cost_plan(period: Period, prices: Prices, left_out: Collection[str] = ()) -> Floats:
    """Return the trains an hour, by pattern, that cost least."""
    return trains_of(least_cost(period, prices, left_out))


def least_train_km_plan(period: Period) -> Floats:
    """Return the fewest train-km among the plans that leave the fewest passengers behind, if any."""
    return trains_of(_plan_or_refuse(period, FEWEST_LEFT_BEHIND))


def in_currency(plan: Plan, prices: Prices) -> Plan:
    per_min = prices.value_of_time_per_min
    return replace(plan, cost=plan.cost * per_min, bound=plan.bound * per_min)


def check_price(name: str, plan: Plan, cost: float) -> None:
    """Raise SolverError unless the solver's cost is the one that was worked out without it."""
    if abs(cost - plan.cost) > PRICES_AGREE * max(abs(cost), abs(plan.cost)) + 1e-9:
        raise SolverError(f"The solver's plan for {name} costs {cost}, and not {plan.cost}.")


def trains_of(plan: Plan) -> Floats:
    if plan.trains is None:
        raise ValueError("There is no plan.")
    return plan.trains


def _plan_or_refuse(period: Period, objective: Objective, start: Floats | None = None) -> Plan:
    plan = solve_period(period, objective, start)
    if plan.trains is None:
        raise InputError(no_plan_problem(period))
    return plan
