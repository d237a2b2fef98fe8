"""The two published cases, from `init --example` through the monthly flow."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from flows.scaffold.examples import write_example
from tests.released.recording import assert_as_recorded, tables_of
from tests.running import published

pytestmark = pytest.mark.server

FIGURES = Path(__file__).parents[1] / "cases" / "published"
METRO_PLANS = pd.read_csv(FIGURES / "metro_plans.csv")
ZONES = ("s01_s04", "s04_s11", "s11_s21")
REGIONAL_PERIODS = [("up", 7), ("up", 8), ("down", 7), ("down", 8)]


def run_example(name, tmp_path_factory):
    from flows.monthly import monthly

    folder = tmp_path_factory.mktemp(name)
    write_example(folder, name)
    monthly(folder)
    return folder


@pytest.fixture(scope="module")
def metro(prefect_server, tmp_path_factory):
    return run_example("taiwan-metro", tmp_path_factory)


@pytest.fixture(scope="module")
def regional(prefect_server, tmp_path_factory):
    return run_example("taiwan-regional", tmp_path_factory)


def test_every_table_is_as_recorded(metro, regional):
    assert_as_recorded("taiwan-metro", tables_of(metro, "2010-12"))
    assert_as_recorded("taiwan-regional", tables_of(regional, "2010-12"))


def trains_by_zone(metro, row):
    if row.value_of_time_per_min == 1.97:
        variation = f"per_train_km = {row.cost_per_train_km:g}"
    else:
        variation = f"value_of_time_per_min = {row.value_of_time_per_min:g}"
    variation = variation.replace("per_train_km = 623.3", "value_of_time_per_min = 1.97")
    plans = published(metro, "sensitivity_plan").set_index(["direction", "variation", "pattern"]).sort_index()
    return (
        plans.loc[row.direction, variation]
        .loc[["full", "middle", "short"], "trains_per_hour"]
        .cumsum()
        .tolist()
    )


@pytest.mark.parametrize("row", list(METRO_PLANS.itertuples()), ids=lambda row: "-".join(map(str, row[1:4])))
def test_each_metro_plan_equals_the_recomputed_one(metro, row):
    assert trains_by_zone(metro, row) == [getattr(row, f"recomputed_{zone}") for zone in ZONES]


def test_37_metro_plans_are_within_a_train_of_the_published_ones_and_8_are_equal(metro):
    ours = np.array([trains_by_zone(metro, row) for row in METRO_PLANS.itertuples()])
    furthest = (METRO_PLANS[[f"published_{zone}" for zone in ZONES]] - ours).abs().max(axis=1)
    assert (len(furthest), (furthest <= 1).sum(), (furthest == 0).sum()) == (40, 37, 8)


def test_the_metros_loads_are_the_published_ones(metro):
    sections = published(metro, "section_plan").query("scenario == 'current'")
    both = pd.read_csv(FIGURES / "metro_loads.csv").merge(sections, on=["from_station", "to_station"])
    assert len(both) == 40
    assert both["passengers_y"].tolist() == pytest.approx(both["passengers_x"].tolist(), abs=1)


def test_the_metro_for_passengers_only(metro):
    plans = published(metro, "section_plan").query("scenario == 'passenger_only'")
    assert plans.groupby("direction")["trains_per_hour"].agg(set).to_dict() == {"down": {26}, "up": {25}}


def by_period(frame, column):
    return frame.set_index(["direction", "hour"]).loc[REGIONAL_PERIODS, column].tolist()


@pytest.mark.parametrize(
    ("table", "rows", "trains"),
    [
        ("sensitivity_plan", "variation == 'without knock_on_delay and operating'", [4, 4, 5, 5]),
        ("sensitivity_plan", "variation == 'without knock_on_delay and incident_delay'", [3, 3, 4, 4]),
        ("sensitivity_plan", "variation == 'without knock_on_delay'", [3, 3, 4, 4]),
        ("service_plan", "scenario == 'passenger_only'", [3, 3, 4, 4]),
        ("service_plan", "scenario == 'optimal'", [2, 2, 4, 4]),  # The thesis has 3, 3, 4, 4.
    ],
)
def test_each_regional_plan(regional, table, rows, trains):
    assert by_period(published(regional, table).query(rows), "trains_per_hour") == trains


def test_the_regional_costs_at_the_published_plan(regional):
    costs = published(regional, "plan_costs").query("scenario == 'passenger_only'")
    assert by_period(costs, "operating_cost") == pytest.approx([59_888, 59_888, 79_851, 79_851], abs=0.5)
    waiting = costs.assign(waiting=costs["waiting_cost"] + costs["left_behind_cost"])
    assert by_period(waiting, "waiting")[0] == pytest.approx(65_542, abs=0.5)
    assert by_period(costs, "mean_utilisation")[:2] == pytest.approx([0.68, 0.74], abs=0.005)
    assert by_period(costs, "incident_delay_cost")[:2] == pytest.approx([27_600, 28_400], abs=50)
