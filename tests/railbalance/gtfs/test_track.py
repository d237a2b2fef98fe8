"""Feeds whose track is more than one row of stations."""

import cmath
import math
import random
from collections import Counter
from itertools import pairwise

import pytest

from railbalance.gtfs.draft import PatternDraft
from railbalance.gtfs.railway import read_railway
from railbalance.gtfs.track import Hop, find_track
from tests.railbalance.gtfs.feeds import counts_of, stop


def sections_of(line):
    return {"".join(sorted(ends)) for ends in line.sections[["from_station", "to_station"]].to_numpy()}


def by_pattern(line):
    return line.timetable.groupby(["pattern", "direction"])["trains_per_hour"].sum().to_dict()


@pytest.fixture
def ring(feed):
    """P to U lie anticlockwise round a circle, a kilometre apart."""
    points = {name: cmath.rect(1, index * math.pi / 3) for index, name in enumerate("PQRSTU")}
    feed["stops"] += [stop(name, point.real - 2, point.imag + 0.5) for name, point in points.items()]
    return feed


def test_both_branches_are_kept(feed, read):
    feed["stops"] += [stop("X", 2.6, 0.8), stop("Y", 3.2, 1.6)]
    line, notes = read(feed.both_ways("ABCDE", 6).both_ways("ABCXY", 4).both_ways("CXY", 9))
    assert sections_of(line) == {"AB", "BC", "CD", "DE", "CX", "XY"}
    assert line.sections["km"].tolist() == [1] * 12
    assert {name: pattern.ends for name, pattern in line.patterns.items()} == {
        "a_e": ("A", "E"),
        "c_y": ("C", "Y"),
        "a_y": ("A", "Y"),
    }
    assert by_pattern(line) == {
        (name, way): count
        for name, count in {"a_e": 6, "a_y": 4, "c_y": 9}.items()
        for way in ("east", "west")
    }
    assert "Branches to A, E, Y, 7 stations, 6.0 km" in notes


def test_a_station_with_one_train_a_day_is_kept(feed, read):
    line, _ = read(feed.both_ways("ABCD", 40).one_way("ABCDE", 1))
    assert line.stations["station"].tolist() == list("ABCDE")


@pytest.mark.parametrize(("anticlockwise", "clockwise"), [("PQRSTUP", "PUTSRQP"), ("PQRSTUP", "SRQPUTS")])
def test_a_ring_is_closed_wherever_its_laps_start(ring, read, anticlockwise, clockwise):
    line, _ = read(ring.one_way(anticlockwise, 6).one_way(clockwise, 4))
    assert sections_of(line) == {"PQ", "QR", "RS", "ST", "TU", "PU"}
    assert line.sections["km"].tolist() == pytest.approx([1] * 12, abs=0.002)
    assert line.sections.query("from_station == 'U'")["direction"].tolist() == ["anticlockwise", "clockwise"]
    assert [pattern.ends for pattern in line.patterns.values()] == [("P", "P")]
    assert by_pattern(line) == {("ring", "anticlockwise"): 6, ("ring", "clockwise"): 4}


def test_each_lap_of_a_trip_is_a_train(ring, read):
    line, notes = read(ring.one_way("PQRSTUPQRSTUP", 2))
    assert by_pattern(line) == {("ring", "anticlockwise"): 4}
    assert "each lap" in notes


def test_a_ring_written_as_two_halves_is_one_ring(ring, read):
    for train in range(3):
        for half, stops in enumerate(["PQRS", "STUP"] * 2):
            ring.trip(stops, 8 * 3600 + train * 600 + half * 380, block_id=train)
    assert by_pattern(read(ring)[0]) == {("ring", "anticlockwise"): 6}


def test_the_long_way_round_is_written_with_via(ring, read):
    line, _ = read(ring.both_ways("PQRSTUP", 6).both_ways("PQRST", 8))
    assert line.patterns["p_t"] == PatternDraft(("P", "T"), via=("R",))


def test_an_express_skips_and_its_saving_is_measured(feed, read):
    # Stopping, two sections take 100 + 20 + 100 s. The express saves the dwell and 25 s more.
    line, notes = read(feed.both_ways("ABCDE", 2).both_ways("ACE", 7, run_s=175))
    assert line.patterns == {
        "full": PatternDraft(("A", "E")),
        "full_express": PatternDraft(("A", "E"), skips=("B", "D")),
    }
    assert line.stop_loss_s == 25
    assert line.min_trains_per_hour == 2
    assert set(line.sections["run_min"]) == {1.667}
    assert "14 trains taken to run through B, D" in notes


def test_an_express_follows_a_line_that_bends_back(ring, read):
    line, _ = read(ring.both_ways("PQRST", 4).both_ways("PT", 4, run_s=350))
    assert sections_of(line) == {"PQ", "QR", "RS", "ST"}


def test_a_short_cut_is_track_of_its_own(ring, read):
    line, _ = read(ring.both_ways("PQRST", 4).both_ways("PT", 4, run_s=150))
    assert sections_of(line) == {"PQ", "QR", "RS", "ST", "PT"}


