import pytest
import yaml

from data_contracts.checked_inbox import PreviousRelease
from flows.suggestions import paste_ready
from tests.tasks.intake.workspaces import LOG, OD, STATIONS, demand, reasons, warnings


def test_every_row_has_one_reason(space):
    rows = [
        "03-03,8,ASH STN,Birch,1",
        "03-03,8,Ash,Birch,600",
        "03-03,8,ash,Birch Station,400",
        "03-03,8,Ash,Ash,2",
    ]
    rows += ["03-03,5,Ash,Birch,3", "04-02,8,Ash,Birch,4"]
    inbox = space.ridership(OD + "".join(f"2025-{row}\n" for row in rows)).read()
    assert reasons(inbox, "ridership", "passengers") == {
        "used": 1000,
        "outside the window": 4,
        "outside service hours": 3,
        "same station": 2,
        "unknown station": 1,
    }
    assert demand(inbox, "direction", "origin", "destination") == {("east", "Ash", "Birch"): 1000}
    assert "'ASH STN'" in warnings(inbox, "unknown_stations")


def test_service_hours_go_by_direction(space):
    timetable = (
        "day_type,hour,direction,pattern,trains_per_hour\nweekday,8,east,full,4\nweekday,8,west,full,0\n"
    )
    space.write("lines/red/timetable.csv", timetable)
    inbox = space.ridership(
        f"{OD}2025-03-03,8,Ash,Birch,5\n2025-03-03,8,Birch,Ash,7\n2025-03-08,8,Ash,Birch,9\n"
    ).read()
    assert reasons(inbox, "ridership", "passengers") == {"used": 5, "outside service hours": 16}


def test_a_missing_day_is_not_a_day_of_zero_but_a_missing_pair_is(space):
    inbox = space.ridership(f"{OD}2025-03-03,8,Ash,Birch,10\n2025-03-05,8,Ash,Cedar,30\n").read()
    assert demand(inbox, "destination") == {"Birch": 5, "Cedar": 15}
    assert "days 1-2, 4, 6-31 have no ridership" in warnings(inbox, "missing_days")


def test_a_file_by_calendar_date_gives_its_small_hours_to_the_day_before(space):
    # 12 March is missing, so the night of the 11th is, and the night of the 12th makes no day.
    days = [day for day in range(1, 32) if day != 12]
    space.ridership(
        OD + "".join(f"2025-03-{day:02},{hour},Ash,Birch,60\n" for day in days for hour in (1, 8))
    )
    assert set(demand(space.read(), "day_type", "hour").values()) == {60}
    assert "no ridership for 2025-02" in str(space.error("2025-02"))


def test_the_latest_month_is_not_that_of_a_stray_date(space):
    rows = [f"2025-0{month}-{day:02},8,Ash,Birch,500\n" for month in (2, 3) for day in range(1, 29)]
    assert space.ridership(OD + "".join(rows) + "2052-03-03,8,Ash,Birch,3\n").read(None).month == "2025-03"


def test_undated_ridership_takes_the_logs_last_month(space):
    space.ridership("hour,origin,destination,passengers\n8,Ash,Birch,4\n").inputs(
        ridership={"day_type": "sunday"}
    )
    inbox = space.log(f"{LOG}2023-07-30 08:00,red,Ash,door,5\n").read(None)
    assert (inbox.month, demand(inbox, "day_type")) == ("2023-07", {"sunday": 4})


def test_equal_counts_in_two_files_count_once_and_different_ones_are_refused(space):
    space.ridership(
        f"{OD}2025-03-03,8,ASH,Birch,4\n2025-03-03,8,Ash,Birch,6\n2025-03-03,9,Ash,Birch,1\n", "z.csv"
    )
    inbox = space.read()
    assert (demand(inbox, "hour"), reasons(inbox, "ridership")) == (
        {8: 10, 9: 1},
        {"used": 2, "duplicate": 2},
    )
    message = str(space.ridership(f"{OD}2025-03-03,8,Ash,Birch,11\n", "z.csv").error())
    assert "z.csv, row 2: It counts 11 passengers where inbox/ridership/od.csv, row 2, counts 10." in message


