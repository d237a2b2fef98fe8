import io
import json
import zipfile
from collections import Counter
from datetime import date
from itertools import pairwise, product

import pandas as pd
import partridge
import pytest

from data_contracts.line_tables import SECTIONS, STATIONS, TIMETABLE
from data_contracts.settings.loading import load_settings
from flows.scaffold.from_gtfs import write_gtfs_workspace
from railbalance.gtfs.export import plan_feed
from railbalance.network.line import Line
from tests.railbalance.gtfs.feeds import DEGREES_PER_KM, SmallFeed, counts_of, stop
from warehouse.line_files import read_lines

MONTH = "2025-03"
NAMES = ["North, Upper", "No", "台北", 'The "Arms"', "South"]
DIRECTIONS = ("up", "往南")
PATTERNS = {"all": (0, 4), "full": (3, 1), "Twin": (1, 3), "outer": (0, 1)}
COLUMNS = ["line", "day_type", "hour", "direction", "pattern", "trains_per_hour"]


def workspace(folder, **changes):
    """Three copies of one synthetic line. On `bare`, one station has no coordinates."""
    patterns = {name: [NAMES[end] for end in ends] for name, ends in PATTERNS.items()}
    keys = ("Line 2", "blue", "bare")
    settings = {
        "name": "Test Rail",
        "currency": "EUR",
        "timezone": "Asia/Taipei",
        "costs": {"value_of_time_per_min": 1, "per_train_km": 1},
        "lines": {key: {"directions": DIRECTIONS, "patterns": patterns, "train_capacity": 9} for key in keys},
    }
    (folder / "railbalance.yaml").write_text(json.dumps(settings | changes))
    km = pd.Series([10.0, 8.8, 7.0, 6.4, 4.0])
    for key in keys:
        stations = pd.DataFrame({"station": NAMES, "km": km, "dwell_s": [30, 20, 45, 25, 30], "lon": 121.5})
        stations["lat"] = (25 + km / 1.1 * DEGREES_PER_KM).mask((km == 7) & (key == "bare"))
        sections = pd.DataFrame([*pairwise(NAMES), *pairwise(NAMES[::-1])], columns=SECTIONS.key)
        sections["run_min"] = [1.5, 2.25, 1.0, 3.0, 3.1, 1.2, 2.0, 1.6]
        timetable = pd.DataFrame([("weekday", 8, "up", "all", 1)], columns=COLUMNS[1:])
        (folder / "lines" / key).mkdir(parents=True)
        for name, frame in {"stations": stations, "sections": sections, "timetable": timetable}.items():
            frame.to_csv(folder / "lines" / key / f"{name}.csv", index=False)
    return loaded(folder)


def loaded(folder):
    settings = load_settings(folder)
    return read_lines(folder, settings), settings


def plan_of(*rows):
    return pd.DataFrame(rows, columns=COLUMNS)


def exported(folder, plan, **changes):
    lines, settings = workspace(folder, **changes)
    (folder / "plan.zip").write_bytes(plan_feed(lines, plan, settings, MONTH))
    return folder / "plan.zip"


def imported(feed):
    write_gtfs_workspace(feed.parent / "again", feed)
    return loaded(feed.parent / "again")


def assert_comes_back(folder, plan, **changes):
    lines, settings = imported(exported(folder, plan, **changes))
    running = plan[plan["trains_per_hour"] > 0]
    assert {name: counts_of(line[TIMETABLE]) for name, line in lines.items()} == {
        name: counts_of(rows) for name, rows in running.groupby("line")
    }
    return lines, settings


def varied_plan(frequencies):
    keys = product(
        ["Line 2", "blue"], ["weekday", "saturday", "sunday"], [4, 8, 24, 27], DIRECTIONS, PATTERNS
    )
    return plan_of(*((*key, frequencies[index % len(frequencies)]) for index, key in enumerate(keys)))


def test_a_plan_comes_back_with_its_names_distances_and_times(tmp_path):
    lines, settings = assert_comes_back(tmp_path, varied_plan([7, 11, 23, 0, 1, 7.5, 0.25, 10 / 3, 1e-7]))
    line, original = lines["Line 2"], loaded(tmp_path)[0]["Line 2"]
    assert (settings.name, settings.timezone, line.settings.directions) == (
        "Test Rail",
        "Asia/Taipei",
        DIRECTIONS,
    )
    assert {name: pattern.ends for name, pattern in line.settings.patterns.items()} == {
        name: (NAMES[min(ends)], NAMES[max(ends)]) for name, ends in PATTERNS.items()
    }
    assert line[STATIONS]["km"].tolist() == [0, 1.2, 3.0, 3.6, 6.0]
    assert line[STATIONS]["dwell_s"].tolist() == original[STATIONS]["dwell_s"].tolist()
    assert line[SECTIONS]["run_min"].tolist() == original[SECTIONS]["run_min"].tolist()


