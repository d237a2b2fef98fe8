import numpy as np
import pandas as pd
import pytest
from scipy import stats

from data_contracts.calendar import days_of, months_between
from railbalance.trust.backtest import backtest, backtest_findings, backtest_scores, daily_log
from tasks.assess import backtest_rates, whole_log
from tests.conftest import WORKED_LINE

EVEN = {"weekday": 100.0, "saturday": 100.0, "sunday": 100.0}
TWO_YEARS = months_between("2023-01", "2024-12")


def log_of(counts, months, durations_min=10.0, train_hours=EVEN):
    """`counts` is by day, or a function of the day."""
    days = [day for month in months for day in days_of(month)]
    counts = [counts(day) for day in days] if callable(counts) else counts
    moments = np.array(days, "datetime64[D]").repeat(counts) + np.timedelta64(1439, "m")
    incidents = pd.DataFrame({"occurred_at": moments, "duration_min": durations_min})
    return daily_log(incidents, months, train_hours, ())


def test_the_forecast_is_the_earlier_months_rate_times_the_months_train_hours():
    # February 2024 has 21 weekdays and March 21; January has 23.
    months, hours = months_between("2023-12", "2024-03"), {"weekday": 100.0, "saturday": 0.0, "sunday": 0.0}
    log = log_of(lambda day: (day.weekday() < 5) * {12: 50, 1: 1, 2: 3, 3: 7}[day.month], months, 4.0, hours)
    march = backtest(log, "2024-03", 2).query("forecast_month == '2024-03'").set_index("measure")
    columns = ["fitted_months", "actual", "forecast", "naive_forecast"]
    assert march.loc["incidents", columns].tolist() == pytest.approx([2, 147, (23 + 63) / 44 * 21, 63])
    assert march.loc["minutes", "forecast"] == pytest.approx(4 * (23 + 63) / 44 * 21)


def test_a_steady_log_gets_the_poisson_predictive_interval():
    rows = backtest(log_of(lambda day: 2, ["2024-04", "2024-05"]), "2024-05", 12).set_index("measure")
    expected = stats.nbinom(60, 30 / 61).ppf([0.05, 0.95])
    assert rows.loc["incidents", ["forecast_low", "forecast_high"]].tolist() == expected.tolist()


def test_no_forecast_sees_its_own_month_or_a_later_one():
    columns = ["forecast_month", "forecast", "forecast_low", "forecast_high", "naive_forecast"]
    calm, stormy = (
        backtest(
            log_of(lambda day, n=n: n if str(day) >= "2024-07" else day.day % 3, TWO_YEARS), "2024-12", 12
        )
        for n in (1, 9)
    )
    pd.testing.assert_frame_equal(calm[columns].iloc[:14], stormy[columns].iloc[:14])
    assert calm["forecast"].iloc[14] < stormy["forecast"].iloc[14]


def test_a_month_that_the_log_misses_is_neither_tested_nor_a_month_of_none():
    months = ["2024-01", "2024-02", "2024-04", "2024-05"]
    rows = backtest(log_of(lambda day: 2, months), "2024-05", 12).query("measure == 'incidents'")
    assert rows["forecast_month"].tolist() == ["2024-02", "2024-05"]
    assert rows["forecast"].tolist() == pytest.approx([58, 62])
    assert backtest(log_of(lambda day: 2, ["2024-05"]), "2024-05", 12).empty


@pytest.mark.parametrize("unsteady", ["never", "by day", "by month"])
def test_about_nine_in_ten_months_fall_in_their_interval(unsteady):
    random, held = np.random.default_rng(3), []
    days_by_month = [len(days_of(month)) for month in TWO_YEARS]
    for _ in range(30):
        rates = {
            "never": np.ones(731),
            "by day": random.gamma(0.2, 5, 731),
            "by month": random.gamma(10, 0.1, 24).repeat(days_by_month),
        }[unsteady]
        counts = random.poisson(4 * rates)
        held.append(
            backtest(log_of(counts, TWO_YEARS, random.lognormal(1.8, 0.8, counts.sum())), "2024-12", 12)
        )
    assert backtest_scores(pd.concat(held))["coverage"].between(0.86, 0.96).all()


def test_a_rising_rate_loses_to_the_naive_forecast_and_is_warned_of():
    rows = backtest(
        log_of(lambda day: 5 + 10 * day.month * (day.year == 2024) ** 2, TWO_YEARS), "2024-12", 24
    )
    scores = backtest_scores(rows)
    counts = rows[rows["measure"] == "incidents"]
    assert not scores["beats_naive"].any()
    assert scores["mean_error"][0] == pytest.approx((counts["forecast"] - counts["actual"]).mean())
    assert scores["naive_mean_absolute_error"][0] == pytest.approx(
        np.abs(np.diff([155, *counts["actual"]])).mean()
    )
    assert "ran low" in next(backtest_findings("blue", scores)).message


def test_after_an_empty_log_one_incident_is_no_surprise_and_its_minutes_have_no_interval():
    log = log_of(lambda day: str(day) == "2024-02-10", ["2024-01", "2024-02"])
    rows = backtest(log, "2024-02", 12).set_index("measure")
    assert rows.loc["incidents", "within_interval"]
    assert rows.loc["minutes", ["forecast_high", "within_interval"]].isna().all()


def test_the_worked_lines_months_are_those_of_its_raw_file(worked):
    inputs, inbox = worked
    raw = pd.read_csv(WORKED_LINE / "inbox" / "incidents" / "incidents.csv")
    minutes = raw.groupby(raw["occurred_at"].str[:7])["duration_min"].sum()
    assessed = backtest_rates(inputs, whole_log(inbox, "blue"), list(inbox.logged_months))
    rows = next(iter(assessed.tables.values())).query("measure == 'minutes'")
    assert rows["actual"].tolist() == minutes.iloc[1:].tolist()
    assert rows["naive_forecast"].tolist() == minutes.iloc[:-1].tolist()
