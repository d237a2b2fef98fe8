"""The tide of whole-day trips, and trips from entries alone, on a line whose centre is Cedar."""

import pytest

from tests.tasks.intake.workspaces import demand, reasons, warnings

DAY = "date,origin,destination,passengers\n2025-03-03,Ash,Cedar,1000\n2025-03-03,Cedar,Ash,1000\n"


def gates(counts, hours=range(6, 23)):
    rows = [
        f"2025-03-03,{hour},{station},{counts.get((hour, station), '0,0')}"
        for hour in hours
        for station in ("Ash", "Cedar")
    ]
    return "\n".join(["date,hour,station,entries,exits", *rows])


def whole_days(space, **tide):
    return space.ridership(DAY).inputs(ridership={"whole_days": True, "tide": tide})


def test_without_a_tide_both_directions_have_the_same_peak_and_the_warning_says_so(space):
    inbox = whole_days(space).read()
    by_hour = demand(inbox, "hour", "direction")
    assert by_hour[8, "east"] == pytest.approx(by_hour[8, "west"])
    assert "inputs.ridership.tide" in warnings(inbox, "estimated_demand")


def test_a_centre_draws_the_morning_and_sends_out_the_evening(space):
    inbox = whole_days(space, centre="cedar").read()
    by_hour = demand(inbox, "hour", "direction")
    assert by_hour[8, "east"] > 3 * by_hour[8, "west"]
    assert by_hour[17, "west"] > 2 * by_hour[17, "east"]
    assert demand(inbox, "direction") == pytest.approx({"east": 1000, "west": 1000})
    assert inbox.demand["estimated"].all()


def test_a_trip_through_the_centre_mixes_the_two_profiles(space):
    whole_days(space, centre="Cedar", inbound={"weekday": {8: 3, 9: 1}}, outbound={"weekday": {17: 1}})
    # Ash is two sections from the centre and Elm-Park one, so two thirds of the trips count as inbound.
    space.ridership("date,origin,destination,passengers\n2025-03-03,Ash,Elm-Park,600\n")
    found = {hour: count for hour, count in demand(space.read(), "hour").items() if count > 1e-6}
    assert found == pytest.approx({8: 300, 9: 100, 17: 200})


def test_a_profile_of_hours_without_trains_loses_nobody(space):
    inbox = whole_days(space, centre="Cedar", inbound={"weekday": {3: 1}}).read()
    assert demand(inbox, "direction") == pytest.approx({"east": 1000, "west": 1000})


def test_a_mistyped_centre_is_refused(space):
    assert "Did you mean 'Cedar'?" in str(whole_days(space, centre="Ceder").error())


def test_gates_give_the_hours_and_the_trips_give_the_totals(space):
    counts = {(7, "Ash"): "40,0", (7, "Cedar"): "0,34", (8, "Cedar"): "0,6"}
    counts |= {(18, "Cedar"): "40,0", (18, "Ash"): "0,34", (19, "Ash"): "0,6"}
    inbox = whole_days(space, fit_to_gates=True).ridership(gates(counts), "gates.csv").read()
    found = {key: count for key, count in demand(inbox, "hour", "direction").items() if count > 1e-3}
    assert found == pytest.approx({(7, "east"): 1000, (18, "west"): 1000})
    assert reasons(inbox, "ridership", "passengers") == {"used": 2000, "gives the hours": 80}
    assert "fitted to the hourly gate counts" in warnings(inbox, "estimated_demand")


def test_gates_of_the_peak_alone_cannot_time_a_day(space):
    whole_days(space, fit_to_gates=True).ridership(gates({(7, "Ash"): "40,40"}, range(6, 10)), "gates.csv")
    assert "no row for 10:00" in str(space.error())


ENTRIES = "date,hour,station,entries\n" + "".join(
    f"2025-03-03,{hour},{station},{count}\n"
    for hour, station, count in [
        (7, "Ash", 300),
        (7, "Birch", 100),
        (17, "Cedar", 100),
        (17, "Elm-Park", 300),
    ]
)


def test_entries_alone_go_where_the_trips_back_begin(space):
    inbox = space.ridership(ENTRIES).inputs(ridership={"columns": {"exits": None}}).read()
    assert demand(inbox, "hour", "origin") == pytest.approx(
        {(7, "Ash"): 300, (7, "Birch"): 100, (17, "Cedar"): 100, (17, "Elm-Park"): 300}
    )
    exits = demand(inbox, "hour", "destination")
    assert (exits[7, "Elm-Park"], exits[17, "Birch"]) == pytest.approx((300, 100), rel=0.02)
    assert inbox.demand["estimated"].all()
    assert "only entries are counted" in warnings(inbox, "estimated_demand")


def test_a_lost_file_of_exits_is_not_estimated(space):
    space.ridership(ENTRIES).inputs(ridership={"overrides": {"od.csv": {"columns": {"exits": None}}}})
    assert "only counted in" in str(space.error())


def test_fitted_trips_have_the_stated_mean_length(space):
    rows = "".join(f"2025-03-03,8,{station},100,100\n" for station in ("Ash", "Birch", "Cedar", "Elm-Park"))
    space.ridership(f"date,hour,station,entries,exits\n{rows}").inputs(ridership={"mean_trip_min": 3.5})
    trips, place = space.read().demand, ["Ash", "Birch", "Cedar", "Elm-Park"].index
    sections = (trips["origin"].map(place) - trips["destination"].map(place)).abs()
    assert (2.5 * sections * trips["passengers"]).sum() / 400 == pytest.approx(3.5, rel=1e-4)
    assert "a mean trip of 2.5 to" in str(space.inputs(ridership={"mean_trip_min": 40}).error())
