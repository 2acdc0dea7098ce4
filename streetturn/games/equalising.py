"""The splits in the core that treat the players most alike."""

import numpy as np

from streetturn.games.core import core_point
from streetturn.games.errors import VerificationError
from streetturn.games.game import Game
from streetturn.games.minimax import Affine, lexicographic_minimax
from streetturn.games.surplus import SurplusGame, enumerated
from streetturn.models.arrays import Floats


def epm(game: Game) -> dict[str, float]:
    """The equal profit method: the split in the core whose sorted differences in relative saving are least.

    A player of zero cost has no relative saving. It first gets the least that the core allows; if there are
    several, their sorted gains are made least. Unlike in the source, a cost share may be negative, because
    the core can demand that such a player be paid.

    With c_i the stand-alone cost and y_i the cost share, the relative saving is r_i = 1 − y_i / c_i. The
    largest r_i − r_j is made as small as the core allows, then the second largest, and so on.

    Args:
        game: A cost game, or a profit game with `standalone_costs`.

    Returns:
        Each player's gain, or its cost share in a cost game, in the game's unit.

    Raises:
        UndefinedError: The core is empty, or the stand-alone costs are unknown or one is negative.
        TooLargeError: The game has more players than its `enumeration_limit`.
        VerificationError: The answer failed its numerical check.

    Source: Frisk, Göthe-Lundgren, Jörnsten and Rönnqvist (2010), Cost allocation in collaborative forest
    transportation, section 3.4.4.
    """
    costs = SurplusGame.of(game).cost_weights()
    paying = costs > 0
    # In these units a paying player's variable is its relative saving, times the greatest cost.
    units = np.divide(costs, costs.max(), out=np.ones(len(costs)), where=paying)
    variables = np.eye(len(costs))
    costless_gains = Affine(np.zeros((~paying).sum()), variables[~paying])
    relative_savings = Affine(np.zeros(paying.sum()), variables[paying])
    return _best_in_core(game, [costless_gains, _differences(relative_savings)], units)


def lorenz(game: Game) -> dict[str, float]:
    """The split in the core whose sorted differences in cost share are least.

    With y_i the cost share, the largest y_i − y_j is made as small as the core allows, then the second
    largest, and so on.

    Args:
        game: A cost game, or a profit game with `standalone_costs`.

    Returns:
        Each player's gain, or its cost share in a cost game, in the game's unit.

    Raises:
        UndefinedError: The core is empty, or the stand-alone costs are unknown.
        TooLargeError: The game has more players than its `enumeration_limit`.
        VerificationError: The answer failed its numerical check.

    Source: Arin (2003), Egalitarian distributions in coalitional models: the Lorenz criterion.
    """
    costs = SurplusGame.of(game).standalone_costs()
    cost_shares = Affine(costs, -np.eye(len(costs)))
    return _best_in_core(game, [_differences(cost_shares)], np.ones(len(costs)))


def _differences(amounts: Affine) -> Affine:
    """Each amount less each other one. Once all are settled, adding up leaves only one split."""
    one, other = np.nonzero(1 - np.eye(len(amounts.offsets)))
    return Affine(amounts.offsets[one] - amounts.offsets[other], amounts.slopes[one] - amounts.slopes[other])


def _best_in_core(game: Game, goals: list[Affine], units: Floats) -> dict[str, float]:
    """The goals are functions of `extras / units`."""
    table = enumerated(game)
    core = Affine(table.surplus, -table.members * units)
    extras = units * lexicographic_minimax(goals, core, core_point(game) / units, units[None, :], table.scale)
    if table.excesses(extras).max(initial=abs(extras.sum() - table.total)) > table.tolerance:
        raise VerificationError("the computed split is not in the core")
    return table.split(extras)
