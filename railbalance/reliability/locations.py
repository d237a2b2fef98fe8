"""Where incidents happen: each section's rate against the line's, trusted as far as the log allows."""

from collections import Counter
from itertools import pairwise

import numpy as np
import pandas as pd

from railbalance.arrays import Floats
from railbalance.network.line import Line


def location_effects(incidents: pd.DataFrame, line: Line, exposure: Floats) -> pd.DataFrame:
    """Return one line's rows of `location_effects`. `exposure` is each section's train-hours."""
    observed, chance_variance = _observed(incidents, line)
    expected = observed.sum() * exposure / exposure.sum()
    prior = prior_incidents(observed, expected, chance_variance)
    factor = np.ones_like(observed) if prior is None else (observed + prior) / (expected + prior)
    sections = pd.DataFrame(
        [
            (line.name, section.direction, number % (len(line.sections) // 2) + 1, *section.ends)
            for number, section in enumerate(line.sections)
        ],
        columns=["line", "direction", "section_order", "from_station", "to_station"],
    )
    return sections.assign(
        observed_incidents=observed,
        expected_incidents=expected,
        prior_incidents=np.nan if prior is None else prior,
        factor=factor / np.average(factor, weights=exposure),
    )


def _observed(incidents: pd.DataFrame, line: Line) -> tuple[Floats, Floats]:
    """Return each section's incidents, and their Poisson variance: Σ share and Σ share².

    The log names no direction, so each takes half. A station's incidents go to the sections on either side.
    """
    known = incidents[incidents["place"] != "unknown"]
    places = Counter(zip(known["station"], known["to_station"].fillna(known["station"]), strict=True))
    observed, variance = np.zeros((2, len(line.sections)))
    for (start, end), count in sorted(places.items()):
        one_way = list(line.graph.out_edges(start) if start == end else pairwise(line.path(start, end)))
        sections = [line.section_numbers[ends] for a, b in one_way for ends in ((a, b), (b, a))]
        share = 1 / len(sections)
        observed[sections] += count * share
        variance[sections] += count * share**2
    return observed, variance


def prior_incidents(observed: Floats, expected: Floats, chance_variance: Floats) -> float | None:
    """k of the gamma-Poisson model, by moments. None if chance explains all the spread.

    Shares of incidents vary less than whole ones, so k is scaled by their variance / mean.
    """
    beyond_chance = ((observed - expected) ** 2 - chance_variance).sum()
    if beyond_chance <= 0:
        return None
    return float(chance_variance.sum() / observed.sum() * (expected**2).sum() / beyond_chance)
