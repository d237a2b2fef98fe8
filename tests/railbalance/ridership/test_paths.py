import random
from collections import Counter
from itertools import pairwise, permutations

import numpy as np
import pytest

from data_contracts.settings.inputs import InputSettings
from data_contracts.settings.workspace import Settings
from railbalance.network.network import Network
from railbalance.ridership.paths import Paths
from railbalance.ridership.rides import Rides
from tests.tasks.intake.workspaces import Workspace
from warehouse.line_files import read_lines

SECTION_MIN = 2.5


def every_path(rides, path, destination):
    """Each chain of rides to the destination that changes at no station twice."""
    if (here := path[-1][-1]) == destination:
        yield path[1:]
        return
    for ride in rides:
        if ride[0] == here and all(ride[-1] != earlier[-1] for earlier in path) and len(path) < 5:
            yield from every_path(rides, [*path, ride], destination)


@pytest.mark.parametrize("seed", range(6))
def test_the_shares_equal_those_of_listing_every_path(tmp_path, seed):
    draw = random.Random(seed)
    lines = {f"line{number}": draw.sample("ABCDEFG", draw.randint(2, 4)) for number in range(4)}
    penalty_min = draw.choice([1, 2.5, 5])
    space = Workspace(tmp_path, **lines)
    network = Network(read_lines(tmp_path, Settings.model_validate(space.settings)), InputSettings())
    rides = Rides(network)
    boardings = Paths(rides, np.ones(len(rides), dtype=bool), penalty_min).rides
    shares = boardings.shares.toarray()

    orders = [order for stations in lines.values() for order in (stations, stations[::-1])]
    listed = {
        tuple(order[a : b + 1])
        for order in orders
        for a in range(len(order))
        for b in range(a + 1, len(order))
    }
    name = network.station_name
    for origin, destination in permutations(range(network.size), 2):
        paths = list(every_path(listed, [(name(origin),)], name(destination)))
        costs = [
            sum(len(list(pairwise(ride))) * SECTION_MIN + penalty_min for ride in path) for path in paths
        ]
        best = [path for path, cost in zip(paths, costs, strict=True) if cost == min(costs)]
        expected, found = Counter(), Counter()
        for ride in (ride for path in best for ride in path):
            expected[ride[0], ride[-1]] += 1 / len(best)
        row = shares[origin * network.size + destination]
        for ride, share in zip(boardings.leg[row > 0], row[row > 0], strict=True):
            found[name(rides.start[ride]), name(rides.end[ride])] += share
        assert dict(found) == pytest.approx(dict(expected))
