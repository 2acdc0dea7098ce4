"""The properties of a game."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from streetturn.games.core import core_is_empty, core_ranges, least_core_epsilon
from streetturn.games.game import Game
from streetturn.games.surplus import enumerated
from streetturn.models.arrays import Floats

# NumPy takes all 3⁹ disjoint pairs of this many players at once, and Python loops over the other players.
_VECTORISED_PLAYERS = 9


@dataclass(frozen=True)
class Properties:
    """The properties of a game.

    In a cost game the first two describe the savings: the costs are then subadditive and concave.

    Attributes:
        superadditive: Whether v(C ∪ D) ≥ v(C) + v(D) for all disjoint coalitions.
        convex: Whether v(C ∪ D) + v(C ∩ D) ≥ v(C) + v(D) for all coalitions.
        core_empty: Whether every split that adds up leaves some coalition better off by itself.
        least_core_epsilon: The least largest excess of any split, in the game's unit. None with one player.
        core_ranges: Each player's least and greatest share in the core. None if that is empty.
    """

    superadditive: bool
    convex: bool
    core_empty: bool
    least_core_epsilon: float | None
    core_ranges: dict[str, tuple[float, float]] | None


def properties(game: Game) -> Properties:
    """Whether cooperation pays in a game, and how much room its core leaves.

    Args:
        game: The game.

    Returns:
        Superadditivity, convexity, the least-core ε and each player's range in the core.

    Raises:
        TooLargeError: The game has more players than its `enumeration_limit`.
        VerificationError: The answer failed its numerical check.

    Example:
        >>> from streetturn.games import Game, properties
        >>> costs = {"A": 4, "B": 7, "C": 5, "A+B": 10, "A+C": 8, "B+C": 10, "A+B+C": 12}
        >>> game = Game.from_table(costs, kind="cost")
        >>> found = properties(game)
        >>> found.superadditive, found.core_empty
        (True, False)
    """
    table = enumerated(game)
    surplus = table.surplus_of(range(game.grand_mask + 1))
    convex = _is_convex(surplus, table.player_count, table.tolerance)
    empty = core_is_empty(game)
    return Properties(
        superadditive=convex or _is_superadditive(surplus, table.player_count, table.tolerance),
        convex=convex,
        core_empty=empty,
        least_core_epsilon=least_core_epsilon(game),
        core_ranges=None if empty else core_ranges(game),
    )


def _is_convex(surplus: Floats, player_count: int, tolerance: float) -> bool:
    """No player's marginal contribution falls when another joins (Shapley, 1971)."""
    cube = surplus.reshape((2,) * player_count)
    return all(
        np.diff(np.diff(cube, axis=one), axis=other).min() >= -tolerance
        for one, other in combinations(range(player_count), 2)
    )


def _is_superadditive(surplus: Floats, player_count: int, tolerance: float) -> bool:
    """No two disjoint coalitions lose by merging."""
    inner = min(player_count, _VECTORISED_PLAYERS)
    left, right = np.array(list(_disjoint_pairs(inner))).T
    both = left | right
    blocks = surplus.reshape(-1, 1 << inner)
    return all(
        (blocks[one | other][both] - blocks[one][left] - blocks[other][right]).min() >= -tolerance
        for one, other in _disjoint_pairs(player_count - inner)
        if one <= other
    )


def _disjoint_pairs(player_count: int) -> Iterator[tuple[int, int]]:
    if player_count == 0:
        yield 0, 0
        return
    last = 1 << (player_count - 1)
    for one, other in _disjoint_pairs(player_count - 1):
        yield from ((one, other), (one | last, other), (one, other | last))
