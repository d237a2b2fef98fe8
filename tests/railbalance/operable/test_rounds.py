"""Solving again with the plan as the later hours' service."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

from data_contracts.settings.operable import OperableSettings
from railbalance.delay.risk import DelayRisk
from railbalance.operable.planner import Planner
from railbalance.operable.rounds import solve_in_rounds, with_later_hours
from tests.railbalance.operable.days import PRICES, both_ways, day_of


@dataclass(frozen=True, eq=False)
class NextHourRisk(DelayRisk):
    """More trains than the next hour has cost a long delay."""

    def with_later_hours(self, later_hours_trains):
        too_many = self.frequencies > later_hours_trains[0][:, np.newaxis]
        return replace(self, minutes=self.minutes | {"incident_delay_min": too_many * 50.0})


def chain(hours):
    """Alone, each hour would run 6 trains, and the last one 3. Each round, one more hour falls to 3."""
    day = day_of(both_ways({hour: {"AD": 80} for hour in range(hours - 1)} | {hours - 1: {"AD": 20}}))
    periods = [
        replace(each, risk=NextHourRisk(**vars(each.risk))) if each.hour < hours - 1 else each
        for each in day.periods
    ]
    return replace(day, periods=tuple(periods))


@pytest.mark.parametrize(
    ("max_rounds", "trains", "rounds", "settled"),
    [(1, [6, 6, 3], 1, None), (3, [3, 3, 3], 3, False), (5, [3, 3, 3], 4, True)],
)
def test_it_says_whether_the_plan_settled(max_rounds, trains, rounds, settled):
    outcome = solve_in_rounds(
        Planner(chain(3), PRICES, 120), "operable", OperableSettings(max_rounds=max_rounds)
    )
    assert outcome.plan.trains[::2].tolist() == trains
    assert (outcome.rounds, outcome.settled) == (rounds, settled)


def test_fixed_trains_count_among_the_later_hours():
    day = replace(chain(2), fixed_trains=np.tile([2.0, 2, 2, 0, 0, 0], (48, 1)))
    east, west = with_later_hours(day, np.full(4, 3.0)).periods[:2]
    assert [(each.risk.minutes["incident_delay_min"][0] == 0).sum() for each in (east, west)] == [5, 3]
