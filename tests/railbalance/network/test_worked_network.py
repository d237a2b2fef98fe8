"""The worked network: a branch with a through pattern and a shuttle, and a second line on its trunk."""

import pandas as pd
import pytest

from data_contracts.errors import InputError
from flows.what_if import what_if
from railbalance.plan import search
from tests.conftest import WORKED_LINE, writable_copy
from tests.running import line_models, planned_tables, replace_text, set_settings

WORKED_NETWORK = WORKED_LINE.parent / "worked-network"
MONTH = "2025-03"
HOUR = ["day_type", "hour", "scenario"]
QUICK = {"sensitivity.periods": "none", "operable.frontier_sizes": 0}


@pytest.fixture
def folder(tmp_path):
    return writable_copy(WORKED_NETWORK, tmp_path / "network")


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    return planned_tables(
        writable_copy(WORKED_NETWORK, tmp_path_factory.mktemp("worked") / "network"), MONTH
    )[0]


def test_the_plans_and_costs_are_those_found_by_enumeration(tables):
    plans = pd.read_csv(WORKED_NETWORK / "expected" / "service_plan.csv")
    assert len(plans.merge(tables["service_plan"].astype({"hour": int}))) == len(plans) == 64
    expected = pd.read_csv(WORKED_NETWORK / "expected" / "hour_costs.csv").set_index(HOUR).iloc[:, :-1]
    for table in (
        tables["plan_costs"].groupby(HOUR).sum(numeric_only=True),
        tables["network_hours"].set_index(HOUR),
    ):
        costs = table.assign(waiting_and_change_cost=table["waiting_cost"] + table["change_cost"])
        assert costs.loc[expected.index, expected.columns].to_numpy() == pytest.approx(
            expected.to_numpy(), abs=0.006
        )


def test_the_program_finds_the_plans_that_listing_does(tables, folder, monkeypatch):
    monkeypatch.setattr(search, "MAX_LISTED", 0)
    set_settings(folder, QUICK)
    solved = planned_tables(folder, MONTH)[0]
    pd.testing.assert_frame_equal(solved["service_plan"], tables["service_plan"])
    days = solved["day_plan"].set_index("scenario")
    assert days.loc[["optimal", "operable"], "proven"].all()
    assert (days["gap"].dropna() <= 0.005).all()
    assert (days["proven"] == (days["gap"] == 0)).all()


def test_the_lines_add_up_to_the_network(tables):
    network = tables["network_plan"].set_index("scenario")
    days = tables["day_plan"].groupby("scenario").sum(numeric_only=True)
    for column in ("total_cost", "train_km", "trains_needed"):
        assert network.loc[days.index, column].tolist() == pytest.approx(days[column].tolist())
    saving = (network.loc["current", "total_cost"] - network.loc["recommended", "total_cost"]) * 261
    assert tables["network_saving"]["yearly_saving"].tolist() == pytest.approx([saving] * 2)
    assert tables["saving_interval"].query("scope == 'year'")["yearly_saving"].sum() == pytest.approx(saving)
    assert network.loc["same_budget", "train_km"] <= network.loc["current", "train_km"]


def test_a_shared_section_has_one_load_and_each_pattern_its_own(tables):
    trips = pd.read_csv(WORKED_NETWORK / "inbox" / "ridership" / "trips.csv").query("hour == 8")
    west, east = (
        ["Harbour", "Mill", "Ridge", "Forest", "Market", "Central"],
        ["Museum", "Stadium", "Airport", "Quarry", "Lake", "Bridge"],
    )
    where = "hour == 8 and scenario == 'optimal' and from_station == 'Central' and to_station == 'Museum'"
    shared, of_lines = (
        tables["shared_section_plan"].query(where).squeeze(),
        tables["section_plan"].query(where),
    )
    load = trips.loc[trips["origin"].isin(west) & trips["destination"].isin(east), "passengers"].sum()
    assert (shared["passengers"], of_lines["passengers"].sum()) == pytest.approx((load, load))
    assert (shared["trains_per_hour"], shared["lines"], shared["over_limit"]) == (22, "amber + green", False)
    assert shared["load_factor"] == pytest.approx(load / (16 * 420 + 6 * 300))
    assert of_lines["utilisation"].tolist() == pytest.approx([22 / 25.2] * 2)

    # Only the airport trains run to Stadium, and the fullest train is that of the fullest pattern.
    period = "hour == 8 and scenario == 'optimal' and line == 'green' and direction == 'out'"
    patterns = tables["service_plan"].query(period).set_index("pattern")
    to_the_airport = trips.loc[
        ~trips["origin"].isin(east[1:3]) & trips["destination"].isin(east[1:3]), "passengers"
    ]
    assert patterns.loc["airport", "peak_passengers"] >= to_the_airport.sum()
    assert tables["plan_costs"].query(period)["peak_load_factor"].item() == patterns["peak_load_factor"].max()