def test_every_whole_frequency_is_exact_by_the_standard_columns_alone(tmp_path):
    keys = product(["weekday", "saturday", "sunday"], range(4, 24), DIRECTIONS)
    plan = plan_of(*(("blue", *key, "all", trains) for trains, key in enumerate(keys, start=1)))
    assert_comes_back(tmp_path, plan)

    feed = partridge.load_feed(str(tmp_path / "plan.zip"))
    assert "trains_per_hour" not in feed.frequencies
    counted = Counter()
    for row in feed.frequencies.merge(feed.trips).itertuples():
        assert (row.end_time - row.start_time) % row.headway_secs == 0
        for leaves_s in range(int(row.start_time), int(row.end_time), row.headway_secs):
            counted[row.service_id, leaves_s // 3600, DIRECTIONS[row.direction_id], "all"] += 1
    assert counted == counts_of(plan)


@pytest.mark.parametrize(
    "rows",
    [
        [(8, "up", "all", 1), (8, "up", "full", 40), (9, "往南", "outer", 2)],
        [(8, "往南", "outer", 7), (8, "往南", "full", 11)],
    ],
    ids=["a rare whole line and an hour that covers a part", "one way, and two patterns end to end"],
)
def test_an_odd_plan_is_not_tidied(tmp_path, rows):
    assert_comes_back(tmp_path, plan_of(*(("blue", "weekday", *row) for row in rows)))


@pytest.mark.parametrize(("start_hour", "hours"), [(0, (0, 23)), (3, (3, 26)), (6, (6, 29))])
def test_another_service_day_keeps_its_hours(tmp_path, start_hour, hours):
    plan = plan_of(*(("blue", "weekday", hour, "up", "all", 7) for hour in hours))
    _, settings = assert_comes_back(tmp_path, plan, service_day_start_hour=start_hour)
    assert settings.service_day_start_hour == start_hour


def test_holidays_run_the_sunday_plan(tmp_path):
    plan = plan_of(*(("blue", day, 25, "up", "all", len(day)) for day in ("weekday", "saturday", "sunday")))
    holidays = [date(2025, 3, day) for day in (1, 2, 4, 8, 15)] + [date(2025, 4, 1)]
    assert_comes_back(tmp_path, plan, holidays=[str(day) for day in holidays])

    services = partridge.read_service_ids_by_date(str(tmp_path / "plan.zip"))
    days = {name: [day.day for day in sorted(services) if name in services[day]] for name in plan["day_type"]}
    assert {day.month for day in services} == {3}
    assert days["saturday"] == [22, 29]
    assert days["sunday"] == [1, 2, 4, 8, 9, 15, 16, 23, 30]
    assert len(days["weekday"]) == 20


def test_another_library_follows_a_short_trip(tmp_path):
    plan = plan_of(("blue", "weekday", 25, "往南", "full", 7.5), ("bare", "weekday", 8, "up", "all", 4))
    feed = partridge.load_feed(str(exported(tmp_path, plan, synthetic=True, holidays=["2025-03-04"])))
    calls = feed.stop_times.merge(feed.stops).sort_values("stop_sequence")
    assert calls["stop_name"].tolist() == NAMES[3:0:-1]
    assert (calls["arrival_time"] - 25 * 3600).tolist() == [0, 72, 72 + 45 + 120]
    assert feed.frequencies[["start_time", "end_time", "headway_secs"]].to_numpy().tolist() == [
        [90000, 93600, 480]
    ]
    assert feed.agency["agency_timezone"].tolist() == ["Asia/Taipei"]
    assert feed.routes["route_id"].tolist() == ["blue"]
    assert "synthetic" in feed.routes["route_desc"].iloc[0]
    assert feed.calendar_dates["exception_type"].tolist() == [2]


@pytest.mark.parametrize("hours_at", ["origin", "timing_point"])
def test_a_ring_with_a_branch_and_an_express_comes_back(tmp_path, hours_at):
    feed = SmallFeed()
    feed["routes"][0]["route_color"] = "FFD100"
    feed["stops"] += [stop("X", 2, 1.5, stop_code="77"), stop("Y", 0, 1.5)]
    feed.both_ways("ABCXYA", 8).both_ways("ABCDEF", 9).both_ways("ACF", 10, run_s=240)
    first, _ = imported(feed.write(tmp_path))
    (tmp_path / "plan").mkdir()
    settings = load_settings(tmp_path / "again").model_copy(update={"hours_at": hours_at})
    line = first["red"]
    plan = line[TIMETABLE].assign(line="red")
    (tmp_path / "plan" / "plan.zip").write_bytes(plan_feed(first, plan, settings, MONTH))

    lines, again = imported(tmp_path / "plan" / "plan.zip")
    assert again.hours_at == hours_at
    assert counts_of(lines["red"][TIMETABLE]) == counts_of(plan)
    assert {(p.name, p.direction, p.stations, p.calls) for p in Line.of(lines["red"]).patterns} == {
        (p.name, p.direction, p.stations, p.calls) for p in Line.of(line).patterns
    }

    feed = partridge.load_feed(str(tmp_path / "plan" / "plan.zip"))
    assert feed.routes[["route_id", "route_color", "route_text_color"]].to_numpy().tolist() == [
        ["R", "FFD100", "000000"]
    ]
    assert feed.stops.set_index("stop_id")["stop_code"].dropna().to_dict() == {"X": "77"}
    calls = feed.stop_times.groupby("trip_id")["stop_id"].sum()
    assert set(calls) == {"ABCXYA", "AYXCBA", "ABCDEF", "FEDCBA", "ACF", "FCA"}
    # By the standard columns alone, each hour's first train is where the hours are counted on the hour.
    for trip, rows in feed.stop_times.groupby("trip_id"):
        counted = rows[rows["stop_id"] == line.settings.timing_point] if hours_at == "timing_point" else rows
        after_s = counted["departure_time"].iloc[0] - rows["departure_time"].iloc[0]
        assert set((feed.frequencies.query("trip_id == @trip")["start_time"] + after_s) % 3600) == {0}, trip


def test_an_id_that_stands_for_two_things_is_not_used(tmp_path):
    lines, settings = workspace(tmp_path)
    for name, ids in {"Line 2": ["a", "b", "2-3", None, "e"], "blue": ["a", "e", None, None, None]}.items():
        stations = lines[name][STATIONS].assign(stop_id=ids)
        own = lines[name].settings.model_copy(update={"route_id": "copied"})
        lines[name] = Line(name, own, lines[name].frames | {STATIONS.name: stations})
    plan = plan_of(*((name, "weekday", 8, "up", "all", 4) for name in ("Line 2", "blue")))
    (tmp_path / "plan.zip").write_bytes(plan_feed(lines, plan, settings, MONTH))
    feed = partridge.load_feed(str(tmp_path / "plan.zip"))
    assert feed.routes["route_id"].tolist() == ["Line 2", "blue"]
    calls = feed.stop_times.merge(feed.stops)
    assert calls["stop_name"].tolist() == NAMES * 2
    assert calls["stop_id"].tolist() == ["a", "b", "2-3", "1-4", "1-5", "a", "2-2", "2-3x", "2-4", "2-5"]


def test_the_bytes_depend_on_the_plan_alone(tmp_path):
    lines, settings = workspace(tmp_path)
    plan = varied_plan([7, 0, 11]).query("day_type == 'sunday'")
    feed = plan_feed(lines, plan, settings, MONTH)
    assert feed == plan_feed(lines, plan.iloc[::-1].astype({"trains_per_hour": float}), settings, MONTH)
    assert {member.date_time[0] for member in zipfile.ZipFile(io.BytesIO(feed)).infolist()} == {1980}


def test_there_is_no_feed_without_coordinates_or_trains(tmp_path):
    lines, settings = workspace(tmp_path)
    plan = plan_of(("bare", "weekday", 8, "up", "all", 4), ("blue", "weekday", 8, "up", "all", 0))
    assert plan_feed(lines, plan, settings, MONTH) is None


def test_two_scenarios_at_once_are_refused(tmp_path):
    with pytest.raises(ValueError, match="one scenario"):
        exported(tmp_path, plan_of(*[("blue", "weekday", 8, "up", "all", 4)] * 2))


def test_torontos_timetable_comes_back(toronto):
    lines, settings = loaded(toronto)
    (toronto / "plan.zip").write_bytes(
        plan_feed(lines, lines["line2"][TIMETABLE].assign(line="line2"), settings, MONTH)
    )
    again = imported(toronto / "plan.zip")[0]["line2"]
    assert counts_of(again[TIMETABLE]) == counts_of(lines["line2"][TIMETABLE])
    assert again.station_names() == lines["line2"].station_names()
