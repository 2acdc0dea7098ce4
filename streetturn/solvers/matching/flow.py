"""The matching's linear relaxation on some edges, solved as a minimum-cost flow."""

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from streetturn.models.arrays import Bools, Floats, Ints
from streetturn.solvers.matching.edges import WEIGHT_RANGE, Edges


def resolution(counts: Ints) -> float:
    """The step that weights are rounded to. The solver multiplies them by the number of nodes in 63 bits."""
    return WEIGHT_RANGE / 2.0 ** min(42, 57 - max(2 * len(counts), int(counts.sum()) // 32).bit_length())


def half_matching(edges: Edges, counts: Ints, near: Floats) -> tuple[Ints, Floats]:
    """The best amount of each edge, in halves, and optimal node prices close to `near`.

    Each node sends its count to a mirror image of the graph, along an edge or to its own image.
    """
    size = len(counts)
    nodes = np.arange(len(counts))
    unit = resolution(counts)
    tails = np.concatenate([edges.low, edges.high, nodes])
    heads = np.concatenate([edges.high, edges.low, nodes])
    gains = np.rint(np.concatenate([edges.weight, edges.weight, np.zeros(size)]) / unit).astype(np.int64)

    network = SimpleMinCostFlow()
    arcs = network.add_arcs_with_capacity_and_unit_cost(tails, heads + size, counts[tails], -gains)
    network.set_nodes_supplies(np.arange(2 * size), np.concatenate([counts, -counts]))
    status = network.solve()
    if status != network.OPTIMAL:
        raise RuntimeError(f"the minimum-cost flow ended as {status}")
    flows = network.flows(arcs)

    sending, receiving = _potentials(tails, heads, gains, flows > 0, np.rint(near / unit).astype(np.int64))
    halves = flows[: len(edges)] + flows[len(edges) : 2 * len(edges)]
    prices = (sending + receiving).astype(float) * (unit / 2)
    return halves, prices


def _potentials(tails: Ints, heads: Ints, gains: Ints, used: Bools, start: Ints) -> tuple[Ints, Ints]:
    """Prices that cover every arc's gain and meet it on used arcs, by Bellman-Ford. OR-Tools gives none."""
    sending = start.copy()
    receiving = -start
    used_tails = tails[used]
    used_heads = heads[used]
    used_gains = gains[used]
    lowered = np.ones(len(start), bool)
    while lowered.any():
        arcs = lowered[tails].nonzero()[0]
        np.maximum.at(receiving, heads[arcs], gains[arcs] - sending[tails[arcs]])
        before = sending.copy()
        np.minimum.at(sending, used_tails, used_gains - receiving[used_heads])
        lowered = sending < before
    return sending, receiving
