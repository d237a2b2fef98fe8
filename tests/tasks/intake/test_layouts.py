"""One set of synthetic counts, laid out in the ways that operators use, always gives the same demand."""

from itertools import permutations, product

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

from tests.tasks.intake.workspaces import LOG, OD, STATIONS, Workspace, demand, reasons, warnings
from warehouse.reading import decoding

DATES = ["2025-03-13", "2025-03-14", "2025-03-15"]
KEYS = ["date", "hour", "origin", "destination"]
TRIPS = pd.DataFrame(
    [(day, hour, *pair) for day, hour, pair in product(DATES, (7, 8, 9), permutations(STATIONS, 2))],
    columns=KEYS,
).assign(passengers=lambda rows: 4 * np.random.default_rng(1).integers(5, 20, len(rows)))
MOVES = pd.concat(
    TRIPS.rename(columns={end: "station"})
    .groupby(["date", "hour", "station"], as_index=False)["passengers"]
    .sum()
    .assign(way=way)
    for end, way in (("origin", "Entry"), ("destination", "Exit"))
)
GATES = MOVES.pivot_table("passengers", ["date", "hour", "station"], "way").reset_index()
WHEN = pd.to_datetime(TRIPS["date"]) + pd.to_timedelta(TRIPS["hour"], unit="h")
PARTS = {"Year": 2025, "Month": "March", "Day": lambda rows: rows["date"].str[-2:]}


@pytest.fixture
def space(tmp_path):
    """Three days are enough to show a layout."""
    space = Workspace(tmp_path)
    (tmp_path / "inbox/ridership/od.csv").unlink()
    return space


@pytest.fixture(scope="module")
def gate_demand(tmp_path_factory):
    space = Workspace(tmp_path_factory.mktemp("gates"))
    return demand(space.ridership(csv(GATES)).read(), "day_type", *KEYS[1:])


def csv(rows, **options):
    return rows.to_csv(index=False, **options)


def wide(rows, across, names=str):
    labels = [name for name in rows if name not in (across, "passengers")]
    return rows.pivot_table("passengers", labels, across).rename(columns=names).reset_index()