@pytest.mark.parametrize(
    "courses", [("ABDEFGH", "ABCEFGH"), ("ABDFH", "ACEGH"), ("ADGH", "ABEH", "ACFH"), ("ACEFGH", "BCDFGH")]
)
def test_skip_stop_trains_share_one_row_of_stations(feed, read, courses):
    for course in courses:
        feed.both_ways(course, 4, run_s=150)
    line, _ = read(feed)
    assert line.stations[["station", "km"]].to_numpy().tolist() == [
        [name, km] for km, name in enumerate("ABCDEFGH")
    ]
    assert "km" not in line.sections
    assert line.timetable["trains_per_hour"].sum() == 8 * len(courses)


def test_two_ways_between_the_same_stations_stay_apart(feed, read):
    feed["stops"] += [stop("X", 1.8, 1), stop("Y", 3.2, 1)]
    line, _ = read(feed.both_ways("ABCDEF", 4).both_ways("ABXYEF", 4))
    assert sections_of(line) == {"AB", "BC", "CD", "DE", "EF", "BX", "XY", "EY"}
    assert {pattern.via for pattern in line.patterns.values()} <= {("C",), ("D",), ("X",), ("Y",)}


@pytest.mark.parametrize("courses", [("ABCDE", "EDXBA"), ("ABCDXBA",)], ids=["two streets", "turning loop"])
def test_one_way_track_keeps_its_stations_and_its_length(feed, read, courses):
    feed["stops"].append(stop("X", 2.05, 0.3))
    for course in courses:
        feed.one_way(course, 4)
    line, notes = read(feed)
    assert "".join(line.stations["station"]).startswith("ABCXD")
    assert line.stations["km"][4] == pytest.approx(3.04, abs=0.01)
    assert by_pattern(line) == {("full", "east"): 4, ("full", "west"): 4}
    assert "one direction only at C, X" in notes


def test_pieces_that_no_train_links_are_lines_of_their_own(feed, tmp_path):
    lines = read_railway(feed.both_ways("ABCD", 4).both_ways("FG", 2).write(tmp_path)).lines
    assert {line.key: "".join(line.stations["station"]) for line in lines} == {"red": "ABCD", "red-2": "FG"}


@pytest.mark.parametrize("link", ["block_id", "trip_short_name", "transfers", "two routes"])
def test_a_train_written_as_two_trips_is_one(feed, read, link):
    feed["routes"].append({"route_id": "S", "route_long_name": "Red south", "route_type": 1})
    feed["transfers"] = []
    for train in range(4):
        # After each journey the train turns, and comes back in the same block.
        trips = [
            feed.trip(stops, 8 * 3600 + train * 120 + part * 260, step=1.1)
            for part, stops in enumerate(["ABC", "CDE", "EDC", "CBA"])
        ]
        for trip, route in zip(feed["trips"][-4:], "RSSR", strict=True):
            trip |= {"block_id": train, "route_id": route} if link == "two routes" else {link: train}
        if link == "transfers":
            feed["transfers"] += [
                {"from_trip_id": one, "to_trip_id": other, "transfer_type": 4}
                for one, other in pairwise(trips)
            ]
    line, notes = read(feed)
    assert counts_of(line.timetable) == {("weekday", 8, way, "full"): 4 for way in ("east", "west")}
    assert line.stations["km"].tolist() == [0, 1.1, 2.2, 3.3, 4.4]
    assert line.stations["dwell_s"][2] == 40
    assert "8 trips that a train runs straight after another" in notes


def test_a_train_that_stands_long_between_trips_is_two(feed, read):
    feed.trip("ABC", 8 * 3600, block_id=1)
    feed.trip("CDE", 8 * 3600 + 1800, block_id=1)
    assert by_pattern(read(feed)[0]) == {("a_c", "east"): 1, ("c_e", "east"): 1}


@pytest.mark.parametrize("seed", range(40))
def test_the_track_of_a_random_tree_is_found_from_its_calls(seed):
    """Branches leave a winding trunk. Each has a stopping train, and expresses skip stations at random."""
    draw = random.Random(seed)
    points, paths = {"0": 0j}, []

    def grow(path, bearing):
        for _ in range(draw.randint(3, 7)):
            bearing += draw.uniform(-0.3, 0.3)
            name = str(len(points))
            points[name] = points[path[-1]] + cmath.rect(draw.uniform(0.6, 2), bearing)
            path = [*path, name]
        return path

    trunk = grow(["0"], 0)
    paths = [grow(trunk, bearing) for bearing in draw.sample([-1.2, 0, 1.2], draw.randint(1, 3))]

    def km(one, other):
        return abs(points[one] - points[other])

    courses, hops, truth = Counter(), {}, {}
    for path in paths:
        for share in (1, 0.6, 0.3):
            calls = (path[0], *(name for name in path[1:-1] if draw.random() < share), path[-1])
            courses.update([calls, calls[::-1]])
            truth[calls] = tuple(path)
            for start, end in pairwise(calls):
                length = sum(km(*step) for step in pairwise(path[path.index(start) : path.index(end) + 1]))
                hops[start, end] = Hop(30 + 60 * length, math.nan)
    track = find_track(courses, hops, km)
    assert set(map(frozenset, track.sections)) == {
        frozenset(step) for path in paths for step in pairwise(path)
    }
    assert {calls: track.legs[calls][0].path for calls in truth} == truth
