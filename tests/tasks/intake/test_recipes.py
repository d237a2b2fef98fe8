"""The settings of docs/recipes.md on the operators' own files, against sums made without our reader."""

import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
import yaml

from benchmarks.estimated_demand import write_lines
from flows.scaffold.from_gtfs import write_gtfs_workspace
from tests.tasks.intake.workspaces import LOG, OD, Workspace, demand, read, reasons

RECIPES = (Path(__file__).parents[3] / "docs" / "recipes.md").read_text(encoding="utf-8")


def recipe(title):
    return yaml.safe_load(re.search(rf"^## {title}\n.*?```yaml\n(.*?)```", RECIPES, re.S | re.M)[1])


def apply(title, folder):
    path, added = folder / "railbalance.yaml", recipe(title)
    settings = yaml.safe_load(path.read_text(encoding="utf-8"))
    for name, line in added.pop("lines", {}).items():
        settings["lines"][name] |= line
    path.write_text(yaml.safe_dump(settings | added, sort_keys=False), encoding="utf-8")


def put(folder, name, *files):
    for old in (folder / "inbox" / name).iterdir():
        old.unlink()
    for file in files:
        shutil.copyfile(file, folder / "inbox" / name / file.name)


def passengers(inbox):
    counted = reasons(inbox, "ridership", "passengers")
    return sum(count for reason, count in counted.items() if reason not in ("totals row", "filtered out"))


def test_toronto(toronto):
    as_it_stands = read(toronto, "2024-12")
    assert (len(as_it_stands.incidents), as_it_stands.incidents["duration_min"].sum()) == (6420, 53622)
    assert reasons(as_it_stands, "ridership", "passengers") == {
        "used": 338313 - 2781,
        "outside service hours": 2781,
    }
    stations = pd.read_csv(toronto / "lines/line2/stations.csv").drop(columns="also_known_as")
    place = stations["station"].tolist().index
    peak = as_it_stands.demand.query("hour == 8")
    start, end = peak["origin"].map(place), peak["destination"].map(place)
    assert peak.loc[(start <= place("Bathurst")) & (end >= place("Spadina")), "passengers"].sum() == 13508
    assert (
        peak.loc[(start >= place("Sherbourne")) & (end <= place("Bloor-Yonge")), "passengers"].sum() == 12940
    )

    stations.to_csv(toronto / "lines/line2/stations.csv", index=False)
    apply("Toronto", toronto)
    later = read(toronto, "2025-06")
    assert (len(later.incidents), later.incidents["duration_min"].sum()) == (6738, 54740)
    pd.testing.assert_frame_equal(later.demand, as_it_stands.demand)


def test_torontos_monthly_files_add_nothing_to_their_year(toronto, real_data):
    folder = real_data / "data" / "toronto"
    year = folder / "ttc-subway-delay-data-2018.xlsx"
    put(toronto, "incidents", year)
    alone = read(toronto, "2018-12")
    put(toronto, "incidents", year, *folder.glob("Subway*2018*.xlsx"))
    repeated = read(toronto, "2018-12")
    assert repeated.rows_read["incidents"] == alone.rows_read["incidents"] + 1738 + 1794
    assert (len(alone.window_months), len(alone.incidents) > 2000) == (12, True)
    pd.testing.assert_frame_equal(repeated.incidents, alone.incidents)


def test_washington(real_data, tmp_path):
    files, folder = real_data / "data" / "washington", tmp_path / "washington"
    write_gtfs_workspace(folder, files / "wmata.zip")
    apply("Washington", folder)
    put(folder, "ridership", *files.glob("*.xlsx"))
    put(folder, "incidents", files / "WMATAService.csv")
    inbox = read(folder, "2015-10")
    assert passengers(inbox) == pytest.approx(729_115 + 337_944 + 236_567, abs=1)
    assert set(reasons(inbox, "ridership")) == {"used", "other line", "same station"}

    # Shady Grove is on the Red Line alone, so all who enter there and leave elsewhere board it there.
    trips = pd.read_excel(next(files.glob("*.xlsx")), "Weekday", header=2, engine="calamine")
    entered = trips[(trips["Ent Station"] == "Shady Grove") & (trips["Ext Station"] != "Shady Grove")]
    assert demand(inbox, "day_type", "origin")["weekday", "Shady Grove"] == pytest.approx(
        entered.iloc[:, -1].sum()
    )
    reports = pd.read_csv(files / "WMATAService.csv").dropna()
    october = reports.loc[reports["Date"].str.contains(r"October \d+, 2015"), "Incident"]
    delays = october[october.str.contains("Red Line") & october.str.contains(r"\d[- ]minute")]
    assert (inbox.incidents["occurred_at"] >= "2015-10").sum() == len(delays)
    assert (inbox.incidents["place"] == "unknown").mean() < 0.02


