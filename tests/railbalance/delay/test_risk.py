"""Delay risk from a workspace's files, against figures worked by hand."""

import math

import numpy as np
import pytest

from data_contracts.errors import InputError
from flows.scaffold.folder import write_workspace
from railbalance.delay.knock_on import knock_on_delay_min, simulated_knock_on_delay_min
from tests.running import line_models, set_settings

SETTINGS = """
name: Two stations
currency: EUR
history_months: 1
costs: {value_of_time_per_min: 0.2, per_train_km: 12}
inputs: {ridership: {day_type: weekday}}
lines:
  red: {directions: [east, west], train_capacity: 500, max_trains_per_hour: 24, patterns: {full: [A, B]}}
"""
SECTIONS = "from_station,to_station,run_min,capacity,station_incident_capacity,line_incident_capacity\n"
TIMETABLE = [f"weekday,{hour},east,full,20\n" for hour in range(8, 18)]
LOG = "date,time,location,cause,duration_min\n"
# February 2025 has 20 weekdays, each with 10 hours of 20 trains of 3 minutes.
TRAIN_HOURS = 200


def workspace(folder, log="2025-02-03,09:00,A,doors,30\n", settings=None, **line_files):
    files = {
        "stations": "station,km,dwell_s\nA,0,0\nB,2,60\n",
        "sections": SECTIONS + "A,B,2,30,8,14\nB,A,2,30,8,14\n",
        "timetable": "day_type,hour,direction,pattern,trains_per_hour\n" + "".join(TIMETABLE),
    } | line_files
    write_workspace(
        folder,
        {f"lines/red/{name}.csv": text for name, text in files.items()}
        | {
            "railbalance.yaml": SETTINGS,
            "inbox/incidents/log.csv": LOG + log,
            "inbox/ridership/od.csv": "hour,origin,destination,passengers\n8,A,B,1000\n",
        },
    )
    set_settings(folder, settings or {})
    return folder


def at(folder, column, trains=20):
    (model,) = line_models(folder, "2025-02")
    return model.periods[0].risk.at(column, np.array([float(trains)])).item()


def chance(incidents, train_hours=TRAIN_HOURS):
    """Twenty trains of three minutes are one train-hour."""
    return 1 - math.exp(-incidents / train_hours)


def triangle_train_min(duration_min, incident_capacity):
    held = (20 - incident_capacity) * duration_min / 60
    return held * (duration_min + 60 * held / (30 - 20)) / 2


def test_an_incident_at_a_station_is_shared_by_the_hours_trains(tmp_path):
    folder = workspace(tmp_path)
    assert at(folder, "incident_delay_min") == pytest.approx(chance(1) * 198 / 20)
    assert at(folder, "recovery_min") == pytest.approx(36)
    assert at(folder, "knock_on_delay_min") == pytest.approx(knock_on_delay_min(20, 60 / 33, 0.25))


def test_an_incident_between_stations_has_the_line_incident_capacity(tmp_path):
    folder = workspace(tmp_path, "2025-02-03,09:00,A to B,doors,30\n")
    assert at(folder, "incident_delay_min") == pytest.approx(chance(1) * triangle_train_min(30, 14) / 20)


@pytest.mark.parametrize(
    ("settings", "durations_min", "trains_borne"),
    [
        ({}, (10, 50), 1),
        ({"delay.incident_durations": "class_mean"}, (30, 30), 1),
        ({"delay.max_duration_min": 40}, (10, 40), 1),
        ({"delay.incident_delay_weighting": "published"}, (10, 50), 20),
        ({"inputs.incidents.min_duration_min": 15}, (50,), 1),
    ],
)
def test_the_delay_settings(tmp_path, settings, durations_min, trains_borne):
    folder = workspace(tmp_path, "2025-02-03,09:00,A,doors,10\n2025-02-20,09:00,B,doors,50\n", settings)
    mean_train_min = np.mean([triangle_train_min(minutes, 8) for minutes in durations_min])
    expected = chance(len(durations_min)) * mean_train_min * trains_borne / 20
    assert at(folder, "incident_delay_min") == pytest.approx(expected)


def test_a_holiday_runs_sundays_trains(tmp_path):
    folder = workspace(tmp_path, settings={"holidays": ["2025-02-17"]})
    assert at(folder, "incident_delay_min") == pytest.approx(chance(1, train_hours=190) * 198 / 20)


