"""Plans with uneven gaps, missing trains and measured running times."""

from dataclasses import replace
from datetime import timedelta
from itertools import combinations, product
from statistics import mean, stdev
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from data_contracts.movements import PERIOD_RUNNING
from railbalance.line_model import line_findings, line_tables
from railbalance.observed.running import shrunk_slope
from railbalance.plan import search
from railbalance.plan.costs import Prices, plan_costs, route_costs, total_cost
from railbalance.plan.gaps import Gaps
from railbalance.plan.scenarios import least_cost_plan
from tests.railbalance.chains import trips_of
from tests.railbalance.plan.random_periods import every_plan, periods, prices, slow_costs, trains_and_loads
from tests.running import line_models
from tests.tasks.intake.test_movements import MONDAY, A, B, C, D, lay_track, record, trip
from tests.tasks.intake.workspaces import LOG, OD, Workspace

MINUTES = Prices(value_of_time_per_min=1, per_train_km=0)
ONE_DAY = {"checks": {"too_few_days": "warn", "log_ends_early": "warn"}}


def with_gaps(period, gaps):
    return replace(period, demand=replace(period.demand, journeys=period.demand.journeys.with_gaps(gaps)))


def test_the_slope_is_followed_for_four_trains_and_more_trains_never_lengthen_the_wait():
    assert Gaps(0.4, 0.01, 10).cv_at(np.array([1.0, 8, 10, 13, 30])) == pytest.approx(
        [0.36, 0.38, 0.4, 0.43, 0.44]
    )
    trains = np.arange(1.0, 60, 0.25)
    for cv, slope, today in product([0, 0.5, 1, 2], [-0.3, 0.02, 0.5], [2, 30]):
        assert (np.diff(Gaps(cv, slope, today).wait_times_trains(trains) / trains) <= 0).all()


@settings(max_examples=25)
@given(periods(), prices, st.sampled_from([0.0, 0.1, -0.05]))
def test_the_optimum_is_that_of_every_plan_priced_by_hand(period, prices, slope):
    def by_hand(plan):
        trains, trips = [count for count, _ in trains_and_loads(period, plan)], trips_of(period)
        waiting_min = 0
        for a, b in combinations(range(len(trips)), 2):
            u = min(trains[a:b])
            waiting_min += trips[a][b] * (1 + (0.6 + slope * (u - 3)) ** 2) * 30 / (0.9 * u)
        return sum(
            (slow_costs(period, prices, plan) | {"waiting": waiting_min * prices.per_waiting_min}).values()
        )

    if costs := [by_hand(plan) for plan in every_plan(period)]:
        for max_listed in (0, search.MAX_LISTED):
            with patch.object(search, "MAX_LISTED", max_listed):
                plan = least_cost_plan(with_gaps(period, Gaps(0.6, slope, 3, 0.9)), prices)
            assert by_hand(plan) == pytest.approx(min(costs))


def test_a_slope_is_shrunk_by_its_doubt():
    periods = pd.DataFrame(
        {"day_type": 0, "direction": 0, "scheduled": [4, 8, 12, 16], "cv": [0.3, 0.5, 0.4, 0.6]}
    )
    # The slope is 0.02, with a variance of 0.018 / 2 / 80.
    assert shrunk_slope(periods) == pytest.approx(0.02 * 1e-4 / (1e-4 + 0.018 / 160))
    assert shrunk_slope(periods.assign(scheduled=10)) == 0


STARTS = [0, 6, 20, 26, 40]


def model_of(workspace):
    workspace.inputs(**ONE_DAY).write("railbalance.yaml", yaml.safe_dump(workspace.settings, sort_keys=False))
    (model,) = line_models(workspace.folder, "2025-03")
    return model


@pytest.fixture
def workspace(tmp_path):
    """One hour with 6 trains. On ten weekdays 5 ran, unevenly, and took 3 minutes a section and not 2.5."""
    workspace = Workspace(tmp_path)
    workspace.add_line("red", [A, B, C, D], hours=[8], max_trains_per_hour=6)
    lay_track(workspace, [(A, B), (B, C), (C, D)], {"full": [A, D]})
    days = [MONDAY + timedelta(days=day) for day in (*range(5), *range(7, 12))]
    rows = [row for day in days for at in STARTS for row in trip(at, at, minutes=[0, 3, 6, 9], day=day)]
    workspace.log(f"{LOG}2025-03-31 12:00,red,{A},door,5\n").ridership(f"{OD}2025-03-03,8,{A},{D},100\n")
    return record(workspace, rows)


