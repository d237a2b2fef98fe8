"""Writes docs/validation.md from the shipped examples and the published figures."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from jinja2 import Template

from data_contracts.results.plans import PLAN_COSTS
from docs.generate.markdown import DOCS, table, write_page
from flows.scaffold.examples import write_example
from railbalance.capacity.published import published_comparisons
from railbalance.plan.costs import Prices, plan_costs, prices_of
from railbalance.plan.scenarios import least_cost_plan
from railbalance.plan.tables import plan_tables
from railbalance.reliability.rates import ks_critical_value
from tests.running import line_models, set_settings

FIGURES = DOCS.parent / "tests" / "cases" / "published"
ZONES = ["published_s01_s04", "published_s04_s11", "published_s11_s21"]
REGIONAL_PLANS = {
    "Waiting and incident delay": (("knock_on_delay", "operating"), [4, 4, 5, 5]),
    "Waiting and operating": (("knock_on_delay", "incident_delay"), [3, 3, 4, 4]),
    "Waiting, operating and incident delay": (("knock_on_delay",), [3, 3, 4, 4]),
    "All the passengers' costs": (("operating",), [3, 3, 4, 4]),
    "All costs": ((), [3, 3, 4, 4]),
}
REGIONAL_COSTS = ("scheduled", "waiting", "incident_delay", "knock_on_delay", "operating")
# Direction, trains an hour by pattern, and the published passenger-minutes.
METRO_DELAYS = (("up", (6, 4, 2), 594), ("up", (10, 10, 0), 1712), ("down", (13, 8, 5), 8065))


def example(name, settings=None, without=None):
    """The example's prices, and its periods by direction and hour."""
    with TemporaryDirectory() as temporary:
        folder = Path(temporary)
        write_example(folder, name)
        set_settings(folder, settings or {})
        if without:
            next(folder.rglob(without)).unlink()
        (model,) = line_models(folder)
    periods = {(period.corridor.routes[0].direction, period.hour): period for period in model.periods}
    return prices_of(model.settings), periods


def listed(trains):
    return ", ".join(f"{count:g}" for count in trains)


def capacity_figures():
    rows = [
        (each.case, each.quantity, f"{each.published:g}", f"{each.computed:.2f}", each.note)
        for each in published_comparisons()
    ]
    notes = list(dict.fromkeys(row[-1] for row in rows if row[-1]))
    numbered = [(*row[:-1], notes.index(row[-1]) + 1 if row[-1] else "") for row in rows]
    return {
        "capacities": table(["Source", "Quantity", "Published", "Computed", "Note"], numbered),
        "notes": notes,
    }


def gap_test_figures():
    tests = pd.read_csv(FIGURES / "regional_gap_tests.csv").dropna()
    differences = (tests["ks_gaps"].map(ks_critical_value) - tests["ks_critical"]).abs()
    return {"gap_tests": len(tests), "gap_test_difference": differences.max()}


def regional_figures():
    prices, periods = example("taiwan-regional")
    published = pd.read_csv(FIGURES / "regional_costs.csv").set_index(["direction", "hour"])
    utilisations = pd.read_csv(FIGURES / "regional_sections.csv").groupby(["direction", "hour"])
    plans, costs = [], []
    for name, (left_out, theirs) in REGIONAL_PLANS.items():
        ours = [least_cost_plan(periods[key], prices, left_out).item() for key in published.index]
        plans.append((name, listed(theirs), listed(ours), "" if ours == theirs else "Differs"))
    for key, theirs in published.iterrows():
        (ours,) = plan_tables(periods[key], prices, {"": np.array([theirs["local_trains"]], float)})[
            PLAN_COSTS
        ].to_dict("records")
        ours["waiting_cost"] += ours["left_behind_cost"]
        pairs = [f"{theirs[f'{term}_twd']:,} / {ours[f'{term}_cost']:,.0f}" for term in REGIONAL_COSTS]
        utilisation = utilisations["published_utilisation_optimal"].mean()[key]
        costs.append(
            ("{} {:02d}:00".format(*key), *pairs, f"{utilisation:.2f} / {ours['mean_utilisation']:.2f}")
        )
    terms = ["Scheduled", "Waiting", "Incident delay", "Knock-on delay", "Operating"]
    return {
        "regional_plans": table(["Costs counted", "Published", "Computed", ""], plans),
        "regional_costs": table(["Period", *terms, "Mean utilisation"], costs),
        "modelled": {
            weighting: modelled_share(published, weighting) for weighting in ("per_train", "published")
        },
    }


def modelled_share(published, weighting):
    """The least and the most that our own incident model gives, as a share of the published cost."""
    prices, periods = example(
        "taiwan-regional", {"delay.incident_delay_weighting": weighting}, "measured_delays.csv"
    )
    shares = [
        plan_costs(periods[key], prices, np.array([row["local_trains"]], float))["incident_delay"]
        / row["incident_delay_twd"]
        for key, row in published.iterrows()
    ]
    return f"{min(shares):.2f} to {max(shares):.2f}"


def metro_figures():
    _, periods = example("taiwan-metro")
    rows, distances = [], []
    for row in pd.read_csv(FIGURES / "metro_plans.csv").to_dict("records"):
        period, prices = (
            periods[row["direction"], 8],
            Prices(row["value_of_time_per_min"], row["cost_per_train_km"]),
        )
        theirs, ours = [row[zone] for zone in ZONES], least_cost_plan(period, prices).cumsum()
        distances.append(int(abs(ours - theirs).max()))
        given = f"{prices.value_of_time_per_min:g}", f"{prices.per_train_km:g}"
        rows.append((row["direction"], *given, listed(theirs), listed(ours), distances[-1]))
    header = ["Direction", "TWD a minute", "TWD a train-km", "Published", "Computed", "Largest difference"]
    return {
        "metro_plans": table(header, rows),
        "distances": np.array(distances),
        "metro_delays": metro_delays(periods),
    }


def metro_delays(periods):
    _, with_random_gaps = example("taiwan-metro", {"lines.metro.headway_cv": 1})
    rows = []
    for direction, plan, theirs in METRO_DELAYS:
        random, even = (
            plan_costs(each[direction, 8], Prices(1, 0), np.array(plan, float))["knock_on_delay"]
            for each in (with_random_gaps, periods)
        )
        by_zone = listed(np.cumsum(plan))
        rows.append(
            (f"{direction}: {by_zone}", *(f"{value:,.0f}" for value in (theirs, random, random / 60, even)))
        )
    return table(["Plan", "Published", "Random gaps", "The same ÷ 60", "`headway_cv: 0.25`"], rows)


def page():
    template = Template(
        Path(__file__).with_suffix(".md.j2").read_text("utf-8"), keep_trailing_newline=True, trim_blocks=True
    )
    return template.render(capacity_figures() | gap_test_figures() | regional_figures() | metro_figures())


if __name__ == "__main__":
    write_page("validation.md", page())
