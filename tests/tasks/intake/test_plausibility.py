"""Files that are whole, but whose figures cannot be what they seem."""

import numpy as np
import pandas as pd
import pytest

from tests.tasks.intake.test_completeness import assert_means_of, month, put, scaled, space
from tests.tasks.intake.workspaces import STATIONS, demand, reasons

__all__ = ["space"]
ONE_ROW = "day == 12 and hour == 8 and origin == 'Ash' and destination == 'Birch'"


def stop(space, check):
    message = str(space.error())
    assert f"inputs.checks.{check} to warn" in message
    return message


@pytest.mark.parametrize(
    ("where", "count"),
    [(ONE_ROW, 9999), (ONE_ROW, 4321), ("day == 12 and hour == 8 and origin <= 'Cedar'", 250_000)],
)
def test_an_absurd_count_stops_the_run_and_can_be_left_out(space, where, count):
    rows = month()
    put(space, rows.assign(passengers=rows["passengers"].mask(rows.eval(where), count)))
    message = stop(space, "absurd_count")
    assert f"row {rows.query(where).index[0] + 2}: It counts {count:,} passengers" in message
    inbox = space.inputs(ridership={"max_count": int(message.split("max_count to ")[1].split(",")[0])}).read()
    assert reasons(inbox, "ridership")["over the limit"] == rows.eval(where).sum()
    assert_means_of(scaled(rows, where, None), inbox)


def test_an_absurd_count_of_a_typical_day_stops_the_run(space):
    rows = scaled(month(), ONE_ROW, 100).query("day == 12").drop(columns="date")
    assert "no other count comes near" in stop(
        put(space, rows).inputs(ridership={"day_type": "weekday"}), "absurd_count"
    )


@pytest.mark.parametrize("reset", [[], ["date"]])
def test_counters_that_rise_all_month_or_all_day_stop_the_run(space, reset):
    gates = (
        month().groupby(["origin", "date", "hour"])["passengers"].sum().groupby(["origin", *reset]).cumsum()
    )
    space.ridership(
        pd.DataFrame({"entries": gates, "exits": gates}).rename_axis(["station", "date", "hour"]).to_csv()
    )
    assert "cumulative" in stop(space, "rising_counters")


def by_fare(rows):
    part = np.random.default_rng(1).binomial(rows["passengers"], 0.5)
    return pd.concat(
        [
            rows.assign(passengers=part, fare="card"),
            rows.assign(passengers=rows["passengers"] - part, fare="paper"),
        ]
    )


