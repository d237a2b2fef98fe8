"""The `study` command, and the studies in the monthly flow."""

import json

import pytest

from data_contracts.errors import InputError
from flows.cli.study_text import study_text
from tests.railbalance.studies.example import EXAMPLE
from tests.running import published, railbalance, set_settings

RAMS = {"incident_log": {}, "track_km": 10}


def test_a_tree_file_needs_no_workspace():
    run = railbalance("study", "fault-tree", EXAMPLE / "studies/fault-tree/shared_event.yaml", "--json")
    answer = json.loads(run.stdout)
    assert (answer["top_probability"], repr(answer["minimal_cut_sets"])) == (pytest.approx(0.154), "2")


def test_a_cycle_exits_with_2(tmp_path):
    (tmp_path / "loop.yaml").write_text("gates: {a: {or: [b]}, b: {not: a}}")
    run = railbalance("study", "fault-tree", tmp_path / "loop.yaml", "--json")
    assert (run.returncode, run.stdout) == (2, "")
    assert "cycle: a -> b -> a" in run.stderr


def test_a_declared_study_in_words_and_as_json():
    text = study_text("wear-limit", EXAMPLE, None, as_json=False)
    assert all(
        words in text for words in ("(synthetic data)", "129,537 km", "Warning: ", "Injuries are not priced")
    )
    layouts = json.loads(study_text("tunnel-evacuation", EXAMPLE, None, as_json=True))["tables"][
        "tunnel_evacuation_layouts"
    ]
    assert [layouts[0][column] for column in ("risk", "failed_runs", "acceptable")] == [None, 0, True]


@pytest.mark.parametrize(
    ("name", "path", "words"),
    [
        ("wearlimit", ".", "Did you mean 'wear-limit'"),
        ("wear-limit", ".", "studies.wear-limit: The study is not declared"),
        ("fault-tree", "absent.xml", "cannot be read"),
        ("fault-tree", "lines/blue/stations.csv", "form is not known"),
    ],
)
def test_what_cannot_be_run_is_named(worked_line, name, path, words):
    with pytest.raises(InputError, match=words):
        study_text(name, worked_line / path, None, as_json=False)


@pytest.mark.server
def test_the_monthly_flow_stops_for_a_failed_study_unless_it_is_optional(prefect_server, worked_line):
    from flows.monthly import monthly

    worked_line = worked_line.rename(worked_line.with_name("{copy}"))  # Prefect fills braces in a run's name.
    set_settings(
        worked_line, {"studies": {"asset-rams": RAMS, "fault-tree": {"trees": ["studies/absent.xml"]}}}
    )
    with pytest.raises(InputError, match="There is no studies/absent"):
        monthly(worked_line, "2025-03")
    assert not list(worked_line.glob("results/releases/*/v*"))

    set_settings(worked_line, {"studies.fault-tree.optional": True})
    monthly(worked_line, "2025-03")
    assert published(worked_line, "studies").set_index("study").status.to_dict() == {
        "asset-rams": "ok",
        "fault-tree": "failed",
    }
    system = published(worked_line, "asset_rams_system").iloc[0]
    assert system.failures == len(published(worked_line, "incidents"))
    alone = json.loads(study_text("asset-rams", worked_line, "2025-03", as_json=True))["tables"][
        "asset_rams_system"
    ]
    assert alone[0]["failure_rate_per_year"] == system.failure_rate_per_year
