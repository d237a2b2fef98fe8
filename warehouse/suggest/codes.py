"""Giving station codes to stations, by their letters and by which codes should be near each other.

Letters alone leave many doubts: CL and CM both fit Coliseum and Colma. So every one-to-one assignment gets
a log-likelihood, and a Gibbs sampler, with a fixed seed, gives the probability of each code's station.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

FIT_LOG_ODDS = np.array([-3, 0.5, 2.5, 3.3, 3.8])
"""Assumed: how much likelier each `code_fit` is for a code's own station than for another."""
STRAYS = 2
"""Assumed: the codes of no station, and the stations with no code, beyond those that their numbers imply."""
BANDS = (1, 2, 4)
"""Distances, in sections, up to which two stations count as equally near."""
MIN_LINKS = 12
CHAINS, COOLING_SWEEPS, COUNTED_SWEEPS = 6, 25, 25


@dataclass(frozen=True, eq=False)
class Links:
    """Pairs of names that one kind of evidence takes for near each other. `weight` is each pair's."""

    pairs: Ints
    weight: float


def station_probabilities(
    fit: Ints, placed: Sequence[int], kinds: Sequence[Links], sections_apart: Floats
) -> tuple[Floats, Floats | None]:
    """Return the probability of each code (row) and station, and what its links add to its log-odds.

    `fit` is the `code_fit` of each code and station. In the links, the codes are numbered first, and then
    the names that are already `placed` at stations. The second result is None if no links can be trusted.
    """
    codes, size = fit.shape
    free = size - len(set(placed))
    elsewhere = np.log(STRAYS * (STRAYS + abs(codes - free)) / max(min(codes, free), 1))
    own = np.column_stack([FIT_LOG_ODDS[fit], np.full(codes, elsewhere)])
    own[:, list(placed)] = -np.inf
    start = np.array([*[size] * codes, *placed], dtype=np.int64)
    open_fit = fit * np.isfinite(own[:, :size])
    rows, columns = linear_sum_assignment(open_fit, maximize=True)
    start[rows] = np.where(open_fit[rows, columns] > 0, columns, size)
    terms = [
        (kind, odds) for kind in kinds if (odds := _link_log_odds(kind, start, sections_apart)) is not None
    ]
    random, visits, support = np.random.default_rng(0), np.zeros_like(own), np.zeros_like(own)
    for _ in range(CHAINS):
        chain = _Chain(own, start, terms)
        for sweep, heat in enumerate([*np.linspace(3, 1, COOLING_SWEEPS), *[1] * COUNTED_SWEEPS]):
            for code in range(codes):
                chances = chain.redraw(code, heat, random)
                visits[code] += chances * (sweep >= COOLING_SWEEPS)
        support += np.subtract(chain.score, own, out=np.zeros_like(own), where=np.isfinite(own)) / CHAINS
    return visits[:, :size] / (CHAINS * COUNTED_SWEEPS), support[:, :size] if terms else None


def _link_log_odds(kind: Links, at: Ints, sections_apart: Floats) -> Floats | None:
    """Return the log-odds of a link between any two stations, from the links between those placed so far.

    None if they are hardly nearer than chance, as in a file that lists its stations by the alphabet.
    """
    size, band = len(sections_apart), np.searchsorted(BANDS, sections_apart)
    ends = at[kind.pairs]
    ends = ends[(ends < size).all(axis=1)]
    linked = np.bincount(band[ends[:, 0], ends[:, 1]], minlength=len(BANDS) + 1) + 1
    by_chance = np.bincount(band[~np.eye(size, dtype=bool)], minlength=len(BANDS) + 1) + 1
    odds = (linked / linked.sum()) / (by_chance / by_chance.sum())
    if len(ends) < MIN_LINKS or odds[0] < 3:
        return None
    # The last row and column are for a code that is elsewhere, of which a link says nothing.
    return np.pad(kind.weight * np.log(odds)[band] * (1 - np.eye(size)), (0, 1))


class _Chain:
    """One run of the sampler. `score` is each code's log-likelihood at each station, given the others."""

    def __init__(self, own: Floats, start: Ints, terms: Sequence[tuple[Links, Floats]]) -> None:
        self.at, self.score = start.copy(), own.copy()
        self.codes, self.elsewhere = len(own), own.shape[1] - 1
        self.links: list[list[tuple[int, Floats]]] = [[] for _ in start]
        for kind, odds in terms:
            for one, other in (*kind.pairs.tolist(), *kind.pairs[:, ::-1].tolist()):
                if other < self.codes:
                    self.links[one].append((other, odds))
                    self.score[other] += odds[start[one]]

    def redraw(self, code: int, heat: float, random: np.random.Generator) -> Floats:
        """Move the code to a station, in exchange with the code that is there. Return the chances."""
        here, at = self.at[code], self.at[: self.codes]
        gain = self.score[code] - self.score[code, here]
        others = np.flatnonzero((at != self.elsewhere) & (at != here))
        gain[at[others]] += self.score[others, here] - self.score[others, at[others]]
        # Two linked codes that change places stay as near as they were.
        for other, odds in self.links[code]:
            gain[at[other]] += 2 * odds[here, at[other]]
        chances = np.exp((gain - gain.max()) / heat)
        chances /= chances.sum()
        there = min(int(np.searchsorted(chances.cumsum(), random.random(), "right")), self.elsewhere)
        if there != here:
            for other in others[at[others] == there]:
                self._move(other, here)
            self._move(code, there)
        return np.asarray(chances)

    def _move(self, code: int, station: int) -> None:
        for other, odds in self.links[code]:
            self.score[other] += odds[station] - odds[self.at[code]]
        self.at[code] = station
