"""All the best matchings of a graph at once, as exact duals describe them.

A matching is best if and only if it uses only edges whose weight meets their prices, covers every vertex that has
a price, and fills every odd set that has one. Give an edge a credit for each such vertex that it covers and each
such set that holds it. The best matchings are then those that earn every credit.
"""

from dataclasses import dataclass

import numpy as np

from streetturn.models.arrays import Bools, Floats, Ints
from streetturn.solvers.matching.dense import matching_with_duals
from streetturn.solvers.matching.edges import WEIGHT_RANGE
from streetturn.solvers.ties.plans import ROUNDING, TIE_TOLERANCE, UnprovenError

_ZERO = TIE_TOLERANCE * WEIGHT_RANGE
# What a credit is worth, in multiples of the largest value. The least that works loses the fewest digits.
_CREDIT_WORTHS = 4, 32, 256, 2048, 16384


@dataclass(frozen=True)
class Face:
    """The matchings on `tight` edges whose `credits` add up to `required`. One joins `firsts` to `seconds`."""

    tight: Bools
    credits: Ints
    required: int
    firsts: Ints
    seconds: Ints

    @classmethod
    def of_best(cls, weights: Floats, heaviest: float) -> "Face":
        """The best matchings in a symmetric table, in which minus infinity is no edge. Zero is an edge."""
        table = weights * (WEIGHT_RANGE / heaviest)
        np.fill_diagonal(table, -np.inf)
        mate, prices, odd_sets = matching_with_duals(np.maximum(table, 0))
        priced = (prices > _ZERO).astype(np.int64)
        credits = priced[:, None] + priced
        required = int(priced.sum())
        slack = prices[:, None] + prices - table
        for vertices, price in odd_sets:
            inside = np.ix_(vertices, vertices)
            slack[inside] += price
            if price > _ZERO:
                credits[inside] += 1
                required += len(vertices) // 2
        firsts = np.flatnonzero(mate > np.arange(len(mate)))
        firsts = firsts[table[firsts, mate[firsts]] >= -_ZERO]
        face = cls(slack <= _ZERO, credits, required, firsts, mate[firsts])
        # This is the proof, and it trusts nothing that the search did.
        least = min(slack.min(), prices.min(), *(price for _, price in odd_sets))
        if least < -_ZERO or not face._holds(face):
            raise UnprovenError(ROUNDING)
        return face

    def best(self, values: Floats) -> tuple[Ints, Ints]:
        """The ends of the edges in one of these matchings, of greatest total in a second symmetric table."""
        found, _ = self._search(values)
        return found.firsts, found.seconds

    def narrowed(self, values: Floats) -> "Face":
        """All those of these matchings that have the greatest total in a second symmetric table."""
        _, worth = self._search(values)
        # A matching that lacks a credit may tie at that worth, but not at a greater one.
        return self._with_credits(values, 2 * worth)

    def _search(self, values: Floats) -> tuple["Face", int]:
        for worth in _CREDIT_WORTHS:
            found = self._with_credits(values, worth)
            if self._holds(found):
                return found, worth
        raise UnprovenError(ROUNDING)

    def _with_credits(self, values: Floats, worth: int) -> "Face":
        largest = float(np.abs(values[self.tight]).max(initial=0))
        if not largest:
            return self
        weights = np.where(self.tight, worth * self.credits + values / largest, -np.inf)
        return Face.of_best(weights, max(1.0, float(weights.max())))

    def _holds(self, other: "Face") -> bool:
        """Whether the matching that `other` names is one of these."""
        edges = other.firsts, other.seconds
        return bool(self.tight[edges].all() and self.credits[edges].sum() == self.required)
