"""The least and greatest totals over tied plans, by the fastest method that proves them."""

import math
from array import array
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from streetturn.engines.deadline import NEVER, Deadline
from streetturn.engines.progress import progress
from streetturn.models.arrays import Floats, Ints
from streetturn.models.plan import Job
from streetturn.solvers.pairing import PairingProblem
from streetturn.solvers.pairing.packed import PairingAsPacking
from streetturn.solvers.pairing.weights import PairWeights
from streetturn.solvers.ties.packings import TiedPackings
from streetturn.solvers.ties.pairs import TiedPairs
from streetturn.solvers.ties.plans import NOT_BEST, OUT_OF_TIME, TiedPlans, UnprovenError, tie_tolerance

Key = TypeVar("Key", bound=Hashable)
# The money that a job adds to each of some totals. It may not depend on the names of the trips.
Amounts = Callable[[Job], Mapping[Key, float]]


def ranges_over_ties(
    problem: PairingProblem, plan: Sequence[Job], amounts: Amounts[Key], deadline: Deadline = NEVER
) -> Iterator[tuple[Key, float, float]]:
    """Each total that some tied plan changes, with the most that it falls and the most that it rises from `plan`'s.

    Plans tie in objective and, if the problem has a tie weight, then in saving. `plan` must be optimal.
    It raises an UnprovenError as soon as a total's range cannot be proven.
    """
    untilted = replace(problem, tie_weight=0.0)
    pairs = PairWeights(untilted, by_contents=True)
    if pairs.counts.sum() < 2:
        return
    packed = PairingAsPacking(untilted, pairs)
    try:
        columns = packed.columns(plan)
    except ValueError:
        raise UnprovenError(NOT_BEST) from None
    packing = packed.packing
    prefer_saving = problem.tie_weight > 0
    limited = len(packing.limits) > 0
    noise = tie_tolerance(pairs)

    def allows(stops: Ints, executor: Ints) -> bool:
        return not packing.excess(packing.columns(stops, executor)).any()

    done = set()
    if packing.longest == 2:
        try:
            tied = TiedPairs(pairs, prefer_saving, allows if limited else None)
            owed = math.fsum(packing.owed(columns)) if prefer_saving else 0.0
            if max(abs(tied.objective - columns.value), abs(tied.compensation - owed)) > noise:
                raise UnprovenError(NOT_BEST)
            for key, fall, rise in _moves(tied, plan, amounts, noise, set(), deadline):
                done.add(key)
                if fall or rise:
                    yield key, fall, rise
            return
        except UnprovenError:
            # Where a limit binds, the plans that tie are not those of the matching.
            if not limited:
                raise
    packings = TiedPackings(pairs, packing, columns, prefer_saving, deadline)
    for key, fall, rise in _moves(packings, plan, amounts, noise, done, deadline):
        if fall or rise:
            yield key, fall, rise


def _moves(
    tied: TiedPlans,
    plan: Sequence[Job],
    amounts: Amounts[Key],
    noise: float,
    done: set[Key],
    deadline: Deadline,
) -> Iterator[tuple[Key, float, float]]:
    in_plan = [amounts(job) for job in plan]
    for key, values in _values(tied, amounts, deadline):
        if key in done:
            continue
        if deadline.passed:
            raise UnprovenError(OUT_OF_TIME)
        progress.info("ties: searching among %d jobs", len(tied))
        terms = [job.get(key, 0.0) for job in in_plan]
        total = math.fsum(terms)
        rounding = max(noise, 1e-12 * math.fsum(map(abs, terms)))
        fall = total + tied.greatest(-values, -total)
        rise = tied.greatest(values, total) - total
        if min(fall, rise) < -rounding:
            raise UnprovenError("the rule treats identical trips differently")
        yield key, fall if fall > rounding else 0.0, rise if rise > rounding else 0.0


def _values(tied: TiedPlans, amounts: Amounts[Key], deadline: Deadline) -> Iterator[tuple[Key, Floats]]:
    """Each total's amount in every job. A job adds to few totals, so only one is written out at a time."""
    positions: dict[Key, array[int]] = defaultdict(lambda: array("q"))
    entries: dict[Key, array[float]] = defaultdict(lambda: array("d"))
    for position, job in enumerate(tied.jobs()):
        if position % 1000 == 0 and deadline.passed:
            raise UnprovenError(OUT_OF_TIME)
        for key, amount in amounts(job).items():
            if amount:
                positions[key].append(position)
                entries[key].append(amount)
    for key in positions:
        values = np.zeros(len(tied))
        values[np.asarray(positions[key])] = entries[key]
        yield key, values
