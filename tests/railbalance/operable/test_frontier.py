"""The fleet frontier and the implied cost per train-km."""

import numpy as np
import pandas as pd
import pytest

from railbalance.operable.frontier import fleet_frontier
from railbalance.operable.planner import Planner
from railbalance.plan.period import Limits
from tests.railbalance.operable.days import PRICES, both_ways, day_of, every_plan, random_day

pytestmark = pytest.mark.usefixtures("either_method")
PEAK = both_ways({7: {"AD": 80}, 8: {"AD": 20}})


def frontier(day, sizes):
    return pd.DataFrame(fleet_frontier(Planner(day, PRICES, 120), "red", sizes, 250).rows)


def test_one_more_train_is_worth_what_the_formula_says():
    def cost(passengers, trains):
        return 2 * (18 * passengers / trains + 40.8 * trains)

    rows = frontier(day_of(PEAK, limits=Limits(3, 20)), 10)
    assert rows["fleet"].tolist() == rows["trains_needed"].tolist() == [3, 4, 5, 6]
    savings = [250 * (cost(80, trains) - cost(80, trains + 1)) for trains in (3, 4, 5)]
    assert rows["next_train_saving_per_year"].tolist() == pytest.approx([*savings, 0])


@pytest.mark.parametrize(
    ("fleet", "sizes", "tried"), [(None, 2, [5, 6]), (3, 3, [2, 3, 4]), (3, 1, [3]), (50, 1, [6])]
)
def test_the_sizes_are_those_nearest_to_the_fleet(fleet, sizes, tried):
    rows = frontier(day_of(PEAK, fleet=fleet), sizes)
    assert rows["fleet"].tolist() == tried
    assert rows["next_train_saving_per_year"].notna().all()


@pytest.mark.parametrize("seed", range(8))
def test_each_size_equals_enumeration(seed):
    day = random_day(seed).with_rules(fleet=None)
    scheduled = sum(each.load @ each.section_min for each in day.periods) * 0.3
    for row in frontier(day, 10).to_dict("records"):
        costs, km = every_plan(day.with_rules(fleet=row["fleet"]))
        assert row["total_cost"] == pytest.approx(min(costs + 6 * km) + scheduled)


def test_the_implied_cost_is_where_one_more_train_breaks_even():
    day = day_of(both_ways({7: {"AD": 80}}), today=[4])
    assert Planner(day, PRICES, 120).implied_cost_per_train_km() == pytest.approx(
        18 * 80 * (1 / 4 - 1 / 5) / 6.8
    )


@pytest.mark.parametrize("today", [1, 8])
def test_no_cost_is_implied_by_a_timetable_beyond_the_limits(today):
    day = day_of(PEAK, limits=Limits(2, 8), today=[today])
    assert Planner(day, PRICES, 120).implied_cost_per_train_km() is None


@pytest.mark.parametrize("seed", range(20))
def test_the_enumerated_best_plan_crosses_todays_train_km_at_the_implied_cost(seed):
    day = random_day(seed)
    (costs, km), today_km = every_plan(day), day.train_km(day.today) + 1e-6
    implied = Planner(day, PRICES, 120).implied_cost_per_train_km()
    if implied is None:
        assert not len(km) or km.min() > today_km or km[costs.argmin()] <= today_km
    else:
        below, above = (km[np.argmin(costs + implied * factor * km)] for factor in (0.9999, 1.0001))
        assert above <= today_km < below
