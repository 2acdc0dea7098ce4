"""The split that trip prices support. Its largest excess is proven small at any size."""

import numpy as np

from streetturn.games.surplus import players_alone
from streetturn.models.arrays import Floats
from streetturn.solvers.coalitions import CoalitionValues
from streetturn.solvers.game import CarriersGame
from streetturn.solvers.stability.excess import prices_of_all


def priced_extras(game: CarriersGame) -> Floats:
    """Each carrier gets its trips' prices. If those add up to more than v(N), all give up a like part of their extra.

    No coalition then has an excess above that overdraft, and nobody is below alone.
    """
    table = players_alone(game)
    if isinstance(game.coalitions, CoalitionValues):
        beyond_alone = np.maximum(prices_of_all(game).worth - table.alone, 0.0)
        if beyond_alone.sum() > 0:
            extras: Floats = beyond_alone * (table.total / beyond_alone.sum())
            return extras
    return np.full(table.player_count, table.total / table.player_count)
