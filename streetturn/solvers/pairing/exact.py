"""Problem 1 as a matching: once each pair keeps only its best order and executor, nothing else is left."""

import math

import numpy as np

from streetturn.engines.deadline import NEVER, Deadline
from streetturn.solvers.matching import best_matching
from streetturn.solvers.pairing.prices import PairPrices
from streetturn.solvers.pairing.problem import Pairing, PairingProblem


def solve_as_matching(problem: PairingProblem, gap: float = 0.0, deadline: Deadline = NEVER) -> Pairing:
    prices = PairPrices(problem)
    if not len(prices.counts):
        return Pairing((), 0.0, 0.0, "optimal")
    cheapest = int(prices.costs.argmin())
    matching = best_matching(
        prices.counts, lambda a, b: prices.weight(a, b, cheapest), prices.heaviest, gap=gap, deadline=deadline
    )
    order = np.lexsort([matching.high, matching.low])
    pairs = np.repeat(order, matching.amounts[order])
    *stops, executor = prices.best_way(matching.low[pairs], matching.high[pairs], cheapest)
    km, delay = prices.chains.measure(stops, executor)
    jobs = prices.jobs(np.column_stack(stops), executor, km, prices.chains.hours(stops, km), delay)
    objective = math.fsum(prices.surplus(stops[0], stops[1], executor))
    if matching.proven:
        return Pairing(jobs, objective, objective, "optimal")
    return Pairing(jobs, objective, min(matching.bound, prices.ceiling), "feasible", deadline.passed)
