"""What every method knows of the plans that tie."""

from collections.abc import Iterator
from typing import Protocol

import numpy as np

from streetturn.models.arrays import Floats, Ints
from streetturn.models.plan import Job
from streetturn.solvers.packing import NO_STOP
from streetturn.solvers.pairing.weights import PairWeights

# Plans tie if they differ by no more than this share of the dearest pair's round trips, for each trip.
TIE_TOLERANCE = 1e-10

NOT_BEST = "the plan is not among the best in objective and then in saving"
TOO_MUCH_WORK = "the search among tied plans reached its limit on work"
ROUNDING = "rounding errors hide which plans tie"
OUT_OF_TIME = "the time limit was reached"


class UnprovenError(Exception):
    """A range could not be proven. The message is a clause that says why."""


class TiedPlans(Protocol):
    def __len__(self) -> int:
        """How many `jobs` there are."""

    def jobs(self) -> Iterator[Job]:
        """Every job that a tied plan may hold. One stands for all that differ only in their trips' names."""

    def greatest(self, values: Floats, reached: float) -> float:
        """The greatest total of a tied plan, given a value for each of the `jobs`. One has `reached` so much."""


def tie_tolerance(pairs: PairWeights) -> float:
    """The money by which two plans may differ and still tie."""
    return TIE_TOLERANCE * pairs.heaviest * int(pairs.counts.sum())


def sample_jobs(
    pairs: PairWeights, stops: Ints, executor: Ints, km: Floats, hours: Floats, charges: Floats
) -> Iterator[Job]:
    """Rows of classes as jobs on the first trips of those classes."""
    names = np.array([trip for members in pairs.members for trip in members], object)
    first_member = np.cumsum(pairs.counts) - pairs.counts
    used_before = np.tril(stops[:, :, None] == stops[:, None, :], -1).sum(axis=2)
    real = stops != NO_STOP
    trips = names[np.where(real, first_member[stops] + used_before, 0)]
    figures = km, hours, *pairs.itemised(stops, charges)
    columns = (column.tolist() for column in (trips, real.sum(axis=1), executor, *figures))
    for row, length, carrier, *rest in zip(*columns, strict=True):
        yield Job(tuple(row[:length]), pairs.carriers[carrier], *rest)
