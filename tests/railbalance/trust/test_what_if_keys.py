import pytest

from data_contracts.errors import InputError
from data_contracts.settings.loading import load_settings, parse_settings
from flows.scaffold.examples import EXAMPLES
from railbalance.trust.what_if.changes import Changes, changed_settings, read_changes
from tests.conftest import WORKED_LINE

ONE_LINE = load_settings(WORKED_LINE)
TWO_LINES = parse_settings("""
name: Two
currency: EUR
costs: {value_of_time_per_min: 0.2, per_train_km: 12}
lines:
  blue: &line {mode: metro, directions: [a, b], train_capacity: 9, patterns: {full: [No, "010"]}}
  no.2: *line
""")


def changed(settings, *assignments):
    return changed_settings(settings, read_changes(assignments, settings))


@pytest.mark.parametrize(
    "folder", [WORKED_LINE, *sorted(EXAMPLES.glob("*/"))], ids=lambda folder: folder.name
)
def test_with_no_change_the_settings_come_back_as_they_were(folder):
    settings = load_settings(folder)
    assert changed_settings(settings, Changes()) == settings


@pytest.mark.parametrize(
    ("short", "whole"),
    [
        ("per_train_km", ("costs", "per_train_km")),
        ("fleet", ("lines", "blue", "fleet")),
        ("blue.fleet", ("lines", "blue", "fleet")),
        ("seats", ("lines", "blue", "seats")),
        ("train.length_m", ("lines", "blue", "train", "length_m")),
        ("stabling.St. Paul", ("lines", "blue", "stabling", "St. Paul")),
        ("turnbacks.St. Paul.dwell_s", ("lines", "blue", "turnbacks", "St. Paul", "dwell_s")),
        ("sensitivity.per_train_km", ("sensitivity", "per_train_km")),
    ],
)
def test_a_short_key_finds_its_setting(short, whole):
    assert read_changes([f"{short}=1"], ONE_LINE).settings == {whole: "1"}


def test_a_change_reaches_one_line_and_leaves_names_as_text():
    settings = changed(TWO_LINES, "no.2.fleet=7", "blue.patterns.short=[010, No]")
    assert [line.fleet for line in settings.lines.values()] == [None, 7]
    assert settings.lines["blue"].model_dump()["patterns"] == {"full": ("No", "010"), "short": ("010", "No")}
    assert settings.lines["no.2"].model_dump()["patterns"] == {"full": ("No", "010")}


def test_null_removes_a_setting():
    assert list(changed(ONE_LINE, "patterns.inner=null").lines["blue"].patterns) == ["full"]
    assert changed(ONE_LINE, "max_trains_per_hour=null").lines["blue"].max_trains_per_hour == 30


@pytest.mark.parametrize(
    ("key", "line", "name"),
    [
        ("St. Paul.dwell_s", None, "St. Paul"),
        ("lines.no.2.stations.St. Paul.dwell_s", "no.2", "St. Paul"),
        ("blue.causes.door fault.rate_factor", "blue", "door fault"),
        ("blue.duration_factor", None, "blue"),
    ],
)
def test_a_station_or_cause_may_name_its_line(key, line, name):
    (change,) = read_changes([f"{key}=2"], TWO_LINES).named
    assert (change.line, change.name, change.value) == (line, name, 2)


@pytest.mark.parametrize(
    ("assignments", "message"),
    [
        (["fleet=3"], "lines.blue.fleet, lines.no.2.fleet"),
        (["costs.per_trainkm=3"], "Did you mean 'costs.per_train_km'"),
        (["dwell.Mill=3"], "Did you mean 'Mill.dwell_s'"),
        (["doors.rate=3"], "Did you mean 'doors.rate_factor'"),
        (["per_train_km"], "KEY=VALUE"),
        (["per_train_km=-1"], "--set, setting costs.per_train_km"),
        (["per_train_km=1", "costs.per_train_km=2"], "given twice"),
        (["blue.min_trains_per_hour=99"], "above max_trains_per_hour"),
        (["holidays=[2025-01-01"], "not valid YAML"),
        (["doors.rate_factor=nan"], "from 0 to 100"),
        (["doors.rate_factor=50%"], "0.5 halves it"),
        (["Mill.dwell_s=3601"], "from 0 to 3600"),
        (["demand_year=2030.5"], "not accepted"),
    ],
)
def test_a_bad_change_is_refused_with_its_mend(assignments, message):
    with pytest.raises(InputError, match=message):
        changed(TWO_LINES, *assignments)
