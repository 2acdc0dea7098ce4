"""Arithmetic on arrays that hold one amount for each coalition, at the position of its bit mask."""

import numpy as np

from streetturn.games.game import Game, cached_on_game
from streetturn.models.arrays import Floats, Ints


def sums_over_members(amounts: Floats) -> Floats:
    """x(C) for every coalition C."""
    sums = np.zeros(1 << len(amounts))
    for player, amount in enumerate(amounts):
        np.add(sums[: 1 << player], amount, out=sums[1 << player : 2 << player])
    return sums


def sizes(player_count: int) -> Ints:
    return np.bitwise_count(np.arange(1 << player_count)).astype(np.int64)


def without_and_with(amounts: Floats, player: int) -> tuple[Floats, Floats]:
    """Views of the coalitions that lack a player, and of the same coalitions with it."""
    halves = amounts.reshape(-1, 2, 1 << player)
    return halves[:, 0], halves[:, 1]


def totals_by_member(amounts: Floats) -> Floats:
    """For each player, the sum over the coalitions that it is in."""
    players = range(len(amounts).bit_length() - 1)
    return np.array([without_and_with(amounts, player)[1].sum() for player in players])


@cached_on_game
def surpluses(game: Game) -> Floats:
    """What each coalition adds to its members' going alone."""
    values = game._listed()
    beyond = values - sums_over_members(values[game.singleton_masks])
    return beyond if game.kind == "profit" else -beyond


def dividends(values: Floats) -> Floats:
    """Harsanyi's: what each coalition adds to the dividends of all its parts."""
    left = values.copy()
    for player in range(len(values).bit_length() - 1):
        without, with_player = without_and_with(left, player)
        with_player -= without
    return left
