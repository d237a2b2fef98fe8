"""Each rule where it binds.

Alone, P passengers from A to D are best served by the u that minimises 18 P / u + 40.8 u. That is 6 trains
for 80 passengers and 3 for 20. A trip keeps a train for 30 minutes.
"""

import numpy as np
import pytest

from railbalance.operable.constraints import broken_rules, limits_reached
from railbalance.operable.planner import Planner
from railbalance.plan.period import Limits
from tests.railbalance.operable.days import PRICES, both_ways, day_of

pytestmark = pytest.mark.usefixtures("either_method")

BUSY, QUIET = {"AD": 80}, {"AD": 20}
PEAK = both_ways({7: BUSY, 8: QUIET})
TIDE = {(7, "east"): BUSY, (7, "west"): QUIET, (8, "east"): QUIET, (8, "west"): BUSY}
CORE = both_ways({7: {"AD": 20, "BC": 30}})


def best(day):
    return Planner(day, PRICES, 120).least_cost().trains


@pytest.mark.parametrize(
    ("demand", "patterns", "rules", "free", "bound", "broken"),
    [
        (TIDE, ["AD"], {}, [6, 3, 3, 6], [5, 5, 5, 5], "the balance at A"),
        (TIDE, ["AD"], {"stabling": {"A": 1, "D": 9}}, [6, 3, 3, 6], [5, 4, 4, 5], "the balance at A"),
        (PEAK, ["AD"], {"fleet": 4}, [6, 6, 3, 3], [4, 4, 3, 3], "fleet"),
        (PEAK, ["AD"], {"fleet": 6, "turnback_min": 10}, [6, 6, 3, 3], [5, 5, 3, 3], "fleet"),
        (PEAK, ["AD"], {"turnbacks": {"D": 4.9}}, [6, 6, 3, 3], [4, 4, 3, 3], "the turnback at D"),
        (PEAK, ["AD"], {"bands": {"early": (7, 8)}}, [6, 6, 3, 3], [5, 5, 5, 5], "bands"),
        (PEAK, ["AD"], {"max_change_per_hour": 1}, [6, 6, 3, 3], [5, 5, 4, 4], "max_change_per_hour"),
        (
            PEAK,
            ["AD"],
            {"allowed_trains_per_hour": (2, 4, 5)},
            [6, 6, 3, 3],
            [5, 5, 4, 4],
            "allowed_trains_per_hour",
        ),
        (
            CORE,
            ["AD", "BC"],
            {"min_pattern_trains_per_hour": 3},
            [4, 1] * 2,
            [5, 0] * 2,
            "min_pattern_trains_per_hour",
        ),
    ],
)
def test_a_rule_that_binds(demand, patterns, rules, free, bound, broken):
    day = day_of(demand, patterns, **rules)
    unruled = best(day.unruled())
    assert unruled.tolist() == free
    assert best(day).tolist() == bound
    assert broken in broken_rules(day, unruled)


def test_enough_stabling_lets_each_direction_follow_its_tide():
    assert best(day_of(TIDE, stabling={"A": 3, "D": 3})).tolist() == [6, 3, 3, 6]


def test_stabled_trains_are_back_by_the_days_end():
    day = day_of({(7, "east"): BUSY, (7, "west"): QUIET}, stabling={"A": 9, "D": 9})
    assert best(day).tolist() == [5, 5]


def test_hours_that_run_one_way_need_stabling():
    demand = {(6, "east"): QUIET, **both_ways({7: BUSY}), (8, "west"): QUIET}
    assert best(day_of(demand)) is None
    assert best(day_of(demand, stabling={"A": 2, "D": 2})).tolist() == [2, 6, 6, 2]


def test_a_turnback_counts_the_trains_from_both_sides():
    day = day_of(both_ways({7: {"AB": 40, "BD": 200}}), ["AB", "BD"], today=[1, 1])
    assert best(day)[:2].sum() > 8
    assert best(day.with_rules(turnbacks={"B": 8}))[:2].sum() == 8


def test_the_change_is_not_limited_across_a_break_in_service():
    assert best(day_of(both_ways({7: BUSY, 17: QUIET}), max_change_per_hour=0)).tolist() == [
        6,
        6,
        3,
        3,
    ]


def test_a_band_reaches_past_midnight():
    assert best(day_of(both_ways({23: BUSY, 24: QUIET}), bands={"late": (23, 0)})).tolist() == [5] * 4


def test_a_periods_own_limits_hold_too():
    assert best(day_of(PEAK, limits=Limits(4, 5))).tolist() == [5, 5, 4, 4]
    assert best(day_of(PEAK, limits=Limits(1, 20, max_load_factor=0.1))).tolist() == [8, 8, 3, 3]


def test_the_budget_moves_trains_to_where_they_help_most():
    day = day_of(PEAK, today=[3])
    plan = Planner(day, PRICES, 120).same_budget().trains
    np.testing.assert_array_equal(plan.ravel(), [4, 4, 2, 2])


@pytest.mark.parametrize(
    ("rules", "flag", "reached"),
    [
        ({"turnbacks": {"D": 4.9}}, "at_turnback_limit", [True, True, False, False]),
        ({"min_pattern_trains_per_hour": 4}, "at_min_frequency", [False, False, True, True]),
        ({"allowed_trains_per_hour": (4, 6, 12)}, "at_min_frequency", [False, False, True, True]),
        ({"allowed_trains_per_hour": (1, 3, 5, 30)}, "at_max_frequency", [True, True, False, False]),
    ],
)
def test_a_period_that_a_rule_holds_is_flagged_as_on_a_limit(rules, flag, reached):
    day = day_of(PEAK, **rules)
    flags = [of_route for (of_route,) in limits_reached(day, best(day))]
    assert flags == [{flag: True} if each else {} for each in reached]
