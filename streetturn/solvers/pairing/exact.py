"""Problem 1 as a matching: once each pair keeps only its best order and executor, nothing else is left."""

import math
from dataclasses import replace

import numpy as np

from streetturn.engines.deadline import NEVER, Deadline
from streetturn.models.arrays import Ints
from streetturn.solvers.matching import best_matching
from streetturn.solvers.matching.dense import MOST_DENSE, best_pairs, by_or_tools
from streetturn.solvers.matching.edges import TOLERANCE, WEIGHT_RANGE
from streetturn.solvers.matching.relaxation import Start
from streetturn.solvers.pairing.problem import Pairing, PairingProblem, Relaxed
from streetturn.solvers.pairing.weights import PairWeights


def solve_as_matching(problem: PairingProblem, gap: float = 0.0, deadline: Deadline = NEVER) -> Pairing:
    pairs = PairWeights(problem)
    if not len(pairs.counts):
        return Pairing((), 0.0, 0.0, "optimal")
    cheapest = int(pairs.costs.argmin())
    if pairs.counts.sum() <= MOST_DENSE:
        trips = np.repeat(np.arange(len(pairs.counts)), pairs.counts)
        weights = pairs.among(trips, cheapest)
        weights[weights <= pairs.heaviest * TOLERANCE / WEIGHT_RANGE] = 0  # what rounding leaves of no saving
        chosen, proven = next(best_pairs(weights[None], by_or_tools))
        if proven:
            low, high = trips[np.array(chosen, np.int64).reshape(-1, 2).T]
            return _plan(pairs, low, high, cheapest)

    matching = best_matching(
        pairs.counts, lambda a, b: pairs.weight(a, b, cheapest), pairs.heaviest, gap=gap, deadline=deadline
    )
    order = np.lexsort([matching.high, matching.low])
    edges = np.repeat(order, matching.amounts[order])
    plan = _plan(pairs, matching.low[edges], matching.high[edges], cheapest)
    plan = replace(plan, _relaxed=_by_name(matching.relaxed, pairs))
    if matching.proven:
        return plan
    return replace(
        plan, bound=min(matching.bound, pairs.ceiling), status="feasible", timed_out=deadline.passed
    )


def _by_name(relaxed: Start, pairs: PairWeights) -> Relaxed:
    names = [trip.id for trip in pairs.samples]
    ends = zip(relaxed.low.tolist(), relaxed.high.tolist(), strict=True)
    return Relaxed(
        [(names[a], names[b]) for a, b in ends], dict(zip(names, relaxed.prices.tolist(), strict=True))
    )


def _plan(pairs: PairWeights, low: Ints, high: Ints, cheapest: int) -> Pairing:
    first, second, executor = pairs.best_way(low, high, cheapest)
    km, delay = pairs.measure(first, second, executor)
    jobs = pairs.jobs(
        np.array([first, second]).T, executor, km, pairs.hours(first, second, km, executor), delay
    )
    objective = math.fsum(pairs.surplus(first, second, executor, km, delay).tolist())
    return Pairing(jobs, objective, objective, "optimal")
