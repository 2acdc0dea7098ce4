"""The splits in the core that treat the players most alike."""

import numpy as np

from streetturn.games.core import core_point
from streetturn.games.errors import VerificationError
from streetturn.games.game import Game
from streetturn.games.minimax import Affine, lexicographic_minimax
from streetturn.games.surplus import SurplusGame, enumerated, players_alone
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
    costs = players_alone(game).cost_weights()
    table = enumerated(game)
    return table.split(equal_profits(table, costs, core_point(game)))


def equal_profits(table: SurplusGame, costs: Floats, inside: Floats, roughly: bool = False) -> Floats:
    """The extras, against the table's coalitions. `inside` is some split that none of them would leave.

    With `roughly`, only the largest distance from the port's relative saving is made least, which is far quicker.
    """
    paying = costs > 0
    # In these units a paying player's variable is its relative saving, times the greatest cost.
    units = np.divide(costs, costs.max(), out=np.ones(len(costs)), where=paying)
    variables = np.eye(len(costs))
    costless_gains = Affine(np.zeros((~paying).sum()), variables[~paying])
    relative_savings = Affine(np.zeros(paying.sum()), variables[paying])
    if roughly:
        overall = table.total / (units[paying].sum() or 1.0)
        above = Affine(relative_savings.offsets - overall, relative_savings.slopes)
        distances = Affine(np.append(above.offsets, -above.offsets), np.vstack([above.slopes, -above.slopes]))
        return _best_in_core(table, [costless_gains, distances], units, inside, most_levels=1)
    return _best_in_core(table, [costless_gains, _differences(relative_savings)], units, inside)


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
    costs = players_alone(game).standalone_costs()
    cost_shares = Affine(costs, -np.eye(len(costs)))
    table = enumerated(game)
    return table.split(
        _best_in_core(table, [_differences(cost_shares)], np.ones(len(costs)), core_point(game))
    )


def _differences(amounts: Affine) -> Affine:
    """Each amount less each other one. Once all are settled, adding up leaves only one split."""
    one, other = np.nonzero(1 - np.eye(len(amounts.offsets)))
    return Affine(amounts.offsets[one] - amounts.offsets[other], amounts.slopes[one] - amounts.slopes[other])


def _best_in_core(
    table: SurplusGame, goals: list[Affine], units: Floats, inside: Floats, most_levels: int | None = None
) -> Floats:
    """The goals are functions of `extras / units`."""
    core = Affine(table.surplus, -table.members * units)
    extras = units * lexicographic_minimax(
        goals, core, inside / units, units[None, :], table.scale, most_levels
    )
    if table.excesses(extras).max(initial=abs(extras.sum() - table.total)) > table.tolerance:
        raise VerificationError("the computed split is not in the core")
    return extras