def quarters(name):
    rows = TRIPS.merge(pd.Series(range(0, 60, 15), name="minute"), how="cross")
    rows["hour"] = [
        name(hour * 60 + minute) for hour, minute in zip(rows["hour"], rows.pop("minute"), strict=True)
    ]
    return wide(rows.assign(passengers=rows["passengers"] // 4), "hour")


def hhmm(minutes, mark=""):
    return f"{minutes // 60:02}{mark}{minutes % 60:02}"


def pivot(rows, *labels):
    shown = rows.astype(str)
    for count in range(len(labels), 0, -1):
        shown[labels[count - 1]] = shown[labels[count - 1]].mask(rows.duplicated(list(labels[:count])), "")
    return shown


def outline(rows):
    days = (
        f"{day},,,,{part['passengers'].sum()}\n{csv(part.assign(date=''), header=False)}"
        for day, part in rows.groupby("date")
    )
    return OD + "".join(days)


def subtotals(rows):
    days = (
        f"{csv(pivot(part, *KEYS[:3]), header=False)}{day} Total,,,,{part['passengers'].sum()}\n"
        for day, part in rows.groupby("date")
    )
    return OD + "".join(days) + "Grand Total,,,,1\nSource: gates,,,,\n"


def by_day(name):
    return {name(day): csv(rows.drop(columns="date")) for day, rows in TRIPS.groupby("date")}


def stamped(header, times):
    return csv(TRIPS.drop(columns=["date", "hour"]).assign(**{header: times}))


def two_header_rows(labels_on_top):
    table = MOVES.pivot_table("passengers", ["date", "station"], ["hour", "way"])
    labels = ("date,station", ",")[:: 1 if labels_on_top else -1]
    return (
        f"Gate counts\n{labels[0]},07:00,,08:00,,09:00,,Total,\n{labels[1]}{',In,Out' * 4}\n"
        + table.to_csv(header=False, lineterminator=",1,1\n")
    )


def matrix_of_movements():
    table = MOVES.pivot_table("passengers", ["date", "hour"], ["station", "way"])
    return f"date,hour,{',,'.join(STATIONS)},\n,{',Entries,Exits' * 4}\n{table.to_csv(header=False)}"


TRIP_LAYOUTS = {
    "hours as numbers": csv(wide(TRIPS, "hour", "{}.0".format)),
    "hours and their total": csv(wide(TRIPS, "hour", "H{:02}".format).assign(Total=999)),
    "hours as ranges": csv(wide(TRIPS, "hour", lambda hour: f"{hour}-{hour + 1} AM")),
    "open ends": csv(wide(TRIPS, "hour", {7: "Before 8:00", 8: "08:00-08:59", 9: "9시이후"})),
    "quarter hours": csv(quarters(lambda at: f"{hhmm(at)}-{hhmm(at + 15)}")),
    "quarter hours by their end": (csv(quarters(lambda at: hhmm(at + 15, ":"))), {"time_marks": "end"}),
    "hours by their end": (csv(TRIPS.assign(hour=TRIPS["hour"] + 1)), {"time_marks": "end"}),
    "an hour with a name": (
        csv(wide(TRIPS, "hour", {7: "7h", 8: "Rush", 9: "9h"})),
        {"replace": {"hour": {"Rush": "8"}}},
    ),
    "a column for each date": csv(wide(TRIPS, "date").assign(**{"2025-03-17": ""})),
    "a column for each day": {"March 2025.csv": csv(wide(TRIPS, "date", lambda day: day[-2:]))},
    "dates over hours": TRIPS.pivot_table("passengers", KEYS[2:], KEYS[:2])
    .to_csv()
    .replace("origin,destination" + "," * 9 + "\n", "")
    .replace("hour,,", "origin,destination,"),
    "three columns": csv(TRIPS.assign(**PARTS).drop(columns="date")),
    "a day, in a file of a month": {
        "od_202503.csv": csv(TRIPS.assign(**PARTS).drop(columns=["date", "Year", "Month"]))
    },
    "dates headed Day": csv(TRIPS.rename(columns={"date": "Day"})),
    "a file a day": by_day(lambda day: f"od{day.replace('-', '')}.csv"),
    "a file a day, in words": by_day(lambda day: f"{pd.Timestamp(day):%a %d %b %Y}.csv"),
    "a folder a day": by_day(lambda day: f"year=2025/month=03/day={day[-2:]}/part-0.csv"),
    "a pivot": csv(pivot(TRIPS, *KEYS[:3])),
    "a pivot from right to left": csv(pivot(TRIPS, *KEYS[:3]).iloc[:, ::-1]),
    "a pivot with subtotals": subtotals(TRIPS),
    "a pivot in outline form": outline(TRIPS),
    "a pivot with a column for each hour": csv(pivot(wide(TRIPS, "hour"), "date", "origin")),
    "footers": csv(TRIPS)
    + '\n(108 rows affected)\nPrinted April 2, 2025\n"* Provisional, not audited",,,,\n',
    "a dummy date": csv(
        TRIPS.rename(columns={"hour": "time"}).assign(time=WHEN.dt.strftime("2025-06-20 %H:%M:07"))
    ),
    "UTC in the header": (stamped("TapUTC", WHEN), {"columns": {"time": "TapUTC"}}),
    "another zone, in two columns": (
        csv(TRIPS.assign(date=(WHEN - pd.Timedelta("9h")).dt.date, hour=(TRIPS["hour"] - 9) % 24)),
        {"timezone": "Pacific/Gambier"},
    ),
    "parts, one of them twice": (
        {
            **{
                f"{name}.csv": csv(TRIPS.assign(passengers=TRIPS["passengers"] * share, fare=fare))
                for name, fare, share in (("a", "card", 0.25), ("b", "cash", 0.75), ("c", "cash", 0.75))
            },
        },
        {"parts": "fare"},
    ),
    "a part in each file, and a copy": (
        {
            f"{name}.csv": csv(TRIPS.assign(passengers=TRIPS["passengers"] * share))
            for name, share in (("a", 0.25), ("b", 0.75), ("copy of b", 0.75))
        },
        {"parts": True},
    ),
}
GATE_LAYOUTS = {
    "in and out under direction": csv(
        MOVES.rename(columns={"way": "direction"}).replace({"Entry": "IN", "Exit": "OUT"})
    ),
    "codes": (
        csv(MOVES.replace({"Entry": "E", "Exit": "S"})),
        {"columns": {"movement": "way"}, "replace": {"movement": {"E": "entry", "S": "exit"}}},
    ),
    "one column mapped as entries": (csv(MOVES), {"columns": {"entries": "passengers", "exits": None}}),
    "hours across": csv(
        pivot(wide(MOVES.replace({"Entry": "Entradas", "Exit": "Salidas"}), "hour"), "date", "station")
    ),
    "hour and movement in a header": csv(
        wide(
            MOVES.assign(
                hour=MOVES["hour"].map(lambda at: f"{at:02}시-{at + 1:02}시 ")
                + MOVES["way"].map({"Entry": "승차인원", "Exit": "하차인원"})
            ).drop(columns="way"),
            "hour",
        )
    ),
    "two header rows, labels above": two_header_rows(True),
    "two header rows, labels below": two_header_rows(False),
    "stations over movements": (matrix_of_movements(), {"shape": "station_matrix"}),
    "a file each way": {
        f"Central{way}.csv": csv(rows.drop(columns="way")) for way, rows in MOVES.groupby("way")
    },
    "a wide file each way": {
        f"{way}.csv": csv(wide(rows.drop(columns="way"), "hour")) for way, rows in MOVES.groupby("way")
    },
    "the same in two layouts": {"a.csv": csv(MOVES), "b.csv": csv(GATES)},
}


def read_layout(space, layout):
    files, settings = layout if isinstance(layout, tuple) else (layout, {})
    for name, text in (files if isinstance(files, dict) else {"counts.csv": files}).items():
        space.ridership(text, name)
    inbox = space.inputs(ridership=settings).read()
    assert "unreadable" not in reasons(inbox, "ridership")
    return demand(inbox, "day_type", *KEYS[1:])


def mean_trips():
    day_type = TRIPS["date"].map(lambda day: "saturday" if day == DATES[2] else "weekday")
    return TRIPS.groupby([day_type, *KEYS[1:]])["passengers"].mean().to_dict()


@pytest.mark.parametrize("name", TRIP_LAYOUTS)
def test_trips_in_any_layout(space, name):
    assert read_layout(space, TRIP_LAYOUTS[name]) == pytest.approx(mean_trips())


@pytest.mark.parametrize("name", GATE_LAYOUTS)
def test_gate_counts_in_any_layout(space, name, gate_demand):
    assert read_layout(space, GATE_LAYOUTS[name]) == pytest.approx(gate_demand)


def test_a_sheet_a_day_with_merged_cells(space):
    with xlsxwriter.Workbook(space.folder / "inbox/ridership/2025-03.xlsx") as book:
        for day, rows in TRIPS.groupby("date"):
            sheet = book.add_worksheet(day[-2:])
            # Too few for a pivot table: only the merging says that the hour goes on.
            sheet.merge_range(1, 0, 3, 0, 7)
            for number, row in enumerate([[*KEYS[1:], "passengers"], *rows.to_numpy()[:, 1:]]):
                start = int(number in (2, 3))
                sheet.write_row(number, start, row[start:])
    assert read_layout(space, {}) == pytest.approx(mean_trips())


@pytest.mark.parametrize(
    ("headers", "words"),
    [
        ("07:00,Night,09:00", "lies among the counts"),
        ("07-08,08-09,07-09", "count the same time"),
        ("06:00,08:00,10:00", "more than an hour apart"),
        (",".join(map(str, range(1, 25))), "time_marks"),
    ],
)
def test_columns_that_cannot_be_told_stop_the_run(space, headers, words):
    row = f"2025-03-03,Ash,Birch{',5' * len(headers.split(','))}"
    assert words in str(space.ridership(f"date,origin,destination,{headers}\n{row}\n").error())


def test_a_total_beside_its_parts_is_not_added_to_them(space):
    space.ridership(csv(TRIPS.assign(fare="card")), "card.csv").ridership(csv(TRIPS.assign(passengers=999)))
    error = str(space.inputs(ridership={"parts": "fare"}).error())
    assert ("remove the other" in error, "parts" in error) == (True, False)


def test_columns_of_periods_are_spread(space):
    space.ridership("date,origin,destination,AM peak,09:00-11:00\n2025-03-03,Ash,Birch,30,8\n")
    space.inputs(
        ridership={"periods": {"AM peak": "07:00-09:00"}, "profile": {"weekday": {7: 1, 8: 2, 9: 3, 10: 1}}}
    )
    assert demand(space.read(), "hour") == pytest.approx({7: 10, 8: 20, 9: 6, 10: 2})


def test_the_columns_after_midnight_are_of_the_same_service_day(space):
    space.ridership("date,origin,destination,23-24,00-01,01-02\n2025-03-08,Ash,Birch,1,2,3\n")
    assert demand(space.read(), "day_type", "hour") == {
        ("saturday", 23): 1,
        ("saturday", 24): 2,
        ("saturday", 25): 3,
    }


def test_numbered_days_of_no_known_kind_are_not_added_up(space):
    space.ridership(f"Day of Week,{TYPICAL}\n1,8,Ash,Birch,5\n7,8,Ash,Birch,7\n")
    assert "added up as one day's" in str(space.inputs(ridership={"day_type": "weekday"}).error())


def test_the_31st_of_a_short_month_is_not_a_day(space):
    space.ridership("year,month,hour,origin,destination,29,30,31\n2025,4,8,Ash,Birch,10,20,0\n")
    inbox = space.log(f"{LOG}2025-04-30 08:00,red,Ash,door,5\n").read("2025-04")
    assert (demand(inbox, "hour"), reasons(inbox, "ridership")) == ({8: 15}, {"used": 2, "not data": 1})


TYPICAL = "hour,origin,destination,passengers"


@pytest.mark.parametrize(
    "layout",
    [
        f"Day,{TYPICAL}\nMon-Thu,8,Ash,Birch,10\nFri,8,Ash,Birch,20\n",
        f"dow,day_type,{TYPICAL}\nlunes,weekday,8,Ash,Birch,4\nmartes,weekday,8,Ash,Birch,20\n",
        f"day_of_week,day_type,{TYPICAL}\n1,weekday,8,Ash,Birch,4\n2,weekday,8,Ash,Birch,20\n",
        f"Day,days,{TYPICAL}\nMonday,4,8,Ash,Birch,40\nTuesday,5,8,Ash,Birch,70\n",
        "hour,origin,destination,Mon,Tue,Wed\n8,Ash,Birch,16,20,\n8,Ash,Birch,,,0\n",
        {"monday.csv": f"{TYPICAL}\n8,Ash,Birch,10\n", "tuesday.csv": f"{TYPICAL}\n8,Ash,Birch,14\n"},
        (
            f"day_type,{TYPICAL}\n1,8,Ash,Birch,10\n2,8,Ash,Birch,14\n",
            {"replace": {"day_type": {"1": "weekday", "2": "weekday"}}},
        ),
        {"weekdays 2025-04-02.csv": f"{TYPICAL}\n8,Ash,Birch,12\n"},
    ],
)
def test_days_of_the_week_are_averaged(space, layout):
    assert read_layout(space, layout) == pytest.approx({("weekday", 8, "Ash", "Birch"): 12})


@pytest.mark.parametrize(
    "last", ["Bir", "Birch", "Birch,2025-03-0", "Birch,2025-03-03,8,Ash", "Total 7,x,y,1,2"]
)
def test_a_damaged_last_row_is_no_footer(space, last):
    space.ridership(f"origin,date,hour,destination,passengers\nBirch,2025-03-03,8,Ash,5\n{last}")
    space.inputs(checks={"max_unreadable_share": 1, "last_row_cut": "warn"})
    assert "not data" not in reasons(space.read(), "ridership")


def test_a_label_carries_over_from_one_chunk_to_the_next(space, monkeypatch):
    monkeypatch.setattr(decoding, "CHUNK_BYTES", 700)
    assert read_layout(space, csv(pivot(TRIPS, *KEYS[:3]))) == pytest.approx(mean_trips())


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("date,origin,destination,Night,7,8,9\n" + "2025-03-03,Ash,Birch,4,5,6,7\n" * 2, {}),
        (
            "date,hour,station,tipo,n\n2025-03-03,8,Ash,E,5\n2025-03-03,8,Birch,S,5\n",
            {"entries": "n", "exits": None},
        ),
    ],
)
def test_a_column_that_may_change_the_counts_is_pointed_out(space, text, columns):
    assert warnings(space.ridership(text).inputs(ridership={"columns": columns}).read(), "column_not_read")


