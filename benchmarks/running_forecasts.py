"""Forecasts of real trains that could fail, each beside naive ones.

python -m benchmarks.running_forecasts L_TRAIN_WORKSPACE BOSTON_FOLDER
"""

import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import workspace_folder
from data_contracts.calendar import DAY_TYPES
from data_contracts.settings.loading import load_settings
from flows.observe import observe_workspace
from railbalance.delay.backlog import backlog_of
from railbalance.observed.running import period_gaps, running_of, shrunk_slope
from railbalance.plan.gaps import MEAN_WAIT_MIN, Gaps
from tasks.ingest import read_workspace

PERIOD = ["direction", "hour"]
PEAK_HOURS = [7, 8, 9, 16, 17, 18, 19]
ASSUMED_CV = 0.3
BOSTON_CAPACITY = 20  # Assumed, in trains an hour.
AFTER_ALERT_MIN = 30


def by_period(rows):
    """What happened in each weekday period, over all its sections and any months."""
    waits = (rows["excess_wait_min"] * rows["gaps"]).groupby([rows[name] for name in PERIOD]).sum()
    sections = rows.groupby([*PERIOD, "from_station"])[["section_min", "given_section_min"]].mean()
    periods = sections.groupby(PERIOD).sum().assign(excess=waits / rows.groupby(PERIOD)["gaps"].sum())
    return periods.join(period_gaps(rows, undisturbed=False).set_index(PERIOD)[["cv", "scheduled"]])


def excess_wait_min(gaps, trains):
    """The wait that a plan is charged, less half the mean gap of the trains that run."""
    return (gaps.wait_times_trains(trains) - MEAN_WAIT_MIN / gaps.delivered_share) / trains


def fitted(line, rows):
    """The slope, and the delivered share by direction, as a plan would take them."""
    shares = running_of(line, rows, ["delivered_trains"], False).delivered_share[DAY_TYPES.index("weekday")]
    return shrunk_slope(period_gaps(rows, False)), dict(zip(line.settings.directions, shares, strict=True))


def show(title, actual, forecasts):
    print(f"\n{title}: {len(actual)} cases, with a mean of {actual.mean():.2f}")
    print("| Forecast | Mean absolute error | Mean error |\n|---|--:|--:|")
    for name, forecast in forecasts.items():
        errors = (forecast - actual).reindex(actual.index)
        print(f"| {name} | {errors.abs().mean(skipna=False):.2f} | {errors.mean():+.2f} |")


def next_month(line, months):
    earlier = pd.concat([months["2025-09"], months["2025-10"]], ignore_index=True)
    past, actual, (slope, shares) = by_period(earlier), by_period(months["2025-11"]), fitted(line, earlier)
    ours = [
        excess_wait_min(Gaps(row.cv, slope, row.scheduled, shares[row.Index[0]]), row.scheduled)
        for row in past.itertuples()
    ]
    print(f"The shrunk slope is {slope:.4f}, and the delivered shares are {shares}.")
    show(
        "November's excess wait, min",
        actual["excess"],
        {
            "Ours, from movements": pd.Series(ours, past.index),
            "Ours, with the assumed gap_cv": excess_wait_min(Gaps(ASSUMED_CV), past["scheduled"]),
            "The same hour's earlier figure": past["excess"],
            "The mean of all earlier hours": past["excess"].mean(),
            "None": 0,
        },
    )
    show(
        "November's running time, min",
        actual["section_min"],
        {
            "Ours, which is the same hour's earlier figure": past["section_min"],
            "The mean of all earlier hours": past["section_min"].groupby("direction").transform("mean"),
            "The line's files": past["given_section_min"],
        },
    )


def peaks(line, months):
    rows = pd.concat(months.values(), ignore_index=True)
    is_peak = rows["hour"].isin(PEAK_HOURS)
    actual, quiet = by_period(rows[is_peak]), by_period(rows[~is_peak]).groupby("direction").mean()
    slope, shares = fitted(line, rows[~is_peak])
    quiet = quiet.reindex(actual.index, level="direction")

    def ours(slope):
        pairs = zip(quiet.itertuples(), actual["scheduled"], strict=True)
        waits = [
            excess_wait_min(Gaps(row.cv, slope, row.scheduled, shares[row.Index[0]]), u) for row, u in pairs
        ]
        return pd.Series(waits, actual.index)

    print(f"\nThe off-peak slope is {slope:.4f}. The peak has {rows['trains_per_hour'].max():.1f} trains.")
    show(
        "The peaks' excess wait, min",
        actual["excess"],
        {"Ours": ours(slope), "Ours with no slope": ours(0), "The off-peak mean": quiet["excess"], "None": 0},
    )
    show(
        "The peaks' running time, min",
        actual["section_min"],
        {
            "Ours, which is the off-peak mean": quiet["section_min"],
            "The line's files": actual["given_section_min"],
        },
    )


