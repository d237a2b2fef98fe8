"""The exact analysis of one tree, module by module."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import count, islice
from math import inf, log

import numpy as np
from oxidd.bdd import BDDManager

from data_contracts.errors import InputError, Problem
from railbalance.studies.fault_tree.building import MOST_DIAGRAM_NODES, Module, TooLargeError, build
from railbalance.studies.fault_tree.cut_sets import EMPTY_SET, Family, minimal_cut_sets
from railbalance.studies.fault_tree.diagram import Diagram, diagram_of, probability
from railbalance.studies.fault_tree.modules import Graph, inputs_first, modules_of, simplified
from railbalance.studies.fault_tree.tree import FaultTree

Families = Mapping[int, tuple[Family, Sequence[int]]]
"""By module, the lowest first and the top last: its cut sets, and the leaf that each variable stands for."""
Pending = tuple[tuple[int, int], ...]


def counts_by_order(families: Families) -> dict[int, int]:
    """With every event weighing 2**bits, the total's digits in that base are the counts of each size."""
    bits = _total(families, 1).bit_length()
    packed, counts = _total(families, 1 << bits), []
    while packed:
        counts.append(packed & ((1 << bits) - 1))
        packed >>= bits
    return {order: number for order, number in enumerate(counts) if number}


def cheapest_first(families: Families, event_costs: Mapping[int, float]) -> Iterator[tuple[int, ...]]:
    """Each cut set's events, in order of their summed cost."""
    costs, least = dict(event_costs), {}
    for module, (family, leaves) in families.items():
        least[module] = family.least_costs([costs[leaf] for leaf in leaves])
        costs[module] = least[module][family.root]
    top, serial = list(families)[-1], count(1)
    heap: list[tuple[float, int, tuple[int, ...], Pending]] = [
        (costs[top], 0, (), ((top, families[top][0].root),))
    ]
    while heap and heap[0][0] < inf:
        total, _, events, pending = heappop(heap)
        # Follow the cheaper branch to the end, and leave each other one on the heap.
        while pending:
            (module, node), pending = pending[0], pending[1:]
            if node == EMPTY_SET:
                continue
            family, leaves = families[module]
            variable, high, low = family.nodes[node - 2]
            leaf = leaves[variable]
            inner = ((leaf, families[leaf][0].root),) if leaf in families else ()
            taken = (
                costs[leaf] + least[module][high],
                events if inner else (*events, leaf),
                (*inner, (module, high), *pending),
            )
            passed = (least[module][low], events, ((module, low), *pending))
            cheaper, dearer = (taken, passed) if taken[0] <= passed[0] else (passed, taken)
            heappush(heap, (total + dearer[0] - cheaper[0], next(serial), *dearer[1:]))
            _, events, pending = cheaper
        yield events


def _total(families: Families, event_weight: int) -> int:
    totals: dict[int, int] = {}
    for module, (family, leaves) in families.items():
        totals[module] = family.total([totals.get(leaf, event_weight) for leaf in leaves])
    return totals[list(families)[-1]]


FEW_LIVE_NODES = 1_000_000
MOST_LIVE_NODES = 60_000_000
IMPOSSIBLE = 1e6
"""Stands for -log 0, so that a cut set that cannot occur is still listed, and last."""

Diagrams = dict[int, tuple[Diagram, list[int]]]


@dataclass(frozen=True)
class Analysis:
    """Where an event has no probability, the top has none either, and `birnbaum` is empty."""

    top_probability: float | None
    birnbaum: dict[str, float]
    counts_by_order: dict[int, int]
    listed_cut_sets: list[tuple[str, ...]]

    @property
    def minimal_cut_sets(self) -> int:
        return sum(self.counts_by_order.values())


def analyse(tree: FaultTree, listed: int = 0) -> Analysis:
    graph, top = simplified(tree)
    try:
        diagrams, coherent = _diagrams(graph, top)
        families = {
            module: (minimal_cut_sets(diagram, module in coherent), leaves)
            for module, (diagram, leaves) in diagrams.items()
        }
    except (TooLargeError, MemoryError):
        what = f"The tree is past the size limit: its decision diagrams outgrow {MOST_DIAGRAM_NODES:,} nodes."
        raise InputError(Problem(what, "Split it, or let fewer gates share events.", tree.file)) from None
    names = dict(enumerate(tree.probabilities, start=1))
    chances = {
        event: chance for event, name in names.items() if (chance := tree.probabilities[name]) is not None
    }
    if len(chances) == len(names):
        top_probability, slopes = _quantified(diagrams, top, chances)
        birnbaum = {name: slopes[event] for event, name in names.items()}
        costs = {event: -log(chance) if chance else IMPOSSIBLE for event, chance in chances.items()}
    else:
        top_probability, birnbaum, costs = None, {}, dict.fromkeys(names, 1.0)
    cheapest = islice(cheapest_first(families, costs), listed)
    cut_sets = [tuple(names[event] for event in sorted(events)) for events in cheapest]
    return Analysis(top_probability, birnbaum, counts_by_order(families), cut_sets)


def _diagrams(graph: Graph, top: int) -> tuple[Diagrams, set[int]]:
    """The library reserves its memory at the start, so only a tree that needs much asks for much."""
    try:
        return _diagrams_within(graph, top, FEW_LIVE_NODES)
    except MemoryError:
        return _diagrams_within(graph, top, MOST_LIVE_NODES)


def _diagrams_within(graph: Graph, top: int, live_nodes: int) -> tuple[Diagrams, set[int]]:
    """Each module's diagram and leaves, and the modules that hold no negation.

    A module that is true while nothing has failed is kept as its negation. Every variable is then false
    until something fails, which is what lets a module's cut sets stand in for its variable.
    """
    modules = modules_of(graph, top)
    manager = BDDManager(live_nodes, live_nodes // 8, 1)
    manager.add_vars(len({abs(used) for node in graph.values() for used in node.inputs}))
    diagrams: Diagrams = {}
    flipped: set[int] = set()
    coherent = set()
    for number in modules:
        module = _module(graph, number, diagrams, flipped)
        function, leaves = build(module, manager)
        diagram = diagram_of(function)
        if number != top and diagram.holds_when_all_are_false():
            diagram = diagram.negated()
            flipped.add(number)
        elif module.is_coherent():
            coherent.add(number)
        diagrams[number] = diagram, leaves
    return diagrams, coherent


def _module(graph: Graph, number: int, lower: Diagrams, flipped: set[int]) -> Module:
    def is_inside(node: int) -> bool:
        return node in graph and node not in lower

    nodes = list(inputs_first(number, lambda node: map(abs, graph[node].inputs) if is_inside(node) else ()))
    leaves = tuple(node for node in nodes if not is_inside(node))
    return Module(
        {node: graph[node] for node in nodes if is_inside(node)},
        leaves,
        frozenset(flipped.intersection(leaves)),
    )


def _quantified(
    diagrams: Diagrams, top: int, event_chances: dict[int, float]
) -> tuple[float, dict[int, float]]:
    """Birnbaum importance is the top probability's slope, so the chain rule carries it down."""
    chances = {event: np.array([chance, 1 - chance]) for event, chance in event_chances.items()}
    local_slopes = {}
    for module, (diagram, leaves) in diagrams.items():
        chances[module], local_slopes[module] = probability(
            diagram, np.array([chances[leaf] for leaf in leaves])
        )
    slopes = {top: 1.0}
    for module, (_, leaves) in reversed(diagrams.items()):
        slopes.update(zip(leaves, (slopes[module] * local_slopes[module] + 0.0).tolist(), strict=True))
    return min(float(chances[top][0]), 1.0), slopes
