import pandas as pd
import pytest

from tests.running import line_models
from tests.tasks.intake.workspaces import OD, Workspace, demand, reasons, warnings

LEG = ("line", "origin", "destination")


def trips(space, *rows, hour=8):
    return space.ridership(OD + "".join(f"2025-03-03,{hour},{row}\n" for row in rows)).read()


def test_a_transfer_loads_each_line_used(tmp_path):
    space = Workspace(tmp_path, red=["A", "X", "B"], blue=["C", "X Station", "D"], far=["P", "Q"])
    space.add_line("feeder", ["D", "E", "F"], assignment_only=True)
    inbox = trips(space, "A,F,10", "E,F,3", "A,P,2")
    assert demand(inbox, *LEG) == {("red", "A", "X"): 10, ("blue", "X Station", "D"): 10}
    assert reasons(inbox, "ridership", "passengers") == {"used": 10, "other line": 3, "no route": 2}
    assert warnings(inbox, "no_ridership").startswith("Line far has no ridership")


@pytest.mark.parametrize(("penalty_min", "lines"), [(4, {"one", "two"}), (6, {"slow"})])
def test_the_penalty_decides_between_a_change_and_a_detour(tmp_path, penalty_min, lines):
    space = Workspace(tmp_path, slow=["A", "P", "Q", "R", "B"], one=["A", "X"], two=["X", "B"])
    inbox = trips(space.inputs(network={"transfer_penalty_min": penalty_min}), "A,B,10")
    assert demand(inbox, "line") == dict.fromkeys(lines, 10)


def test_shared_track_splits_riders_by_todays_trains_and_fixes_the_others(tmp_path):
    space = Workspace(tmp_path, red=["A", "X", "Y", "Z", "B"])
    space.add_line("blue", ["D", "Z", "Y", "X", "C"], trains=2, hours=[8], run_min=1.5, assignment_only=True)
    sections = tmp_path / "lines/red/sections.csv"
    pd.read_csv(sections).assign(capacity=30).to_csv(sections, index=False)
    inbox = trips(space, "X,Z,80", "A,Z,5")
    assert demand(inbox, *LEG) == {("red", "X", "Z"): 60, ("red", "A", "Z"): 5}
    east, west = (each.fixed_trains.tolist() for each in line_models(tmp_path)[0].periods if each.hour == 8)
    assert east == west == [0, 2, 2, 0]
    assert demand(trips(space, "X,Z,80", hour=9), "line") == {"red": 80}
    trips(space.inputs(network={"own_track": ["blue"]}), "A,Z,5")
    assert not any(each.fixed_trains.any() for each in line_models(tmp_path)[0].periods)


def test_a_line_that_does_not_run_takes_no_riders_from_one_that_does(tmp_path):
    space = Workspace(tmp_path, stopping=["A", "B", "C"])
    space.add_line("express", ["A", "C"], hours=[8])
    assert demand(trips(space, "A,C,10"), "line") == {"express": 10}
    assert demand(trips(space, "A,C,10", hour=12), "line") == {"stopping": 10}


def test_rows_that_name_their_line_stay_on_it_and_each_line_has_its_own_days(tmp_path):
    space = Workspace(tmp_path, red=["A", "B"], blue=["A", "B"])
    rows = [
        "2025-03-03,8,A,B,10,red",
        "2025-03-04,8,A,B,30,red",
        "2025-03-03,8,A,B,7,Blue",
        "2025-03-03,8,A,B,1,rd",
    ]
    inbox = space.ridership(OD.replace("\n", ",line\n") + "\n".join(rows)).read()
    assert demand(inbox, "line") == {"red": 20, "blue": 7}
    assert "'rd' is left out" in warnings(inbox, "unknown_line")


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        ({"network": {"own_track": ["rad"]}}, "'rad' is not a line"),
        ({"also_known_as": {"Burch": "B"}}, "Did you mean 'Birch'?"),
        ({"also_known_as": {"Birch": "Ash"}}, "'Ash' and 'Birch' share a spelling"),
    ],
)
def test_settings_that_name_the_wrong_thing_are_refused(space, inputs, words):
    assert words in str(space.inputs(**inputs).error())


def test_a_network_over_the_limit_is_refused(space, monkeypatch):
    monkeypatch.setattr("railbalance.network.network.MOST_NETWORK_STATIONS", 3)
    assert "4 stations, over the limit of 3" in str(space.error())
