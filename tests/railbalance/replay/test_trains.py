import random

import numpy as np
import pytest

from railbalance.delay.backlog import backlog_of
from railbalance.replay.passengers import Passengers
from railbalance.replay.trains import Events, run_days
from tests.railbalance.replay.networks import TURNBACK_S, Railway, Simulation, holds_of

NETWORKS = [["ABCDE"], ["ABCDE", "BCD"], ["ABCDE", "ABCXY"], ["ABCDE", "VBCDW", "XCD"], ["ABCDA", "XBCY"]]
NONE_PASS = np.inf


def random_day(services, seed):
    draw = random.Random(seed)
    railway = Railway(services, lambda: (draw.randrange(60, 240, 10), draw.randrange(60, 130, 10)))
    departures = [(draw.choice(railway.patterns), draw.randrange(0, 7200, 10)) for _ in range(120)]
    return railway, railway.timetable(departures), draw


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("services", NETWORKS, ids="+".join)
def test_every_time_equals_a_plain_simulation(services, seed):
    railway, timetable, draw = random_day(services, seed)
    days = [[]]
    for count in (1, 4, 12):
        starts = [draw.randrange(600, 6000, 10) for _ in range(count)]
        days.append(
            [
                (
                    draw.randrange(len(railway.tracks)),
                    at,
                    at + draw.randrange(60, 1500, 10),
                    draw.choice([NONE_PASS, 400]),
                )
                for at in starts
            ]
        )
    events = Events(timetable, railway.headway_s, TURNBACK_S)
    times = run_days(
        events, holds_of([(day, *each) for day, own in enumerate(days) for each in own]), len(days)
    )

    assert (times[:, 0] == events.due_s).all()
    assert (times[:, -1] > events.due_s).any()
    for day, incidents in enumerate(days):
        expected = Simulation(railway, timetable, incidents).times
        assert times[:, day].tolist() == [at for trip in events.trips for at in expected[trip]]


def even_service(trains, places=1e9, stations="ABCD"):
    """Eight hours one way, with a capacity of 30 trains an hour."""
    railway = Railway([stations], lambda: (150, 120), places)
    timetable = railway.timetable([(railway.patterns[0], at) for at in range(0, 8 * 3600, 3600 // trains)])
    return Events(timetable, railway.headway_s, TURNBACK_S)


@pytest.mark.parametrize(
    ("trains", "passing", "minutes"),
    [(20, 8, 30), (20, 0, 30), (6, 0, 45), (12, 4, 17), (24, 0, 10), (10, 0, 3)],
)
def test_one_incident_costs_the_closed_forms_train_minutes_to_within_one_train(trains, passing, minutes):
    events, starts = even_service(trains), range(3750, 4350, 37)
    gap_s = 3600 / passing if passing else NONE_PASS
    holds = holds_of([(day, 1, at, at + minutes * 60, gap_s) for day, at in enumerate(starts)])
    entering = events.entering[1]
    late_min = (run_days(events, holds, len(starts))[entering] - events.due_s[entering, None]) / 60

    closed_form = backlog_of(
        np.array([trains], float), np.full(7, trains), np.array([minutes], float), passing, 30
    )
    expected, total = closed_form.delay_train_min.item(), late_min.sum(axis=0)
    # On day 0 it starts as a train is due, and one train can be held for all of it. On the others the queue
    # can be one train shorter or longer until it has cleared.
    assert total[0] == pytest.approx(expected, abs=minutes)
    assert total == pytest.approx(expected, abs=minutes + closed_form.recovery_min.item())


def one_by_one_min(events, times, rides, places):
    """Minutes lost, following each passenger of hours 1 to 5. A ride ends at its last section."""
    due_s = events.due_s.reshape(len(events.trips), -1)
    totals = []
    for day in times.T:
        leaves_s, waiting = day.reshape(due_s.shape), {first: [] for first, _ in rides}
        for (first, last), count in rides.items():
            opens_s = due_s[[trip.hour == 0 for trip in events.trips], first].max()
            waiting[first] += [(opens_s + (at + 0.5) * 3600 / count, last) for at in range(5 * count)]
        total, waiting = 0.0, {first: sorted(each, reverse=True) for first, each in waiting.items()}
        for train in leaves_s:
            aboard = []
            for place, now in enumerate(train[:-1]):
                while waiting.get(place) and waiting[place][-1][0] <= now and len(aboard) < places:
                    aboard.append(waiting[place].pop()[1])
                total += now * aboard.count(place)
                aboard = [last for last in aboard if last != place]
        totals.append(total / 60)
    return np.array(totals) - totals[0]


@pytest.mark.parametrize("places", [1e9, 150, 105])
def test_the_passengers_delay_equals_following_each_of_them(places):
    events, rides = (
        even_service(12, places),
        {(0, 0): 240, (0, 2): 600, (1, 1): 120, (1, 2): 480, (2, 2): 120},
    )
    incidents = [(1, 1, 7300, 8500, NONE_PASS), (2, 0, 7300, 7900, NONE_PASS), (3, 2, 7000, 9000, 600)]
    times = run_days(events, holds_of(incidents), 5)
    by_hour = {ride: np.isin(np.arange(48), range(1, 6)) * float(count) for ride, count in rides.items()}

    lost_min = Passengers(events, by_hour).delay_min(times).sum(axis=0)
    assert lost_min[[0, 4]].tolist() == [0, 0]
    assert lost_min[1:4].min() > 500
    assert lost_min == pytest.approx(one_by_one_min(events, times, rides, places), rel=0.02)