def test_a_day_copied_whole_counts_once_but_not_one_with_its_counts_swapped(space):
    day = "2025-03-0{0},8,Ash,Birch,{1}\n2025-03-0{0},9,Ash,Birch,{2}\n"
    space.ridership(OD + day.format(3, 1, 2) + day.format(4, 3, 4))
    inbox = space.ridership(OD + day.format(3, 1, 2) + "2025-03-04,8,Ash,Birch,3\n", "z.csv").read()
    assert demand(inbox, "hour") == {8: 2, 9: 3}
    assert reasons(inbox, "ridership", "passengers") == {"used": 10, "duplicate": 6}
    assert "1 more counts differ" in str(space.ridership(OD + day.format(3, 2, 1), "z.csv").error())


def test_a_copy_of_a_typical_day_counts_once(space):
    text = "hour,origin,destination,passengers\n8,Ash,Birch,4\n"
    inbox = space.ridership(text).ridership(text, "copy.csv").inputs(ridership={"day_type": "weekday"}).read()
    assert (demand(inbox, "hour"), reasons(inbox, "ridership")) == ({8: 4}, {"used": 1, "duplicate": 1})


def test_a_typical_day_of_the_month_is_not_added_to_one_of_any_month(space):
    space.ridership("hour,origin,destination,passengers\n8,Ash,Birch,4\n").inputs(
        ridership={"day_type": "weekday"}
    )
    space.ridership("month,hour,origin,destination,passengers\n2025-03,8,Ash,Birch,5\n", "march.csv")
    assert "in another form" in str(space.error())


def test_two_forms_of_one_day_are_refused_and_of_two_days_are_averaged(space):
    space.inputs(ridership={"overrides": {"trips*": {"shape": "trips"}}})
    trips = "entry time,origin,destination\n2025-03-0{0} 08:15,Ash,Birch\n2025-03-0{0} 08:45,Ash,Birch\n"
    assert demand(space.ridership(trips.format(4), "trips.csv").read(), "hour") == {8: 6}
    assert "in another form" in str(space.ridership(trips.format(3), "trips.csv").error())


@pytest.mark.parametrize(("rows", "ends"), [("origin", ("Ash", "Birch")), ("destination", ("Birch", "Ash"))])
def test_a_matrix_is_read_along_the_stated_axis_without_its_totals(space, rows, ends):
    space.ridership("hour,,Ash,Birch,Total\n8,Ash,,7,7\n8,Birch,0,-,0\n8,Total,0,7,7\n")
    inbox = space.inputs(ridership={"matrix_rows": rows, "day_type": "weekday"}).read()
    assert demand(inbox, "origin", "destination") == {ends: 7}
    assert not inbox.demand["estimated"].any()


def test_a_period_is_spread_by_the_profile_over_its_hours_of_service(space):
    space.ridership("day_type,period,origin,destination,passengers\nweekday,AM peak,Ash,Birch,100\n")
    assert "`periods: {AM peak: 'HH:MM-HH:MM'}`" in str(space.error()).replace(
        " HH:MM-HH:MM", " 'HH:MM-HH:MM'"
    )
    profile = {"weekday": {5: 9, 6: 1, 7: 2, 8: 4}}
    inbox = space.inputs(ridership={"periods": {"AM_PEAK": "05:00-08:30"}, "profile": profile}).read()
    assert demand(inbox, "hour") == pytest.approx({6: 20, 7: 40, 8: 40})
    assert inbox.demand["estimated"].all()


def test_whole_days_must_be_declared_and_lose_no_passenger(space):
    space.ridership(
        "date,origin,destination,passengers\n2025-03-03,Ash,Birch,100\n2025-03-04,Ash,Birch,300\n"
    )
    assert "whole_days" in str(space.error())
    by_hour = demand(space.inputs(ridership={"whole_days": True}).read(), "hour")
    assert (list(by_hour), sum(by_hour.values())) == (list(range(6, 26)), pytest.approx(200))