def test_blanks_by_accident_are_not_filled_in(space):
    space.ridership(csv(TRIPS.assign(origin=TRIPS["origin"].mask(TRIPS.index % 5 > 2))))
    assert "fill_down" in str(space.error())


def readings(times, rises, unit="A", start=5_000_000):
    totals = start + np.cumsum([0, *rises])
    return "".join(
        f"{unit},Ash,{time},{total},7\n{unit},Birch,{time},9,{total}\n"
        for time, total in zip(times, totals, strict=True)
    )


COUNTERS = "SCP,station,time,entries,exits\n"


def test_counters_are_followed_across_files_and_resets(space):
    times = [f"2025-03-03 {hour:02}:00" for hour in range(7, 12)]
    space.ridership(
        COUNTERS + readings(times[:2], [10]) + readings(times, [1, 2, -900, 4], "B", 900), "a.csv"
    )
    space.ridership(COUNTERS + readings(times[2:], [30, 40], start=5_000_030), "b.csv")
    inbox = space.inputs(ridership={"cumulative": True}).read()
    assert demand(inbox, "hour") == pytest.approx({7: 11, 8: 22, 9: 33, 10: 44})
    assert reasons(inbox, "ridership") == {"used": 16, "counter start": 4}
    (space.folder / "inbox/ridership/a.csv").unlink()
    assert demand(space.read(), "hour") == pytest.approx({9: 30, 10: 40})


