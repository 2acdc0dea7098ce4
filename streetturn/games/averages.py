"""Relatives of the Shapley value that average what a player adds in another way."""

import math

import numpy as np

from streetturn.games.errors import UndefinedError
from streetturn.games.game import Game, require_game
from streetturn.games.listing import sizes, totals_by_member, without_and_with

_ROUNDING = 1e-12


def banzhaf(game: Game) -> dict[str, float]:
    """Each player's mean marginal contribution to a coalition drawn at random, scaled so that the shares add up.

    x_i = v(N)·β_i / Σ β, where β_i is the mean of v(C ∪ {i}) − v(C) over all coalitions C without i. In a cost
    game, read c for v.

    Args:
        game: The game.

    Returns:
        Each player's gain, or its cost share in a cost game, in the game's unit.

    Raises:
        UndefinedError: The mean contributions add up to zero, and there is something to share.
        TooLargeError: The game has more players than its `enumeration_limit`.

    Source: Banzhaf (1965), Weighted voting doesn't work.
    """
    require_game(game)
    values = game._listed()
    halves = (without_and_with(values, player) for player in range(len(game.players)))
    swings = np.array([(with_player - without).mean() for without, with_player in halves])
    noise = _ROUNDING * float(np.abs(values).max())
    if abs(swings.sum()) > noise:
        return game.by_player(values[-1] * swings / swings.sum())
    if np.abs([*swings, values[-1]]).max() > noise:
        raise UndefinedError("the players' mean marginal contributions add up to zero")
    return game.by_player(np.zeros(len(swings)))


def solidarity(game: Game) -> dict[str, float]:
    """The Shapley value, but a player that joins gets the mean of all members' marginal contributions, not its own.

    x_i = Σ (|C| − 1)!·(n − |C|)! / n! · A(C) over the coalitions C with i, where A(C) is the mean of v(C) −
    v(C − {k}) over the members k. In a cost game, read c for v.

    Args:
        game: The game.

    Returns:
        Each player's gain, or its cost share in a cost game, in the game's unit.

    Raises:
        TooLargeError: The game has more players than its `enumeration_limit`.

    Source: Nowak and Radzik (1994), A solidarity value for n-person transferable utility games.
    """
    require_game(game)
    values = game._listed()
    count = len(game.players)
    contributions = np.zeros(len(values))
    for player in range(count):
        without, with_player = without_and_with(values, player)
        without_and_with(contributions, player)[1][:] += with_player - without
    weights = np.array([0, *(1 / (size**2 * math.comb(count, size)) for size in range(1, count + 1))])
    return game.by_player(totals_by_member(contributions * weights[sizes(count)]))
