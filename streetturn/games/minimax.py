"""Lexicographic minimax: make the largest of many affine functions least, then the next, and so on."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from streetturn.games.lp import first_rows, minimise
from streetturn.games.span import extend_basis, outside_span
from streetturn.models.arrays import Floats

# The duals add up to 1. Passing over a small one is safe: a later LP settles its row, at the same level.
_SURELY_POSITIVE = 1e-6


@dataclass(frozen=True)
class Affine:
    """The functions `offsets + slopes·z`, one a row."""

    offsets: Floats
    slopes: Floats

    def __call__(self, point: Floats) -> Floats:
        return self.offsets + self.slopes @ point

    def slack(self, point: Floats) -> Floats:
        """How far each row is below zero. One that rounding put above counts as zero: staying is allowed."""
        return np.maximum(-self(point), 0.0)


def lexicographic_minimax(
    goals: Sequence[Affine],
    region: Affine,
    start: Floats,
    held: Floats,
    scale: float,
    most_levels: int | None = None,
) -> Floats:
    """The z whose sorted rows of `goals[0]` are lexicographically least; later goals break what ties remain.

    z keeps `region(z) ≤ 0`, as `start` must, and `held·z = held·start`. Each LP settles only the rows with a
    positive dual, which are tight at every optimum, and those that they determine. Settling the rows that are
    tight at one optimum gives wrong answers (Guajardo and Jörnsten, 2015). After `most_levels` LPs, a goal is left
    as it stands.
    """
    point = start
    lower_the_level = np.append(np.zeros(len(start)), 1.0)
    for goal in goals:
        count = len(goal.offsets)
        level_column = np.concatenate([-np.ones(count), np.zeros(len(region.offsets))])
        rows = np.column_stack([np.vstack([goal.slopes, region.slopes]), level_column])
        working = np.concatenate([first_rows(count), first_rows(len(region.offsets))])
        unsettled = outside_span(goal.slopes, held)
        levels = 0
        while unsettled.any() and levels != most_levels:
            levels += 1
            heights = np.where(unsettled, goal(point), -np.inf)
            limits = np.concatenate([heights.max() - heights, region.slack(point)])
            held_rows = np.column_stack([held, np.zeros(len(held))])
            step, duals = minimise(lower_the_level, rows, limits, held_rows, scale, working)
            point = point + step[:-1]
            held = extend_basis(held, goal.slopes[duals[:count] > _SURELY_POSITIVE])
            unsettled = outside_span(goal.slopes, held)
    return point
