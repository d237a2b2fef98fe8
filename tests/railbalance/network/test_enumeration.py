"""Seeded networks with a ring, an express and two sizes of train, against trying every plan."""

import pandas as pd
import pytest

from railbalance.operable.planner import Planner
from railbalance.plan import search
from railbalance.plan.costs import plan_costs, prices_of, route_costs
from railbalance.plan.scenarios import least_cost
from tests.conftest import WORKED_LINE
from tests.railbalance.network.railways import VALUE_OF_TIME, WAYS, Railway, SlowPlanner, random_railway
from tests.running import line_models

COMMON_LINES = pd.read_csv(WORKED_LINE.parent / "published" / "common_lines.csv")


def as_keyed(patterns, trains):
    return {
        (each.line, each.direction, each.name): count for each, count in zip(patterns, trains, strict=True)
    }


@pytest.mark.parametrize("seed", range(10))
def test_the_plans_and_their_costs_equal_enumeration(seed, tmp_path, monkeypatch):
    railway = random_railway(seed)
    slow, (model,) = SlowPlanner(railway), line_models(railway.write(tmp_path), "2025-03")
    (day,), prices = model.days, prices_of(model.settings)
    options = {way: list(slow.plans(way)) for way in WAYS}

    def total(plan):
        return sum(slow.costs(plan).values())

    # The directions share no section, so each is chosen with the other held still.
    costs = {
        way: [total(plan | options[other][0]) for plan in options[way]] for way, other in (WAYS, WAYS[::-1])
    }
    best = {key: f for way in WAYS for key, f in options[way][costs[way].index(min(costs[way]))].items()}
    for max_listed in (search.MAX_LISTED, 0):
        monkeypatch.setattr(search, "MAX_LISTED", max_listed)
        plans = [least_cost(period, prices) for period in day.periods]
        trains = [count for plan in plans for count in plan.trains]
        assert all(plan.proven for plan in plans)
        assert total(as_keyed(day.patterns, trains)) == pytest.approx(total(best), rel=1e-9)

        # Only a ring can run more trains one way than the other.
        def is_balanced(out, back):
            runs = slow.runs
            return all(
                back[line, "back", name] == f or runs[line, "out", name][0] == runs[line, "out", name][-1]
                for (line, _, name), f in out.items()
            )

        pairs = [
            (one + other, out | back)
            for one, out in zip(costs["out"], options["out"], strict=True)
            for other, back in zip(costs["back"], options["back"], strict=True)
            if is_balanced(out, back)
        ]
        operable = Planner(day, prices, 120).least_cost()
        assert total(as_keyed(day.patterns, operable.trains)) == pytest.approx(
            total(min(pairs, key=lambda each: each[0])[1]), rel=1e-9
        )

    by_term = pd.DataFrame(
        plan_costs(period, prices, plan.trains) for period, plan in zip(day.periods, plans, strict=True)
    ).sum()
    by_term["trips"] = by_term[["scheduled", "waiting", "change"]].sum()
    expected = slow.costs(as_keyed(day.patterns, trains))
    assert by_term[list(expected)].to_dict() == pytest.approx(expected, rel=1e-6, abs=1e-6)
    for period, plan in zip(day.periods, plans, strict=True):
        of_lines = {term: cost.sum() for term, cost in route_costs(period, prices, plan.trains).items()}
        assert of_lines == pytest.approx(plan_costs(period, prices, plan.trains))


def one_riders_minutes(folder, ride_min, trains):
    """One rider from A to Z. Each pattern skips as many stations as it needs to take its `ride_min`."""
    stations, slowest = "ABCDEFGHIJKLMNOPQRSZ", max(ride_min)
    skips = [round(slowest - minutes) for minutes in ride_min]
    patterns = {f"p{at}": f"A{stations[1 : 1 + n].lower()}{stations[1 + n :]}" for at, n in enumerate(skips)}
    run_min = {a + b: slowest / 19 - 0.5 for a in stations for b in stations}
    railway = Railway(
        {"red": stations}, {"red": patterns}, trips={(8, "A", "Z"): 1}, run_min=run_min, most=120, capacity=2
    )
    (model,) = line_models(railway.write(folder), "2025-03")
    costs = plan_costs(model.periods[0], prices_of(model.settings), pd.Series(trains, dtype=float).to_numpy())
    return costs["waiting"] / VALUE_OF_TIME, costs["scheduled"] / VALUE_OF_TIME


@pytest.mark.parametrize(("local_min", "waiting", "riding"), [(20, 6, 17.6), (32, 15, 14)])
def test_people_wait_for_the_express_only_when_the_local_is_slow(tmp_path, local_min, waiting, riding):
    assert one_riders_minutes(tmp_path, [local_min, 14], [6, 4]) == pytest.approx((waiting, riding))


@pytest.mark.parametrize("case", COMMON_LINES["case"].unique())
def test_the_common_lines_rule_equals_aequilibraes_figures(tmp_path, case):
    rows = COMMON_LINES[COMMON_LINES["case"] == case]
    waiting, riding = one_riders_minutes(
        tmp_path, rows["ride_min"].tolist(), rows["trains_per_hour"].tolist()
    )
    assert waiting + riding == pytest.approx(rows["expected_min"].iloc[0], rel=1e-6)
    assert riding == pytest.approx(rows["share"] @ rows["ride_min"], rel=1e-6)
