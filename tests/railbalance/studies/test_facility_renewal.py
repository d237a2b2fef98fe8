import pandas as pd
import pytest

from data_contracts.studies import facility_renewal_tables as contracts
from data_contracts.studies.results import StudyInputs
from railbalance.studies.facility_renewal.pricing import expected_by_year, plan_tables, price, saving_percent
from railbalance.studies.facility_renewal.reading import problem_of, schedule_of
from tests.railbalance.studies.example import check_results, reference
from tests.railbalance.studies.renewal_by_hand import all_plans
from warehouse.reading.small_table import read_table

STUDY = "facility-renewal"
SCHEDULE = "facility,year,bought,retired\n"


def read(study, name, contract):
    return read_table(study.folder / "studies" / STUDY / name, name, contract)


def problem_from(study, facilities, demand):
    settings = study.save().studies.facility_renewal
    tables = {(settings.facilities, contracts.FACILITIES): read(study, facilities, contracts.FACILITIES)}
    return problem_of(settings, StudyInputs("TWD", tables), demand)


def test_the_reference_figures(study):
    tables = study.run()
    published = expected_by_year(reference("facility-renewal/state_costs"), ["cost_twd"]).cost_twd
    assert list(published) == pytest.approx(
        list(reference("facility-renewal/expected_costs").published_expected_cost_twd), abs=1
    )
    plans, _ = all_plans(problem_from(study, "facilities.csv", read(study, "demand.csv", contracts.DEMAND)))
    costs = sorted(cost for cost, _ in plans)
    assert (len(plans), costs[0]) == (196_578, pytest.approx(tables["plans"].expected_cost[0]))
    check_results(
        STUDY,
        {
            "total_expected_cost": published.sum(),
            "saving_against_batch_renewal": saving_percent(published.sum(), 5_620_119_756),
            "example_optimal_cost": tables["plans"].expected_cost[0],
            "example_second_best_cost": costs[1],
        },
    )
    assert tables["plans"].proven_optimal[0]
    plan = reference("facility-renewal/example_plan").rename(columns={"stage": "year"})
    assert tables["schedule"][plan.columns].to_numpy().tolist() == plan.to_numpy().tolist()
    for item, expected in reference("facility-renewal/example_costs").set_index("stage").items():
        assert list(tables["costs"][f"{item}_cost"]) == pytest.approx(list(expected), abs=0.01)


def test_the_published_schedule_gives_the_published_fleets(study):
    demand = reference("demand-forecast/forecast").rename(
        columns={"published_passengers": "passengers", "published_probability": "probability"}
    )
    problem = problem_from(study, "airport_facilities.csv", demand)
    schedule = schedule_of(read(study, "airport_schedule.csv", contracts.SCHEDULE), problem, 2004, "")
    tables = plan_tables(problem, price(problem, schedule), demand)
    columns = ["facility", "year", "age", "units"]
    expected = reference("facility-renewal/fleet_by_age")[columns]
    assert sorted(tables[contracts.FLEETS][columns].to_numpy().tolist()) == sorted(
        expected.to_numpy().tolist()
    )
    assert list(tables[contracts.DECISIONS].units_in_service[-4:]) == [12, 55, 7, 39]


def test_a_supplied_schedule_is_priced_and_its_breaches_are_listed(study):
    own = reference("facility-renewal/example_plan")
    best, supplied = study.run(schedule=study.write("own.csv", own))["plans"].itertuples()
    assert (supplied.expected_cost, supplied.saving_percent) == (best.expected_cost, 0)
    assert pd.isna(supplied.breaches)
    study.write("own.csv", SCHEDULE + "ticket_machine,0,4,1\n")
    assert study.run()["plans"].breaches[1].splitlines()[:4] == [
        "max_purchase_per_year of ticket_machine in year 0",
        "max_units of ticket_machine in year 0",
        "the budget in year 0",
        "the whole-group retirement of ticket_machine in year 0",
    ]
    assert "min_reliability of baggage_scanner in year 3" in study.run()["plans"].breaches[1]


def test_demand_comes_from_the_forecast(study):
    tables = study.run(demand=None, demand_share=0.15, horizon_years=4, budgets={2005: 0})
    forecast = reference("demand-forecast/forecast")[:12]
    assert list(tables["state_costs"].passengers) == pytest.approx(
        list(0.15 * forecast.recomputed_passengers)
    )
    assert list(tables["state_costs"].probability) == pytest.approx(
        list(forecast.recomputed_probability), abs=1e-6
    )
    assert tables["costs"].set_index("year").budget.to_dict() == {
        2004: 1.5e6,
        2005: 0,
        2006: 1.5e6,
        2007: 1.5e6,
    }


def test_a_fleet_of_several_ages(study):
    study.edit("facilities.csv", ",5,2\n", ",,\n")
    file = study.write("fleet.csv", "facility,age,units\nticket_machine,1,1\nticket_machine,3,1\n")
    first = study.run(fleet=file)["fleet"].query("year == 0 and facility == 'ticket_machine'")
    assert list(first.age) == [3, 1]


def test_the_first_year_that_cannot_be_met_is_named(study):
    # The scanner's reliability falls below 0.8 at age 7, and none may be bought.
    study.edit("facilities.csv", "700,2,2,2", "700,2,0,2")
    assert "year 3 is the first that cannot be met" in study.refusal()


@pytest.mark.parametrize(
    ("file", "old", "new", "named"),
    [
        ("facilities.csv", "600000,60000", "600000,700000", "row 2, column 'salvage_value'"),
        ("facilities.csv", "0.1,400", "1,400", "row 2, column 'downtime_fraction'"),
        ("facilities.csv", ",5,2", ",,2", "row 2, column 'start_age'"),
        ("demand.csv", "0.3", "0.4", "probabilities of 0 add up to 1.1"),
        ("demand.csv", "\n4,1", "\n6,1", "5 is missing"),
        ("own.csv", "machine,0", "machin,0", "Did you mean 'ticket_machine'"),
        ("own.csv", "machine,0", "machine,5", "row 2, column 'year'"),
        ("own.csv", "0,1,0", "0,2,3", "row 2, column 'retired'"),
    ],
)
def test_bad_input_names_the_field(study, file, old, new, named):
    own = study.write("own.csv", SCHEDULE + "ticket_machine,0,1,0\n")
    study.edit(file, old, new)
    assert named in study.refusal(schedule=own)


def test_limits_far_above_need_do_not_cost_the_proof(study):
    study.edit("facilities.csv", "400,3,3,4", "400,3,1000,1000")
    study.edit("facilities.csv", "700,2,2,2", "700,2,1000,1000")
    (best,) = study.run()["plans"].itertuples()
    assert (best.proven_optimal, best.expected_cost) == (True, pytest.approx(6_319_980.63, abs=1))
