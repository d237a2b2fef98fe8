import numpy as np
import pandas as pd
import pytest

from data_contracts.calendar import months_between
from data_contracts.errors import InputError
from data_contracts.settings.inputs import IncidentInputs
from warehouse.intake.coverage import covered_months, window_of

YEAR = months_between("2024-01", "2024-12")
UNSTATED = IncidentInputs()


def log(a_month, first="2024-01-01", end="2025-01-01", seed=0):
    draw, days = np.random.default_rng(seed), (pd.Timestamp(end) - pd.Timestamp(first)).days
    offsets = draw.uniform(0, days, draw.poisson(a_month * days / 30.4))
    return pd.Series(pd.Timestamp(first) + pd.to_timedelta(offsets, "D"))


def with_dates(moments, *dates):
    return pd.concat([moments, pd.Series(pd.to_datetime(dates))], ignore_index=True)


@pytest.mark.parametrize("a_month", [0.3, 1, 3, 10, 40, 500])
def test_chance_alone_never_takes_a_month_from_inside_a_log(a_month):
    for seed in range(40 if a_month < 10 else 5):
        moments = log(a_month, "2020-01-01", seed=seed)
        first, last = f"{moments.min():%Y-%m}", f"{moments.max():%Y-%m}"
        assert covered_months(moments, UNSTATED) == months_between(first, last)


@pytest.mark.parametrize("a_month", [5, 20, 500])
def test_stray_dates_do_not_stretch_the_log(a_month):
    assert (
        covered_months(with_dates(log(a_month), "2014-05-05", "2023-03-01", "2042-01-09"), UNSTATED) == YEAR
    )


def test_a_few_entries_past_the_end_of_a_dense_log_make_no_month():
    assert covered_months(with_dates(log(500), "2025-01-01 00:30"), UNSTATED) == YEAR


def test_months_missing_from_a_dense_log_are_no_exposure():
    moments = log(50)
    window = window_of(moments[~moments.dt.month.isin([5, 6])], UNSTATED, "2024-12", 12)
    assert window.months == (*YEAR[:4], *YEAR[6:])
    assert [finding.check for finding in window.findings] == ["months_not_covered"]


def test_a_log_that_ends_early_loses_its_partial_month_unless_that_is_stated():
    assert window_of(log(50), UNSTATED, "2024-12", 12).findings == ()
    window = window_of(log(50, end="2024-12-11"), UNSTATED, "2024-12", 12)
    early, partial = window.findings
    assert (early.check, window.months) == ("log_ends_early", tuple(YEAR[:11]))
    assert "to 10 of 2024-12" in partial.message
    stated = window_of(log(50, end="2024-12-11"), IncidentInputs(last_month="2024-12"), "2024-12", 12)
    assert (stated.months, [each.check for each in stated.findings]) == (
        tuple(YEAR),
        ["month_partly_covered"],
    )


@pytest.mark.parametrize("a_month", [1, 10, 40, 500])
def test_chance_alone_never_ends_a_log_early(a_month):
    windows = (window_of(log(a_month, seed=seed), UNSTATED, "2024-12", 12) for seed in range(10))
    assert "log_ends_early" not in {each.check for window in windows for each in window.findings}


def test_stated_months_replace_the_dates():
    quiet = with_dates(log(0), "2024-06-06")
    assert covered_months(quiet, IncidentInputs(first_month="2024-01", last_month="2024-12")) == YEAR
    assert covered_months(quiet, IncidentInputs(first_month="2024-01")) == YEAR[:6]
    assert covered_months(log(50), IncidentInputs(last_month="2024-03")) == YEAR[:3]


def test_a_log_wholly_outside_the_window_is_refused():
    with pytest.raises(InputError, match="covers 2024-01 to 2024-12, which is outside the window"):
        window_of(log(50), UNSTATED, "2027-01", 12)
