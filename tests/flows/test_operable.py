"""The whole-day plans through the flow, and the summary that a planner reads."""

import re
from dataclasses import replace

import pandas as pd
import pytest

from data_contracts.settings.loading import load_settings
from flows.summary import cautions, days_of, study_lines
from tests.conftest import WORKED_LINE, writable_copy
from tests.running import published, railbalance, set_settings
from warehouse.releases.store import Releases

FLEET = 14


@pytest.fixture(scope="module")
def run(prefect_server, tmp_path_factory):
    """A fleet that binds on weekdays, and Sundays that start in one direction only."""
    from flows.monthly import monthly
    from flows.summary import summary_of

    folder = writable_copy(WORKED_LINE, tmp_path_factory.mktemp("operable") / "worked-line")
    set_settings(folder, {"lines.blue.fleet": FLEET, "sensitivity.periods": "none"})
    path = folder / "lines" / "blue" / "timetable.csv"
    timetable = pd.read_csv(path).query("not (day_type == 'sunday' and hour == 7 and direction == 'west')")
    timetable.to_csv(path, index=False)
    settings = load_settings(folder)
    return folder, summary_of(Releases(folder, settings), monthly(folder), settings)


@pytest.mark.server
def test_the_published_plans_are_balanced_and_within_the_fleet(run):
    plans = published(run[0], "service_plan").query("scenario in ('operable', 'same_budget')")
    assert set(plans["day_type"]) == {"weekday", "saturday"}
    leaving, arriving = (
        plans.groupby(["scenario", "day_type", "hour", end])["trains_per_hour"].sum()
        for end in ("first_station", "last_station")
    )
    assert leaving.to_dict() == arriving.to_dict()
    needed = published(run[0], "fleet_by_hour").groupby("scenario")["trains_needed"].max()
    assert needed["operable"] == needed["same_budget"] == FLEET < needed["optimal"]


@pytest.mark.server
def test_the_summary_shows_the_scenarios_side_by_side(run):
    folder, summary = run
    day = published(folder, "day_plan").query("day_type == 'weekday'").set_index("scenario")
    shown, lines = (
        day.loc[["current", "same_budget", "operable", "optimal"]],
        map(str.split, summary.splitlines()),
    )
    rows = [line for line in lines if line[:1] in (["today"], ["Trains"], ["Total,"])][:3]
    assert rows == [
        ["today", "same_budget", "operable", "optimal"],
        ["Trains", "needed", *(f"{trains:.0f}" for trains in shown["trains_needed"])],
        ["Total,", "EUR", *(f"{cost:,.0f}" for cost in shown["total_cost"])],
    ]
    for_passengers = day.loc["current", "passenger_cost"] - day.loc["operable", "passenger_cost"]
    assert f"passengers' time falls by {for_passengers:,.0f}" in summary
    trains = published(folder, "section_plan").query("day_type == 'weekday'").groupby("scenario")
    ranges = trains["trains_per_hour"].agg(["min", "max"]).loc[shown.index].to_numpy()
    assert "trains/h " + " ".join(f"{a:g} to {b:g}" for a, b in ranges) in " ".join(summary.split())
    assert len(summary.splitlines()) < 50


@pytest.mark.server
def test_the_summary_values_one_more_train_and_gives_the_interval_with_its_caveat(run):
    folder, summary = run
    frontier = published(folder, "fleet_frontier").query("day_type == 'weekday'").set_index("fleet")
    worth = (frontier.loc[FLEET, "total_cost"] - frontier.loc[FLEET + 1, "total_cost"]) * 261
    assert f"one more train would save {worth:,.0f} EUR a year" in summary
    year = published(folder, "saving_interval").set_index("scope").loc["year"]
    assert (
        f"{year['yearly_saving_low']:,.0f} to {year['yearly_saving_high']:,.0f})\n  {year['note']}" in summary
    )


