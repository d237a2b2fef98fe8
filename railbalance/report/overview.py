"""The tables and sentences that compare today with the plan, in all three renderings of a release."""

import pandas as pd

from railbalance.report.parts import Grid
from railbalance.report.view import TODAY, Year, where
from railbalance.report.wording import (
    BLANK,
    DAY_NAMES,
    SCENARIO_NAMES,
    clock,
    from_to,
    number,
    scenario_name,
    signed,
    whole,
)

# The two kinds of delay are apart, because the causes' costs add up to the first alone.
DAY_COSTS = {
    "Waiting": ["waiting_cost", "left_behind_cost"],
    "Crowding": ["crowding_cost"],
    "Incident delay": ["incident_delay_cost"],
    "Knock-on delay": ["knock_on_delay_cost"],
    "Operating": ["operating_cost"],
    "Time on board": ["scheduled_cost"],
    "Total": ["total_cost"],
}


def overview_grid(year: Year, currency: str) -> Grid:
    """Return a row for each line, or for each type of day if there is one line, and then their total."""
    if by_line := len(year.lines) > 1:
        parts = {line: year.of_lines(line) for line in year.lines}
    else:
        parts = {DAY_NAMES[each]: year.on(each) for each in year.day_types}
    rows = [_overview_row(name, part) for name, part in parts.items()]
    if len(rows) > 1:
        rows.append(_overview_row("Whole network" if by_line else "Whole year", year))
    header = ["Line" if by_line else "Day", "Trains needed", "Train-km\na year", "Fullest train"]
    caption = "Today → plan. A single figure means no change."
    return Grid([*header, f"Saving\n{currency} a year"], rows, caption=caption, has_total=len(rows) > 1)


def _overview_row(name: str, year: Year) -> list[str]:
    return [
        name,
        from_to(*map(whole, year.trains_needed)) if year.trains_needed else BLANK,
        from_to(*map(whole, year.totals("train_km"))),
        from_to(*(f"{costs['peak_load_factor'].max():.0%}" for costs in (year.today, year.plan))),
        signed(year.saving()),
    ]


def scenarios_grid(year: Year, currency: str, others: tuple[str, ...] = tuple(SCENARIO_NAMES)) -> Grid:
    """Return one day's figures today, in the plan, and in those `others` that every line has.

    `year` has one type of day. Its lines may each put forward a different scenario.
    """
    days = year.days
    columns = {"Today": [TODAY] * len(days), "The plan": [day.scenario for day in days]}
    if len(set(columns["The plan"])) == 1:
        columns[f"{_name(year, days[0].scenario)}\nthe plan"] = columns.pop("The plan")
    for name in others:
        if [name] * len(days) not in columns.values() and all(name in set(d.costs["scenario"]) for d in days):
            columns[_name(year, name)] = [name] * len(days)
    chosen = [list(zip(days, scenarios, strict=True)) for scenarios in columns.values()]
    costs = [pd.concat(where(day.costs, scenario=name) for day, name in each) for each in chosen]
    fleets = [[day.result(name)["trains_needed"] for day, name in each] for each in chosen]
    rows = [
        ["Trains an hour", *map(_frequencies, costs)],
        ["Trains needed", *(BLANK if None in each else whole(sum(each)) for each in fleets)],
        ["Train-km", *(whole(each["train_km"].sum()) for each in costs)],
        ["Fullest train", *(f"{each['peak_load_factor'].max():.0%}" for each in costs)],
    ]
    for label, terms in DAY_COSTS.items():
        if any(sums := [each[terms].sum().sum() for each in costs]):
            rows.append([f"{label}, {currency}", *map(whole, sums)])
    totals = [each["total_cost"].sum() for each in costs]
    rows.append([f"Saving, {currency}", *(signed(totals[0] - total) for total in totals)])
    scope = days[0].scope if len(days) == 1 else {}
    return Grid(
        [f"One {DAY_NAMES[days[0].day_type].replace('W', 'w')}", *columns], rows, (0,), "", scope, True
    )


def _name(year: Year, scenario: str) -> str:
    return scenario_name(scenario, not any(day.is_unproven(scenario) for day in year.days))


def _frequencies(costs: pd.DataFrame) -> str:
    return f"{number(costs['least_trains_per_hour'].min())} to {number(costs['most_trains_per_hour'].max())}"


def tightest_places(year: Year) -> list[str]:
    """Say where and when the plan's trains are fullest, and where its track is most used."""
    plans = pd.concat(where(day.sections, scenario=day.scenario) for day in year.days)
    fullest, tightest = (
        plans.sort_values([column, "passengers"], kind="stable").iloc[-1]
        for column in ("load_factor", "utilisation")
    )
    return [
        f"Fullest train: {_place(year, fullest)}, with {fullest['load_factor']:.0%} of its places taken.",
        f"Bottleneck: {_place(year, tightest)}, at {tightest['utilisation']:.0%} of a capacity of "
        f"{number(tightest['capacity'])} trains an hour.",
    ]


def _place(year: Year, row: pd.Series) -> str:
    line = f"{row['line']}, " if len(year.lines) > 1 else ""
    return f"{line}{row['from_station']} to {row['to_station']}, {row['day_type']} {clock(row['hour'])}"
