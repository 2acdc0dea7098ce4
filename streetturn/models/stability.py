"""Whether any coalition would leave a split, with the evidence."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from streetturn.models.plan import Job

Stability = Literal["in", "out", "undecided"]

# Amounts within this share of v(N) count as zero.
ZERO = 1e-9


@dataclass(frozen=True)
class PriceCover:
    """A price for each offered trip of some carriers, such that no job among them saves more than its trips cost.

    So no coalition of these carriers is worth more than the prices of its trips. A trip not named costs nothing.
    """

    carriers: frozenset[str]
    prices: Mapping[str, float]


@dataclass(frozen=True)
class ExcessBounds:
    """The most that a proper coalition would win by leaving lies from `low`, the `witness`'s excess, to `high`.

    `witness_jobs` reach the witness's value, and `covers` prove `high`. Each is empty where the figure rests on
    exact values instead. `shortfall` is by how much the gains add up to less than v(N).
    """

    low: float
    high: float
    witness: tuple[str, ...]
    shortfall: float
    witness_jobs: tuple[Job, ...] | None = None
    covers: tuple[PriceCover, ...] = ()

    @property
    def exact(self) -> float | None:
        return self.low if self.low == self.high else None

    @property
    def stability(self) -> Stability:
        if self.low > 0 or self.shortfall > 0:
            return "out"
        return "in" if self.high <= 0 else "undecided"