@pytest.mark.server
def test_a_day_that_falls_back_to_optimal_is_labelled(run):
    assert "blue sunday: There is no operable plan, so the optimal plan stands in" in run[1]
    assert "one direction only at 07:00" in run[1]


@pytest.mark.server
def test_an_unproven_or_unsettled_plan_is_flagged(run):
    settings = load_settings(run[0])
    day = days_of(Releases(run[0], settings).live("2025-03"), settings)[0]
    assert not any("time limit" in each or "settled" in each for each in cautions(day))
    day.plan.update(proven=False, gap=0.012, settled=False, rounds=5)
    assert "a plan up to 1.200% cheaper may exist. It had not settled after 5 rounds" in " ".join(
        cautions(day)
    )


@pytest.mark.server
@pytest.mark.parametrize(
    ("crowding_weight", "fullest", "said"), [(1, 9, True), (1.7, 9, False), (1, 0.7, False)]
)
def test_fuller_trains_are_flagged_when_crowding_has_no_price(run, crowding_weight, fullest, said):
    settings = load_settings(run[0])
    day = days_of(Releases(run[0], settings).live("2025-03"), settings)[0]
    costs = settings.costs.model_copy(update={"crowding_weight": crowding_weight})
    loads = day.costs["scenario"].map({"current": 0.5, "operable": fullest})
    day = replace(
        day,
        settings=settings.model_copy(update={"costs": costs}),
        costs=day.costs.assign(peak_load_factor=loads),
    )
    assert any("crowding_weight" in each for each in cautions(day)) == said


@pytest.mark.server
@pytest.mark.parametrize(
    ("fleet", "today", "plan", "said"),
    [
        (None, 10, 10, []),
        (None, 10, 11, ["It needs more trains than today"]),
        (11, 10, 11, []),
        (11, 10, 12, ["It needs more than the fleet of 11"]),
        (11, 12, 11, ["Today's timetable needs more than the fleet of 11"]),
    ],
)
def test_trains_that_the_operator_may_not_have_are_flagged(run, fleet, today, plan, said):
    settings = load_settings(run[0])
    lines = {"blue": settings.lines["blue"].model_copy(update={"fleet": fleet})}
    day = days_of(Releases(run[0], settings).live("2025-03"), settings.model_copy(update={"lines": lines}))[0]
    day = replace(day, todays_fleet=today)
    day.today["trains_needed"], day.plan["trains_needed"] = today, plan
    assert [re.split("[,.:]", each)[0] for each in cautions(day) if "needs more" in each] == said


@pytest.mark.server
def test_a_weekend_may_use_the_trains_of_a_weekday(run):
    settings = load_settings(run[0])
    weekday, saturday, _ = days_of(Releases(run[0], settings).live("2025-03"), settings)
    assert saturday.today["trains_needed"] < saturday.todays_fleet == weekday.today["trains_needed"]


@pytest.mark.server
@pytest.mark.parametrize("overfull", ["current", "operable"])
def test_a_saving_that_rests_on_passengers_left_behind_today_is_flagged(run, overfull):
    settings = load_settings(run[0])
    day = days_of(Releases(run[0], settings).live("2025-03"), settings)[0]
    day = replace(day, costs=day.costs.assign(leaves_passengers_behind=day.costs["scenario"] == overfull))
    assert any("too few places" in each for each in cautions(day)) == (overfull == "current")


def test_each_study_gets_one_line():
    studies = pd.DataFrame(
        {
            "study": ["a", "b"],
            "status": ["ok", "failed"],
            "cause": [None, "No file."],
            "answer": ["Yes.\nMore.", None],
        }
    )
    assert study_lines(studies)[1:] == ["  a: Yes.", "  b: FAILED. No file."]


def test_check_refuses_a_fleet_that_is_too_small(worked_line):
    set_settings(worked_line, {"lines.blue.fleet": 1})
    checked = railbalance("check", worked_line)
    assert checked.returncode == 2
    assert "at 06:00 on a weekday. The smallest fleet that would do is 2." in " ".join(checked.stderr.split())
