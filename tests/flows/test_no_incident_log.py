"""A workspace with no incident log plans without one."""

import pytest

from tests.running import published

pytestmark = pytest.mark.server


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
