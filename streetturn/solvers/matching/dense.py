"""The optimum on a small table of weights, for callers that need thousands of them.

The steps are those of the general search. Here the relaxation is one dense assignment problem, which SciPy
solves in a tenth of the time that rounds of minimum-cost flow take.
"""

import math

import numpy as np
from scipy.optimize import linear_sum_assignment

from streetturn.engines.deadline import NEVER
from streetturn.models.arrays import Floats, Ints
from streetturn.solvers.matching.certificate import dual_bound
from streetturn.solvers.matching.edges import TOLERANCE, WEIGHT_RANGE
from streetturn.solvers.matching.repair import UNMATCHED, Repair


def proven_value(weights: Floats) -> float | None:
    """The greatest total of disjoint pairs in a symmetric table, or None if rounding errors spoil the proof."""
    firsts, seconds, proven = best_pairs(weights)
    return math.fsum(weights[firsts, seconds]) if proven else None


def best_pairs(weights: Floats) -> tuple[Ints, Ints, bool]:
    """The two ends of each pair, and whether they are proven best."""
    size = len(weights)
    heaviest = float(weights.max(initial=0))
    proven = True
    if heaviest <= 0:
        return np.zeros(0, np.int64), np.zeros(0, np.int64), proven
    # An odd number leaves one out. Telling the relaxation so, by a partner that suits all, spares a long repair.
    even_size = size + size % 2
    table = np.full((even_size, even_size), WEIGHT_RANGE)
    table[:size, :size] = np.maximum(weights, 0) * (WEIGHT_RANGE / heaviest)
    np.fill_diagonal(table, 0)
    successor = linear_sum_assignment(table, maximize=True)[1]
    cycles = _cycles(successor.tolist())
    mate = _rounded(cycles, len(table))
    if any(len(cycle) % 2 and len(cycle) > 1 for cycle in cycles):
        repair = _repaired(table, mate, successor)
        firsts = np.flatnonzero(mate > np.arange(len(mate)))
        bound = dual_bound(repair.weigh, repair.prices, dict.fromkeys(repair.top), NEVER)
        proven = bool(bound - table[firsts, mate[firsts]].sum() <= TOLERANCE * len(table))
    firsts = np.flatnonzero((mate > np.arange(len(mate))) & (mate < size))
    firsts = firsts[weights[firsts, mate[firsts]] > 0]
    return firsts, mate[firsts], proven


def matching_with_duals(table: Floats) -> tuple[Ints, Floats, list[tuple[Ints, float]]]:
    """Each vertex's mate and price in a best matching, and the odd sets with their prices. None is checked.

    The table is symmetric, within WEIGHT_RANGE, and zero on its diagonal and where there is no edge.
    """
    successor = linear_sum_assignment(table, maximize=True)[1]
    repair = _repaired(table, _rounded(_cycles(successor.tolist()), len(table)), successor)
    odd_sets = []
    pending = list(dict.fromkeys(repair.top))
    while pending:
        blossom = pending.pop()
        pending += blossom.ring
        if blossom.price:
            odd_sets.append((blossom.vertices.astype(np.int64), blossom.price))
    return repair.mate, repair.prices, odd_sets


def _rounded(cycles: list[list[int]], size: int) -> Ints:
    mate = np.full(size, UNMATCHED)
    for cycle in cycles:
        for u, v in zip(cycle[::2], cycle[1::2], strict=False):
            mate[u] = v
            mate[v] = u
    return mate


def _repaired(table: Floats, mate: Ints, successor: Ints) -> Repair:
    """It settles the vertices that odd cycles left over, in `mate` itself."""
    repair = Repair(lambda a, b: table[a, b], mate, _prices(table, successor))
    left_over = repair.left_over()
    while len(left_over):
        repair.settle(int(left_over[0]), NEVER)
        left_over = repair.left_over()
    return repair


def _cycles(successor: list[int]) -> list[list[int]]:
    cycles = []
    seen = set()
    for start in range(len(successor)):
        if start not in seen:
            cycle = [start]
            while successor[cycle[-1]] != start:
                cycle.append(successor[cycle[-1]])
            seen.update(cycle)
            cycles.append(cycle)
    return cycles


def _prices(table: Floats, successor: Ints) -> Floats:
    """The assignment's duals, by Bellman-Ford, averaged over each vertex's two roles."""
    chosen = table[np.arange(len(table)), successor]
    sending = chosen / 2
    receiving = np.full(len(table), -np.inf)
    lowered = np.arange(len(table))
    for _ in range(len(table)):
        np.maximum(receiving, (table[lowered] - sending[lowered, None]).max(axis=0), out=receiving)
        tight = chosen - receiving[successor]
        lowered = (tight < sending - TOLERANCE / 1000).nonzero()[0]
        if not len(lowered):
            break
        sending[lowered] = tight[lowered]
    prices: Floats = (sending + receiving) / 2
    return prices
