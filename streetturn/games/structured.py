"""Shapley values for players that differ in more than their values: in weight, by group, or in who deals with whom."""

from collections.abc import Iterable, Mapping

import numpy as np

from streetturn.games.coalitions import Coalition, repeated
from streetturn.games.errors import InvalidGameError, UndefinedError, refuse_faults
from streetturn.games.game import Game, require_game
from streetturn.games.listing import dividends, sums_over_members, surpluses, totals_by_member
from streetturn.games.surplus import players_alone
from streetturn.models.arrays import Floats


def weighted_shapley(game: Game, weights: Mapping[str, float] | None = None) -> dict[str, float]:
    """Each coalition's dividend, split among its members by their weights, such as their volumes.

    x_i = Σ d(C)·w_i / w(C) over the coalitions C with i. The dividend d(C) is v(C) less the dividends of all
    smaller coalitions inside C. With equal weights this is the Shapley value.

    Args:
        game: The game.
        weights: A number above zero for each player, in any unit.

    Returns:
        Each player's gain, or its cost share in a cost game, in the game's unit.

    Raises:
        UndefinedError: There are no weights.
        InvalidGameError: A player has no weight, or one that is not above zero.
        TooLargeError: The game has more players than its `enumeration_limit`.

    Source: Kalai and Samet (1987), On weighted Shapley values.
    """
    require_game(game)
    if weights is None:
        raise UndefinedError("it needs `weights`, one for each player")
    vector = read_weights(game, weights)
    return players_alone(game).split(_dividends_by_weight(surpluses(game), vector))


def owen(game: Game, groups: Iterable[Coalition] | None = None) -> dict[str, float]:
    """The Shapley value when players come in groups, which bargain as one and then share among themselves.

    x_i = Σ d(C) / (g(C)·|C ∩ G_i|) over the coalitions C with i, where d(C) is the dividend, g(C) the number of
    groups with a member in C, and G_i the group of i.

    Args:
        game: The game.
        groups: Disjoint coalitions, each a label such as "A+B" or a collection of names. A player in none is a
            group by itself.

    Returns:
        Each player's gain, or its cost share in a cost game, in the game's unit.

    Raises:
        UndefinedError: There are no groups.
        InvalidGameError: A group has an unknown player, or a player is in two.
        TooLargeError: The game has more players than its `enumeration_limit`.

    Source: Owen (1977), Values of games with a priori unions.
    """
    require_game(game)
    if groups is None:
        raise UndefinedError("it needs `groups` of players")
    masks = read_groups(game, groups)
    masks += [single for single in game.singleton_masks if not single & sum(masks)]
    shared = dividends(surpluses(game))
    coalitions = np.arange(len(shared))
    shared /= np.maximum(1, sum(coalitions & group != 0 for group in masks))
    extras = np.zeros(len(game.players))
    for group in masks:
        totals = totals_by_member(shared / np.maximum(1, np.bitwise_count(coalitions & group)))
        extras += np.where([group & single for single in game.singleton_masks], totals, 0.0)
    return players_alone(game).split(extras)


def myerson(game: Game, links: Iterable[Coalition] | None = None) -> dict[str, float]:
    """The Shapley value when only players that are linked, directly or through other members, can work together.

    It is the Shapley value of the game in which a coalition is worth the sum of v over its connected parts. So the
    shares add up to v(N) only if the links connect all players.

    Args:
        game: The game.
        links: The pairs that will deal with each other, each a label such as "A+B" or two names.

    Returns:
        Each player's gain, or its cost share in a cost game, in the game's unit.

    Raises:
        UndefinedError: There are no links.
        InvalidGameError: A link has an unknown player, or not two players.
        TooLargeError: The game has more players than its `enumeration_limit`.

    Source: Myerson (1977), Graphs and cooperation in games.
    """
    require_game(game)
    if links is None:
        raise UndefinedError("it needs the `links` between players")
    masks = read_links(game, links)
    whole = surpluses(game)
    left = np.arange(len(whole))
    # By coalition, everyone who is linked to a member.
    reach = left.copy()
    for link in masks:
        reach[left & link != 0] |= link
    restricted = np.zeros(len(whole))
    while left.any():
        part = left & -left
        while not np.array_equal(part, grown := reach[part] & left):
            part = grown
        restricted += whole[part]
        left ^= part
    return players_alone(game).split(_dividends_by_weight(restricted, np.ones(len(game.players))))


def read_weights(game: Game, weights: Mapping[str, float]) -> Floats:
    vector = game.vector(weights, "weights")
    refuse_faults(
        {"weights that are not above zero": [p for p, w in game.by_player(vector).items() if w <= 0]}
    )
    return vector


def read_groups(game: Game, groups: Iterable[Coalition]) -> list[int]:
    masks = _masks(game, groups)
    refuse_faults({"players in two groups": repeated(name for mask in masks for name in game.members(mask))})
    return masks


def read_links(game: Game, links: Iterable[Coalition]) -> list[int]:
    masks = _masks(game, links)
    refuse_faults(
        {"links that do not join two players": [game.label(m) for m in masks if m.bit_count() != 2]}
    )
    return masks


def _dividends_by_weight(values: Floats, weights: Floats) -> Floats:
    per_weight = dividends(values)
    per_weight[1:] /= sums_over_members(weights)[1:]
    return weights * totals_by_member(per_weight)


def _masks(game: Game, coalitions: Iterable[Coalition]) -> list[int]:
    if isinstance(coalitions, str | Mapping) or not isinstance(coalitions, Iterable):
        raise InvalidGameError(
            f"groups and links are a list of coalitions, such as ['A+B'], not {coalitions!r}"
        )
    return [game.mask(coalition) for coalition in coalitions]
