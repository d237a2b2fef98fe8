import numpy as np
import pandas as pd
import pytest
from scipy.stats import linregress

from data_contracts.errors import InputError
from railbalance.studies.demand_forecast import coming_states, grey_trend, growth_factor, transition_counts
from tests.railbalance.studies.example import check_results, reference

STUDY = "demand-forecast"


def with_history(study, passengers):
    study.write(
        "history.csv", pd.DataFrame({"year": 2020 + np.arange(len(passengers)), "passengers": passengers})
    )
    study.settings["fit_through"] = None


def test_the_published_fit(study):
    tables = study.run()
    model, first = tables["model"].iloc[0], tables["years"].iloc[0]
    check_results(
        STUDY,
        {"development_coefficient_a": model.development_coefficient_a, "grey_input_b": model.grey_input_b}
        | {f"{name}_2004": first[f"{name}_passengers"] for name in ("trend", "actual", "expected")}
        | {"trend_error_2004": -tables["holdout"].trend_error_percent.iloc[-1]},
    )
    assert first.likeliest_passengers == pytest.approx(8_879_876, abs=1)
    fit, published = tables["fit"], reference("demand-forecast/fit")
    assert list(fit.trend_passengers) == pytest.approx(list(published.published_trend), abs=1)
    assert list(fit.error_percent[1:]) == pytest.approx(list(published.published_error_percent[1:]), abs=0.01)
    for edge in ("a1", "a2", "a3", "a4"):
        assert list(fit[f"{edge}_passengers"]) == pytest.approx(list(published[f"published_{edge}"]), abs=2)
    assert list(fit.state) == list(published.published_state)
    assert list(fit.year[fit.outside_bands]) == [1994, 2000, 2003]
    assert study.run(fit_through=2002)["model"].growth_rate_per_year[0] == pytest.approx(0.047, abs=5e-4)


def test_the_published_states(study):
    tables = study.run()
    counts, published = reference("demand-forecast/transition_counts"), reference("demand-forecast/forecast")
    assert tables["transitions"][counts.columns].to_numpy().tolist() == counts.to_numpy().tolist()
    assert list(tables["states"].passengers) == pytest.approx(list(published.recomputed_passengers), abs=0.1)
    assert list(tables["states"].probability) == pytest.approx(
        list(published.recomputed_probability), abs=1e-6
    )
    assert list(tables["states"].probability[:27]) == pytest.approx(
        list(published.published_probability[:27]), abs=0.01
    )
    assert tables["years"].set_index("year").likeliest_state[2007] == 1


def test_held_out_years_are_forecast_without_being_seen(study):
    tables = study.run(fit_through=None, holdout_years=2)
    early = study.run(fit_through=2002)["years"][:2]
    assert list(tables["holdout"].expected_passengers) == list(early.expected_passengers)
    history = reference("demand-forecast/history")[:10]
    line = linregress(history.year, history.passengers)
    errors = 100 * ((line.intercept + line.slope * np.array([2003, 2004])) / [6_803_464, 8_856_289] - 1)
    assert tables["model"].linear_holdout_error_percent[0] == pytest.approx(np.abs(errors).mean())


def test_flat_demand_of_four_years_stays_flat_and_has_no_holdout(study):
    with_history(study, [500] * 4)
    tables = study.run()
    assert list(tables["years"].expected_passengers) == pytest.approx([500] * 15)
    assert (tables["model"].lags[0], len(tables["holdout"])) == (3, 0)
    assert "no hold-out" in study.result.headlines[-1]


def test_a_geometric_series_has_the_closed_form_coefficient():
    assert grey_trend(100 * 0.9 ** np.arange(8), 0)[0] == pytest.approx(2 * (1 - 0.9) / (1 + 0.9))


def test_a_state_with_no_successor_falls_back_on_the_shares():
    states = np.array([1, 1, 0, 2])
    assert coming_states(states, transition_counts(states, 1), 1)[0].tolist() == [[0.25, 0.5, 0.25]]


def test_months_add_up_to_complete_years(study):
    months = pd.period_range("2019-11", "2024-03", freq="M")
    rows = pd.DataFrame({"year": months.year, "month": months.month, "passengers": months.year - 2000})
    study.write("history.csv", rows)
    assert list(study.run(fit_through=None)["fit"].actual_passengers) == [240, 252, 264, 276]
    assert "2024 has only 3 months" in study.warnings["part_year_left_out"]
    study.write("history.csv", rows.drop(20))
    assert "2021 has only 11 months" in study.refusal()


def test_growth_is_expected_demand_over_the_base_years(study):
    expected = study.run()["years"].set_index("year").expected_passengers
    assert growth_factor(study.result, 2010, 2002) == expected[2010] / 8_507_429
    assert growth_factor(study.result, 2010) == expected[2010] / 8_856_289
    assert growth_factor(study.result, 2010, 2006) == expected[2010] / expected[2006]
    for years in ((2019, 2003), (2010, 2025)):
        with pytest.raises(InputError, match="2018"):
            growth_factor(study.result, *years)


@pytest.mark.parametrize(
    ("passengers", "changes", "named"),
    [
        ([1, 2, 3], {}, "at least 4"),
        ([1, 0, 3, 4], {}, "row 3, column 'passengers'"),
        ([1, 1, 1, 1, 900], {}, "too uneven"),
        ([1, 2, 3, 4], {"lags": 4}, "demand-forecast.lags"),
        ([1, 2, 3, 4], {"fit_through": 2021}, "demand-forecast.fit_through"),
    ],
)
def test_bad_input_names_the_field(study, passengers, changes, named):
    with_history(study, passengers)
    assert named in study.refusal(**changes)


def test_a_gap_is_refused(study):
    study.edit("history.csv", "1998,6906880\n", "")
    assert "1998 is missing" in study.refusal()
