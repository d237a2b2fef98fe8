from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from railbalance.group_model import model_findings
from railbalance.reliability.locations import location_effects
from tests.railbalance.chains import chain
from tests.railbalance.trust.lines import model_from, model_line, with_line, with_settings


def effects(places, stations, train_hours=None):
    count = len(stations) - 1
    line = chain("blue", stations, np.ones(count), np.ones(count), {"full": [stations[0], stations[-1]]})
    incidents = pd.DataFrame(places, columns=["place", "station", "to_station"], dtype="str")
    return location_effects(
        incidents, line, np.ones(2 * count) if train_hours is None else train_hours.ravel()
    )


def test_each_kind_of_place_is_shared_among_its_sections():
    places = [("station", "A", None)] * 8 + [("station", "C", None)] * 4 + [("between", "D", "B")] * 12
    train_hours = np.array([[1.0, 2, 3], [3, 2, 1]])
    table = effects([*places, ("between", "D", None), ("unknown", None, None)], "ABCD", train_hours)
    assert table["observed_incidents"].tolist() == [4, 4, 4.5, 4.5, 4, 4]
    assert table["expected_incidents"].tolist() == pytest.approx(25 * train_hours.ravel() / 12)
    assert table["factor"] @ table["expected_incidents"] == pytest.approx(25)


@pytest.mark.parametrize(
    "places", [[], [("unknown", None, None)], [("between", "A", "B"), ("between", "B", "C")]]
)
def test_no_spread_beyond_chance_gives_no_effect(places):
    table = effects(places, "ABC")
    assert table["factor"].tolist() == [1] * 4
    assert table["prior_incidents"].isna().all()


def test_the_factors_are_nearer_the_truth_than_the_raw_ratios_or_an_even_spread():
    random, stations, shape, mean = np.random.default_rng(5), [f"S{n}" for n in range(301)], 8, 10
    truth = random.gamma(shape, 1 / shape, 300)
    sections = np.arange(300).repeat(random.poisson(mean * truth))
    table = effects([("between", stations[n], stations[n + 1]) for n in sections], stations).iloc[:300]
    raw = table["observed_incidents"] / table["expected_incidents"]
    shrunk, unshrunk, even = (np.mean((estimate - truth) ** 2) for estimate in (table["factor"], raw, 1))
    assert shrunk < 0.7 * min(unshrunk, even)
    # Each direction holds half of every count, and so half of the gamma's shape.
    assert table["prior_incidents"][0] == pytest.approx(shape / 2, rel=0.3)


def test_applied_a_section_has_the_delay_of_a_line_whose_rates_are_scaled_by_its_factor(worked):
    model = model_line(with_settings(worked[0], delay={"location_effects": True}))
    period = next(each for each in model.periods if each.corridor.routes[0].direction == "west")
    row = model.lines[0].reliability.locations.query("direction == 'west' and from_station == 'Mill'").iloc[0]
    classes = tuple(
        replace(each, rate_per_train_hour=each.rate_per_train_hour * row["factor"])
        for each in model.lines[0].reliability.classes
    )
    scaled = model_from(
        worked[0], model.lines[0].capacity, replace(model.lines[0].reliability, classes=classes)
    )
    expected = scaled.periods[model.periods.index(period)].risk.minutes["incident_delay_min"][6]
    assert row["factor"] > 1.3
    assert period.risk.minutes["incident_delay_min"][6] == pytest.approx(expected)
    assert model.lines[0].reliability.locations["observed_incidents"].sum() == pytest.approx(224)


def test_other_later_hours_give_the_risk_of_that_timetable(mixed):
    inputs = with_settings(mixed[0], delay={"location_effects": True})
    model, timetable = model_line(inputs), inputs.line.frames["timetable"]
    frames = inputs.line.frames | {
        "timetable": timetable.assign(
            trains_per_hour=timetable["trains_per_hour"].mask(timetable["hour"] > 6, 9.0)
        )
    }
    other = model_from(
        replace(inputs, line=replace(inputs.line, frames=frames)),
        model.lines[0].capacity,
        model.lines[0].reliability,
    )
    risk, expected = model.periods[0].risk, other.periods[0].risk
    moved = risk.with_later_hours(expected.traffic.later_hours_trains)
    assert not np.allclose(risk.minutes["incident_delay_min"], expected.minutes["incident_delay_min"])
    for column, minutes in expected.minutes.items():
        np.testing.assert_allclose(moved.minutes[column], minutes)


def test_delay_settings_that_miss_are_warned_of(worked):
    def warnings(model):
        return {each.check: each.message for each in model_findings(model)}

    model = model_line(with_settings(worked[0], delay={"two_track_causes": ("Door Fault", "signal failur")}))
    assert "'signal failur'" in warnings(model)["unknown_two_track_cause"]
    assert "Did you mean 'signal failure'?" in warnings(model)["unknown_two_track_cause"]
    assert "two_track_capacity_assumed" not in warnings(model)

    line = replace(
        model.lines[0].inputs.line,
        settings=model.lines[0].inputs.line.settings.model_copy(update={"mode": "regional"}),
    )
    assert (
        "14 of 14"
        in warnings(with_line(model, inputs=replace(model.lines[0].inputs, line=line)))[
            "two_track_capacity_assumed"
        ]
    )

    inputs = with_settings(worked[0], delay={"location_effects": True})
    no_log = with_line(model, inputs=inputs, reliability=replace(model.lines[0].reliability, locations=None))
    assert "no_location_effects" in warnings(no_log)
