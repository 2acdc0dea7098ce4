"""Problem 1 as a matching: once each pair keeps only its best order and executor, nothing else is left."""

import math

import numpy as np

from streetturn.engines.deadline import NEVER, Deadline
from streetturn.solvers.matching import best_matching
from streetturn.solvers.pairing.problem import Pairing, PairingProblem
from streetturn.solvers.pairing.weights import PairWeights


def solve_as_matching(problem: PairingProblem, gap: float = 0.0, deadline: Deadline = NEVER) -> Pairing:
    pairs = PairWeights(problem)
    if not len(pairs.counts):
        return Pairing((), 0.0, 0.0, "optimal")
    cheapest = int(pairs.costs.argmin())
    matching = best_matching(
        pairs.counts, lambda a, b: pairs.weight(a, b, cheapest), pairs.heaviest, gap=gap, deadline=deadline
    )
    order = np.lexsort([matching.high, matching.low])
    chosen = np.repeat(order, matching.amounts[order])
    *stops, executor = pairs.best_way(matching.low[chosen], matching.high[chosen], cheapest)
    km, delay = pairs.chains.measure(stops, executor)
    jobs = pairs.jobs(np.column_stack(stops), executor, km, pairs.chains.hours(stops, km), delay)
    objective = math.fsum(pairs.surplus(stops[0], stops[1], executor))
    if matching.proven:
        return Pairing(jobs, objective, objective, "optimal")
    return Pairing(jobs, objective, min(matching.bound, pairs.ceiling), "feasible", deadline.passed)
