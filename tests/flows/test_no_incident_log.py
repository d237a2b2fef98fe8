"""A workspace with no incident log plans without one."""

import pytest

from data_contracts.errors import InputError
from tests.running import line_models, published, set_settings


@pytest.mark.server
def test_the_release_counts_no_incident_delay_and_says_so(prefect_server, worked_line):
    from flows.monthly import monthly

    (worked_line / "inbox/incidents/incidents.csv").unlink()
    monthly(worked_line, "2025-03")
    assert "no_incident_log" in set(published(worked_line, "data_quality")["check_name"])
    assert published(worked_line, "delay_risk")["incident_delay_min"].max() == 0
    classes = published(worked_line, "incident_classes")
    assert classes["cause"].tolist() == ["(no incident log)"]
    assert classes["rate_high_per_train_hour"].isna().all()
    assert "no incident log" in (worked_line / "results/releases/2025-03/v001/report.html").read_text("utf-8")


def test_a_log_that_a_source_should_bring_may_not_be_missing(worked_line):
    (worked_line / "inbox/incidents/incidents.csv").unlink()
    source = {"into": "incidents", "url": (worked_line / "export.csv").as_uri()}
    set_settings(worked_line, {"operations.sources": [source]})
    with pytest.raises(InputError, match="sources should bring one"):
        line_models(worked_line)
