from dataclasses import replace

import pytest

from data_contracts.results.trust import MEASURED_CAUSE
from flows.scaffold.examples import EXAMPLES
from railbalance.plan.costs import plan_costs, prices_of
from railbalance.trust.causes import cause_costs
from railbalance.trust.year import PlannedPeriod
from tests.conftest import writable_copy
from tests.railbalance.trust.lines import model_from, model_line, with_settings, year_of
from tests.running import line_models


def incident_delay_costs(model):
    """In a year, under today's timetable and the plan."""
    prices, year = prices_of(model.settings), year_of(model)
    return [
        sum(each.days * plan_costs(each.period, prices, plan_of(each))["incident_delay"] for each in year)
        for plan_of in (lambda each: each.period.today, lambda each: each.plan)
    ]


@pytest.mark.parametrize(
    ("line", "delay"),
    [
        ("worked", {"incident_durations": "class_mean", "incident_delay_weighting": "published"}),
        ("mixed", {"location_effects": True, "two_track_causes": ("door fault",)}),
        ("mixed", {"reach": "line", "closure_min": 20}),
    ],
)
def test_the_causes_add_up_to_the_incident_delay_cost(request, line, delay):
    model = model_line(
        with_settings(request.getfixturevalue(line)[0], delay=delay, costs={"delay_weight": 3})
    )
    table = cause_costs(model, year_of(model), {})
    assert table[["yearly_cost", "recommended_yearly_cost"]].sum().tolist() == pytest.approx(
        incident_delay_costs(model)
    )
    assert table["yearly_passenger_hours"].tolist() == pytest.approx(table["yearly_cost"] / (60 * 0.2 * 3))
    assert table["share_of_cost"].sum() == pytest.approx(1)
    assert table["yearly_cost"].is_monotonic_decreasing
    assert (MEASURED_CAUSE in set(table["cause"])) == (line == "mixed")


def test_a_cause_costs_what_a_line_with_no_other_cause_would_bear(worked):
    model = model_line(worked[0])
    table = cause_costs(model, year_of(model), {"doorfault": "Doors that stick"}).set_index("cause")
    for cause, logged in worked[0].incidents.groupby("cause")["duration_min"]:
        classes = tuple(each for each in model.lines[0].reliability.classes if each.cause == cause)
        alone = model_from(
            model.lines[0].inputs,
            model.lines[0].capacity,
            replace(model.lines[0].reliability, classes=classes),
        )
        figures = table.loc[cause, ["yearly_cost", "incidents", "mean_duration_min", "longest_duration_min"]]
        assert figures.tolist() == pytest.approx(
            [incident_delay_costs(alone)[0], len(logged), logged.mean(), logged.max()]
        )
    assert table["rank"].tolist() == [1, 2, 3]
    assert table["cause_name"].dropna().to_dict() == {"door fault": "Doors that stick"}


def test_where_all_delay_is_measured_no_cause_is_shown_as_free(tmp_path):
    (model,) = line_models(writable_copy(EXAMPLES / "taiwan-regional", tmp_path / "regional"))
    year = [PlannedPeriod(period, "optimal", period.today, 1) for period in model.periods]
    assert model.lines[0].reliability.classes
    assert cause_costs(model, year, {})["cause"].tolist() == [MEASURED_CAUSE]


def test_a_line_with_no_incidents_has_no_causes(worked):
    model = model_line(replace(worked[0], incidents=worked[0].incidents.iloc[:0]))
    assert cause_costs(model, year_of(model), {}).empty
