"""What is said when a day has no plan, and that each suggested mend works."""

import pytest

from railbalance.operable.diagnosis import Diagnosis
from railbalance.operable.feasibility import LeastFleet, least_fleet, least_train_km
from railbalance.operable.planner import Planner
from railbalance.plan.period import Limits
from tests.railbalance.operable.days import PRICES, both_ways, day_of, every_plan, random_day

RUSH = both_ways({7: {"AD": 100}, 8: {"AD": 900}, 9: {"AD": 100}})
CARRY_ALL = Limits(2, 10, carry_all_passengers=True)
EARLY_START = {(6, "east"): {}, **RUSH}


@pytest.mark.parametrize(
    ("day", "said", "mend"),
    [
        (
            day_of(EARLY_START, limits=Limits(3, 10), stabling={"A": 1}),
            ["the balance", "at 06:00.", "one direction only at 06:00", "`stabling: {A: 3, D: 3}`"],
            {"stabling": {"A": 3, "D": 3}},
        ),
        (
            day_of(RUSH, limits=CARRY_ALL, turnbacks={"D": 7.5}),
            ["the turnbacks' capacity at 08:00", "room to turn 9 trains an hour at D"],
            {"turnbacks": {"D": 9}},
        ),
        (
            day_of(RUSH, ["AD", "BD"], CARRY_ALL, turnbacks={"A": 20, "B": 2, "D": 7.5}),
            ["There is a plan with room to turn 9 trains an hour at D."],
            {"turnbacks": {"A": 20, "B": 2, "D": 9}},
        ),
        (
            day_of(RUSH, limits=CARRY_ALL, allowed_trains_per_hour=(2, 4, 12)),
            ["`allowed_trains_per_hour` at 08:00", "9 added to"],
            {"allowed_trains_per_hour": (2, 4, 9, 12)},
        ),
        (
            day_of(RUSH, ["AC", "BD"], Limits(1, 9), today=[2, 2], min_pattern_trains_per_hour=6),
            ["`min_pattern_trains_per_hour` at 07:00", "`min_pattern_trains_per_hour: 4`"],
            {"min_pattern_trains_per_hour": 4},
        ),
        (
            day_of(RUSH, limits=CARRY_ALL, turnbacks={"A": 1}, min_pattern_trains_per_hour=11),
            ["the turnbacks' capacity together with `min_pattern_trains_per_hour` at 07:00", "Ease each"],
            {"turnbacks": {}, "min_pattern_trains_per_hour": 1},
        ),
    ],
)
def test_the_rule_the_hour_and_the_smallest_mend_are_named(day, said, mend):
    assert Planner(day, PRICES, 120).least_cost().trains is None
    explanation = Diagnosis(day, 120).explanation()
    assert [text for text in said if text not in explanation] == []
    assert Planner(day.with_rules(**mend), PRICES, 120).least_cost().trains is not None


@pytest.mark.parametrize(
    ("rule", "mend"),
    [
        ({"bands": {"am": (7, 8)}}, "the band am left out"),
        ({"max_change_per_hour": 1}, "`max_change_per_hour: 3`"),
    ],
)
def test_regularity_can_stop_the_trains_from_getting_back(rule, mend):
    # Only 16 trains can come back west, so 5, 4 and 7 is the evenest service east.
    demand = {(6, "east"): {"AD": 500}, (7, "east"): {"AD": 100}, (8, "east"): {"AD": 700}}
    demand |= {(8, "west"): {}, (9, "west"): {}}
    day = day_of(demand, limits=Limits(1, 8, True), stabling={"A": 20, "D": 20}, **rule)
    assert mend in Diagnosis(day, 120).explanation()


def test_a_line_that_runs_one_way_all_day_is_told_so():
    explanation = Diagnosis(
        day_of({(7, "east"): {}, (8, "east"): {}}, stabling={"A": 9, "D": 9}), 120
    ).explanation()
    assert "by the day's end" in explanation
    assert "one direction only all day" in explanation
    assert "Add the other direction's trains" in explanation


def test_a_one_way_hour_that_no_stabling_can_make_up_for_asks_for_the_return_trains():
    # At least 8 trains go east, and at most 5 come back.
    day = day_of({(7, "east"): {}, (7, "west"): {}, (8, "east"): {}}, limits=Limits(4, 5))
    assert "Add the other direction's trains" in Diagnosis(day, 120).explanation()


def test_the_least_fleet_and_its_hour():
    # Nine trips each way, of 30 minutes each.
    assert least_fleet(day_of(RUSH, limits=CARRY_ALL, fleet=3), "red", 120) == LeastFleet(9, "weekday", 8)


def test_a_day_that_cannot_be_balanced_still_has_a_least_fleet():
    assert least_fleet(day_of(EARLY_START, limits=Limits(3, 10)), "red", 120) == LeastFleet(3, "weekday", 7)


@pytest.mark.parametrize("seed", range(15))
def test_the_least_fleet_and_train_km_equal_enumeration(seed):
    day = random_day(seed).with_rules(fleet=None)
    _, km = every_plan(day)
    assert least_train_km(day, 120) == (pytest.approx(km.min()) if len(km) else None)
    if len(km):
        trains = least_fleet(day, "red", 120).trains
        assert [len(every_plan(day.with_rules(fleet=n))[0]) > 0 for n in (trains - 1, trains)] == [
            False,
            True,
        ]
