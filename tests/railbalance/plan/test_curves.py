import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings

from data_contracts.results.plans import COST_TERMS, SENSITIVITY, SENSITIVITY_PLAN
from data_contracts.settings.sensitivity import SensitivitySettings
from railbalance.plan.balance_curve import balance_curve_rows
from railbalance.plan.costs import Prices
from railbalance.plan.feasibility import limit_problems
from railbalance.plan.period import Limits
from railbalance.plan.scenarios import least_cost_plan
from railbalance.plan.sensitivity import periods_to_vary, sensitivity_tables
from tasks.ingest import load_inbox, read_workspace
from tests.railbalance.plan.random_periods import period_of, periods, prices
from tests.running import line_models

PRICES = Prices(value_of_time_per_min=0.2, per_train_km=12)
TRIPS = [[0, 0, 400], [0, 0, 0], [0, 0, 0]]


def test_the_balance_curve_goes_on_below_the_minimum():
    period = period_of([(0, 2)], TRIPS, Limits(12, 15))
    curve = pd.DataFrame(balance_curve_rows(period, PRICES, np.array([12.0]))).set_index("trains_per_hour")
    trains = np.arange(1, 16)
    assert curve["waiting_cost"].tolist() == pytest.approx(2400 / trains)
    assert curve["operating_cost"].tolist() == pytest.approx(24 * trains)
    assert curve.index[curve["within_limits"]].tolist() == [12, 13, 14, 15]
    assert (curve["total_cost"].idxmin(), curve["is_optimal"].idxmax()) == (10, 12)


@settings(max_examples=30)
@given(periods(), prices)
def test_no_allowed_point_of_the_balance_curve_is_below_the_optimum(period, prices):
    assume(not list(limit_problems([period])))
    curve = pd.DataFrame(balance_curve_rows(period, prices, least_cost_plan(period, prices)))
    (optimum,) = curve.loc[curve["is_optimal"], "total_cost"]
    assert curve.loc[curve["within_limits"], "total_cost"].min() == pytest.approx(optimum)
    assert curve["trains_per_hour"].is_unique


def test_each_variation_moves_the_plan_as_the_square_root_rule_says():
    # Each train beyond the first adds 0.15 min on both sections, which costs 24, as much as running it.
    delay = np.tile(0.15 * np.arange(30), (2, 1))
    period = period_of([(0, 2)], TRIPS, Limits(1, 30), delays=(delay, 0 * delay))
    varied = SensitivitySettings(per_train_km=[63], value_of_time_per_min=[0.025], delay_multiplier=[0, 3])
    tables = sensitivity_tables(period, PRICES, varied)
    assert tables[SENSITIVITY_PLAN].set_index("variation")["trains_per_hour"].to_dict() == {
        "per_train_km = 63": 4,
        "value_of_time_per_min = 0.025": 4,  # Fewer would leave passengers behind.
        "delay_multiplier = 0": 10,
        "delay_multiplier = 3": 5,
        "without waiting": 4,
        "without left_behind": 7,
        "without crowding": 7,
        "without incident_delay": 10,
        "without knock_on_delay": 7,
        "without operating": 10,
    }
    shares = tables[SENSITIVITY][[f"{term}_share" for term in COST_TERMS]]
    assert shares.sum(axis=1).tolist() == pytest.approx([1] * len(shares))


def test_the_busiest_period_of_each_direction_is_varied_unless_all_are_asked_for(worked_line):
    (model,) = line_models(worked_line)
    busiest = periods_to_vary(model.periods, SensitivitySettings())
    by_hour = load_inbox(read_workspace(worked_line, model.settings), None).demand
    by_hour = by_hour.groupby(["direction", "day_type", "hour"])["passengers"].sum()
    assert {(each.corridor.routes[0].direction, each.day_type, each.hour) for each in busiest} == set(
        by_hour.groupby("direction").idxmax()
    )
    assert len(periods_to_vary(model.periods, SensitivitySettings(periods="all"))) == 36
