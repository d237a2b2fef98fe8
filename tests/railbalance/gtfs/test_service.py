import pytest

from railbalance.gtfs.draft import PatternDraft
from tests.railbalance.gtfs.feeds import counts_of, service


def both_ways(trains, hour=8, pattern="full", day_type="weekday"):
    return {(day_type, hour, direction, pattern): trains for direction in ("east", "west")}


def test_trains_count_in_the_hour_in_which_they_pass_the_timing_point(feed, read):
    feed.both_ways("ABCDE", 6).both_ways("ABCDE", 2, hour=25)
    feed.trip("ABCDE", 8 * 3600 - 240)
    feed.trip("ABCDE", 8 * 3600 - 241)
    line, _ = read(feed)
    assert line.timing_point == "C"
    east = {("weekday", 7, "east", "full"): 1, ("weekday", 8, "east", "full"): 7}
    assert counts_of(line.timetable) == both_ways(6) | both_ways(2, 25) | east
    assert set(line.timetable["assumed"]) == {""}


def test_a_pattern_that_misses_the_timing_point_counts_at_its_nearest_station(feed, read):
    feed.both_ways("ABCDEF", 4).both_ways("AB", 12)
    for train in range(8):
        feed.trip("FED", 9 * 3600 - 241 - train if train < 3 else 9 * 3600 - 240 + train)
    line, _ = read(feed.both_ways("ABCDEF", 1, hour=9))
    assert line.timing_point in "AB"
    assert line.timetable.query("pattern == 'd_f'")[["hour", "trains_per_hour"]].to_numpy().tolist() == [
        [8, 3],
        [9, 5],
    ]


def test_a_train_before_the_service_day_is_moved_and_marked(feed, read):
    line, notes = read(feed.both_ways("ABC", 4).both_ways("ABC", 1, hour=0))
    assert counts_of(line.timetable) == both_ways(4) | both_ways(1, 24)
    assert line.timetable.query("hour == 24")["assumed"].tolist() == ["day_type"] * 2
    assert "2 trains outside it" in notes


def test_short_turns_are_a_pattern(feed, read):
    line, _ = read(feed.both_ways("ABCDE", 4).both_ways("BCD", 9))
    assert line.patterns == {"full": PatternDraft(("A", "E")), "b_d": PatternDraft(("B", "D"))}
    assert counts_of(line.timetable) == both_ways(4) | both_ways(9, pattern="b_d")
    assert line.min_trains_per_hour <= 4
    assert line.max_trains_per_hour > 13


def test_depot_runs_are_not_patterns(feed, read):
    feed.both_ways("ABCDEFGH", 30).one_way("CDEFGH", 1).one_way("AB", 1)
    line, notes = read(feed)
    assert line.timetable.groupby(["direction", "pattern"])["trains_per_hour"].sum().to_dict() == {
        ("east", "full"): 31,
        ("west", "full"): 30,
    }
    assert "1 counted under the nearest pattern, and 1 left out" in notes


def test_an_hour_that_covers_a_part_of_the_line_stays_as_it_is(feed, read):
    line, _ = read(feed.both_ways("ABCDE", 4).both_ways("ABC", 3, hour=23))
    assert counts_of(line.timetable) == both_ways(4) | both_ways(3, 23, "a_c")
    assert set(line.timetable["assumed"]) == {""}
    assert line.min_trains_per_hour == 3


@pytest.mark.parametrize(
    ("start", "end", "headway_s", "by_hour"),
    [
        ("06:00:00", "08:00:00", 600, {6: 6, 7: 6}),
        ("06:30:00", "08:15:00", 480, {6: 4, 7: 7, 8: 3}),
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


def test_an_out_and_back_trip_is_a_train_each_way(feed, read):
    line, notes = read(feed.one_way("ABCBA", 4))
    assert counts_of(line.timetable) == both_ways(4)
    assert "doubles back" in notes


def test_a_plain_line_draws_no_warning(feed, read):
    _, notes = read(feed.both_ways("ABC", 6, step=1.1))
    assert notes.splitlines() == [
        "red: A to C, 3 stations, 2.2 km, 1 pattern, counted at B. "
        "Trains in the feed: 12 on 2025-03-04 (weekday), none on a saturday, none on a sunday.",
        "red: The feed's distances are in km, going by the stations' positions.",
    ]
