"""The one real network that every run of the tests plans."""

import pytest

from tests.networks.real_cases import MONTHS, QUICK, assert_the_published_plan_holds, workspace_of
from tests.running import set_settings

pytestmark = pytest.mark.server


def test_planned_together_it_fits_its_track_and_every_day_is_operable(prefect_server, real_data, tmp_path):
    from flows.monthly import monthly

    folder = workspace_of(real_data, "washington", "together", tmp_path / "washington")
    set_settings(folder, QUICK | {"operable.max_rounds": 1})
    monthly(folder, MONTHS["washington"])
    assert_the_published_plan_holds(folder, "washington", "together")