def one_row_a_trip(rows):
    return rows.loc[rows.index.repeat(rows["passengers"] // 25)].drop(columns="passengers")


@pytest.mark.parametrize(
    ("layout", "copied"),
    [
        (lambda rows: rows, lambda rows: rows.iloc[500:530]),
        (lambda rows: rows, lambda rows: pd.concat([rows, rows]).query("origin == 'Ash'")),
        (by_fare, lambda rows: rows.query("day in (3, 4)")),
        (one_row_a_trip, lambda rows: rows),
    ],
)
def test_rows_that_are_there_twice_stop_the_run_and_can_count_once(space, layout, copied):
    rows, settings = layout(month()), {"shape": "trips"} if layout is one_row_a_trip else {}
    clean = put(space, rows).inputs(ridership=settings).read()
    put(space, pd.concat([rows, copied(rows)]).sample(frac=1, random_state=0))
    assert f"{len(copied(rows)):,} rows, of which" in stop(space, "repeated_rows")
    inbox = space.inputs(ridership=settings | {"drop_repeated_rows": True}).read()
    assert reasons(inbox, "ridership")["duplicate"] == len(copied(rows))
    assert demand(inbox, "day_type", "hour") == demand(clean, "day_type", "hour")


def log(size=200):
    draw = np.random.default_rng(0)
    starts = pd.Timestamp("2024-04-01") + pd.to_timedelta(np.linspace(1, 364.5, size).round(2), "D")
    columns = {
        "occurred_at": starts.floor("min"),
        "line": "red",
        "location": draw.choice(STATIONS, size),
        "cause": draw.choice(["door", "signal"], size),
        "duration_min": draw.integers(2, 30, size),
    }
    return pd.DataFrame(columns)


def put_log(space, entries, name="log.csv"):
    return space.inputs(checks={}).log(entries.to_csv(index=False), name)


@pytest.mark.parametrize(
    ("name", "tail"),
    [("incidents/log", "2025-03-31 09:00,red,As"), ("ridership/od", "2025-03-31,12,Ash,Birch,")],
)
def test_a_file_that_ends_in_the_middle_of_a_row_stops_the_run(space, name, tail):
    path = put_log(put(space, month()), log()).folder / f"inbox/{name}.csv"
    path.write_text(path.read_text("utf-8") + tail, "utf-8")
    assert f"{name}.csv, row" in stop(space, "last_row_cut")


def test_a_log_that_ends_early_stops_the_run_and_once_accepted_shortens_the_window(space):
    put_log(space, log(400).query("occurred_at < '2025-01-10'"))
    assert "ends on 2025-01-09" in stop(space, "log_ends_early")
    assert space.inputs(checks={"log_ends_early": "warn"}).read().window_months[-1] == "2024-12"


@pytest.mark.parametrize(
    ("unit", "in_a_minute"), [("hours", 1 / 60), ("seconds", 60), ("milliseconds", 60_000)]
)
def test_durations_in_another_unit_stop_the_run(space, unit, in_a_minute):
    put_log(space, log().head(100))
    put_log(
        space, log().tail(100).assign(duration_min=lambda rows: rows["duration_min"] * in_a_minute), "new.csv"
    )
    (problem,) = space.error().problems
    assert ("new.csv" in problem.what, f"duration_unit to {unit}" in problem.what) == (True, True)


@pytest.mark.parametrize("in_a_minute", [60, 1 / 1440])
def test_a_file_that_changes_its_unit_stops_the_run_and_is_offered_no_one_unit(space, in_a_minute):
    entries = log()
    entries["duration_min"] *= np.where(entries.index < 140, 1, in_a_minute)
    assert "Split the file" in stop(put_log(space, entries), "duration_unit")


@pytest.mark.parametrize("minutes", [[120, 180, 240, 200, 90, 300], [60, 120] * 6])
def test_a_log_of_a_few_grave_incidents_long_ago_is_read(space, minutes):
    entries = log().head(len(minutes)).assign(cause="signal", duration_min=minutes)
    assert put_log(space, entries).read().incidents["duration_min"].tolist() == minutes


def test_an_end_in_a_far_year_stops_the_run_and_can_be_left_out(space):
    entries = log()
    ends = entries["occurred_at"] + pd.to_timedelta(entries.pop("duration_min"), "min")
    put_log(space, entries.assign(ended_at=ends.mask(ends.index == 7, ends + pd.DateOffset(years=1))))
    assert "row 9: This incident lasts 365 days" in stop(space, "absurd_duration")
    inbox = space.inputs(incidents={"max_duration_min": 20160}).read()
    assert reasons(inbox, "incidents") == {"used": 199, "over the limit": 1}


def test_incidents_at_our_stations_with_no_line_stop_the_run_but_a_crossing_lines_do_not(space):
    entries = log()
    crossing = entries.assign(line="blue", location=np.resize(["Ash", "Oak", "Birch", "Pine"], len(entries)))
    assert len(put_log(space, pd.concat([entries, crossing])).read().incidents) == len(entries)
    put_log(space, entries.assign(line=entries["line"].mask(entries.index < 40, "")))
    assert "40 rows name no line" in stop(space, "line_alias")
    assert len(space.inputs(incidents={"replace": {"line": {"": "red"}}}).read().incidents) == len(entries)


def with_ids(header="Incident No"):
    return log().assign(**{header: [f"A{number}" for number in range(200)]})


def assert_incidents(inbox, entries):
    columns = ["occurred_at", "cause", "duration_min"]
    assert inbox.incidents[columns].to_numpy().tolist() == entries[columns].to_numpy().tolist()


def outdated(entries):
    return entries.assign(duration_min=entries["duration_min"] + 40, cause="not yet known")


def test_a_later_export_corrects_an_earlier_one(space):
    right = with_ids()
    put_log(space, pd.concat([right[:90], outdated(right[90:100])]), "z.csv")
    inbox = put_log(space, right[80:]).read()
    assert_incidents(inbox, right)
    assert reasons(inbox, "incidents") == {"used": 200, "duplicate": 10, "replaced": 10}


def test_a_row_further_down_corrects_one_above(space):
    right = with_ids()
    assert_incidents(put_log(space, pd.concat([outdated(right[:5]), right])).read(), right)


@pytest.mark.parametrize("revisions", [(9, 10), ("v9", "v10"), ("30/03/2025 10:00", "01/04/2025 09:00")])
def test_the_highest_revision_wins_even_if_it_moves_the_incident(space, revisions):
    right = with_ids()
    old = outdated(right[50:53]).assign(occurred_at=pd.Timestamp("2024-05-05 10:00"), version=revisions[0])
    assert_incidents(put_log(space, pd.concat([right.assign(version=revisions[1]), old])).read(), right)


def test_a_file_of_corrections_must_be_declared(space):
    right = with_ids()
    put_log(space, pd.concat([right[:50], outdated(right[50:52]), right[52:]]))
    assert "constants: {revision: 1}" in stop(
        put_log(space, right[50:52], "fixes.csv"), "conflicting_incidents"
    )
    space.inputs(incidents={"overrides": {"fixes.csv": {"constants": {"revision": 1}}}})
    assert_incidents(space.read(), right)


def test_a_row_for_each_train_is_one_incident_once_its_id_is_known(space):
    right = with_ids("Störung")
    behind = right.assign(
        occurred_at=right["occurred_at"] + pd.Timedelta(minutes=3), duration_min=1, location="Ash"
    )
    assert "as `id`" in stop(put_log(space, pd.concat([behind, right])), "repeated_incidents")
    assert_incidents(space.inputs(incidents={"columns": {"id": "Störung"}}).read(), right)


def test_trains_that_share_the_incidents_start_give_it_their_longest_delay(space):
    right = with_ids()
    trains = pd.concat([right.assign(Zug=1), right.assign(Zug=2, duration_min=1)])
    stop(put_log(space, trains), "conflicting_incidents")
    assert_incidents(space.inputs(incidents={"columns": {"train": "Zug"}}).read(), right)


def test_a_correction_with_no_id_stops_the_run(space):
    stop(put_log(put_log(space, log()), outdated(log()[50:51]), "fixes.csv"), "repeated_incidents")


def test_numbers_that_start_again_join_no_incidents(space):
    entries = log().assign(ref=np.arange(200) % 17)
    put_log(space, entries[:100], "first.csv")
    assert_incidents(put_log(space, entries[100:]).read(), entries)


def test_two_busy_logs_that_now_and_then_coincide_are_no_copies_of_each_other(space):
    draw = np.random.default_rng(2)
    for name in ("log.csv", "other.csv"):
        minutes = pd.to_timedelta(draw.integers(1, 31 * 1440, 4000), "min")
        entries = log(4000).assign(occurred_at=pd.Timestamp("2025-03-01") + minutes)
        put_log(space, entries.assign(duration_min=draw.integers(2, 30, 4000)), name)
    assert space.read().incidents.duplicated(["occurred_at", "station"]).sum() > 50


def test_a_months_totals_read_as_one_day_are_more_than_the_trains_can_carry(space):
    totals = month().query("weekday").groupby(["hour", "origin", "destination"])["passengers"].sum() * 3
    space.ridership(totals.to_csv()).inputs(ridership={"day_type": "weekday"})
    peak = totals[8].unstack()
    load = max(
        peak.loc[["Ash", "Birch"], ["Cedar", "Elm-Park"]].sum().sum(),
        peak.loc[["Cedar", "Elm-Park"], ["Ash", "Birch"]].sum().sum(),
    )
    assert f"at 08:00, line red carries {load:,.0f} passengers" in stop(space, "overload")


def test_lines_that_are_planned_together_are_held_to_the_places_of_their_shared_track(space):
    space.add_line("blue", STATIONS[:3], hours=range(6, 13))
    space.ridership("hour,origin,destination,passengers\n8,Birch,Cedar,26000\n")
    network = {"plan_together": True}
    assert (
        space.inputs(ridership={"day_type": "weekday"}, network=network).read().demand["passengers"].sum()
        == 26000
    )
    space.inputs(network=network | {"max_trains_per_hour": 20})
    assert "carry 26,000 passengers from Birch to Cedar, which is 2.6 times" in stop(space, "overload")
