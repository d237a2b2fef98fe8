"""An hour's passengers as rides on one train each, which is how a gap in the service meets them."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from railbalance.arrays import Floats, Ints
from railbalance.network.corridor import Corridor
from railbalance.plan.journeys import Journeys
from railbalance.plan.period import Period


@dataclass(frozen=True, eq=False)
class DirectRides:
    """Each array has an entry for each ride. Sections are the corridor's."""

    first_section: Ints
    last_section: Ints
    passengers: Floats
    trains: Floats
    """The trains an hour that serve it."""


def direct_rides(period: Period, plan: Floats) -> DirectRides:
    """Return the rides of passengers who stay on for as far as any of the plan's trains takes them.

    The part of a leg that no train serves is left out.
    """
    running = sum(1 << at for at in np.flatnonzero(plan > 0).tolist())
    leg, first, last, serving = _rides(period.corridor, period.demand.journeys, running)
    return DirectRides(first, last, period.demand.passengers[leg], serving @ plan)


@lru_cache(maxsize=16)
def _rides(corridor: Corridor, journeys: Journeys, running: int) -> tuple[Ints, Ints, Ints, Floats]:
    """A set of patterns is the bits of a number here."""
    boards, alights = (
        [sum(1 << at for at in np.flatnonzero(row).tolist()) for row in each]
        for each in (corridor.calls.boards, corridor.calls.alights)
    )
    runs_on: dict[tuple[int, ...], int] = {}
    for at, sections in enumerate(corridor.paths):
        for step in pairwise(sections):
            runs_on[step] = runs_on.get(step, 0) | 1 << at
    rides, serving = [], []
    for leg, path in enumerate(map(tuple, journeys.paths)):
        start = 0
        while start < len(path):
            aboard, end, found = boards[path[start]] & running, start, 0
            for at in range(start, len(path)):
                if arriving := aboard & alights[path[at]]:
                    end, found = at, arriving
                if not (aboard := aboard & runs_on.get(path[at : at + 2], 0)):
                    break
            if found:
                rides.append((leg, path[start], path[end]))
                serving.append(found)
            start = end + 1
    count = len(corridor.patterns)
    bits = {each: [each >> at & 1 for at in range(count)] for each in set(serving)}
    legs, first, last = np.array(rides, int).reshape(-1, 3).T
    return legs, first, last, np.array([bits[each] for each in serving], float).reshape(-1, count)
