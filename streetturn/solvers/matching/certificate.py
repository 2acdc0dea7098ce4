"""The proof that a repaired matching is optimal: prices that cover every pair and add up to its weight."""

from collections.abc import Iterable

import numpy as np

from streetturn.engines.deadline import Deadline
from streetturn.models.arrays import Floats
from streetturn.solvers.matching.blossom import Blossom
from streetturn.solvers.matching.edges import Weigh, note_shortfall, upper_blocks


def dual_bound(weigh: Weigh, prices: Floats, outermost: Iterable[Blossom], deadline: Deadline) -> float:
    """A bound on every matching. It holds whatever the prices are, so it trusts nothing the search did."""
    # Lay the vertices out so that each set is a run. Then two vertices share the price of the weakest
    # bond between them, where a bond is the price of all the sets that hold two neighbours.
    order: list[int] = []
    bond = np.zeros(len(prices))
    in_sets = 0.0
    pending = list(outermost)
    while pending:
        blossom = pending.pop()
        if blossom.ring:
            price = max(blossom.price, 0.0)
            bond[len(order) + 1 : len(order) + len(blossom.vertices)] += price
            in_sets += price * (len(blossom.vertices) // 2)
            pending += blossom.ring
        else:
            order.append(blossom.base)
    vertex = np.array(order)
    prices = np.maximum(prices[vertex], 0.0)

    shortfall = np.zeros(len(prices))
    for rows, columns in upper_blocks(len(prices)):
        if deadline.passed:
            return np.inf
        shared = np.minimum.accumulate(np.where(columns > rows, bond[columns], np.inf), axis=1)
        missing = weigh(vertex[rows], vertex[columns]) - prices[rows] - prices[columns] - shared
        note_shortfall(shortfall, rows, columns, missing)
    return float(np.sum(prices + shortfall / 2)) + in_sets
