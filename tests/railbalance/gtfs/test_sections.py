import pytest

from railbalance.gtfs.railway import read_railway
from tests.railbalance.gtfs.feeds import stop


@pytest.mark.parametrize(
    ("unit", "step"), [("km", 1.2), ("metres", 1200), ("miles", 0.745645), ("feet", 3937.01)]
)
def test_the_unit_of_distance_is_found(feed, read, unit, step):
    line, notes = read(feed.both_ways("ABCD", 2, step=step))
    assert line.stations["km"].tolist() == [0, 1.2, 2.4, 3.6]
    assert not line.stations["assumed"].str.contains("km").any()
    assert f"are in {unit}" in notes


@pytest.mark.parametrize(("step", "reason"), [(None, "no distances"), (0, "no distances"), (40, "no known")])
def test_unusable_distances_become_straight_lines_and_are_marked(feed, read, step, reason):
    line, notes = read(feed.both_ways("ABCD", 2, step=step))
    assert line.stations["km"].tolist() == [0, 1, 2, 3]
    assert line.stations["assumed"].str.contains("km").tolist() == [False, True, True, True]
    assert reason in notes


def test_each_direction_keeps_its_own_times(feed, read):
    line, _ = read(feed.one_way("ABC", 2, run_s=90, dwell_s=25).one_way("CBA", 2, run_s=120, dwell_s=25))
    assert line.stations.loc[1, "dwell_s"] == 25
    assert line.sections.to_numpy().tolist() == [
        ["A", "B", 1.5, ""],
        ["B", "C", 1.5, ""],
        ["C", "B", 2.0, ""],
        ["B", "A", 2.0, ""],
    ]


def test_an_assumed_dwell_comes_out_of_the_running_time(feed, read):
    line, _ = read(feed.both_ways("ABCD", 2, run_s=120, dwell_s=0))
    assert line.stations["dwell_s"].tolist() == [30] * 4
    assert line.stations["assumed"].str.contains("dwell_s").all()
    assert line.sections["run_min"].tolist() == [1.5, 1.5, 2.0] * 2
    assert line.sections["assumed"].tolist() == ["run_min", "run_min", ""] * 2


def test_blank_times_are_shared_by_distance(feed, read):
    feed.one_way("ABD", 1, run_s=270, dwell_s=0)["stop_times"][1].update(arrival_time="", departure_time="")
    line, notes = read(feed)
    assert line.sections["run_min"].tolist()[:2] == [2.5, 6.0]
    assert set(line.sections["assumed"]) == {"run_min"}
    assert "one way only" in notes


def test_times_that_all_agree_still_give_a_running_time(feed, read):
    line, notes = read(feed.both_ways("ABC", 2, run_s=0, dwell_s=0))
    assert line.sections["run_min"].tolist() == pytest.approx([60 / 35] * 4, abs=0.001)
    assert "estimated from the distance" in notes


def test_platforms_become_their_parent_station(feed, read):
    feed["stops"] += [
        stop(f"{name}{side}", km, 0.01, parent_station=name, stop_name=f"Side {side}")
        for km, name in enumerate("ABC")
        for side in "12"
    ]
    line, _ = read(feed.one_way(["A1", "B1", "C1"], 3).one_way(["C2", "B2", "A2"], 3))
    assert line.stations[["station", "lat"]].to_numpy().tolist() == [["A", 0], ["B", 0], ["C", 0]]
    assert line.timetable["trains_per_hour"].tolist() == [3, 3]


def test_a_name_joins_stops_only_when_they_are_close(feed, read):
    feed["stops"] += [
        stop("B2", 1, 0.05, stop_name="B Station - Westbound Platform"),
        stop("Z", 3, stop_name="A"),
    ]
    line, notes = read(feed.one_way("ABCZ", 3).one_way(["Z", "C", "B2", "A"], 3))
    assert line.stations["station"].tolist() == ["A (A)", "B", "C", "A (Z)"]
    assert "share a name" in notes


@pytest.mark.parametrize(
    ("east", "west", "apart_km"),
    [
        ("{} EB", "{} WB", 0.02),
        ("{} (E/B)", "{} (W/B)", 0.3),
        ("{} towards Lake", "{} towards Harbour", 0.15),
        ("{} Up", "{} Down", 0.02),
        ("EB {}", "WB {}", 0.1),
        ("Eastbound {}", "Westbound {}", 0.1),
        ("{} 往南", "{} 往北", 0.1),
    ],
)
def test_platforms_named_by_direction_are_one_station(feed, read, east, west, apart_km):
    names = ["Harbour", "Mill Lane", "Mill Road"]
    feed["stops"] = [
        stop(
            f"{side}{km}", km, apart_km * (side == "w"), stop_name=form.format(name), stop_code=f"{km}0{side}"
        )
        for km, name in enumerate(names)
        for side, form in (("e", east), ("w", west))
    ]
    line, _ = read(feed.one_way(["e0", "e1", "e2"], 3).one_way(["w2", "w1", "w0"], 3))
    assert line.stations["station"].tolist() == names
    assert line.stations.loc[1, ["also_known_as", "stop_id", "stop_code", "codes"]].tolist() == [
        f"{east};{west}".format(names[1], names[1]),
        "e1",
        "10e",
        "e1;w1;10e;10w",
    ]
    assert line.timetable["trains_per_hour"].tolist() == [3, 3]


def test_near_stations_that_are_served_both_ways_stay_apart(feed, tmp_path):
    feed["routes"].append({"route_id": "G", "route_long_name": "Green", "route_type": 1})
    feed["stops"] += [stop("X", 1, 0.05, stop_name="B North"), stop("Y", 1, 1), stop("Z", 1, -1)]
    lines = read_railway(feed.both_ways("ABC", 2).both_ways("YXZ", 2, route_id="G").write(tmp_path)).lines
    assert [line.stations["station"][1] for line in lines] == ["B", "B North"]