def test_lines_planned_alone_show_their_sum_and_warn(folder):
    set_settings(folder, QUICK | {"inputs.network.plan_together": False, "costs.per_train_km": 2})
    tables, findings = planned_tables(folder, MONTH)
    shared = tables["shared_section_plan"].query("scenario == 'operable'")
    key = [*HOUR, "from_station", "to_station"]
    sums = tables["section_plan"].groupby(key)["trains_per_hour"].sum()
    assert shared["trains_per_hour"].tolist() == sums[pd.MultiIndex.from_frame(shared[key])].tolist()
    assert shared["over_limit"].tolist() == (shared["trains_per_hour"] > shared["capacity"]).tolist()
    (message,) = (each.message for each in findings if each.check == "shared_track_over_limit")
    assert f"in {shared['over_limit'].sum()} section-hours" in message
    assert tables["network_plan"].set_index("scenario").loc["recommended", "peak_utilisation"] > 1


def test_each_line_keeps_its_own_rules(folder):
    rules = {
        "lines.amber.fleet": 3,
        "lines.green.bands": {"peak": "07:00-09:00"},
        "lines.green.min_pattern_trains_per_hour": 3,
    }
    set_settings(folder, rules | {"sensitivity.periods": "none"})
    tables = planned_tables(folder, MONTH)[0]
    assert tables["day_plan"].query("line == 'amber' and scenario == 'operable'")["trains_needed"].item() == 3
    green = (
        tables["service_plan"]
        .query("line == 'green' and scenario == 'operable'")
        .set_index("hour")["trains_per_hour"]
    )
    assert green[7].tolist() == green[8].tolist()
    assert not green.between(1, 2).any()
    assert (
        tables["fleet_frontier"].query("line == 'amber' and fleet == 3")["next_train_saving_per_year"].item()
        > 0
    )


def test_an_hour_that_runs_one_way_is_free_of_the_balance_and_moves_trains_empty(folder):
    replace_text(folder / "lines/amber/timetable.csv", "weekday,7,back,full,6\n", "")
    set_settings(folder, QUICK)
    tables = planned_tables(folder, MONTH)[0]
    trains = tables["service_plan"].query("line == 'amber' and scenario == 'operable' and hour == 7")
    day = tables["day_plan"].query("line == 'amber' and scenario == 'operable'").squeeze()
    assert trains["direction"].tolist() == ["out"]
    assert (day["recommended"], day["empty_moves"], day["drift_trains"]) == (
        True,
        trains["trains_per_hour"].item(),
        0,
    )


def test_a_what_if_compares_the_lines_as_one(folder):
    before, after = what_if(folder, ["amber.max_trains_per_hour=3"], MONTH).outcomes["green + amber"]
    assert after.trains["weekday", 8, "amber", "out"] == {"full": 3}
    assert sum(after.trains["weekday", 8, "green", "out"].values()) > sum(
        before.trains["weekday", 8, "green", "out"].values()
    )
    assert after.yearly_cost > before.yearly_cost
    assert list(what_if(folder, ["plan_together=false"], MONTH).outcomes) == ["green + amber"]


@pytest.mark.parametrize(
    ("settings", "rows_left_out", "words"),
    [
        (
            {},
            ["Museum,Quarry,4.4", "Quarry,Museum,4.2"],
            ["green/stations.csv, row 9", "more than one piece", "Quarry"],
        ),
        ({}, ["Quarry,Museum,4.2"], ["green/sections.csv, row 8", "No row leads from Quarry to Museum"]),
        (
            {"lines.green.patterns.lake": {"ends": ["Harbour", "Lake"], "via": ["Airport"]}},
            [],
            ["patterns.lake", "no path from Airport to Lake"],
        ),
        (
            {"lines.green.patterns.lake": {"ends": ["Mill", "Mill"]}},
            [],
            ["patterns.lake", "ring from Mill does not close"],
        ),
        (
            {"lines.green.patterns.lake": {"ends": ["Mill", "Lake"], "skips": ["Lake"]}},
            [],
            ["It skips Lake, where it ends"],
        ),
        (
            {"lines.green.patterns.lake": {"ends": ["Mill", "Lake"], "skips": ["Stadium"]}},
            [],
            ["which it does not pass"],
        ),
        (
            {"lines.green.patterns.lake": {"ends": ["Mill", "Lake"], "skip": ["Quarry"]}},
            [],
            ["Did you mean 'skips'"],
        ),
        ({"lines.green.timing_point": "Centrl"}, [], ["timing_point", "Did you mean 'Central'"]),
        (
            {"lines.green.min_trains_per_hour": 12, "lines.amber.min_trains_per_hour": 11},
            [],
            ["Market to Central", "12 of green, 11 of amber", "takes 22"],
        ),
        (
            {
                "lines.green.patterns.lake": {"ends": ["Mill", "Lake"], "skips": ["Quarry"]},
                "costs.waiting_rule": "least_served_section",
            },
            [],
            ["Use direct_trains"],
        ),
    ],
)
def test_bad_input_is_refused_with_its_place(folder, settings, rows_left_out, words):
    set_settings(folder, settings)
    path = folder / "lines/green/sections.csv"
    path.write_text("".join(row for row in path.open() if not row.startswith(tuple(rows_left_out))))
    with pytest.raises(InputError) as caught:
        line_models(folder, MONTH)
    assert [each for each in words if each not in str(caught.value)] == []