def l_train(source):
    with workspace_folder() as folder:
        shutil.copytree(source, folder, dirs_exist_ok=True, copy_function=shutil.copyfile)
        folder.chmod(0o755)
        (line,) = read_workspace(folder, load_settings(folder)).lines.values()
        months = {
            month: observe_workspace(folder, month).movements.observed.query("day_type == 'weekday'")
            for month in ("2025-09", "2025-10", "2025-11")
        }
    next_month(line, months)
    peaks(line, months)


def orange_line_alerts(folder):
    """Each delay alert's start, and its end as its last version gives it."""
    alerts = pd.read_csv(folder / "all-alerts-clean.csv.gz", dtype=str, encoding_errors="replace")
    alerts = alerts.assign(version=pd.to_numeric(alerts["Version No."], errors="coerce")).sort_values(
        "version"
    )
    ours = alerts[(alerts["Effect"] == "Delay") & alerts["Affecting"].str.startswith("Orange Line", na=False)]
    last = alerts[alerts["Alert ID"].isin(ours["Alert ID"])].groupby("Alert ID").tail(1)
    start, end = (
        pd.to_datetime(last[f"Effect {it}"], format="ISO8601", errors="coerce") for it in ("Start", "End")
    )
    return pd.DataFrame({"start": start, "end": end})[end > start].sort_values("start", ignore_index=True)


def orange_line(folder):
    """Weekdays of July to December 2016, which both the alerts and the trains cover, from 06:00 to 23:00."""

    def is_wanted(times):
        return (
            times.between("2016-07-01", "2017-01-01")
            & (times.dt.day_of_week < 5)
            & times.dt.hour.between(6, 22)
        )

    alerts, parts = orange_line_alerts(folder), []
    alerts = alerts[is_wanted(alerts["start"])]
    for way in ("North", "South"):
        rows = pd.read_csv(folder / f"OrangeLine{way}Bound.csv.gz", parse_dates=["date"])
        rows = rows.drop_duplicates("date").sort_values("date")
        gap_min = rows["date"].diff().dt.total_seconds() / 60
        trips = rows.assign(way=way, run_min=rows["travel_times"] / 60, gap_min=gap_min.where(gap_min <= 30))
        parts.append(trips[is_wanted(trips["date"])])
    trips = pd.concat(parts, ignore_index=True)
    left, arrived = trips["date"], trips["date"] + pd.to_timedelta(trips["run_min"], unit="min")
    after = pd.Timedelta(minutes=AFTER_ALERT_MIN)
    met = np.array([(arrived > each.start) & (left < each.end + after) for each in alerts.itertuples()])
    trips = trips.assign(hour=left.dt.hour, alert=met.any(axis=0))

    keys = ["way", "hour"]
    hours = trips.groupby(["alert", *keys]).agg(
        trips=("run_min", "size"),
        run_min=("run_min", "mean"),
        gap=("gap_min", "mean"),
        variance=("gap_min", "var"),
    )
    hours = hours.assign(
        cv=hours["variance"] ** 0.5 / hours["gap"], excess=hours["variance"] / 2 / hours["gap"]
    )
    quiet, during = hours.loc[False], hours.loc[True]
    print(f"\nOrange Line: {len(alerts)} alerts. Means of the hours, by their trips during alerts:")
    for name, rows in (("Outside alerts", quiet.loc[during.index]), ("During them", during)):
        means = (
            rows[["run_min", "gap", "cv", "excess"]].mul(during["trips"], axis=0).sum()
            / during["trips"].sum()
        )
        print(f"  {name}: {rows['trips'].sum():,} trips, {means.round(2).to_dict()}")
    print(f"  The busiest hour has {60 / quiet['gap'].min():.1f} trains.")

    usual = quiet.reindex(pd.MultiIndex.from_frame(trips[keys]))
    late_min = trips["run_min"].to_numpy() - usual["run_min"].to_numpy()
    # A trip that meets two alerts is shared between them.
    actual = pd.Series((met / met.sum(axis=0).clip(1)) @ late_min, alerts.index)
    duration_min = (alerts["end"] - alerts["start"]).dt.total_seconds() / 60
    trains = 60 / quiet["gap"].groupby("hour").mean()[alerts["start"].dt.hour].to_numpy()

    def closed_form(durations_min):
        backlogs = (
            backlog_of(np.array([u]), np.full(24, u), np.array([minutes]), 0, BOSTON_CAPACITY)
            for u, minutes in zip(trains, durations_min, strict=True)
        )
        return pd.Series([each.delay_train_min.item() for each in backlogs], alerts.index)

    print(f"  The median alert lasts {duration_min.median():.0f} min.")
    show(
        "Train-minutes of delay in an alert",
        actual,
        {
            "Ours, with the alert as a blockage of one track": closed_form(duration_min),
            "Ours, with alerts capped at 60 minutes": closed_form(duration_min.clip(upper=60)),
            "The mean of the other alerts": (actual.sum() - actual) / (len(actual) - 1),
            "None": 0,
        },
    )


if __name__ == "__main__":
    l_train(Path(sys.argv[1]))
    orange_line(Path(sys.argv[2]))
