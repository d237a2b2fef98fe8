from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from data_contracts.errors import InputError
from data_contracts.results.plans import PLAN_COSTS
from railbalance.plan import search, solver
from railbalance.plan.costs import Prices, plan_costs, waiting_passenger_min
from railbalance.plan.feasibility import limit_problems
from railbalance.plan.period import Limits
from railbalance.plan.scenarios import least_cost_plan, least_train_km_plan, plan_scenarios
from railbalance.plan.tables import plan_tables
from tests.railbalance.chains import trips_of
from tests.railbalance.plan.random_periods import (
    every_plan,
    period_of,
    periods,
    prices,
    slow_costs,
    trains_and_loads,
)

PRICES = Prices(value_of_time_per_min=0.2, per_train_km=12)


def end_to_end(passengers, stations=3):
    trips = np.zeros((stations, stations))
    trips[0, -1] = passengers
    return trips


def train_km(period, plan):
    return sum(
        trains * km for (trains, _), km in zip(trains_and_loads(period, plan), period.section_km, strict=True)
    )


@settings(max_examples=120)
@given(periods(), prices, st.sampled_from([0, search.MAX_LISTED]))
def test_every_scenario_equals_enumeration(period, prices, max_listed):
    with patch.object(search, "MAX_LISTED", max_listed):
        assert_equals_enumeration(period, prices)


def assert_equals_enumeration(period, prices):
    costs = {plan: slow_costs(period, prices, plan) for plan in every_plan(period)}
    if not costs:
        assert list(limit_problems([period]))
        with pytest.raises(InputError):
            plan_scenarios(period, prices)
        return
    chosen = {name: tuple(plan.trains) for name, plan in plan_scenarios(period, prices).items()}

    def left_behind(plan):
        return sum(
            max(0, load - trains * period.corridor.places[0])
            for trains, load in trains_and_loads(period, plan)
        )

    objectives = {
        "optimal": lambda plan: sum(costs[plan].values()),
        "passenger_only": lambda plan: sum(costs[plan].values()) - costs[plan]["operating"],
        "operator_only": left_behind,
    }
    for scenario, objective in objectives.items():
        least = min(map(objective, costs))
        tied = [plan for plan in costs if objective(plan) == pytest.approx(least, rel=1e-9)]
        assert chosen[scenario] in tied
        assert train_km(period, chosen[scenario]) == pytest.approx(
            min(train_km(period, plan) for plan in tied)
        )
    assert plan_costs(period, prices, np.array(chosen["optimal"])) == pytest.approx(costs[chosen["optimal"]])
    trains = period.supply(np.array(chosen["optimal"])).trains
    as_published = waiting_passenger_min(trips_of(period), trains) * prices.per_waiting_min
    assert as_published == pytest.approx(costs[chosen["optimal"]]["waiting"])


@settings(max_examples=40)
@given(periods(), prices, st.floats(0.01, 100))
def test_a_higher_operating_cost_never_adds_train_km(period, prices, rise):
    assume(not list(limit_problems([period])))
    dearer = replace(prices, per_train_km=prices.per_train_km + rise)
    before, after = (train_km(period, least_cost_plan(period, each)) for each in (prices, dearer))
    assert after <= before + 1e-9


def test_one_pattern_follows_the_square_root_rule():
    # 30 × 0.2 × 400 / u + 24 u is least at u = 10.
    period = period_of([(0, 2)], end_to_end(400), Limits(1, 30))
    assert least_cost_plan(period, PRICES).tolist() == [10]
    assert least_cost_plan(period, replace(PRICES, waiting_weight=4)).tolist() == [20]


@pytest.mark.parametrize("unit", [1e-9, 1e6])
def test_the_size_of_the_currency_does_not_change_the_plan(unit):
    period = period_of([(0, 2)], end_to_end(400), Limits(1, 30))
    assert least_cost_plan(period, Prices(0.2 * unit, 12 * unit)).tolist() == [10]


