import pytest

from tests.railbalance.gtfs.feeds import counts_of, service, stop


def both_ways(trains, hour=8, pattern="full", day_type="weekday"):
    return {(day_type, hour, direction, pattern): trains for direction in ("east", "west")}


def test_trains_count_in_the_hour_in_which_they_set_out(feed, read):
    feed.both_ways("ABCD", 6).both_ways("ABCD", 2, hour=25).trip("ABCD", 9 * 3600 - 1)
    line, _ = read(feed)
    assert counts_of(line.timetable) == both_ways(6) | both_ways(2, 25) | {("weekday", 8, "east", "full"): 7}
    assert set(line.timetable["assumed"]) == {""}


def test_a_train_before_the_service_day_is_moved_and_marked(feed, read):
    line, notes = read(feed.both_ways("ABC", 4).both_ways("ABC", 1, hour=0))
    assert counts_of(line.timetable) == both_ways(4) | both_ways(1, 24)
    assert line.timetable.query("hour == 24")["assumed"].tolist() == ["day_type"] * 2
    assert "2 trains outside it" in notes


def test_short_turns_are_a_pattern(feed, read):
    line, _ = read(feed.both_ways("ABCDE", 4).both_ways("BCD", 9))
    assert line.patterns == {"full": ("A", "E"), "b_d": ("B", "D")}
    assert counts_of(line.timetable) == both_ways(4) | both_ways(9, pattern="b_d")
    assert line.min_trains_per_hour <= 4
    assert line.max_trains_per_hour > 13


def test_depot_runs_are_not_patterns(feed, read):
    feed.both_ways("ABCDEFGH", 30).one_way("BCDEFGH", 1).one_way("AB", 1)
    line, notes = read(feed)
    assert counts_of(line.timetable) == both_ways(30) | {("weekday", 8, "east", "full"): 31}
    assert "1 counted under the nearest pattern, and 1 left out" in notes


def test_a_last_hour_of_short_workings_gets_one_train_over_the_whole_line(feed, read):
    line, notes = read(feed.both_ways("ABCDE", 4).both_ways("ABC", 3, hour=23))
    assert counts_of(line.timetable) == both_ways(4) | both_ways(1, 23) | both_ways(2, 23, "a_c")
    assert line.timetable.query("assumed == 'pattern'")["hour"].tolist() == [23, 23]
    assert f"{4 / 44:+.2%}" in notes


@pytest.mark.parametrize(
    ("start", "end", "headway_s", "by_hour"),
    [
        ("06:00:00", "08:00:00", 600, {6: 6, 7: 6}),
        ("06:30:00", "08:15:00", 480, {6: 4, 7: 8, 8: 2}),
        ("23:00:00", "25:00:00", 1200, {23: 3, 24: 3}),
        ("23:00:00", "01:00:00", 1200, {23: 3, 24: 3}),
    ],
)
def test_frequencies_replace_their_model_trip(feed, read, start, end, headway_s, by_hour):
    window = {"start_time": start, "end_time": end, "headway_secs": headway_s}
    feed["frequencies"] = [{"trip_id": feed.trip(stops, 12 * 3600), **window} for stops in ("ABC", "CBA")]
    line, _ = read(feed)
    expected = {
        key: count for hour, trains in by_hour.items() for key, count in both_ways(trains, hour).items()
    }
    assert counts_of(line.timetable) == expected


def test_a_stated_fraction_is_ignored_once_the_headway_is_edited(feed, read):
    window = {"start_time": "08:00:00", "end_time": "09:00:00", "trains_per_hour": 7.5}
    feed["frequencies"] = [
        {"trip_id": feed.trip("ABC", 0), "headway_secs": 480, **window},
        {"trip_id": feed.trip("CBA", 0), "headway_secs": 300, **window},
    ]
    assert read(feed)[0].timetable["trains_per_hour"].tolist() == [7.5, 12]


def test_services_of_one_date_add_up_and_those_of_other_dates_do_not(feed, read):
    feed["calendar"] += [
        service("daily", "1111111"),
        service("friday", "0000100"),
        service("old", "1111100", "20250224", "20250228"),
    ]
    feed.both_ways("ABC", 4).both_ways("ABC", 1, service_id="daily", run_s=110)
    feed.both_ways("ABC", 2, hour=24, service_id="friday").both_ways("ABC", 9, service_id="old")
    weekend = both_ways(1, day_type="saturday") | both_ways(1, day_type="sunday")
    assert counts_of(read(feed)[0].timetable) == both_ways(5) | weekend


def test_only_calendar_dates_with_a_holiday(feed, read):
    del feed["calendar"]
    services = {3: "rest", 4: "week", 5: "week", 6: "week", 9: "rest"}
    feed["calendar_dates"] = [
        {"service_id": name, "date": f"202503{day:02d}", "exception_type": 1}
        for day, name in services.items()
    ]
    line, notes = read(feed.both_ways("ABC", 8).both_ways("ABC", 3, service_id="rest"))
    assert counts_of(line.timetable) == both_ways(8) | both_ways(3, day_type="sunday")
    assert "none on a saturday" in notes


def test_a_sunday_line_that_runs_on_a_holiday_has_no_weekday_service(feed, read):
    feed["calendar"] = [service("week", "0000001")]
    feed["calendar_dates"] = [{"service_id": "week", "date": "20250312", "exception_type": 1}]
    assert counts_of(read(feed.both_ways("ABC", 3))[0].timetable) == both_ways(3, day_type="sunday")


def test_a_branch_is_named_and_its_trains_count_as_far_as_the_fork(feed, read):
    feed["stops"] += [stop("X", 3, 1), stop("Y", 4, 2)]
    line, notes = read(feed.both_ways("ABCDE", 6).both_ways("ABCXY", 4))
    assert line.stations["station"].tolist() == list("ABCDE")
    assert counts_of(line.timetable) == both_ways(6) | both_ways(4, pattern="a_c")
    assert "The route branches" in notes
    assert "left out: X, Y." in notes


def test_skipped_stops_are_named_and_marked(feed, read):
    line, notes = read(feed.both_ways("ABCDE", 2).both_ways("ACE", 7))
    assert line.stations["station"].tolist() == list("ABCDE")
    assert counts_of(line.timetable) == both_ways(9)
    assert set(line.timetable["assumed"]) == {"pattern"}
    assert "skips stops: 14 trains running through B, D." in notes


def test_an_out_and_back_trip_is_a_train_each_way(feed, read):
    line, notes = read(feed.one_way("ABCBA", 4))
    assert counts_of(line.timetable) == both_ways(4)
    assert "doubles back" in notes


def test_a_ring_is_cut_open(feed, read):
    feed["stops"] += [stop("X", 1, 1), stop("Y", 0, 1)]
    line, notes = read(feed.both_ways("ABXYA", 5))
    assert line.stations["station"].tolist() == list("ABXY")
    assert line.timetable["trains_per_hour"].tolist() == [5, 5]
    assert "ring is cut open" in notes


def test_a_plain_line_draws_no_warning(feed, read):
    _, notes = read(feed.both_ways("ABCD", 6, step=1.1))
    assert notes.splitlines() == [
        "red: A to D, 4 stations, 3.3 km, 1 pattern. Trains in the feed: 12 on 2025-03-04 (weekday), "
        "none on a saturday, none on a sunday.",
        "red: The feed's distances are in km, going by the stations' positions.",
    ]