def boardings(direction):
    counts = zip(STATIONS, (120, 40, 0, 0), (0, 60, 50, 50), strict=True)
    rows = "".join(f"weekday,8,{direction},{stop},{on},{off},2\n" for stop, on, off in counts)
    return f"day_type,hour,direction,station,ons,offs,days\n{rows}"


def test_boardings_become_trips_of_one_day(space):
    inbox = space.ridership(boardings("Eastbound")).read()
    assert demand(inbox, "origin", "destination") == pytest.approx(
        {
            ("Ash", "Birch"): 30,
            ("Ash", "Cedar"): 15,
            ("Ash", "Elm-Park"): 15,
            ("Birch", "Cedar"): 10,
            ("Birch", "Elm-Park"): 10,
        }
    )
    assert inbox.demand["estimated"].all()


def test_a_direction_is_never_guessed_and_a_wrong_one_is_noticed(space):
    assert "row 2, column 'direction': '0' is not a direction" in str(space.ridership(boardings(0)).error())
    assert "wrong way round" in str(space.inputs(ridership={"replace": {"direction": {"0": "west"}}}).error())


def test_entries_and_exits_keep_their_sums(space):
    entries, exits = (50, 30, 15, 5), (10, 20, 30, 40)
    rows = "".join(
        f"2025/3/3,8,{stop},{n},{out}\n" for stop, n, out in zip(STATIONS, entries, exits, strict=True)
    )
    inbox = space.ridership(f"日期,時段,車站,進站,出站\n{rows}").read()
    assert list(demand(inbox, "origin").values()) == pytest.approx(entries)
    assert list(demand(inbox, "destination").values()) == pytest.approx(exits)


def test_entries_without_exits_are_refused(space):
    space.ridership("date,Ash,Birch\n2025-03-03,5,6\n")
    space.inputs(ridership={"shape": "station_matrix", "matrix_cells": "entries", "whole_days": True})
    assert "only counted in" in str(space.error())


def test_suggested_aliases_are_the_worst_first_and_work_when_pasted(space):
    space.ridership(f"{OD}2025-03-03,8,Ash,Burch,5\n2025-03-03,8,Ash,Cedar Rd,50\n2025-03-03,8,Ash,Birch,1\n")
    pasted = yaml.safe_load(space.error().problems[-1].mend.split("\n", 1)[1])
    assert list(pasted["inputs"]["also_known_as"].items()) == [("Cedar", ["Cedar Rd"]), ("Birch", ["Burch"])]
    assert yaml.safe_load(paste_ready(space.inputs(checks={"max_unknown_station_share": 1}).read())) == pasted
    inbox = space.inputs(**pasted["inputs"]).read()
    assert (demand(inbox, "destination"), paste_ready(inbox)) == ({"Birch": 6, "Cedar": 50}, "")


@pytest.mark.parametrize(
    ("check", "left_out", "words"),
    [
        ("missing_days", lambda day, stop: day == 12, "day 12 has no ridership"),
        ("silent_station", lambda day, stop: stop == "Cedar", "at Cedar all month"),
        ("silent_station", lambda day, stop: stop == "Cedar" and day > 20, "At Cedar, days 21-31 have no"),
        (
            "total_change",
            lambda day, stop: stop in ("Ash", "Cedar"),
            "-50% on the 400 of the release for 2025-02",
        ),
    ],
)
def test_a_bad_month_warns_or_fails(space, check, left_out, words):
    def month(left_out):
        trips = list(zip(STATIONS, STATIONS[::-1], strict=True))
        rows = (
            f"2025-03-{day:02},8,{a},{b},100\n"
            for day in range(1, 32)
            for a, b in trips
            if not left_out(day, a)
        )
        return space.ridership(OD + "".join(rows))

    good = month(lambda day, stop: False).read()
    previous = PreviousRelease("2025-02", good.demand)
    assert not warnings(good, check)
    assert words in warnings(month(left_out).read(previous=lambda month: previous), check)
    assert words in str(space.inputs(checks={check: "fail"}).error(previous=previous))


