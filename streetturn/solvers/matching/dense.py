"""The optimum on a small table of weights, for callers that need thousands of them.

The steps are those of the general search. Here the relaxation is one dense assignment problem, which takes a
tenth of the time of rounds of minimum-cost flow.
"""

from collections.abc import Callable, Iterator

import numpy as np
import scipy
from ortools.graph.python.linear_sum_assignment import SimpleLinearSumAssignment

from streetturn.engines.deadline import NEVER
from streetturn.models.arrays import Floats, Ints
from streetturn.solvers.matching.certificate import dual_bound
from streetturn.solvers.matching.edges import TOLERANCE, WEIGHT_RANGE, looked_up_in
from streetturn.solvers.matching.repair import UNMATCHED, Repair
from streetturn.solvers.matching.search import best_matching

# From a square table within WEIGHT_RANGE to each row's column in the assignment of greatest weight.
Assign = Callable[[Floats], list[int]]

MOST_DENSE = 100  # vertices, beyond which the general search is as quick
LEAST_SPARSE = 250  # from which it is far quicker than an assignment with no prices to start from
_STEPS_PER_UNIT = 2.0**32


def by_scipy(table: Floats) -> list[int]:
    columns: list[int] = scipy.optimize.linear_sum_assignment(table, maximize=True)[1].tolist()
    return columns


def by_or_tools(table: Floats) -> list[int]:
    """It takes whole numbers, so the table is rounded in place, as the minimum-cost flow's weights are."""
    steps = np.rint(table * _STEPS_PER_UNIT)
    np.divide(steps, _STEPS_PER_UNIT, out=table)
    rows, columns = np.divmod(np.arange(table.size, dtype=np.int32), len(table))
    assignment = SimpleLinearSumAssignment()
    assignment.add_arcs_with_cost(rows, columns, -steps.ravel().astype(np.int64))
    status = assignment.solve()
    if status != assignment.OPTIMAL:
        raise RuntimeError(f"the assignment ended as {status}")
    return [assignment.right_mate(row) for row in range(len(table))]


def best_pairs(weights: Floats, assign: Assign = by_scipy) -> Iterator[tuple[list[tuple[int, int]], bool]]:
    """For each of a stack of tables: the two ends of each pair, in rising order, and whether they are proven best."""
    size = weights.shape[1]
    heaviest = weights.max(axis=(1, 2), initial=0.0).tolist()
    if size >= LEAST_SPARSE:
        for given, most in zip(weights, heaviest, strict=True):
            found = best_matching(np.ones(size, np.int64), looked_up_in(given), most)
            yield sorted(zip(found.low.tolist(), found.high.tolist(), strict=True)), found.proven
        return
    # An odd number leaves one out. Telling the relaxation so, by a partner that suits all, spares a long repair.
    even = size + size % 2
    tables = np.full((len(weights), even, even), WEIGHT_RANGE)
    scales = np.array([[[WEIGHT_RANGE / most if most else 0.0]] for most in heaviest])
    np.multiply(np.maximum(weights, 0.0), scales, out=tables[:, :size, :size])
    tables.reshape(len(weights), -1)[:, :: even + 1] = 0
    for given, table, most in zip(weights, tables, heaviest, strict=True):
        if not most:
            yield [], True
        else:
            mate, proven = best_mates(table, assign(table))
            yield [(a, b) for a, b in enumerate(mate) if a < b < size and given.item(a, b) > 0], proven


def best_mates(table: Floats, successor: list[int]) -> tuple[list[int], bool]:
    """From a best assignment to each vertex's mate in a best matching, and whether that is proven."""
    mate, has_odd_cycle = _rounded(successor)
    if not has_odd_cycle:
        return mate, True
    repair = _repaired(table, mate, successor)
    firsts = np.flatnonzero(repair.mate > np.arange(len(mate)))
    bound = dual_bound(repair.weigh, repair.prices, dict.fromkeys(repair.top), NEVER)
    return repair.mate.tolist(), bool(
        bound - table[firsts, repair.mate[firsts]].sum() <= TOLERANCE * len(table)
    )


def matching_with_duals(table: Floats) -> tuple[Ints, Floats, list[tuple[Ints, float]]]:
    """Each vertex's mate and price in a best matching, and the odd sets with their prices. None is checked.

    The table is symmetric, within WEIGHT_RANGE, and zero on its diagonal and where there is no edge.
    """
    successor = by_scipy(table)
    repair = _repaired(table, _rounded(successor)[0], successor)
    odd_sets = []
    pending = list(dict.fromkeys(repair.top))
    while pending:
        blossom = pending.pop()
        pending += blossom.ring
        if blossom.price:
            odd_sets.append((blossom.vertices.astype(np.int64), blossom.price))
    return repair.mate, repair.prices, odd_sets


def _rounded(successor: list[int]) -> tuple[list[int], bool]:
    """Each vertex's mate, from every other edge of each cycle, and whether an odd cycle left a vertex over."""
    mate = [UNMATCHED] * len(successor)
    has_odd_cycle = False
    for start, second in enumerate(successor):
        if mate[start] != UNMATCHED or second <= start:
            continue
        first = start
        while mate[second] == UNMATCHED:
            mate[first] = second
            mate[second] = first
            first = successor[second]
            second = successor[first]
        has_odd_cycle |= mate[first] == UNMATCHED
    return mate, has_odd_cycle


def _repaired(table: Floats, mate: list[int], successor: list[int]) -> Repair:
    """With the vertices settled that odd cycles left over."""
    repair = Repair(looked_up_in(table), np.array(mate), assignment_prices(table, np.array(successor)))
    left_over = repair.left_over()
    while len(left_over):
        repair.settle(int(left_over[0]), NEVER)
        left_over = repair.left_over()
    return repair


def assignment_prices(table: Floats, successor: Ints) -> Floats:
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
