"""What users have stored must open in every later version."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from tests.warehouse.releases.drafts import MARCH, release, roll_back
from warehouse.releases.changes import changes_between
from warehouse.releases.current import mend_current


@pytest.fixture
def stored(releases, tmp_path):
    shutil.copytree(Path(__file__).with_name("format_1") / "results", tmp_path / "results")
    return releases


def test_it_opens_whole_with_its_rollback(stored):
    live = stored.live(MARCH)
    assert live.label == "2025-03/v001"
    assert [each.damage() for each in stored.of_month(MARCH)] == [[], []]
    plan = live.table("service_plan").query("scenario == 'optimal'")
    assert plan[["direction", "trains_per_hour"]].to_numpy().tolist() == [["east", 13], ["west", 9]]
    assert stored.before("2025-04").table("demand")["passengers"].sum() == 2700


def test_it_is_compared_joined_and_followed_by_new_releases(stored, tmp_path):
    second = stored.open(MARCH, "v002")
    changes = changes_between(stored.live(MARCH), second)
    assert (changes.settings, len(changes.plans)) == ([("history_months", "3 -> 2")], 0)
    assert changes.day_costs["after"].isna().tolist() == [True] * 4
    mend_current(stored)
    assert len(pd.read_parquet(tmp_path / "results/current/plan_costs.parquet")) == 8
    roll_back(stored, second)
    assert release(stored, 10).label == "2025-03/v003"