def eastbound(model):
    return next(period for period in model.periods if period.load.any())


@pytest.mark.parametrize(
    "use", [["running_times", "gaps", "delivered_trains"], ["gaps"], ["running_times"], []]
)
def test_a_plan_is_priced_with_the_chosen_measurements(workspace, use):
    workspace.settings["lines"]["red"]["gap_cv"] = 0.2
    model = model_of(workspace.inputs(movements={"use": use}))
    gaps = [6, 14, 6, 14] * 10
    cv = stdev(gaps) / mean(gaps) if "gaps" in use else 0.2
    # The median section is the second, which the hour's trains reach 2.5 minutes later.
    share = 5 / (6 * (1 - 2.5 / 60)) if "delivered_trains" in use else 1
    trip_min = 9 if "running_times" in use else 7.5
    period, plan = eastbound(model), np.array([4.0])
    for costs in (plan_costs(period, MINUTES, plan), route_costs(period, MINUTES, plan)):
        assert costs["waiting"] == pytest.approx(100 * (1 + cv**2) * 30 / (4 * share))
        assert costs["scheduled"] == pytest.approx(100 * trip_min)
    assert sorted(model.days[0].trip_h * 60) == pytest.approx([7.5 + 4, trip_min + 4])
    rows = line_tables(model.lines[0], {})[PERIOD_RUNNING].query("day_type == 'weekday'")
    marks = rows.set_index("direction")[["sections_measured", "gap_cv_measured", "delivered_share_measured"]]
    assert marks.loc["east"].tolist() == [
        3 * ("running_times" in use),
        "gaps" in use,
        "delivered_trains" in use,
    ]
    assert not marks.loc["west"].any()


def test_gaps_that_a_logged_incident_caused_are_not_priced_twice(workspace):
    before = eastbound(model_of(workspace)).demand.journeys.gaps.cv
    late = [row for at in (0, 1, 2, 30, 31) for row in trip(at, at, day=MONDAY + timedelta(days=14))]
    record(workspace, late, name="later.csv")
    assert eastbound(model_of(workspace)).demand.journeys.gaps.cv > before + 0.1
    workspace.log(f"{LOG}2025-03-17 07:59,red,{A},door,30\n", "more.csv")
    assert eastbound(model_of(workspace)).demand.journeys.gaps.cv == pytest.approx(before)


def test_movements_of_another_month_measure_nothing(workspace):
    record(workspace, trip(1, 0, day=MONDAY + timedelta(days=60)))
    period = eastbound(model_of(workspace))
    assert (period.demand.journeys.gaps, period.section_min.tolist()) == (Gaps(), [2.5] * 3)
    assert "no_movements" in {each.check for each in workspace.read().findings}


def test_a_record_with_few_of_the_trains_is_doubted(workspace):
    record(workspace, [row for day in range(30) for row in trip(1, 0, day=MONDAY + timedelta(days=day))])
    assert "few_trains_recorded" in {each.check for each in line_findings(model_of(workspace).lines[0])}


@pytest.mark.parametrize("max_listed", [0, search.MAX_LISTED])
def test_with_an_express_the_optimum_is_still_the_least_of_all_plans(workspace, monkeypatch, max_listed):
    monkeypatch.setattr(search, "MAX_LISTED", max_listed)
    workspace.settings["lines"]["red"]["patterns"] |= {
        "fast": {"ends": [A, D], "skips": [B, C]},
        "short": [B, D],
    }
    workspace.ridership(f"{OD}2025-03-03,8,{A},{D},900\n2025-03-03,8,{B},{C},200\n2025-03-03,8,{A},{C},50\n")
    period = with_gaps(eastbound(model_of(workspace)), Gaps(0.7, 0.08, 4, 0.9))
    prices = Prices(value_of_time_per_min=0.2, per_train_km=60)
    plans = [np.array(plan, float) for plan in product(range(1, 7), range(7), range(7))]
    least = min(total_cost(period, prices, plan) for plan in plans if period.supply(plan).slots.max() <= 6)
    assert total_cost(period, prices, least_cost_plan(period, prices)) == pytest.approx(least)