def test_a_rise_over_several_hours_is_shared_by_the_profile(space):
    space.ridership(
        COUNTERS + readings(["2025-03-03 04:00", "2025-03-03 08:30", "2025-03-03 09:00"], [50, -3])
    )
    space.inputs(ridership={"cumulative": True, "profile": {"weekday": {5: 9, 6: 1, 7: 2, 8: 4}}})
    assert "readings fall or jump" in str(space.error())
    space.ridership(COUNTERS + readings(["2025-03-03 04:00", "2025-03-03 08:30"], [50]))
    inbox = space.read()
    assert demand(inbox, "hour") == pytest.approx({6: 10, 7: 20, 8: 20})
    assert "4 hours apart" in warnings(inbox, "counters_spread")


def test_a_column_of_codes_is_not_offered_as_counts(space):
    space.ridership("station_id,stationname,date,daytype,rides\n40350,Ash,2025-03-03,W,273\n")
    assert "{entries: rides, exits: HEADER}" in str(space.error())


def test_running_totals_that_rise_overnight_need_time_marks(space):
    times = [f"2025-03-0{day} {hour:02}:00" for day in (3, 4) for hour in (7, 8, 9)]
    space.ridership(COUNTERS + readings(times, [20, 30, 10, 20, 30]))
    assert "time_marks: start" in str(space.inputs(ridership={"cumulative": True}).error())
    hours = demand(space.inputs(ridership={"cumulative": True, "time_marks": "start"}).read(), "hour")
    assert (hours[8], hours[9]) == pytest.approx((20, 30))


