"""The plan hour by hour, and each period's balance curve."""

from collections.abc import Iterator

import pandas as pd

from data_contracts.results.plans import BALANCE_CURVE, SERVICE_PLAN
from data_contracts.results.trust import FLAT_OPTIMUM
from railbalance.report.parts import Figure, Grid, plain, series
from railbalance.report.view import LIMITS, TODAY, Service, Way, records
from railbalance.report.wording import (
    clock,
    from_to,
    number,
    scenario_name,
    signed,
    whole,
)

COST_GROUPS = {
    "Waiting": ["waiting_cost", "left_behind_cost"],
    "Crowding": ["crowding_cost"],
    "Delay": ["incident_delay_cost", "knock_on_delay_cost"],
    "Operating": ["operating_cost"],
}


def hours_figure(way: Way) -> Figure:
    if len(way.hours) == 1:
        return _one_hour_figure(way)
    hours = range(way.hours[0], way.hours[-1] + 1)
    flat = way.rows_of(FLAT_OPTIMUM)
    trains = {
        name: pd.Series(way.busiest_section_trains(service), way.hours).reindex(hours)
        for name, service in (("Today", way.today), ("Plan", way.plan))
    }
    data = {
        "x_title": "Hour starting",
        "y_title": "Trains an hour",
        "ticks": {"values": list(hours), "text": [clock(hour) for hour in hours]},
        "series": [series(name, values, f"{name.lower()}Steps", hours) for name, values in trains.items()],
        "band": {
            "name": "Within 1% of the hour's least cost",
            "x": plain(flat["hour"]),
            "low": plain(flat["low_trains_per_hour"]),
            "high": plain(flat["high_trains_per_hour"]),
        },
    }
    caption = "Trains over each hour's busiest section."
    if len(flat):
        caption += " The band is for that hour and direction alone, so a plan for the whole day can leave it."
    return Figure("hours", "lines", way.scope, caption, data)


def hours_grid(way: Way, currency: str) -> Grid:
    scenario, plans = way.day.scenario, way.rows_of(SERVICE_PLAN)
    plans = plans[plans["scenario"].isin([TODAY, scenario])]
    trains = plans.set_index(["scenario", "hour", "pattern"])["trains_per_hour"].to_dict()
    patterns = records(plans[plans["trains_per_hour"] > 0].sort_index().drop_duplicates("pattern"))
    rows = []
    for hour, today, plan in zip(way.hours, records(way.today.costs), records(way.plan.costs), strict=True):
        counts = [
            from_to(*(number(round(trains[each, hour, row["pattern"]], 1)) for each in (TODAY, scenario)))
            for row in patterns
        ]
        fullest = from_to(f"{today['peak_load_factor']:.0%}", f"{plan['peak_load_factor']:.0%}")
        limits = ", ".join(name for flag, name in LIMITS.items() if plan[flag])
        saving = signed(today["total_cost"] - plan["total_cost"])
        rows.append([clock(hour), *counts, whole(today["passengers"]), fullest, saving, limits])
    names = [f"{row['pattern']}\n{row['first_station']} to {row['last_station']}" for row in patterns]
    header = ["Hour", *names, "Passengers", "Fullest train\nshare of places", f"Saving\n{currency}", "Limit"]
    caption = "Trains an hour on each pattern, today → plan. A single figure means no change."
    if (way.plan.costs["total_cost"].to_numpy() > way.today.costs["total_cost"].to_numpy() + 0.5).any():
        caption += " An hour can cost more than today: it keeps a limit, or serves the other direction too."
    return Grid(header, rows, (0, len(header) - 1), caption, way.scope)


def _one_hour_figure(way: Way) -> Figure:
    data = {
        "labels": [clock(way.hours[0])],
        "x_title": "Trains an hour",
        "series": [
            series("Today", way.busiest_section_trains(way.today), "todayBar"),
            series("Plan", way.busiest_section_trains(way.plan), "planBar"),
        ],
    }
    return Figure("hours", "bars", way.scope, "Trains over the busiest section.", data)


# The curve's ends can be a hundred times its least cost, and would flatten the part that matters.
SHOWN_MULTIPLE = 1.8
TRAINS_BEFORE_VIEW = 4


def balance_figures(way: Way, currency: str) -> Iterator[Figure]:
    curves = way.rows_of(BALANCE_CURVE).sort_values("trains_per_hour")
    if curves.empty:
        return
    costs = {name: curves[columns].sum(axis=1) for name, columns in COST_GROUPS.items()}
    costs = {name: values for name, values in costs.items() if values.any()}
    curves = curves.assign(Total=_variable_cost(curves), **costs)
    points = {"Today": _points(way, way.today), "Plan": _points(way, way.plan)}
    best_name = scenario_name("optimal", not way.day.is_unproven("optimal"))
    for hour, curve in curves.groupby("hour"):
        marks = {name: by_hour[hour] for name, by_hour in points.items()}
        best, allowed = curve[curve["is_optimal"]], curve["trains_per_hour"][curve["within_limits"]]
        highest = max(SHOWN_MULTIPLE * curve["Total"].min(), *(1.1 * cost for _, cost in marks.values()))
        in_view = [*curve["trains_per_hour"][curve["Total"] <= highest], *(x for x, _ in marks.values())]
        left = max(min(in_view) - TRAINS_BEFORE_VIEW, min(*in_view, curve["trains_per_hour"].min()))
        data = {
            "x_range": plain([left - 0.25, max(*in_view, curve["trains_per_hour"].max()) + 0.25]),
            "x": plain(curve["trains_per_hour"]),
            "x_title": "Trains an hour",
            "y_title": f"Cost, {currency} an hour",
            "y_max": round(highest, 2),
            "allowed": plain([allowed.min(), allowed.max()]),
            "series": [
                *(series(name, curve[name], name.lower()) for name in ("Total", *costs)),
                *(series(name, [y], f"{name.lower()}Point", [x]) for name, (x, y) in marks.items()),
                series(best_name, best["Total"], "optimumPoint", best["trains_per_hour"]),
            ],
        }
        start = int(curve["hour"].iloc[0])
        yield Figure("balance", "lines", {**way.scope, "hour": start}, _caption(way, curve, marks), data)


def _variable_cost(costs: pd.DataFrame) -> "pd.Series[float]":
    return costs["total_cost"] - costs["scheduled_cost"]


def _points(way: Way, service: Service) -> dict[object, tuple[float, float]]:
    pairs = zip(way.busiest_section_trains(service), _variable_cost(service.costs), strict=True)
    return dict(zip(way.hours, pairs, strict=True))


def _caption(way: Way, curve: pd.DataFrame, marks: dict[str, tuple[float, float]]) -> str:
    first, best = curve.iloc[0], curve["trains_per_hour"][curve["is_optimal"]]
    words = (
        "The best found for the hour alone has"
        if way.day.is_unproven("optimal")
        else "The hour alone is cheapest with"
    )
    optimum = "".join(f" {words} {number(trains)}." for trains in best)
    return (
        f"At {clock(first['hour'])}, from {first['from_station']} to {first['to_station']}, today has "
        f"{number(marks['Today'][0])} trains an hour and the plan {number(marks['Plan'][0])}.{optimum}"
    )