def test_bart(real_data, tmp_path):
    files, folder = real_data / "data" / "bart", tmp_path / "bart"
    write_gtfs_workspace(folder, files / "bart.zip")
    apply("BART", folder)
    put(folder, "ridership", files / "Ridership_201806.xlsx")
    (folder / "inbox/incidents/log.csv").write_text(LOG)
    inbox = read(folder, "2018-06")
    assert passengers(inbox) == pytest.approx(420_286.38 + 178_856.8 + 152_902, abs=0.01)
    matrix = pd.read_excel(files / "Ridership_201806.xlsx", header=1, index_col=0, engine="calamine")
    entered = matrix.loc["Entries", "AN"] - matrix.loc["AN", "AN"]
    assert demand(inbox, "day_type", "origin")["weekday", "Antioch"] == pytest.approx(entered)


def test_boston(real_data, tmp_path):
    file = real_data / "data" / "boston" / "mbta_data.csv"
    stations = "Wonderland,Revere Beach,Beachmont,Suffolk Downs,Orient Heights,Wood Island,Airport,Maverick"
    stations = [*stations.split(","), "Aquarium", "State Street", "Government Center", "Bowdoin"]
    space = Workspace(tmp_path, blue=stations)
    space.add_line("blue", stations[::-1], hours=range(5, 26))
    space.settings |= recipe("Boston")
    put(tmp_path, "ridership", file)
    inbox = space.read()
    rows = pd.read_csv(file).query("season == 'Fall 2019'")
    assert passengers(inbox) == rows["total_ons"].sum()
    blue = rows.query("route_id == 'Blue'")
    a_day = (blue["total_ons"] / blue["number_service_days"]).groupby(blue["day_type_name"]).sum()
    assert demand(inbox, "day_type") == pytest.approx(a_day.to_dict())
    # Everyone who leaves at the last stop was on the last section.
    peak = inbox.demand.query("day_type == 'weekday' and hour in (7, 8) and destination == 'Bowdoin'")
    assert peak["passengers"].sum() == pytest.approx(68906 / 77, rel=1e-3)


def taipei(folder, stations, title, file):
    """One made-up line through every station, since only the counts are under test."""
    space = Workspace(folder, all=list(stations))
    space.add_line("all", list(stations), hours=range(4, 28))
    space.log(LOG).settings |= recipe(title)
    put(folder, "ridership", file)
    space.settings["lines"]["all"]["train_capacity"] = 5_000  # One made-up line carries the whole network.
    return space.read(None)


def test_taipei_by_the_hour(real_data, tmp_path):
    file = real_data / "data" / "taipei" / "hourly_station_2019-10.csv"
    rows = pd.read_csv(file, names=["station", "time", "entries", "exits"], parse_dates=["time"])
    inbox = taipei(tmp_path, rows["station"].unique(), "Taipei by the hour", file)
    assert (inbox.month, passengers(inbox)) == ("2019-10", rows["entries"].sum())
    peak = rows[(rows["time"].dt.hour == 8) & (rows["time"].dt.day_of_week < 5)]
    found = inbox.demand.query("day_type == 'weekday' and hour == 8").groupby("origin")["passengers"].sum()
    assert found.to_dict() == pytest.approx(peak.groupby("station")["entries"].mean().to_dict())


def test_taipei_by_the_day(real_data, tmp_path):
    file = real_data / "data" / "taipei" / "201901_cht.ods"
    entries = pd.read_excel(file, "進站資料", index_col=0, engine="calamine")
    inbox = taipei(tmp_path, entries.columns, "Taipei by the day", file)
    assert passengers(inbox) == entries.sum().sum()
    sundays = entries[pd.DatetimeIndex(entries.index).day_of_week == 6]
    assert demand(inbox, "day_type")["sunday"] == pytest.approx(sundays.sum(axis=1).mean())


def test_the_netherlands(real_data, tmp_path):
    file, name = real_data / "data" / "netherlands" / "disruptions-2023.csv", "Leeuwarden - Zwolle"
    stations = [
        "Zwolle",
        "Meppel",
        "Steenwijk",
        "Wolvega",
        "Heerenveen",
        "Akkrum",
        "Grou-Jirnsum",
        "Leeuwarden",
    ]
    space = Workspace(tmp_path, north=stations).ridership(f"{OD}2023-12-04,8,Zwolle,Meppel,1\n")
    space.settings["lines"]["north"]["also_known_as"] = [name]
    space.settings |= recipe("The Netherlands")
    put(tmp_path, "incidents", file)
    inbox = space.read("2023-12")
    assert (inbox.rows_read["incidents"], reasons(inbox, "incidents")["unreadable"]) == (5168, 8)
    rows = pd.read_csv(file).dropna(subset="end_time")
    ours = rows[rows["rdt_lines"].str.contains(name, na=False)].sort_values("start_time")
    assert list(inbox.incidents["duration_min"]) == pytest.approx(list(ours["duration_minutes"]), abs=0.51)


def test_bengaluru(tmp_path, real_data):
    write_lines(tmp_path, {})
    apply("Bengaluru", tmp_path)
    put(tmp_path, "ridership", real_data / "data/bengaluru/stationpair-hourly.parquet")
    inbox = read(tmp_path, "2025-08")
    assert passengers(inbox) == 12_059_475
    # By their hour of exit, the trips of 08:00 are under two thirds of those of 09:00.
    hours = demand(inbox, "hour")
    assert 0.7 < hours[8] / hours[9] < 1
