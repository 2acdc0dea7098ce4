"""Splits that look only at the players alone and all together, so they work at any size."""

import numpy as np

from streetturn.games.errors import UndefinedError
from streetturn.games.game import Game
from streetturn.games.surplus import players_alone


def egalitarian(game: Game) -> dict[str, float]:
    """Each player gets what it makes alone and an equal part of what cooperation adds.

    x_i = v({i}) + (v(N) − Σ v({j})) / n. In a cost game, read c for v.

    Args:
        game: The game, of any size.

    Returns:
        Each player's gain, or its cost share in a cost game, in the game's unit.

    Source: Driessen and Funaki (1991), Coincidence of and collinearity between game theoretic solutions.
    """
    table = players_alone(game)
    return table.split(np.full(table.player_count, table.total / table.player_count))


def proportional(game: Game) -> dict[str, float]:
    """Each player gets what it makes alone, and what cooperation adds is split by stand-alone cost.

    x_i = v({i}) + (v(N) − Σ v({j}))·c_i / Σ c_j, where c_i is the stand-alone cost. In a cost game, read c for v.

    Args:
        game: A cost game, or a profit game with `standalone_costs`.

    Returns:
        Each player's gain, or its cost share in a cost game, in the game's unit.

    Raises:
        UndefinedError: The stand-alone costs are unknown, one is negative, or all are zero while there is
            something to split.

    Source: Frisk, Göthe-Lundgren, Jörnsten and Rönnqvist (2010), Cost allocation in collaborative forest
    transportation, section 3.4.1.
    """
    table = players_alone(game)
    costs = table.cost_weights()
    if costs.any():
        return table.split(table.total * costs / costs.sum())
    if abs(table.total) > table.tolerance:
        raise UndefinedError("every stand-alone cost is zero")
    return egalitarian(game)
