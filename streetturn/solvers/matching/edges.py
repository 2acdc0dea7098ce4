"""Edges of the matching graph, and ways to go through all of them a block at a time."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from streetturn.models.arrays import Floats, Ints

# Weights are scaled so that none exceeds this. A reduced cost within TOLERANCE of zero is zero.
WEIGHT_RANGE = 1024.0
TOLERANCE = 2e-9
# Pairs weighed at once, few enough to stay in the processor's cache.
BLOCK = 40_000
# Up to here a table of all weights takes 50 MB at most, and saves computing them again.
_MOST_TABULATED = 2500

# The weight between two broadcasting arrays of nodes, in a new array. Zero or less means no edge.
Weigh = Callable[[Ints, Ints], Floats]


def upper_blocks(size: int) -> Iterator[tuple[Ints, Ints]]:
    """A column of rows and a row of columns at a time, covering each pair with row <= column once."""
    top = 0
    while top < size:
        bottom = min(size, top + max(1, BLOCK // (size - top)))
        yield np.arange(top, bottom)[:, None], np.arange(top, size)[None, :]
        top = bottom


def note_shortfall(shortfall: Floats, rows: Ints, columns: Ints, missing: Floats) -> None:
    """Raise each node's `shortfall` to the most that is `missing` on any of its pairs in this block."""
    np.maximum.at(shortfall, rows[:, 0], missing.max(axis=1))
    np.maximum.at(shortfall, columns[0], missing.max(axis=0))


def tabulated(weigh: Weigh, size: int) -> Weigh:
    """The symmetric `weigh`, answering from a table if that is small enough to hold."""
    if size > _MOST_TABULATED:
        return weigh
    table = np.empty((size, size))
    for rows, columns in upper_blocks(size):
        top = rows[0, 0]
        bottom = rows[-1, 0] + 1
        block = weigh(rows, columns)
        table[top:bottom, top:] = block
        table[top:, top:bottom] = block.T
    return looked_up_in(table)


def looked_up_in(table: Floats) -> Weigh:
    cells = table.ravel()
    return lambda a, b: cells.take(a * len(table) + b)


def unit_for(heaviest: float) -> float:
    """What brings weights within WEIGHT_RANGE. It is a power of two, which scales without rounding."""
    return 2.0 ** math.ceil(math.log2(heaviest / WEIGHT_RANGE))


def scaled(weigh: Weigh, heaviest: float, size: int) -> tuple[Weigh, float]:
    """`weigh` within WEIGHT_RANGE, and the unit that it then counts in."""
    unit = unit_for(heaviest)
    return tabulated(lambda a, b: weigh(a, b) / unit, size), unit


@dataclass(frozen=True)
class Edges:
    """Edges with `low <= high`. A loop pairs two members of one node."""

    low: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    high: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    weight: Floats = field(default_factory=lambda: np.zeros(0))

    def __len__(self) -> int:
        return len(self.low)

    def __getitem__(self, index: Any) -> "Edges":
        return Edges(self.low[index], self.high[index], self.weight[index])

    @classmethod
    def joined(cls, *parts: "Edges") -> "Edges":
        parts = (cls(), *parts)
        return cls(
            np.concatenate([part.low for part in parts]),
            np.concatenate([part.high for part in parts]),
            np.concatenate([part.weight for part in parts]),
        )

    @property
    def keys(self) -> Ints:
        return (self.low << 32) | self.high

    def distinct(self) -> "Edges":
        return self[np.unique(self.keys, return_index=True)[1]]

    def reduced_costs(self, prices: Floats) -> Floats:
        """What each edge's ends cost beyond its weight. Only an edge below zero can improve the relaxation."""
        return prices[self.low] + prices[self.high] - self.weight

    def degrees(self, amounts: Ints, nodes: int) -> Ints:
        return (np.bincount(self.low, amounts, nodes) + np.bincount(self.high, amounts, nodes)).astype(
            np.int64
        )
