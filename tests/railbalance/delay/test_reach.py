from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from railbalance.delay.reach import _longer_wait
from tests.conftest import WORKED_LINE, writable_copy
from tests.railbalance.trust.lines import loaded, model_line, with_settings


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    return loaded(writable_copy(WORKED_LINE, tmp_path_factory.mktemp("reach") / "line"))[0]


@pytest.mark.parametrize(("gap_min", "headway_min"), [(2, 10), (6, 4), (30, 3), (45, 6)])
def test_the_longer_wait_is_that_of_the_gaps_between_the_trains(gap_min, headway_min):
    waits = []
    for phase in (np.arange(50) + 0.5) / 50:
        due = (np.arange(-1, 200) + phase) * headway_min
        leaves = np.r_[due[0], np.maximum(due[1:], gap_min + 2 * np.arange(200))]
        waits.append((np.diff(leaves) ** 2 - headway_min**2).sum() / 2)
    assert _longer_wait(np.array(gap_min), np.array(headway_min), 2) == pytest.approx(
        np.mean(waits), rel=0.04
    )


def test_with_the_lines_reach_a_closure_stops_growing_with_the_square(inputs):
    def priced(minutes):
        longer = replace(inputs, incidents=inputs.incidents.assign(duration_min=minutes))
        period = model_line(with_settings(longer, delay={"reach": "line", "closure_delay_min": 0})).periods[0]
        return period.risk.minutes["incident_delay_min"]

    at_closure = priced(60.0)
    assert priced(600.0) == pytest.approx(at_closure)
    assert priced(30.0).sum() < at_closure.sum() / 2


def test_each_hour_takes_its_own_rate_only_with_the_lines_reach(inputs):
    at_eight = inputs.incidents["occurred_at"].dt.normalize() + pd.Timedelta(hours=8.5)
    inputs = replace(inputs, incidents=inputs.incidents.assign(occurred_at=at_eight))
    assert (model_line(inputs).lines[0].hour_factors == 1).all()
    factors = model_line(with_settings(inputs, delay={"reach": "line"})).lines[0].hour_factors[0]
    assert factors[8] > 3
    assert factors[[6, 7, 9]].max() < 0.1