PLACE = "red,Ash,door"


@pytest.mark.parametrize(
    ("log", "settings"),
    [
        (f"Year,Month,Day,time,line,location,cause,duration\n25,3,3,08:00,{PLACE},6\n", {}),
        (f"time,line,location,cause,duration\n08:00,{PLACE},6\n", {}),
        (
            f"occurred_at,line,location,cause,duration\n2025-03-03 08:00 EST,{PLACE},0.1\n",
            {"duration_unit": "hours"},
        ),
        (f"date,time,end,line,location,cause\n2025-03-03,13:00,13:06,{PLACE}\n", {"timezone": "UTC"}),
        (f"date,start,end,line,location,cause\n2025-03-03,2000-01-01 08:00,2000-01-01 08:06,{PLACE}\n", {}),
        (
            f"start (UTC+1),line,location,cause,duration\n2025-03-03 14:00,{PLACE},6\n",
            {"columns": {"occurred_at": "start*"}},
        ),
    ],
)
def test_an_incident_in_any_layout(space, log, settings):
    space.settings["timezone"] = "America/Toronto"
    space.ridership(f"{OD}2025-03-03,8,Ash,Birch,5\n").log(LOG).log(log, "log_2025_03_03.csv")
    incidents = space.inputs(incidents=settings).read().incidents
    assert incidents[["occurred_at", "duration_min"]].to_numpy().tolist() == [
        [pd.Timestamp("2025-03-03 08:00"), 6]
    ]


def test_a_blank_duration_is_no_delay_unless_all_are(space):
    space.ridership(f"{OD}2025-03-03,8,Ash,Birch,5\n")
    inbox = space.log(f"{LOG}2025-03-03 08:00,{PLACE},\n2025-03-04 08:00,{PLACE},5\n").read()
    assert reasons(inbox, "incidents") == {"used": 1, "no delay": 1}
    assert "1 rows with a blank duration" in warnings(inbox, "no_duration_found")
    assert "Every duration is blank" in str(space.log(LOG + f"2025-03-03 08:00,{PLACE},\n" * 2).error())


def test_trips_are_moved_back_from_their_hour_of_exit(space):
    # With the gates' 5 minutes, the trip takes 15. Of even exits, a quarter entered in the hour before.
    space.add_line("red", STATIONS, run_min=10)
    space.ridership(OD + "".join(f"2025-03-03,{hour},Ash,Birch,100\n" for hour in range(6, 13)))
    inbox = space.inputs(ridership={"hour_of": "exit"}).read()
    hours = demand(inbox, "hour")
    assert (hours[8], hours[9], sum(hours.values()), min(hours)) == pytest.approx((100, 100, 700, 6))
    assert hours[6] == pytest.approx(125, abs=1)
    assert "moved back" in warnings(inbox, "estimated_demand")