@pytest.mark.parametrize(
    ("carry_all", "trains", "flag"), [(True, 5, True), (True, 6, False), (False, 5, False)]
)
def test_a_plan_that_carry_all_passengers_holds_up_is_on_the_load_limit(carry_all, trains, flag):
    period = period_of([(0, 2)], end_to_end(401), Limits(1, 30, carry_all_passengers=carry_all))
    costs = plan_tables(period, PRICES, {"optimal": np.array([float(trains)])})[PLAN_COSTS]
    assert costs["at_load_limit"].item() == flag


def test_on_equal_cost_the_longer_pattern_runs():
    period = period_of([(0, 1), (1, 2), (0, 2)], end_to_end(400), Limits(1, 30))
    assert least_cost_plan(period, PRICES).tolist() == [0, 0, 10]


def test_with_no_passengers_and_free_trains_the_minimum_runs():
    period = period_of([(0, 2), (1, 2)], end_to_end(0), Limits(3, 30))
    assert least_cost_plan(period, replace(PRICES, per_train_km=0)).tolist() == [3, 0]


def test_the_operator_runs_just_enough_places():
    trips = [[0, 0, 300], [0, 0, 401], [0, 0, 0]]
    assert least_train_km_plan(period_of([(0, 2), (1, 2)], trips, Limits(1, 30))).tolist() == [3, 5]


def test_where_the_maximum_is_too_few_the_operator_runs_it_and_is_flagged():
    period = period_of([(0, 2)], end_to_end(900), Limits(1, 6))
    plan = least_train_km_plan(period)
    row = plan_tables(period, PRICES, {"operator_only": plan})[PLAN_COSTS].iloc[0]
    assert plan.tolist() == [6]
    assert row[["leaves_passengers_behind", "at_max_frequency", "at_min_frequency"]].tolist() == [
        True,
        True,
        False,
    ]
    assert row["peak_load_factor"] == 1.5


@pytest.mark.parametrize(("most", "trains", "load_factor"), [(30, 20, 0.2), (16, 16, 0.25)])
def test_the_load_limit_binds_as_far_as_the_maximum_allows(most, trains, load_factor):
    period = period_of([(0, 2)], end_to_end(400), Limits(1, most, max_load_factor=0.2))
    plan = least_cost_plan(period, PRICES)
    row = plan_tables(period, PRICES, {"optimal": plan})[PLAN_COSTS].iloc[0]
    assert (plan.tolist(), row["peak_load_factor"], row["at_load_limit"]) == ([trains], load_factor, True)


@pytest.mark.parametrize(("per_train", "extra"), [(35, 0), (67.5, 0.35), (100, 0.7), (150, 0.7)])
def test_crowding_is_free_while_seated_and_full_price_in_a_full_train(per_train, extra):
    period = period_of([(0, 2)], end_to_end(per_train), Limits(1, 2))
    costs = plan_costs(period, replace(PRICES, crowding_weight=1.7), np.array([1.0]))
    assert costs["crowding"] == pytest.approx(extra * costs["scheduled"])


def test_overlapping_patterns_that_cannot_meet_the_limits_name_the_maximum_that_would_do():
    period = period_of([(0, 2), (1, 3)], end_to_end(10, stations=4), Limits(4, 6))
    (problem,) = limit_problems([period])
    assert "raise max_trains_per_hour to 8" in problem.mend


def test_demand_as_a_hard_limit_names_the_trains_needed():
    period = period_of([(0, 2)], end_to_end(901), Limits(1, 6, carry_all_passengers=True))
    (problem,) = limit_problems([period])
    assert "need 10 trains an hour" in problem.what


def test_a_solve_that_runs_out_of_time_is_never_taken_as_optimal(monkeypatch):
    monkeypatch.setattr(solver, "TIME_LIMIT_S", 1e-9)
    monkeypatch.setattr(search, "MAX_LISTED", 0)
    trips = np.triu(np.random.default_rng(0).exponential(50, (8, 8)), k=1)
    with pytest.raises(solver.SolverError):
        least_cost_plan(period_of([(0, 7), (1, 5), (3, 6), (2, 7)], trips, Limits(1, 30)), PRICES)
