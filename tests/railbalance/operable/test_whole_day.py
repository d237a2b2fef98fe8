"""From a workspace's files to the day's tables, with no server."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from data_contracts.checked_inbox import Legs
from data_contracts.errors import InputError
from data_contracts.line_tables import TIMETABLE
from data_contracts.results.operable import DAY_PLAN, FLEET_BY_HOUR, FLEET_FRONTIER
from data_contracts.results.plans import PLAN_COSTS, SERVICE_PLAN
from data_contracts.settings.line import LineSettings
from data_contracts.settings.operable import OperableSettings
from flows import pipeline
from railbalance.group_model import model_group
from railbalance.network.line import Line
from railbalance.operable.planner import joined
from railbalance.operable.whole_day import plan_day
from railbalance.plan.costs import prices_of, total_cost
from railbalance.plan.scenarios import least_cost
from tasks.step import Compute
from tests.conftest import WORKED_LINE, writable_copy
from tests.running import line_models
from warehouse.typed_tables import typed_table


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    (blue,) = line_models(writable_copy(WORKED_LINE, tmp_path_factory.mktemp("operable") / "line"))
    return changed(blue)


def changed(model, line=None, timetable=None, ridden="day_type == 'weekday'", **settings):
    (blue,) = model.lines
    inputs = blue.inputs
    line_settings = LineSettings(**inputs.line.settings.model_dump() | (line or {}))
    frames = inputs.line.frames | ({} if timetable is None else {TIMETABLE.name: timetable})
    inputs = replace(
        inputs,
        line=Line(model.name, line_settings, frames),
        settings=inputs.settings.model_copy(update=settings),
        legs=Legs(inputs.legs.table.query(ridden), inputs.legs.paths),
    )
    return model_group([replace(blue, inputs=inputs)])


def recommended_plans(model):
    """By day type, as a what-if gets them."""
    (blue,) = model.lines
    return pipeline.plan(Compute(), pipeline.model(Compute(), [blue.inputs], [blue.reliability]))[0]


def planned(model):
    """Through pickles, as on another machine."""
    (day,), settings = model.days, model.settings
    best = [least_cost(period, prices_of(settings)) for period in day.periods]
    optimal = joined(np.concatenate([each.trains for each in best]), best)
    plans = pickle.loads(pickle.dumps(plan_day(pickle.loads(pickle.dumps(day)), optimal, 261, settings)))
    tables = {contract: typed_table(contract, frame).to_pandas() for contract, frame in plans.tables.items()}
    return replace(plans, tables=tables)


def by_scenario(plans):
    return plans.tables[DAY_PLAN].set_index("scenario")


@pytest.fixture(scope="module")
def plans(model):
    return planned(model)


def test_the_day_adds_up_from_its_periods(plans):
    days, sums = by_scenario(plans), plans.tables[PLAN_COSTS].groupby("scenario").sum(numeric_only=True)
    for column in ("total_cost", "train_km", "self_consistent_total_cost"):
        assert days.loc[sums.index, column].tolist() == pytest.approx(sums[column].tolist())
    assert (
        days["trains_needed"].to_dict()
        == plans.tables[FLEET_BY_HOUR].groupby("scenario")["trains_needed"].max().to_dict()
    )
    assert days.index[days["recommended"]].tolist() == ["operable"]
    assert plans.findings == []


def test_todays_costs_are_the_worked_lines(plans):
    expected = pd.read_csv(WORKED_LINE / "expected" / "plan_costs.csv").query("day_type == 'weekday'")
    for scenario in ("current", "optimal"):
        total = expected.loc[expected["scenario"] == scenario, "total_cost"].sum()
        assert by_scenario(plans).loc[scenario, "total_cost"] == pytest.approx(total, rel=1e-3)


@pytest.mark.parametrize("scenario", ["operable", "same_budget"])
def test_the_self_consistent_cost_is_what_the_plan_costs_once_it_is_the_timetable(model, plans, scenario):
    adopted = changed(model, timetable=plans.tables[SERVICE_PLAN].query("scenario == @scenario"))
    prices = prices_of(model.settings)
    costs = plans.tables[PLAN_COSTS].query("scenario == @scenario")
    as_timetable = [total_cost(period, prices, period.today) for period in adopted.periods]
    assert costs["self_consistent_total_cost"].tolist() == pytest.approx(as_timetable, rel=1e-9)
    assert costs["total_cost"].tolist() != pytest.approx(as_timetable, rel=1e-9)


def test_a_settled_plan_is_recommended_again_once_it_is_the_timetable(model, plans):
    assert by_scenario(plans).loc["operable", "settled"]
    timetable = plans.tables[SERVICE_PLAN].query("scenario == 'operable'")
    adopted = changed(model, timetable=timetable, operable=OperableSettings(max_rounds=1))
    for each in (adopted, model):
        np.testing.assert_equal(recommended_plans(each)["weekday"].trains, plans.recommended.trains)


def test_a_fleet_too_small_names_the_hour_and_the_smallest_that_would_do(model):
    least = model.lines[0].inputs.line.settings.min_trains_per_hour
    trip_min = sum(period.section_min.sum() + 4 for period in model.periods[:2])
    enough = int(np.ceil(least * trip_min / 60))
    with pytest.raises(InputError, match=rf"lines.blue.fleet.* 0\d:00 on a weekday.* would do is {enough}\."):
        recommended_plans(changed(model, {"fleet": enough - 1}))
    plans = planned(changed(model, {"fleet": enough}))
    assert by_scenario(plans).loc[["operable", "same_budget"], "trains_needed"].tolist() == [enough] * 2
    assert plans.tables[FLEET_FRONTIER]["fleet"].min() == enough


def test_a_line_that_cannot_be_balanced_keeps_its_other_scenarios(model):
    timetable = model.lines[0].inputs.line[TIMETABLE]
    one_way = changed(model, None, timetable.query("not (hour == 7 and direction == 'west')"), "hour != 7")
    plans = planned(one_way)
    assert by_scenario(plans)["status"].tolist() == ["given", "proven", "no_plan", "no_plan"]
    assert plans.recommended.scenario == recommended_plans(one_way)["weekday"].scenario == "optimal"
    assert [each.check for each in plans.findings] == ["no_operable_plan"]
    assert "one direction only at 07:00" in plans.findings[0].message


def test_same_budget_with_too_few_train_km_is_a_warning(model):
    plans = planned(changed(model, {"min_trains_per_hour": 16}, recommended="same_budget"))
    assert plans.recommended.scenario == "operable"
    assert set(plans.tables[PLAN_COSTS]["scenario"]) == {"operable"}
    assert [each.check for each in plans.findings] == ["no_same_budget_plan"]
    line_km = model.periods[0].section_km.sum()
    assert f"at least {16 * line_km * len(model.periods):,.1f}" in plans.findings[0].message


def test_a_solve_that_is_cut_off_is_never_called_proven(model):
    hasty = OperableSettings(time_limit_s=1e-9, frontier_sizes=0)
    plans = planned(changed(model, {"max_change_per_hour": 20}, operable=hasty, recommended="same_budget"))
    rows = by_scenario(plans).loc[["operable", "same_budget"]]
    assert rows["status"].tolist() == ["time_limit"] * 2
    assert not rows["proven"].any()
    assert plans.recommended.timed_out
    assert rows.loc["same_budget", "gap"] > 0
    assert [each.check for each in plans.findings] == ["solve_time_limit"] * 2


def test_switched_off_it_recommends_optimal_and_asks_nothing_of_the_fleet(model):
    off = changed(model, {"fleet": 1}, operable=OperableSettings(enabled=False))
    assert by_scenario(planned(off))["recommended"].to_dict() == {"current": False, "optimal": True}
    assert recommended_plans(off)["weekday"].scenario == "optimal"


def test_a_line_with_no_ridership_has_no_days(model):
    assert recommended_plans(changed(model, {"fleet": 1}, ridden="hour < 0")) == {}


def test_stabling_is_matched_like_any_station_name(model):
    assert changed(model, {"stabling": {"HARBOUR station": 2}}).days[0].rules["blue"].stabling == {
        "Harbour": 2
    }


@pytest.mark.parametrize(
    ("stabling", "complaint"),
    [({"Harbor": 1}, "Did you mean 'Harbour'"), ({"Harbour": 1, "harbour": 2}, "Harbour is named twice")],
)
def test_stabling_at_the_wrong_place_is_refused(model, stabling, complaint):
    with pytest.raises(InputError, match=complaint):
        changed(model, {"stabling": stabling})


@pytest.mark.parametrize(
    ("bands", "complaint"),
    [
        ({"am": "07:30-09:00"}, "not a range of whole hours"),
        ({"am": "morning"}, "not a range of whole hours"),
        ({"late": "22:00-02:00", "night": "25-28"}, "01:00 is in both late and night"),
    ],
)
def test_bands_must_be_whole_hours_apart(model, bands, complaint):
    with pytest.raises(ValueError, match=complaint):
        changed(model, {"bands": bands})


def test_torontos_timetable_drifts_by_eight_trains_and_its_plan_by_none(toronto):
    days = by_scenario(planned(line_models(toronto, "2024-12")[0]))
    assert days.loc[["current", "operable", "same_budget"], "drift_trains"].tolist() == [8, 0, 0]
    assert days.loc[["operable", "same_budget"], "proven"].all()
    assert days.loc["same_budget", "train_km"] <= days.loc["current", "train_km"]
