"""The matching's linear relaxation on some edges, solved as a minimum-cost flow."""

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from streetturn.models.arrays import Floats, Ints
from streetturn.solvers.matching.edges import WEIGHT_RANGE, Edges

_STEPS_BETWEEN_LOOKS = 4


def resolution(counts: Ints) -> float:
    """The step that weights are rounded to. The solver multiplies them by the number of nodes in 63 bits."""
    return WEIGHT_RANGE / 2.0 ** min(42, 57 - max(2 * len(counts), int(counts.sum()) // 32).bit_length())


class Flow:
    """Each node sends its count to a mirror image of the graph, along an edge or to its own image."""

    def __init__(self, edges: Edges, counts: Ints) -> None:
        self._edges = edges
        self._counts = counts
        self._unit = resolution(counts)
        nodes = np.arange(len(counts))
        self._tails = np.concatenate([edges.low, edges.high, nodes])
        self._heads = np.concatenate([edges.high, edges.low, nodes])
        self._gains = self._in_steps(np.concatenate([edges.weight, edges.weight, np.zeros(len(counts))]))

    def _in_steps(self, amounts: Floats) -> Ints:
        return np.rint(amounts / self._unit).astype(np.int64)

    def best_halves(self) -> Ints:
        """The best amount of each edge, in halves."""
        counts = self._counts
        network = SimpleMinCostFlow()
        arcs = network.add_arcs_with_capacity_and_unit_cost(
            self._tails, self._heads + len(counts), counts[self._tails], -self._gains
        )
        network.set_nodes_supplies(np.arange(2 * len(counts)), np.concatenate([counts, -counts]))
        status = network.solve()
        if status != network.OPTIMAL:
            raise RuntimeError(f"the minimum-cost flow ended as {status}")
        halves: Ints = network.flows(arcs)[: 2 * len(self._edges)].reshape(2, -1).sum(axis=0)
        return halves

    def prices(self, halves: Ints, near: Floats) -> Floats | None:
        """Node prices close to `near` that prove these amounts best, or None if others are better.

        They cover every arc's gain and meet it on the arcs in use. OR-Tools gives none, so this is Bellman-Ford.
        """
        size = len(self._counts)
        spare = 2 * self._counts - self._edges.degrees(halves, size)
        used = np.flatnonzero(np.concatenate([halves, halves, spare]))
        sending = self._in_steps(near)
        receiving = -sending
        # The sender on whose account a price last moved. `size` stands for none.
        raised_by = np.full(size, size)
        lowered_by = np.full(size + 1, size)
        lowered = np.ones(size, bool)
        steps = 0
        while lowered.any():
            arcs = lowered[self._tails].nonzero()[0]
            senders = self._tails[arcs]
            raised, by = _raise(receiving, self._heads[arcs], self._gains[arcs] - sending[senders])
            raised_by[raised] = senders[by]
            receivers = self._heads[used]
            falls = -sending
            fallen, by = _raise(falls, self._tails[used], receiving[receivers] - self._gains[used])
            lowered_by[fallen] = raised_by[receivers[by]]
            lowered = -falls < sending
            sending = -falls
            steps += 1
            if steps % _STEPS_BETWEEN_LOOKS == 0 and _has_cycle(lowered_by):
                return None
        prices: Floats = (sending + receiving).astype(float) * (self._unit / 2)
        return prices


def _raise(values: Ints, places: Ints, offers: Ints) -> tuple[Ints, Ints]:
    """Raise each value to its best offer. Gives the places that rose, and the offers that they rose to."""
    better = (offers > values[places]).nonzero()[0]
    np.maximum.at(values, places[better], offers[better])
    best = better[offers[better] == values[places[better]]]
    return places[best], best


def _has_cycle(parents: Ints) -> bool:
    """Whether some node's ancestors never reach the last node, which is its own parent."""
    for _ in range(len(parents).bit_length()):
        parents = parents[parents]
    return bool((parents != len(parents) - 1).any())
