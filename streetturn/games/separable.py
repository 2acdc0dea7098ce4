"""Methods that start from what each player adds to all the others, and share the overdraft that this leaves.

In a cost game that is each player's separable cost, and the overdraft is the non-separable cost.
"""

import numpy as np

from streetturn.games.errors import UndefinedError
from streetturn.games.game import Game
from streetturn.games.surplus import SurplusGame, complements_of_singletons, enumerated
from streetturn.models.arrays import Floats


def ecm(game: Game) -> dict[str, float]:
    """The equal charge method: each pays its separable cost and an equal part of the rest.

    x_i = m_i + (c(N) − Σ m) / n, where m_i = c(N) − c(N − {i}) is the separable cost. In a profit game, read
    v for c.

    Args:
        game: The game, of any size.

    Returns:
        Each player's gain, or its cost share in a cost game, in the game's unit.

    Source: Tijs and Driessen (1986), Game theory and cost allocation problems.
    """
    table = SurplusGame.of(game, complements_of_singletons(game))
    contributions = _contributions(table)
    return table.split(contributions - (contributions.sum() - table.total) / table.player_count)


def acam(game: Game) -> dict[str, float]:
    """The alternative cost avoided method: the non-separable cost goes by stand-alone less separable cost.

    x_i = m_i + (c(N) − Σ m)·w_i / Σ w, where m_i = c(N) − c(N − {i}) is the separable cost and w_i = c({i}) −
    m_i. In a profit game, read v for c.

    Args:
        game: The game, of any size.

    Returns:
        Each player's gain, or its cost share in a cost game, in the game's unit.

    Raises:
        UndefinedError: The weights add up to zero, and there is a non-separable cost to share.

    Source: Straffin and Heaney (1981), Game theory and the Tennessee Valley Authority.
    """
    table = SurplusGame.of(game, complements_of_singletons(game))
    return _share_overdraft(table, _contributions(table))


def gately(game: Game) -> dict[str, float]:
    """The split under which every player has the same propensity to disrupt. It is the same point as `acam`.

    A player's propensity is what the others would lose if it left, over what it would lose itself. They are equal
    at x_i = v({i}) + (v(N) − Σ v({j}))·w_i / Σ w, where w_i = v(N) − v(N − {i}) − v({i}).

    Args:
        game: The game, of any size.

    Returns:
        Each player's gain, or its cost share in a cost game, in the game's unit.

    Raises:
        UndefinedError: The weights add up to zero, and cooperating adds something.

    Source: Gately (1974), Sharing the gains from regional cooperation.
    """
    return acam(game)


def tau(game: Game) -> dict[str, float]:
    """The split on the line from the minimal rights to the utopia payoffs. Needs a quasi-balanced game.

    x = m + λ·(M − m), with λ such that x(N) = v(N). The utopia payoff is M_i = v(N) − v(N − {i}), and the
    minimal right m_i is the most of v(C) − M(C − {i}) over the coalitions C with i.

    Args:
        game: The game.

    Returns:
        Each player's gain, or its cost share in a cost game, in the game's unit.

    Raises:
        UndefinedError: The game is not quasi-balanced: m ≤ M or m(N) ≤ v(N) ≤ M(N) fails.
        TooLargeError: The game has more players than its `enumeration_limit`.

    Source: Tijs (1981), Bounds for the core and the τ-value.
    """
    table = enumerated(game)
    utopia = _contributions(table)
    # A player's utopia payoff less its minimal right is the least overdraft of any coalition that it is in.
    overdrafts = -table.excesses(utopia)
    grand_overdraft = utopia.sum() - table.total
    concessions = np.array(
        [overdrafts[inside > 0].min(initial=grand_overdraft) for inside in table.members.T]
    )
    if concessions.min() < -table.tolerance:
        player = game.players[concessions.argmin()]
        raise UndefinedError(
            f"the game is not quasi-balanced: the minimal right of {player} is better than its utopia payoff"
        )
    if concessions.sum() < grand_overdraft - table.tolerance:
        raise UndefinedError("the game is not quasi-balanced: the minimal rights cannot all be met")
    return _share_overdraft(table, np.maximum(concessions, 0.0))


def _contributions(table: SurplusGame) -> Floats:
    return table.total - table.surplus_of(complements_of_singletons(table.game))


def _share_overdraft(table: SurplusGame, weights: Floats) -> dict[str, float]:
    contributions = _contributions(table)
    overdraft = contributions.sum() - table.total
    if abs(weights.sum()) > table.tolerance:
        return table.split(contributions - overdraft * weights / weights.sum())
    if abs(overdraft) > 2 * table.tolerance:
        raise UndefinedError("the players' contributions to the grand coalition add up to zero")
    return table.split(contributions - overdraft / table.player_count)
