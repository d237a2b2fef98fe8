"""Rings, skip-stop patterns and the timing point, on railways small enough to work out by hand."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from data_contracts.errors import InputError
from data_contracts.settings.loading import load_settings
from flows.what_if import what_if
from railbalance.group_model import model_findings
from railbalance.plan.costs import plan_costs, prices_of
from railbalance.plan.limits import within_limits
from tasks.ingest import load_inbox, read_workspace
from tests.railbalance.capacity.workspaces import POINTS, SIGNALLING, TRAIN
from tests.railbalance.network.railways import VALUE_OF_TIME, Railway
from tests.running import line_models, planned_tables, set_settings

MONTH = "2025-03"
RING = {"lines": {"ring": "ABCDEA"}, "patterns": {"ring": {"round": "ABCDEA"}}}


def todays_minutes(folder):
    (model,) = line_models(folder, MONTH)
    costs = pd.DataFrame(plan_costs(each, prices_of(model.settings), each.today) for each in model.periods)
    return (costs.sum()[["scheduled", "waiting", "change"]] / VALUE_OF_TIME).tolist()


def demand_by_hour(folder):
    demand = load_inbox(read_workspace(folder, load_settings(folder)), MONTH).demand
    return demand.groupby(["line", "hour"])["passengers"].sum().to_dict()


def test_a_passenger_stays_on_a_ring_past_its_end_and_its_trains_never_turn(tmp_path):
    folder = Railway(**RING, trips={(8, "E", "B"): 1}).write(tmp_path)
    assert todays_minutes(folder) == pytest.approx([5, 30, 0])
    (day,) = line_models(folder, MONTH)[0].days
    assert day.trains_in_service(day.today, "ring").tolist() == pytest.approx([4 * 12.5 / 60])


def test_a_ring_may_run_more_trains_one_way(tmp_path):
    tables, _ = planned_tables(Railway(**RING, trips={(8, "E", "B"): 40}).write(tmp_path), MONTH)
    plan = tables["service_plan"].query("scenario == 'operable'")
    assert dict(zip(plan["direction"], plan["trains_per_hour"], strict=True)) == {"out": 4, "back": 1}


def test_two_equal_ways_round_share_the_trip_and_leave_a_pattern_in_doubt(tmp_path):
    folder = Railway({"ring": "ABCDA"}, {"ring": {"round": "ABCDA"}}, trips={(8, "A", "C"): 10}).write(
        tmp_path
    )
    assert [each.load.max() for each in line_models(folder, MONTH)[0].periods] == [5, 5]
    set_settings(folder, {"lines.ring.patterns.half": ["A", "C"]})
    with pytest.raises(
        InputError, match=r"patterns\.half: Two ways from A to C are equally quick.*via: \[[BD]\]"
    ):
        line_models(folder, MONTH)


def test_a_ring_whose_closing_section_has_no_direction_does_not_close(tmp_path):
    path = Railway(**RING, trips={(8, "E", "B"): 1}).write(tmp_path) / "lines/ring/sections.csv"
    pd.read_csv(path).drop(columns="direction").to_csv(path, index=False)
    with pytest.raises(InputError, match=r"does not close.*with its `direction`"):
        line_models(tmp_path, MONTH)


def test_a_ring_has_computed_capacities_that_go_round_its_end(tmp_path):
    path = Railway(**RING, trips={(8, "E", "B"): 1}).write(tmp_path) / "lines/ring/sections.csv"
    pd.read_csv(path).drop(columns="capacity").to_csv(path, index=False)
    crossovers = [POINTS | {"km": km + 0.3} for km in range(5)]
    set_settings(
        tmp_path,
        {"lines.ring.train": TRAIN, "lines.ring.signalling": SIGNALLING, "lines.ring.crossovers": crossovers},
    )
    sections = line_models(tmp_path, MONTH)[0].lines[0].capacity.sections[:5]
    for name in ("capacity", "line_incident_capacity"):
        figures = [getattr(each, name) for each in sections]
        assert figures == pytest.approx([figures[0]] * 5)
        assert figures[0] > 0


def test_between_two_skip_stop_patterns_a_passenger_rides_on_and_comes_back(tmp_path):
    patterns = {"red": {"odd": "ABcD", "even": "AbCD"}}
    folder = Railway({"red": "ABCD"}, patterns, trips={(8, "B", "C"): 1}, run_min={"BA": 3}).write(tmp_path)
    # From B to D without a stop at C, and one section back. Neither pattern gains on the other.
    assert todays_minutes(folder) == pytest.approx([4 + 2.5, 2 * 30, 3])
    assert line_models(folder, MONTH)[0].periods[0].slots.max() == 1


@pytest.mark.parametrize(
    ("origin", "hours", "expected"),
    [
        ("A", (7, 8, 9), {8: 40, 9: 20}),
        ("C", (7, 8, 9), {8: 60}),
        ("D", (7, 8, 9), {7: 10, 8: 50}),
        ("A", (7, 8), {8: 60}),
    ],
)
def test_trips_count_in_the_hour_in_which_their_train_passes_the_timing_point(
    tmp_path, origin, hours, expected
):
    run_min = dict.fromkeys(["AB", "BC", "CD", "DE"], 9.5)
    railway = Railway(
        {"red": "ABCDE"},
        {"red": {"full": "ABCDE"}},
        trips={(8, origin, "E"): 60},
        run_min=run_min,
        hours=hours,
    )
    set_settings(railway.write(tmp_path), {"hours_at": "timing_point", "lines.red.timing_point": "C"})
    assert demand_by_hour(tmp_path) == pytest.approx(
        {("red", hour): count for hour, count in expected.items()}
    )
    periods = line_models(tmp_path, MONTH)[0].periods
    assert {each.hour: each.load.max() for each in periods if each.load.any()} == pytest.approx(expected)


def test_a_trip_reaches_its_second_line_later(tmp_path):
    lines = {"red": "AB", "blue": "BC"}
    railway = Railway(
        lines,
        {name: {"full": each} for name, each in lines.items()},
        trips={(8, "A", "C"): 60},
        run_min={"AB": 14.5},
        hours=(8, 9),
    )
    set_settings(railway.write(tmp_path), {"hours_at": "timing_point"})
    assert demand_by_hour(tmp_path) == pytest.approx({("red", 8): 60, ("blue", 8): 45, ("blue", 9): 15})
    changes = [
        sum(each.demand.unavoidable_changes for each in model.periods)
        for model in line_models(tmp_path, MONTH)
    ]
    assert changes == pytest.approx([0, 60])


def test_a_shared_section_takes_the_least_capacity_and_the_mean_time_by_todays_trains(tmp_path):
    lines = {"red": "ABC", "blue": "XBC"}
    folder = Railway(
        lines, {name: {"full": each} for name, each in lines.items()}, trips={(8, "B", "C"): 1}
    ).write(tmp_path)
    for table, changes in {
        "sections": {"run_min": 4, "capacity": 9},
        "timetable": {"trains_per_hour": 6},
    }.items():
        path = folder / f"lines/blue/{table}.csv"
        pd.read_csv(path).assign(**changes).to_csv(path, index=False)
    assert todays_minutes(folder) == pytest.approx([(2 * 2.5 + 6 * 4.5) / 8, 60 / 8, 0])
    period = line_models(folder, MONTH)[0].periods[0]
    assert period.shared_limit[period.corridor.section_names.index("B to C")] == 9


def test_a_branch_with_no_train_in_an_hour_stays_closed_then(tmp_path):
    lines, trips = {"red": "ABC", "blue": "XAB"}, {(8, "A", "B"): 30, (8, "B", "C"): 5}
    folder = Railway(
        lines, {"red": {"full": "ABC", "short": "AB"}, "blue": {"full": "XAB"}}, trips=trips
    ).write(tmp_path)
    path = folder / "lines/red/timetable.csv"
    pd.read_csv(path).query("pattern == 'short'").to_csv(path, index=False)
    plan = planned_tables(folder, MONTH)[0]["service_plan"]
    assert plan.query("line == 'red' and pattern == 'full'")["trains_per_hour"].tolist() == [0] * 12
    accounting = load_inbox(read_workspace(folder, load_settings(folder)), MONTH).row_accounting
    assert accounting.set_index("reason")["passengers"]["outside service hours"] == 5


def crossing_lines(folder, trips, **more):
    lines = {"red": "ABCD", "blue": "XBCY"}
    return Railway(lines, {name: {"full": each} for name, each in lines.items()}, trips=trips, **more).write(
        folder
    )


def edit_table(path, change):
    change(pd.read_csv(path)).to_csv(path, index=False)


@pytest.mark.parametrize("together", [True, False])
def test_lines_that_count_their_hours_at_different_points_share_a_trip_exactly_once(tmp_path, together):
    folder = crossing_lines(tmp_path, {(8, "B", "C"): 100}, hours=(8, 9), run_min={"CY": 27})
    points = {"lines.red.timing_point": "B", "lines.blue.timing_point": "Y"}
    set_settings(folder, {"hours_at": "timing_point", "inputs.network.plan_together": together} | points)
    edit_table(folder / "lines/blue/timetable.csv", lambda rows: rows.assign(trains_per_hour=[2, 2, 6, 6]))
    # Blue has half of the trains at 08:00 and three quarters at 09:00, and reaches Y half an hour later.
    weights = {("red", 8): 1 / 2, ("blue", 8): 1 / 4, ("blue", 9): 3 / 8}
    assert demand_by_hour(folder) == pytest.approx({key: 100 * each / 1.125 for key, each in weights.items()})
    legs = load_inbox(read_workspace(folder, load_settings(folder)), MONTH).legs
    assert legs.table["passengers"].sum() == pytest.approx(100)


def test_at_a_triangle_junction_a_train_that_arrives_and_leaves_turns_once(tmp_path):
    lines = {"red": "AJB", "blue": "AJC", "green": "BJC"}
    patterns = {name: {"full": each} for name, each in lines.items()}
    patterns["red"]["short"] = "AJ"
    (period,) = line_models(Railway(lines, patterns, trips={(8, "A", "J"): 9}).write(tmp_path), MONTH)[
        0
    ].periods
    period = replace(
        period, limits=period.limits | {"red": replace(period.limits["red"], turnbacks={"J": 2})}
    )
    is_short = np.array([each.name == "short" for each in period.corridor.patterns])
    assert [within_limits(period, np.where(is_short, trains, 1.0)) for trains in (2, 3)] == [True, False]


def test_a_line_with_no_ridership_on_a_day_that_its_partners_have_is_warned_of(tmp_path):
    folder = crossing_lines(tmp_path, {(8, "A", "B"): 30})
    (model,) = line_models(folder, MONTH)
    (finding,) = [each for each in model_findings(model) if each.message.startswith("No trip starts")]
    assert (finding.line, "on a weekday" in finding.message) == ("blue", True)


def test_too_few_measured_delays_are_refused_in_an_hour_in_which_their_line_does_not_run(tmp_path):
    folder = crossing_lines(tmp_path, {(8, "B", "C"): 30}, hours=(8, 9))
    edit_table(folder / "lines/blue/timetable.csv", lambda rows: rows.query("hour == 9"))
    measured = "from_station,to_station,trains_per_hour,knock_on_delay_min\nB,C,1,0.1\nB,C,3,0.2\n"
    (folder / "lines/blue/measured_delays.csv").write_text(measured, "utf-8")
    with pytest.raises(InputError, match=r"(?s)blue/measured_delays.csv.*08:00.*09:00.*add up the trains"):
        line_models(folder, MONTH)


def test_measured_incident_delay_with_no_log_is_split_between_the_lines_on_the_track(tmp_path):
    folder = crossing_lines(tmp_path, {(8, "B", "C"): 30})
    measured = "from_station,to_station,trains_per_hour,incident_delay_min\nB,C,1,0.1\nB,C,20,2\n"
    (folder / "lines/blue/measured_delays.csv").write_text(measured, "utf-8")
    causes = planned_tables(folder, MONTH)[0]["cause_costs"]
    # Four trains in all give 0.4 min, and each line carries half of the passengers.
    minutes = 60 * causes["yearly_passenger_hours"] / causes["days"]
    assert dict(zip(causes["line"], minutes, strict=True)) == pytest.approx({"red": 6, "blue": 6})


def test_a_what_if_can_split_one_period_into_its_lines(tmp_path):
    lines = {"red": "AJB", "blue": "AJC", "green": "BJC"}
    patterns = {name: {"full": each} for name, each in lines.items()}
    folder = Railway(lines, patterns, trips={(8, *each[::2]): 9 for each in lines.values()}).write(tmp_path)
    answer = what_if(folder, ["plan_together=false"], MONTH)
    assert [len(each.year) for each in answer.outcomes["red + blue + green"]] == [1, 6]
    assert "plan_together" in str(answer)


def test_a_chains_own_direction_words_are_passed_over_and_its_km_are_doubted(tmp_path):
    folder = Railway({"red": "ABC"}, {"red": {"full": "ABC"}}, trips={(8, "A", "C"): 1}).write(tmp_path)
    path = folder / "lines/red/sections.csv"
    pd.read_csv(path).assign(direction=["EB", "EB", "WB", "WB"], km=[1, 7, 7, 1]).to_csv(path, index=False)
    tables, findings = planned_tables(folder, MONTH)
    assert tables["section_capacity"]["direction"].tolist() == ["out", "out", "back", "back"]
    assert ["B to C 7 km long" in each.message for each in findings if each.check == "section_length"] == [
        True
    ]
