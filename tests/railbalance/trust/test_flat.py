from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from data_contracts.line_tables import TIMETABLE
from railbalance.network.line import Line
from railbalance.plan.balance_curve import balance_curve_rows
from railbalance.plan.costs import prices_of, total_cost
from railbalance.plan.scenarios import least_cost_plan
from railbalance.trust.flat import flat_optimum
from railbalance.trust.year import PlannedPeriod
from tests.railbalance.trust.lines import model_line


@pytest.mark.parametrize("least", [2, 12])
def test_with_one_pattern_the_range_is_that_of_trying_every_frequency(worked, least):
    line = worked[0].line
    settings = {"patterns": {"full": line.settings.patterns["full"]}, "min_trains_per_hour": least}
    timetable = line[TIMETABLE].query("pattern == 'full'").assign(trains_per_hour=18.0)
    line = Line(
        line.name, line.settings.model_copy(update=settings), line.frames | {TIMETABLE.name: timetable}
    )
    model = model_line(replace(worked[0], line=line))
    prices, widths = prices_of(model.settings), []
    for period in model.periods[:12]:
        costs = {u: total_cost(period, prices, np.array([float(u)]), ["scheduled"]) for u in range(least, 25)}
        best = min(costs, key=costs.get)
        near = [trains for trains, cost in costs.items() if cost <= 1.01 * costs[best]]

        curve = pd.DataFrame(balance_curve_rows(period, prices, np.array([float(best)])))
        row = flat_optimum([PlannedPeriod(period, "operable", np.array([14.0]), 1)], prices, curve).iloc[0]
        trains = [
            row[f"{name}_trains_per_hour"] for name in ("low", "optimal", "high", "current", "recommended")
        ]
        assert trains == [min(near), best, max(near), 18, 14]
        assert row["current_excess_share"] == pytest.approx(costs[18] / costs[best] - 1)
        assert row["recommended_excess_share"] == pytest.approx(costs[14] / costs[best] - 1)
        widths.append(len(near))
    assert max(widths) > 1


def test_with_a_short_pattern_the_range_is_that_of_trying_every_mix(worked):
    model = model_line(worked[0])
    prices = prices_of(model.settings)
    mixes = [np.array([full, inner], float) for full in range(2, 25) for inner in range(25 - full)]
    for period in model.periods[6:12]:
        costs = np.array([total_cost(period, prices, mix, ["scheduled"]) for mix in mixes])
        near = (
            np.array(mixes)[costs <= 1.01 * costs.min()] @ period.corridor.incidence[:, period.load.argmax()]
        )
        optimal = least_cost_plan(period, prices)
        curve = pd.DataFrame(balance_curve_rows(period, prices, optimal))
        row = flat_optimum([PlannedPeriod(period, "optimal", optimal, 1)], prices, curve).iloc[0]
        assert (row["low_trains_per_hour"], row["high_trains_per_hour"]) == (near.min(), near.max())