def test_a_class_table_stands_in_for_the_log(tmp_path):
    table = "cause,rate_per_train_hour,mean_duration_min,share_at_stations\ndoors,0.01,30,0.25\n"
    mean_train_min = 0.25 * 198 + 0.75 * triangle_train_min(30, 14)
    folder = workspace(tmp_path, incident_classes=table)
    assert at(folder, "incident_delay_min") == pytest.approx(chance(2) * mean_train_min / 20)


def test_fixed_trains_count_as_traffic_and_as_exposure(tmp_path):
    fixed = "day_type,hour,from_station,to_station,trains_per_hour\n"
    folder = workspace(
        tmp_path,
        timetable="day_type,hour,direction,pattern,trains_per_hour\n"
        + "".join(TIMETABLE).replace(",20", ",15"),
        fixed_trains=fixed + "".join(f"weekday,{hour},A,B,5\n" for hour in range(8, 18)),
    )
    assert at(folder, "incident_delay_min", 15) == pytest.approx(chance(1) * 198 / 20)
    assert at(folder, "knock_on_delay_min", 15) == pytest.approx(knock_on_delay_min(20, 60 / 33, 0.25))


@pytest.mark.parametrize("column", ["incident_delay_min", "knock_on_delay_min"])
def test_a_measured_table_replaces_one_model_and_leaves_the_other(tmp_path, column):
    table = f"from_station,to_station,trains_per_hour,{column}\nA,B,1,0\nA,B,25,6\n"
    measured, modelled = workspace(tmp_path / "a", measured_delays=table), workspace(tmp_path / "b")
    (other,) = {"incident_delay_min", "knock_on_delay_min"} - {column}
    assert at(measured, column, 13) == pytest.approx(3)
    assert at(measured, other) == at(modelled, other)


def test_a_measured_table_is_never_extrapolated(tmp_path):
    table = "from_station,to_station,trains_per_hour,knock_on_delay_min\nA,B,1,0\nA,B,22,6\n"
    with pytest.raises(InputError, match=r"measured_delays\.csv.*23 trains an hour"):
        line_models(workspace(tmp_path, measured_delays=table), "2025-02")


def test_a_regional_line_averages_its_cases_and_simulates_its_classes(tmp_path):
    train = {"length_m": 100, "top_speed_kmh": 120, "acceleration": 0.8, "braking": 0.8}
    columns = (
        "capacity,one_track_lost_at_from,one_track_lost_at_to,two_tracks_lost_at_from,two_tracks_lost_at_to"
    )
    folder = workspace(
        tmp_path,
        "2025-02-03,09:00,A,doors,30\n2025-02-04,09:00,A,fire,30\n",
        {
            "lines.red.mode": "regional",
            "lines.red.planned_class": "local",
            "lines.red.train_classes": {"local": train, "express": train},
            "lines.red.signalling": {"block_length_m": 800},
            "delay.two_track_causes": ["Fire"],
        },
        stations="station,km,dwell_s,layout\nA,0,0,1\nB,2,60,1\n",
        sections=f"from_station,to_station,run_min,{columns}\nA,B,2,30,8,14,0,4\nB,A,2,30,8,14,0,4\n",
        timetable="day_type,hour,direction,pattern,trains_per_hour\n"
        + "".join(TIMETABLE).replace(",20", ",15"),
        fixed_trains="day_type,hour,from_station,to_station,train_class,trains_per_hour\n"
        + "".join(f"weekday,{hour},A,B,express,5\n" for hour in range(8, 18)),
        class_running_times="train_class,from_station,to_station,run_min\nexpress,A,B,1.2\nexpress,B,A,1.2\n",
    )
    mean_train_min = sum(triangle_train_min(30, capacity) for capacity in (8, 14, 0, 4)) / 2
    assert at(folder, "incident_delay_min", 15) == pytest.approx(chance(1) * mean_train_min / 20)

    (model,) = line_models(folder, "2025-02")
    by_pair, classes = model.lines[0].capacity.sections[0].class_headways_min, ("express", "local")
    headways_min = tuple(tuple(by_pair[leader, follower] for follower in classes) for leader in classes)
    assert len(set(by_pair.values())) > 1
    assert at(folder, "knock_on_delay_min", 15) == simulated_knock_on_delay_min(
        (5.0, 15.0), headways_min, 0.7
    )
