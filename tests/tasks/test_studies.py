"""How studies fit a workspace: declaring, failing, and reading the incident log."""

import subprocess
import sys

import pandas as pd
import pytest

from data_contracts.errors import InputError
from data_contracts.settings.loading import load_settings
from data_contracts.settings.studies import study_groups
from data_contracts.settings.workspace import Settings
from data_contracts.studies.asset_rams import BY_COMPONENT, BY_SUBSYSTEM
from data_contracts.studies.results import STUDIES
from railbalance.studies import wear_limit
from railbalance.studies.registry import release_tables
from tasks.studies import run_studies, study_files
from tests.railbalance.studies.example import EXAMPLE, Study
from tests.released.recording import assert_as_recorded
from tests.running import set_settings
from warehouse.typed_tables import typed_table

INCIDENTS = pd.DataFrame(
    {"line": "blue", "cause": ["signal", "door", "signal", "passenger"], "duration_min": [30.0, 6, 90, 12]}
)
LEAP_WINTER = ("2024-01", "2024-02")


def only(study, *names):
    study.workspace["studies"] = {name: study.workspace["studies"][name] for name in names}
    return study


def test_the_example_fills_every_table_and_keeps_each_contract():
    results = run_studies(EXAMPLE, load_settings(EXAMPLE), None)
    tables = release_tables(results)
    assert set(tables) == {STUDIES, *(table for group in study_groups().values() for table in group.outputs)}
    for contract, frame in tables.items():
        assert typed_table(contract, frame).num_rows > 0, contract.name
        assert not (contract.key and frame.duplicated(list(contract.key)).any()), contract.name
    typed = {contract.name: typed_table(contract, frame).to_pandas() for contract, frame in tables.items()}
    assert_as_recorded("studies", typed)
    for result in results:
        assert all((result.headlines, result.caveats, result.charts))
        assert all(table.name.startswith(result.name.replace("-", "_")) for table in result.tables)
        for chart in result.charts:
            assert (
                len(result.tables[chart.table].dropna(subset=[chart.x, chart.y, chart.series or chart.x])) > 1
            )


def test_settings_survive_being_written_out_and_read_again():
    settings = load_settings(EXAMPLE)
    fewer = settings.model_dump(mode="json")
    del fewer["studies"]["wear-limit"]
    again = Settings.model_validate(Settings.model_validate(fewer).model_dump(mode="json"))
    assert list(again.studies.declared) == [name for name in study_groups() if name != "wear-limit"]


@pytest.mark.parametrize(
    ("studies", "words"),
    [
        ({"wear_limit": {}}, "Did you mean 'wear-limit'"),
        ({"tunnel-evacuation": None}, "studies.tunnel-evacuation.tunnels: It is missing"),
        ({"demand-forecast": {"history": "studies/h.csv", "lag": 2}}, "Did you mean 'lags'"),
        ({"demand-forecast": {"history": "studies/../h.csv"}}, "not in the workspace's studies folder"),
        (
            {"demand-forecast": {"history": "studies/h.csv"}},
            "demand-forecast.history: There is no studies/h.csv",
        ),
        (
            {
                "facility-renewal": {
                    "facilities": "studies/f.csv",
                    "interest_rate": 0,
                    "value_of_time_per_min": 1,
                    "max_wait_min": 1,
                }
            },
            "reads the result of demand-forecast",
        ),
    ],
)
def test_a_bad_declaration_is_named(worked_line, studies, words):
    set_settings(worked_line, {"studies": studies})
    with pytest.raises(InputError, match=words):
        run_studies(worked_line, load_settings(worked_line), None)


def test_a_failure_stops_the_rest_unless_each_study_that_it_touches_is_optional(tmp_path):
    forecast = only(Study(tmp_path, "demand-forecast"), "demand-forecast", "facility-renewal", "wear-limit")
    renewal = forecast.workspace["studies"]["facility-renewal"]
    renewal["demand"] = None
    (forecast.folder / forecast.settings["history"]).unlink()
    with pytest.raises(InputError, match="There is no studies/demand-forecast/history"):
        run_studies(forecast.folder, forecast.save(), None)
    with pytest.raises(InputError, match="It needs demand-forecast, which failed"):
        run_studies(forecast.folder, forecast.save(optional=True), None)
    renewal["optional"] = True
    results = run_studies(forecast.folder, settings := forecast.save(), None)
    status = release_tables(results)[STUDIES].set_index("study")
    assert status.status.to_dict() == {
        "wear-limit": "ok",
        "demand-forecast": "failed",
        "facility-renewal": "failed",
    }
    tables = release_tables(results)
    assert all(tables[table].empty for table in settings.studies.demand_forecast.outputs)
    assert "history.csv" in status.cause["demand-forecast"]
    assert [finding.check for finding in results[1].findings] == ["study_failed"]
    assert study_files(forecast.folder, settings) == [forecast.folder / renewal["facilities"]]


def test_a_fault_of_our_own_in_an_optional_study_is_listed_too(tmp_path, monkeypatch):
    study = only(Study(tmp_path, "wear-limit"), "wear-limit")
    monkeypatch.setattr(wear_limit, "run", lambda *_: 1 / 0)
    (result,) = run_studies(study.folder, study.save(optional=True), None)
    assert result.cause == "ZeroDivisionError: division by zero"


def rams_of(folder, incidents=INCIDENTS, **choice):
    set_settings(folder, {"studies.asset-rams": {"incident_log": choice, "route_km": 20}})
    return run_studies(folder, load_settings(folder), incidents, LEAP_WINTER)[0]


def test_the_incident_log_is_read_by_cause_over_its_own_months(worked_line):
    causes = rams_of(worked_line).tables[BY_COMPONENT].set_index("component")
    assert causes.failures.to_dict() == {"signal": 2, "passenger": 1, "door": 1}
    assert causes.failure_rate_per_year["signal"] == pytest.approx(2 / (0.2 * 60 / 365))
    assert (causes.mean_repair_hours["signal"], causes.exposure_basis["signal"]) == (1, "100 route km")


def test_only_the_chosen_causes_count(worked_line):
    result = rams_of(worked_line, subsystems={"train": ["door", "brake"], "track": ["signal"]})
    assert result.tables[BY_SUBSYSTEM].set_index("subsystem").failures.to_dict() == {"track": 2, "train": 1}
    assert "brake" in result.findings[0].message


@pytest.mark.parametrize(
    ("choice", "words"),
    [
        ({"lines": ["red"]}, "No incidents are read for 'red'"),
        ({"subsystems": {"a": ["Door"]}}, "Did you mean 'door'"),
        ({"subsystems": {"a": ["door"], "b": ["door"]}}, "listed twice"),
        ({"subsystems": {"a": ["brake"]}}, "No incident has any of these causes"),
        ({"incidents": INCIDENTS[:0]}, "would dilute the rates"),
    ],
)
def test_a_bad_choice_of_incidents_is_named(worked_line, choice, words):
    with pytest.raises(InputError, match=words):
        rams_of(worked_line, **choice)


def test_a_workspace_without_studies_loads_no_model(worked_line):
    script = (
        "import sys, pathlib; from tasks.studies import run_studies; "
        "from data_contracts.settings.loading import load_settings; folder = pathlib.Path(sys.argv[1]); "
        "print(run_studies(folder, load_settings(folder), None), "
        "[name for name in sys.modules if name.startswith(('railbalance.studies.', 'oxidd', 'prefect'))])"
    )
    printed = subprocess.run(
        [sys.executable, "-c", script, worked_line], capture_output=True, text=True
    ).stdout
    assert printed.strip() == "[] ['railbalance.studies.registry']"
