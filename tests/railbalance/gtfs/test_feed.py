import random

import pytest

from data_contracts.errors import InputError
from railbalance.gtfs.railway import read_railway
from tests.railbalance.gtfs.feeds import write_zip


@pytest.fixture
def feed(feed):
    feed.both_ways("ABC", 2, step=1.1)
    feed["calendar_dates"] = [{"service_id": "week", "date": "20250303", "exception_type": 2}]
    feed["frequencies"] = [
        {"trip_id": "t0", "start_time": "9:00:00", "end_time": "10:00:00", "headway_secs": 900}
    ]
    return feed


def problem_with(path, *route_ids):
    with pytest.raises(InputError) as raised:
        read_railway(path, route_ids)
    (problem,) = raised.value.problems
    assert problem.mend
    return problem


@pytest.mark.parametrize(
    ("file", "row", "column", "cell"),
    [
        ("stop_times", 4, "arrival_time", "8h15"),
        ("stop_times", 3, "departure_time", "08:61:00"),
        ("stop_times", 5, "stop_id", "nowhere"),
        ("stop_times", 3, "stop_sequence", "0"),
        ("stop_times", 3, "stop_sequence", ""),
        ("stop_times", 3, "shape_dist_traveled", "inf"),
        ("stops", 3, "stop_lat", "north"),
        ("stops", 3, "stop_lat", "91"),
        ("stops", 5, "stop_id", "A"),
        ("trips", 3, "trip_id", "t0"),
        ("routes", 2, "route_type", "metro"),
        ("calendar", 2, "monday", "yes"),
        ("calendar", 2, "end_date", "31/03/2025"),
        ("calendar_dates", 2, "date", "20250230"),
        ("calendar_dates", 2, "exception_type", "3"),
        ("frequencies", 2, "headway_secs", "0"),
        ("frequencies", 2, "start_time", ""),
        ("frequencies", 2, "end_time", "08:00:00"),
    ],
)
def test_a_bad_cell_is_placed(feed, tmp_path, file, row, column, cell):
    feed["trips"][1]["direction_id"] = 1
    feed[file][row - 2][column] = cell
    problem = problem_with(feed.write(tmp_path, prefix="gtfs/"))
    assert (problem.file, problem.row, problem.column) == (f"feed.zip/gtfs/{file}.txt", row, column)
    assert cell in problem.what


@pytest.mark.parametrize(
    ("file", "spoil", "phrase"),
    [
        ("stops.txt", lambda text: None, "no stops.txt"),
        ("stops.txt", lambda text: text.replace("stop_lat", "y"), "row 1, column 'stop_lat'"),
        ("stops.txt", lambda text: text.replace("B,B", "B,Bé").encode("cp1252"), "not UTF-8"),
        ("stops.txt", lambda text: text.replace("B,B", "B,B, North"), "row 3: The row has more cells"),
        (
            "stops.txt",
            lambda text: text.replace("B,B,0.0", "B,B,"),
            "row 3, column 'stop_id': 'B' has no position",
        ),
        ("stop_times.txt", lambda text: "", "no calls"),
        ("stop_times.txt", lambda text: text + 't0,"open', "not valid CSV"),
        ("trips.txt", lambda text: text.splitlines()[0], "no trips"),
        ("calendar.txt", lambda text: None, "gives a date"),
        ("routes.txt", lambda text: "", "no route"),
        ("routes.txt", lambda text: text.replace("Red,1", "Red,3"), "--route: R (Red)"),
    ],
)
def test_a_bad_file_is_named(feed, tmp_path, file, spoil, phrase):
    texts = feed.texts()
    texts[file] = spoil(texts[file])
    path = write_zip(tmp_path, {name: text for name, text in texts.items() if text is not None})
    assert phrase in str(problem_with(path))


def test_an_unknown_route_lists_the_known_ones(feed, tmp_path):
    problem = problem_with(feed.write(tmp_path), "R", "red")
    assert (problem.file, problem.column) == ("feed.zip/routes.txt", "route_id")
    assert "'red'" in problem.what
    assert "R (Red)" in problem.mend


def test_what_is_no_feed_is_refused(feed, tmp_path):
    assert "no such file" in problem_with(tmp_path / "absent.zip").what
    path = feed.write(tmp_path)
    path.write_bytes(path.read_bytes()[:-40])
    assert "cannot be opened" in problem_with(path).what
    twice = {f"{folder}/{name}": text for folder in "ab" for name, text in feed.texts().items()}
    assert "several feeds" in problem_with(write_zip(tmp_path, twice)).what


def test_a_feed_over_the_limit_is_refused_unread(feed, tmp_path, monkeypatch):
    monkeypatch.setattr("railbalance.gtfs.feed.MOST_UNPACKED_BYTES", 100)
    assert "the limit" in problem_with(feed.write(tmp_path)).what


def test_a_damaged_zip_is_refused_or_read_right(feed, tmp_path):
    path = feed.write(tmp_path)
    whole, (expected,) = path.read_bytes(), read_railway(path).lines
    refused = 0
    for place in random.Random(1).sample(range(len(whole) // 2), 12):
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 0xFF]) + whole[place + 1 :])
        try:
            assert read_railway(path).lines[0].timetable.equals(expected.timetable)
        except InputError:
            refused += 1
    assert refused
