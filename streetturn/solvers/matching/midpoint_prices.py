"""One optimal dual of the relaxation among the many: the same whatever the solver's path.

Let every node both choose a partner and be chosen. That is an assignment game, whose optimal duals run from
the one best for the choosers to the one best for the chosen. A node's price is the midpoint of its two extremes.
"""

from dataclasses import replace

import numpy as np

from streetturn.engines.deadline import NEVER, Deadline
from streetturn.models.arrays import Floats, Ints
from streetturn.solvers.matching.dense import MOST_DENSE, assignment_prices, by_scipy
from streetturn.solvers.matching.edges import BLOCK, TOLERANCE, Edges, Weigh, scaled
from streetturn.solvers.matching.relaxation import ColumnGeneration, Relaxation, Start

# Nodes that are this near are settled together. Ties make them many.
_ROUNDING = TOLERANCE / 1000


def midpoint_prices(
    counts: Ints, weigh: Weigh, heaviest: float, deadline: Deadline = NEVER, start: Start | None = None
) -> Floats:
    """A price for each node. The arguments are those of `best_matching`, whose relaxation is a good `start`."""
    if heaviest <= 0 or counts.sum() < 2:
        return np.zeros(len(counts))
    if len(counts) <= MOST_DENSE:
        deadline = NEVER
    deadline.require_time()
    in_range, unit = scaled(weigh, heaviest, len(counts))
    if counts.sum() <= MOST_DENSE and counts.max() == 1:
        relaxation = _as_assignment(in_range, len(counts))
    else:
        columns = ColumnGeneration(
            counts, in_range, deadline, start and replace(start, prices=start.prices / unit)
        )
        relaxation = columns.next_round()
        while not relaxation.solved:
            deadline.require_time()
            relaxation = columns.next_round()
    rise, fall = _room(counts, in_range, relaxation, deadline)
    return np.maximum(relaxation.prices + (rise - fall) / 2, 0.0) * unit


def _as_assignment(weigh: Weigh, size: int) -> Relaxation:
    nodes = np.arange(size)
    table = np.maximum(weigh(nodes[:, None], nodes), 0.0)
    np.fill_diagonal(table, 0)
    chosen = np.array(by_scipy(table))
    prices = assignment_prices(table, chosen)
    edges = Edges(np.minimum(nodes, chosen), np.maximum(nodes, chosen), table[nodes, chosen])
    edges = edges[edges.weight > TOLERANCE]
    return Relaxation(edges, np.ones(len(edges), np.int64), prices, float(prices.sum()), True)


def _room(counts: Ints, weigh: Weigh, relaxation: Relaxation, deadline: Deadline) -> tuple[Floats, Floats]:
    """How far each price can rise as a chooser, and fall as the chosen: Dijkstra on reduced costs."""
    prices = relaxation.prices
    edges = relaxation.edges
    nodes = np.arange(len(counts))
    partners: list[list[int]] = [[] for _ in counts]
    for low, high in zip(edges.low.tolist(), edges.high.tolist(), strict=True):
        partners[low].append(high)
        partners[high].append(low)
    rise: dict[int, float] = {}
    fall = np.maximum(prices, 0.0)
    rows_at_once = max(1, BLOCK // len(counts))

    def settle(choosers: list[int], by: float) -> None:
        rise.update(dict.fromkeys(choosers, by))
        for top in range(0, len(choosers), rows_at_once):
            deadline.require_time()
            rows = np.array(choosers[top : top + rows_at_once])[:, None]
            slack = prices[rows] + prices - weigh(rows, nodes)
            slack[(rows == nodes) & (counts < 2)] = np.inf
            np.minimum(fall, by + np.maximum(slack.min(axis=0), 0.0), out=fall)

    settle(np.flatnonzero(edges.degrees(relaxation.halves, len(counts)) < 2 * counts).tolist(), 0.0)
    waiting = nodes
    while len(waiting):
        falls = fall[waiting]
        least = float(falls.min())
        is_next = falls <= least + _ROUNDING
        choosers = {chooser for chosen in waiting[is_next].tolist() for chooser in partners[chosen]}
        settle(sorted(choosers.difference(rise)), least)
        waiting = waiting[~is_next]
    return np.array([rise[node] for node in range(len(counts))]), fall
