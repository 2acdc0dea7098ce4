"""The nucleolus and its relatives, each verified before it is returned."""

from functools import partial

import numpy as np

from streetturn.games.errors import UndefinedError, VerificationError
from streetturn.games.game import Game, cached_on_game
from streetturn.games.generation import Criterion, ListedSearch, first_table, generate
from streetturn.games.kohlberg import balanced_at_every_level
from streetturn.games.listing import surpluses
from streetturn.games.minimax import Affine, lexicographic_minimax
from streetturn.games.surplus import SurplusGame, enumerated, players_alone
from streetturn.models.arrays import Floats

_MOST_PLAYERS_IN_ONE_MATRIX = 12


def nucleolus(game: Game) -> dict[str, float]:
    """Of the splits that leave nobody worse off than alone, the one whose sorted excesses are least.

    The excess of a coalition C is what it would win by leaving: v(C) − x(C), or x(C) − c(C) in a cost game.
    The largest excess is made as small as it can be, then the second largest, and so on, subject to x(N) =
    v(N) and x_i ≥ v({i}).

    Args:
        game: The game.

    Returns:
        Each player's gain, or its cost share in a cost game, in the game's unit.

    Raises:
        UndefinedError: The players do worse together than alone.
        TooLargeError: The game has more players than its `enumeration_limit`.
        VerificationError: The answer failed its numerical check.

    Source: Schmeidler (1969), The nucleolus of a characteristic function game.
    """
    return players_alone(game).split(_nucleolus_extras(game))


def prenucleolus(game: Game) -> dict[str, float]:
    """Of all splits that add up, the one whose sorted excesses are least.

    The excess of a coalition C is what it would win by leaving: v(C) − x(C), or x(C) − c(C) in a cost game.
    The largest excess is made as small as it can be, then the second largest, and so on, subject only to x(N)
    = v(N).

    Args:
        game: The game.

    Returns:
        Each player's gain, or its cost share in a cost game, in the game's unit.

    Raises:
        TooLargeError: The game has more players than its `enumeration_limit`.
        VerificationError: The answer failed its numerical check.

    Source: Sobolev (1975), The characterization of optimality principles in cooperative games by functional
    equations.
    """
    return players_alone(game).split(prenucleolus_extras(game))


def per_capita_nucleolus(game: Game) -> dict[str, float]:
    """The nucleolus with each excess divided by the coalition's size.

    The largest (v(C) − x(C)) / |C| is made as small as it can be, then the second largest, and so on, subject
    to x(N) = v(N) and x_i ≥ v({i}).

    Args:
        game: The game.

    Returns:
        Each player's gain, or its cost share in a cost game, in the game's unit.

    Raises:
        UndefinedError: The players do worse together than alone.
        TooLargeError: The game has more players than its `enumeration_limit`.
        VerificationError: The answer failed its numerical check.

    Source: Grotte (1970), Computation of and observations on the nucleolus, the normalized nucleolus and the
    central games.
    """
    return enumerated(game).split(_per_capita_extras(game))


@cached_on_game
def prenucleolus_extras(game: Game) -> Floats:
    return _listed_extras(game, individually_rational=False)


@cached_on_game
def _nucleolus_extras(game: Game) -> Floats:
    # If the best of all splits is individually rational, it is the best of those too, and already verified.
    unrestricted = prenucleolus_extras(game)
    if unrestricted.min() >= 0:
        return unrestricted
    return _listed_extras(game, individually_rational=True)


@cached_on_game
def _per_capita_extras(game: Game) -> Floats:
    return verified_extras(enumerated(game), individually_rational=True, per_capita=True)


def _listed_extras(game: Game, individually_rational: bool) -> Floats:
    if len(game.players) <= _MOST_PLAYERS_IN_ONE_MATRIX:
        return verified_extras(enumerated(game), individually_rational, per_capita=False)
    # With the largest surplus and value among its rows, a table has the whole game's scale and tolerance.
    table = first_table(
        game, [int(np.abs(amounts).argmax()) for amounts in (surpluses(game), game._listed())]
    )
    criterion = nucleolus_criterion(table.player_count, individually_rational)
    table, extras = generate(table, criterion, ListedSearch(game, table.tolerance))
    if extras is None:
        raise VerificationError(
            "rounding errors spoil the search for the coalitions that settle the nucleolus"
        )
    return verified(table, extras, individually_rational)


def nucleolus_criterion(
    player_count: int, individually_rational: bool, most_levels: int | None = None
) -> Criterion:
    best = partial(
        _least_excesses,
        individually_rational=individually_rational,
        per_capita=False,
        most_levels=most_levels,
    )
    return Criterion(np.zeros(player_count), np.eye(player_count), best, by_excesses=True)


def verified_extras(table: SurplusGame, individually_rational: bool, per_capita: bool) -> Floats:
    extras = _least_excesses(table, individually_rational, per_capita)
    return verified(table, extras, individually_rational, per_capita)


def verified(
    table: SurplusGame, extras: Floats, individually_rational: bool, per_capita: bool = False
) -> Floats:
    if not balanced_at_every_level(table, extras, individually_rational, per_capita):
        raise VerificationError("the computed nucleolus fails Kohlberg's criterion")
    return extras


def _least_excesses(
    table: SurplusGame, individually_rational: bool, per_capita: bool, most_levels: int | None = None
) -> Floats:
    """The extras that add up to the total and make the sorted excesses of the table's rows least."""
    count = table.player_count
    if individually_rational and table.total < -table.tolerance:
        raise UndefinedError("the players do worse together than alone, so no split is individually rational")
    weights = 1 / table.members.sum(axis=1) if per_capita else np.ones(len(table.masks))
    excesses = Affine(table.surplus * weights, -table.members * weights[:, None])
    floors = -np.eye(count) if individually_rational else np.empty((0, count))
    region = Affine(np.zeros(len(floors)), floors)
    equal_split = np.full(count, table.total / count)
    return lexicographic_minimax(
        [excesses], region, equal_split, np.ones((1, count)), table.scale, most_levels
    )
