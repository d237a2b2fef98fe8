"""The decision's words, from small tables whose answers can be worked by hand."""

import pytest

from railbalance.report.assumptions import settings_grid
from railbalance.report.decision import HourChanges, decision_of
from tests.railbalance.report.releases import day, release_of, settings_of

SETTINGS = settings_of("blue", "red")


def decide(*figures, **options):
    return decision_of(SETTINGS, release_of(day(*figures, **options)).year)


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
    frontier = [{"line": "blue", "day_type": "weekday", "fleet": 9, "total_cost": 8960}]
    year = release_of(day(100, fleets=(9, 10)), fleet_frontier=frontier).year
    assert decision_of(SETTINGS, year).alternatives == (
        "With today's 9 trains, a plan can still save EUR 10,400 a year."
    )
    assert decide(100, fleets=(9, 10)).alternatives == ""


def test_the_whole_network_adds_up_its_days_and_each_lines_largest_fleet():
    days = (
        day(300, -200, fleets=(9, 12)),
        day(50, 0, fleets=(5, 13), day_type="sunday"),
        day(0, 40, fleets=(7, 4), line="red"),
    )
    decision = decision_of(SETTINGS, release_of(*days).year)
    assert (decision.saving, decision.operating_saving) == (140 * 261 + 50 * 52, -160 * 261)
    assert decision.trains_needed == (9 + 7, 13 + 4)
    assert decision.headline.startswith("The plan for the whole network saves EUR 39,100 a year")


def test_the_settings_shown_mark_defaults_and_leave_out_addresses():
    operations = SETTINGS.operations.model_copy(update={"results": "s3://private/results"})
    rows = settings_grid(SETTINGS.model_copy(update={"operations": operations})).rows
    values = {row[0]: row[1:3] for row in rows}
    assert values["lines.blue.headway_cv"] == ["0.6", "settings"]
    assert values["costs.waiting_weight"] == ["1", "default"]
    assert "private" not in str(rows)
