"""Each kind of bad input gets exit 2, and a message that says where it is and how to mend it."""

import shutil
import sys

import pytest

from flows.cli import main
from tests.running import replace_text, set_settings

RIDERSHIP = "inbox/ridership/2025-03.csv"


@pytest.fixture
def refusal(worked_line, monkeypatch, capsys):
    def refused(*options):
        monkeypatch.setattr(sys, "argv", ["railbalance", "check", str(worked_line), *options])
        with pytest.raises(SystemExit) as stop:
            main()
        assert stop.value.code == 2
        assert not (worked_line / "results").exists()
        return capsys.readouterr().err

    return refused


def test_a_missing_column(worked_line, refusal):
    replace_text(worked_line / RIDERSHIP, "passengers", "colour")
    assert f"{RIDERSHIP}, row 1, column 'passengers'" in refusal()


def test_a_negative_count(worked_line, refusal):
    rows = (worked_line / RIDERSHIP).read_text().splitlines()
    rows[6] = rows[6].rpartition(",")[0] + ",-4"
    (worked_line / RIDERSHIP).write_text("\n".join(rows))
    assert f"{RIDERSHIP}, row 7, column 'passengers'" in refusal()


@pytest.mark.parametrize("folder", ["inbox", "inbox/ridership"])
def test_an_empty_inbox(worked_line, refusal, folder):
    shutil.rmtree(worked_line / folder)
    assert folder in refusal("--month", "2025-03")


def test_a_month_with_no_ridership(refusal):
    message = refusal("--month", "2025-02")
    assert "2025-02" in message
    assert "2025-03" in message


def test_a_month_that_is_none(refusal):
    assert "YYYY-MM" in refusal("--month", "2025-13")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"lines.blue.patterns.inner": ["Mil", "Park"]},
            ["lines.blue.patterns.inner", "Did you mean 'Mill'?"],
        ),
        (
            {"lines.blue.patterns.full": ["Mill", "Airport"]},
            ["No pattern serves the section from Harbour to Mill"],
        ),
        (
            {"lines.blue.min_trains_per_hour": 30},
            ["min_trains_per_hour (30) is above max_trains_per_hour (24)"],
        ),
        (
            {
                "lines.blue.patterns": {"full": ["Harbour", "Park"], "inner": ["Mill", "Airport"]},
                "lines.blue.min_trains_per_hour": 13,
            },
            ["but no train does"],
        ),
        (
            {"lines.blue.carry_all_passengers": True, "lines.blue.max_trains_per_hour": 12},
            ["weekday 08:00", "raise max_trains_per_hour to"],
        ),
        ({"costs.per_train_kn": 3}, ["setting costs.per_train_kn", "Did you mean 'per_train_km'?"]),
        ({"costs.value_of_time_per_min": -1}, ["setting costs.value_of_time_per_min", "greater than 0"]),
        ({"costs": None}, ["`costs` is missing"]),
        ({"timezone": "Europe/Lisboa"}, ["Did you mean 'Europe/Lisbon'?"]),
        ({"lines.blue.seats": 500}, ["more seats than places"]),
        ({"cause_codes.file": "codes.csv"}, ["codes.csv", "no such file"]),
    ],
)
def test_bad_settings(worked_line, refusal, changes, words):
    set_settings(worked_line, changes)
    message = refusal()
    assert all(word in message for word in words), message


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("lines/blue/sections.csv", "Harbour,Mill,2.8", "Harbour,Mill,-2.8", "row 2, column 'run_min'"),
        ("lines/blue/sections.csv", "Harbour,Mill,", "Harbour,Park,", "No row leads from Harbour to Mill"),
        ("lines/blue/timetable.csv", "east,full", "north,full", "row 2, column 'direction'"),
        ("lines/blue/timetable.csv", "weekday,6,", "weekday,2,", "Add 24 to an hour after midnight"),
        ("lines/blue/stations.csv", "Mill", "HAR-BOUR", "share a spelling"),
        ("railbalance.yaml", "currency: EUR", "currency: EUR\ncurrency: USD", "row 3, setting currency"),
        ("railbalance.yaml", "[east, west]", "[east, west", "not valid YAML"),
    ],
)
def test_bad_files_of_the_workspace(worked_line, refusal, file, old, new, words):
    replace_text(worked_line / file, old, new)
    message = refusal()
    assert file in message
    assert words in message


def test_an_optional_file_under_a_wrong_name(worked_line, refusal):
    (worked_line / "lines/blue/fixed_train.csv").write_text("")
    assert "Did you mean 'fixed_trains.csv'?" in refusal()


def test_a_folder_that_is_no_workspace(worked_line, refusal):
    (worked_line / "railbalance.yaml").unlink()
    assert "railbalance init" in refusal()


def test_a_gradient_that_cancels_the_braking(worked_line, refusal):
    sections = worked_line / "lines/blue/sections.csv"
    header, first, *rest = (",".join(row.split(",")[:3]) for row in sections.read_text().splitlines())
    sections.write_text(
        "\n".join([f"{header},gradient_permille", f"{first},-60", *(f"{row}," for row in rest)])
    )
    train = {"length_m": 100, "top_speed_kmh": 80, "acceleration": 1, "braking": 0.5}
    signalling = {
        "separation_factor": 2,
        "braking_effectiveness": 0.75,
        "distance_to_signal_m": 10,
        "overlap_m": 100,
    }
    set_settings(worked_line, {"lines.blue.train": train, "lines.blue.signalling": signalling})
    assert "lines.blue.train.braking" in refusal()


def test_a_crossover_off_the_line(worked_line, refusal):
    set_settings(worked_line, {"lines.blue.crossovers": [{"km": 99, "length_m": 60, "speed_limit_kmh": 30}]})
    assert "lines.blue.crossovers" in refusal()
