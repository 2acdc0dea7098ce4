"""v(C): cached, and on all cores. A coalition is a bit mask over the carriers in sorted order."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from streetturn.engines.progress import progress
from streetturn.engines.workers import in_parallel
from streetturn.models.arrays import Ints
from streetturn.solvers.matching import Matching, best_matching
from streetturn.solvers.matching.dense import proven_value
from streetturn.solvers.matching.edges import Weigh, tabulated
from streetturn.solvers.pairing import PairingProblem, solve_pairing
from streetturn.solvers.pairing.weights import PairWeights

# Batches do not depend on the number of cores, so neither does the last digit of any value.
_BATCH = 48
_MOST_DENSE = 600  # trips
_SECONDS_WORTH_WORKERS = 4

# By coalition, its value, and an upper bound if that value is not proven.
_Found = dict[int, tuple[float, float | None]]


class CoalitionValues:
    """Where a value is not proven, it is that of the best plan found, and `unproven` holds its upper bound."""

    def __init__(self, problem: PairingProblem) -> None:
        self.problem = problem
        self.pairs = PairWeights(problem)
        self.by_cost: list[int] = np.argsort(self.pairs.costs, kind="stable").tolist()
        self.unproven: dict[int, float] = {}
        self._known: dict[int, float] = {}

    @property
    def beyond_pairs(self) -> list[str]:
        """The settings under which a pair's weight and a coalition's cheapest member do not settle its value."""
        settings = self.problem.settings
        in_force = {
            "max_chain": settings.max_chain > 2,
            'end_of_trip = "depot"': settings.end_of_trip == "depot",
            "max_hours": bool(self.problem.max_hours),
        }
        return [name for name, holds in in_force.items() if holds]

    @property
    def seconds_each(self) -> float:
        """A rough guess at one value's time, from the day's size alone."""
        size = len(self.pairs.counts)
        longest = self.problem.settings.max_chain
        if longest > 2 or self.problem.max_hours:
            return 0.02 + (longest - 1) * math.pow(size, 1.5) / 1500
        return (0.001 + (size / 2500) ** 2) * (2 + len(self.by_cost) if self.beyond_pairs else 1)

    def cheapest(self, mask: int) -> int:
        return next(carrier for carrier in self.by_cost if mask >> carrier & 1)

    def __call__(self, masks: Sequence[int]) -> list[float]:
        missing = sorted(set(masks) - set(self._known))
        total = len(missing)
        done = 0
        cores = -1 if total * self.seconds_each > _SECONDS_WORTH_WORKERS else 1
        work = _value_by_itself if self.beyond_pairs else _batch_values
        for found in in_parallel(work, self._tasks(missing), cores):
            for mask, (value, bound) in found.items():
                self._known[mask] = value
                if bound is not None:
                    self.unproven[mask] = bound
            done += len(found)
            progress.info("coalition values: %d of %d", done, total)
        return [self._known[mask] for mask in masks]

    def _tasks(self, masks: list[int]) -> Iterator[tuple[Any, ...]]:
        if self.beyond_pairs:
            yield from ((self.problem, mask) for mask in masks)
            return
        # A pair's weight depends on the coalition only through its cheapest member.
        groups: dict[int, list[int]] = defaultdict(list)
        for mask in masks:
            groups[self.cheapest(mask)].append(mask)
        for cheapest, group in groups.items():
            for n in range(0, len(group), _BATCH):
                yield self.pairs, cheapest, group[n : n + _BATCH]


def classes_of(pairs: PairWeights, mask: int) -> Ints:
    member = np.array([mask >> carrier & 1 for carrier in range(len(pairs.carriers))], bool)
    return np.flatnonzero(member[pairs.owner])


def shared_weights(pairs: PairWeights, cheapest: int) -> Weigh:
    """The weights of all the coalitions whose cheapest member this is."""
    return tabulated(lambda a, b: pairs.weight(a, b, cheapest), len(pairs.counts))


def match_among(pairs: PairWeights, classes: Ints, weigh: Weigh) -> Matching:
    matching = best_matching(
        pairs.counts[classes], lambda a, b: weigh(classes[a], classes[b]), pairs.heaviest
    )
    if not matching.proven:
        raise RuntimeError("a coalition's value could not be proven")
    return matching


def _batch_values(pairs: PairWeights, cheapest: int, masks: list[int]) -> _Found:
    weigh = shared_weights(pairs, cheapest)
    values: _Found = {}
    for mask in masks:
        classes = classes_of(pairs, mask)
        value = None
        if pairs.counts[classes].sum() <= _MOST_DENSE:
            trips = np.repeat(classes, pairs.counts[classes])
            value = proven_value(weigh(trips[:, None], trips[None, :]))
        if value is None:
            value = match_among(pairs, classes, weigh).value
        values[mask] = (value, None)
    return values


def _value_by_itself(problem: PairingProblem, mask: int) -> _Found:
    costs = {name: problem.costs[name] for n, name in enumerate(sorted(problem.costs)) if mask >> n & 1}
    pairing = solve_pairing(
        replace(problem, trips=[t for t in problem.trips if t.carrier in costs], costs=costs)
    )
    return {mask: (pairing.objective, None if pairing.status == "optimal" else pairing.bound)}
