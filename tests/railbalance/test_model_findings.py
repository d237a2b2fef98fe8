"""Inputs that are accepted, but mislead or have no effect, are warned of."""

import pytest

from railbalance.group_model import model_findings
from tests.railbalance.delay.test_risk import workspace
from tests.running import line_models

FIXED = "day_type,hour,from_station,to_station,trains_per_hour\nweekday,{},A,B,2\n"
FIXED_PASSENGERS = "day_type,hour,origin,destination,passengers\nweekday,8,A,B,300\n"


def warnings_of(folder, check):
    (model,) = line_models(folder, "2025-02")
    return " ".join(each.message for each in model_findings(model) if each.check == check)


@pytest.mark.parametrize(("inside", "outside", "warned"), [(20, 5, True), (30, 5, False), (0, 4, False)])
def test_many_incidents_where_the_timetable_has_no_train(tmp_path, inside, outside, warned):
    # Trains run on weekdays from 08:00 to 17:59, and the 8th is a Saturday.
    idle = ["08,09:00", "03,07:59", "03,18:00", "04,02:00", "09,12:00"][:outside]
    weekdays = [monday + day for monday in (3, 10, 17, 24) for day in range(5)]
    moments = idle + [f"{day:02d},{time}" for time in ("08:00", "17:59") for day in weekdays][:inside]
    folder = workspace(tmp_path, "".join(f"2025-02-{moment},A,doors,5\n" for moment in moments))
    assert warnings_of(folder, "incidents_outside_timetable").startswith("5 of 25 incidents") == warned
    assert bool(warnings_of(folder, "incidents_outside_timetable")) == warned


@pytest.mark.parametrize(("hour", "warned"), [(8, False), (9, True)])
def test_passengers_of_fixed_trains_that_do_not_run(tmp_path, hour, warned):
    folder = workspace(tmp_path, fixed_trains=FIXED.format(hour), fixed_train_passengers=FIXED_PASSENGERS)
    assert ("weekday 08:00 east" in warnings_of(folder, "passengers_without_fixed_train")) == warned


def test_places_given_in_two_ways(tmp_path):
    room = {"seats": 100, "standing_area_m2": 50, "people_per_m2": 4}
    folder = workspace(tmp_path, settings={"lines.red.accommodation": room})
    assert "the 500 places of `train_capacity`" in warnings_of(folder, "places_given_twice")


def test_a_measured_table_without_a_delay(tmp_path):
    folder = workspace(tmp_path, measured_delays="from_station,to_station,trains_per_hour,minutes\nA,B,1,3\n")
    assert "1 of 1 rows" in warnings_of(folder, "measured_delay_blank")


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"lines.red.stabling": {"A": 2, "B": 0}}, "`stabling` at A alone"),
        ({"lines.red.bands": {"evening": "17:00-20:00"}}, "The band evening"),
        ({"operable.enabled": False, "lines.red.fleet": 9}, "no plan follows `fleet`."),
        ({"operable.enabled": False, "recommended": "same_budget"}, "`recommended: same_budget`"),
        ({"lines.red.stabling": {"A": 2, "B": 1}, "lines.red.bands": {"evening": "16:00-20:00"}}, ""),
        ({"operable.enabled": False}, ""),
    ],
)
def test_a_whole_day_rule_that_cannot_bind(tmp_path, settings, words):
    message = warnings_of(workspace(tmp_path, settings=settings), "rule_without_effect")
    assert words in message if words else not message