def test_dates_under_an_unknown_header_are_not_added_up_as_one_day(space):
    rows = "2025-03-03,weekday,8,Ash,Birch,10\n2025-03-04,weekday,8,Ash,Birch,20\n"
    (problem,) = (
        space.ridership(f"Datum,day_type,hour,origin,destination,passengers\n{rows}").error().problems
    )
    assert (problem.column, "`date`" in problem.mend) == ("Datum", True)
    assert demand(space.inputs(ridership={"columns": {"date": "Datum"}}).read(), "hour") == {8: 15}
    assert demand(space.inputs(ridership={"columns": {"date": None}}).read(), "hour") == {8: 30}


@pytest.mark.parametrize(
    ("header", "one", "other", "check"),
    [
        ("fare", "Adult", "Total", "totals_added"),
        ("Year", "2024", "2025", "days_added"),
    ],
)
def test_an_unread_column_that_tells_rows_apart_is_pointed_out(space, header, one, other, check):
    rows = f"{one},weekday,8,Ash,Birch,10\n{other},weekday,8,Ash,Birch,20\n"
    space.ridership(f"{header},day_type,hour,origin,destination,passengers\n{rows}")
    assert f"inputs.checks.{check} to warn" in str(space.error())
    assert f"'{other}'" in warnings(space.inputs(checks={check: "warn"}).read(), check)
    inbox = space.inputs(ridership={"only": {header: other}}).read()
    assert (demand(inbox, "hour"), warnings(inbox, check)) == ({8: 20}, "")


def test_a_matrix_under_another_is_refused(space):
    matrix = ",Ash,Birch\nAsh,0,1\nBirch,2,0\n"
    space.inputs(ridership={"matrix_rows": "origin", "day_type": "weekday", "whole_days": True})
    assert "row 6: A second matrix" in str(space.ridership(f"{matrix}Saturday,,\n{matrix}").error())


@pytest.mark.parametrize("monday", ["2025-03-03T00:00:00Z", "2025-03-03 00:00:00+09", "1740960000000"])
def test_a_date_written_as_midnight_in_another_zone_keeps_its_day(space, monday):
    space.settings["timezone"] = "America/Toronto"
    inbox = space.ridership(f"{OD}{monday},8,Ash,Birch,10\n").read()
    assert demand(inbox, "day_type", "hour") == {("weekday", 8): 10}


def test_a_fixed_time_on_the_dates_does_not_displace_the_periods(space):
    rows = "".join(f"2025-03-0{day} 12:00,07:00-08:00,Ash,Birch,10\n" for day in (3, 4))
    assert demand(space.ridership(OD.replace("hour", "period") + rows).read(), "hour") == {7: 10}


def test_entries_and_exits_may_be_in_two_files(space):
    space.ridership("date,hour,station,entries\n2025-03-03,8,Ash,10\n")
    space.ridership("date,hour,station,exits\n2025-03-03,8,Cedar,10\n", "out.csv")
    assert demand(space.read(), "origin", "destination") == {("Ash", "Cedar"): pytest.approx(10)}
    space.ridership("date,hour,station,entries,salidas\n2025-03-03,8,Ash,10,0\n")
    assert "`exits: null`" in str(space.error())
    overrides = {"od.csv": {"columns": {"exits": None}}, "out.csv": {"columns": {"entries": None}}}
    inbox = space.inputs(ridership={"overrides": overrides}).read()
    assert demand(inbox, "origin", "destination") == {("Ash", "Cedar"): pytest.approx(10)}


def test_a_first_row_of_counts_is_not_offered_as_the_header(space):
    assert "column_names" in str(
        space.ridership("2025-03-03,8,Ash,Birch,5\n2025-03-03,9,Ash,Birch,6\n").error()
    )


def test_a_day_with_no_trains_is_not_missing(space):
    space.write(
        "lines/red/timetable.csv", "day_type,hour,direction,pattern,trains_per_hour\nweekday,8,east,full,4\n"
    )
    space.ridership(OD + "".join(f"2025-03-{day:02},8,Ash,Birch,5\n" for day in range(3, 29)))
    assert "day 31 has no ridership" in warnings(space.read(), "missing_days")
