"""The decision's words, from small tables whose answers can be worked by hand."""

import pandas as pd
import pytest

from data_contracts.results.plans import PLAN_COSTS
from data_contracts.settings.loading import load_settings
from railbalance.report.assumptions import settings_grid
from railbalance.report.decision import HourChanges, decision_of
from railbalance.report.view import ReleaseTables, ReportInputs, days_of, ways_of
from tests.conftest import WORKED_LINE

SETTINGS = load_settings(WORKED_LINE)
DAY = {"line": "blue", "day_type": "weekday"}
FLAGS = {column.name: False for column in PLAN_COSTS.columns if column.type == "bool"}
UNCHANGED = {8: ([10, 10], [10, 10])}


def decide(passengers=0, operating=0, trains=UNCHANGED, fleets=(9, 9), flags=None, columns=None, **frames):
    """The plan saves `passengers` and `operating` in each hour, on the 261 weekdays to March 2025.

    `trains` has today's and the plan's trains on each section, by hour. `columns` has their other figures.
    """
    costs, sections = [], []
    for hour, by_scenario in trains.items():
        for saves, (scenario, counts) in enumerate(zip(("current", "operable"), by_scenario, strict=True)):
            key = DAY | {"hour": hour, "direction": "east", "scenario": scenario}
            amounts = {
                "total_cost": 9000 - saves * (passengers + operating),
                "operating_cost": 2000 - saves * operating,
                "train_km": 2000 - saves * operating,
            }
            amounts |= {name: pair[saves] for name, pair in (columns or {}).items()}
            costs.append(key | FLAGS | (flags or {}) | amounts)
            sections += [
                key | {"section_order": at, "trains_per_hour": count} for at, count in enumerate(counts)
            ]
    plans = DAY | {"scenario": ["current", "operable"], "recommended": [False, True], "trains_needed": fleets}
    frames |= {"plan_costs": costs, "section_plan": sections, "day_plan": plans}
    release = ReleaseTables(
        "2025-03", "v001", {}, {name: pd.DataFrame(rows) for name, rows in frames.items()}
    )
    (day,) = days_of(release)
    return decision_of(ReportInputs(SETTINGS, release), [day], {day: ways_of(release, day, ("east", "west"))})


@pytest.mark.parametrize(
    ("passengers", "operating", "headline", "summary"),
    [
        (
            300,
            -200,
            "saves EUR 26,100 a year, in passengers' time",
            "not cash: the trains cost EUR 52,200 a year more",
        ),
        (300, -200, "in passengers' time", "It runs 10% more train-km"),
        (
            75,
            25,
            "saves EUR 26,100 a year, mostly in passengers' time",
            "75% is passengers' time, which is not cash",
        ),
        (25, 75, "blue saves EUR 26,100 a year", "25% is passengers' time"),
        (-200, 300, "blue saves EUR 26,100 a year", "they lose time worth EUR 52,200 a year"),
        (-60, -40, "costs EUR 26,100 a year more than today", "Today's timetable is cheaper"),
        (100, -200, "costs EUR 26,100 a year more than today", "Today's timetable is cheaper"),
        (0, 0, "Keep today's timetable on blue", "The year counts 261 days"),
    ],
)
def test_the_words_say_who_gains(passengers, operating, headline, summary):
    decision = decide(passengers, operating)
    assert decision.headline.endswith(headline)
    assert summary in decision.summary


def test_hours_are_sorted_by_what_every_section_gets():
    trains = {
        6: ([10, 10], [10, 13]),
        7: ([10, 10], [11, 11]),
        8: ([10, 10], [8, 12]),
        9: ([10.3, 9.6], [10, 10]),
        24: ([6.5, 6], [4, 6]),
    }
    more, fewer = "06:00–08:00 (by up to 3 an hour)", "00:00–01:00 (by up to 2.5 an hour)"
    assert decide(trains=trains).changes == [HourChanges("Weekday", "east", more, fewer, "08:00–09:00")]


def test_a_plan_that_needs_more_trains_says_what_todays_can_save():
    frontier = DAY | {"fleet": [9, 10], "total_cost": [8960, 8900]}
    assert decide(100, fleets=(9, 10), fleet_frontier=frontier).alternatives == (
        "The plan needs 1 more train, and buying trains is not priced. "
        "With today's 9 trains, a plan can still save EUR 10,400 a year."
    )
    assert decide(100, fleets=(9, 10)).alternatives.endswith("is not priced.")
    assert decide(100).alternatives == ""


def test_a_penalty_and_estimated_trips_are_told():
    decision = decide(100, flags={"above_max_capacity": True, "demand_estimated": True})
    assert "a penalty and not a forecast" in decision.overruns
    assert "Trips are estimated, not counted, in 100% of the hours." in decision.doubts
    assert decide(100).overruns == ""


@pytest.mark.parametrize(("loads", "told"), [((0.7, 0.98), True), ((0.3, 0.6), False), ((1.0, 0.9), False)])
def test_fuller_trains_are_told_where_crowding_has_no_price(loads, told):
    doubts = " ".join(decide(100, columns={"peak_load_factor": loads}).doubts)
    assert ("The fullest train goes from" in doubts) == told
    assert ("from 70% to 98% of its places" in doubts) == told


def test_what_is_gained_from_passengers_left_behind_today_is_told():
    told = decide(100, columns={"left_behind_cost": (120, 20)}).doubts[0]
    assert "gains EUR 26,100 a year by leaving fewer behind" in told
    assert "behind" not in " ".join(decide(100, columns={"left_behind_cost": (0, 0)}).doubts)


def test_hours_without_passengers_are_told():
    assert decide(100, flags={"passengers": 0}).doubts[0].startswith("The ridership has nobody in 100% of")


def test_the_settings_shown_mark_defaults_and_leave_out_addresses():
    operations = SETTINGS.operations.model_copy(update={"results": "s3://private/results"})
    rows = settings_grid(SETTINGS.model_copy(update={"operations": operations})).rows
    values = {row[0]: row[1:3] for row in rows}
    assert values["lines.blue.headway_cv"] == ["0.6", "settings"]
    assert values["costs.waiting_weight"] == ["1", "default"]
    assert "private" not in str(rows)
