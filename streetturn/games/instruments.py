"""The nucleolus when payoffs can be moved only through given instruments, such as prices."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from streetturn.engines.row_generation import least_absolute
from streetturn.games.errors import InvalidGameError, UndefinedError, shown
from streetturn.games.game import Game, require_game
from streetturn.games.lp import UnboundedError, first_rows, minimise
from streetturn.games.minimax import Affine, lexicographic_minimax
from streetturn.games.surplus import SurplusGame, enumerated, snap
from streetturn.models.arrays import Floats

# What is left of a sum that should cancel, as a part of its terms.
_CANCELLATION = 1e-13


def minimise_excesses(
    game: Game,
    base: Mapping[str, float],
    effects: ArrayLike,
    *,
    lower: ArrayLike = -np.inf,
    upper: ArrayLike = np.inf,
    constraints: tuple[ArrayLike, ArrayLike] | None = None,
    individually_rational: bool = False,
) -> Floats:
    """The most stable split that some variables z, such as prices, can reach.

    The split is x = base + effects·z. Its largest excess v(C) − x(C) is made as small as it can be, then the
    second largest, and so on. Among equally good z, the one with the least sorted abs(z) is returned, so the
    answer is unique.

    Args:
        game: The game.
        base: Each player's gain, or its cost share in a cost game, at z = 0, in the game's unit.
        effects: What one unit of each variable adds to each share: a row for each player, in the order of
            `game.players`, and a column for each variable.
        lower: The least value of every variable, or one for each.
        upper: The greatest value of every variable, or one for each.
        constraints: A matrix and limits (A, b), to keep A·z ≤ b.
        individually_rational: Whether nobody may be worse off than alone.

    Returns:
        z, with one entry for each column of `effects`.

    Raises:
        InvalidGameError: An argument has the wrong shape, or holds what is no number.
        UndefinedError: No z is allowed, or the excesses can fall without limit.
        TooLargeError: The game has more players than its `enumeration_limit`.

    Example:
        >>> from streetturn.games import Game, minimise_excesses
        >>> game = Game.from_table({"owner": 100, "hauler": 0, "owner+hauler": 300})
        >>> base = {"owner": 0, "hauler": 300}
        >>> minimise_excesses(game, base, [[400], [-400]], lower=0).round(2).tolist()  # a price for 400 km
        [0.5]
    """
    require_game(game)
    matrix = _matrix(effects, "effects")
    if len(matrix) != len(game.players):
        raise InvalidGameError(f"effects needs one row for each of the {len(game.players)} players")
    count = matrix.shape[1]
    lowest = _bound(lower, "lower", count)
    highest = _bound(upper, "upper", count)
    allowed = allowed_values(lowest, highest, constraints)
    table = enumerated(game)
    moves = matrix if game.kind == "profit" else -matrix
    return np.clip(
        best_instruments(table, table.extras(base), moves, allowed, individually_rational), lowest, highest
    )


def best_instruments(
    table: SurplusGame,
    extras: Floats,
    moves: Floats,
    allowed: Affine,
    individually_rational: bool,
    most_levels: int | None = None,
) -> Floats:
    """The z with `allowed(z) ≤ 0` at which `extras + moves·z` is most stable against the table's coalitions."""
    count = moves.shape[1]
    # The LPs see each variable in the unit that moves at most one unit of money.
    units = 1 / _largest_entries(moves.T)
    moves = moves * units
    slopes = allowed.slopes * units
    row_sizes = _largest_entries(slopes)
    offsets = allowed.offsets / row_sizes
    slopes = slopes / row_sizes[:, None]
    if individually_rational:
        offsets = np.concatenate([offsets, -extras])
        slopes = np.vstack([slopes, -moves])
    region = Affine(offsets, slopes)
    scale = max(table.scale, np.abs(extras).max(), offsets.max())

    start = _least_violation(region, scale)
    if region(start).max() > table.tolerance + _CANCELLATION * scale:
        nobody_loses = " and leave nobody worse off than alone" if individually_rational else ""
        raise UndefinedError(f"no values of the variables meet the constraints{nobody_loses}")
    excesses = Affine(table.excesses(extras), snap(-table.members @ moves, _CANCELLATION))
    magnitudes = np.diag(units / units.min())
    sizes = Affine(np.zeros(2 * count), np.vstack([magnitudes, -magnitudes]))
    try:
        best = lexicographic_minimax(
            [excesses, sizes], region, start, np.empty((0, count)), scale, most_levels
        )
    except UnboundedError:
        raise UndefinedError("the excesses can fall without limit") from None
    return snap(best, _CANCELLATION * scale) * units


def nearest_instruments(table: SurplusGame, extras: Floats, moves: Floats, target: Floats) -> Floats:
    """The z ≥ 0 that bring `extras + moves·z` nearest to `target`, by summed distance, with no extra below zero."""
    units = 1 / _largest_entries(moves.T)
    step = least_absolute(
        moves * units, target - extras, -extras, max(table.scale, float(np.abs(extras).max()))
    )
    if step is None:
        raise UndefinedError("no values of the variables leave nobody worse off than alone")
    return np.maximum(step, 0.0) * units


def _matrix(entries: ArrayLike, name: str) -> Floats:
    fault = f"{name} must be a matrix of finite numbers, with one column a variable"
    try:
        matrix = np.asarray(entries, dtype=np.float64)
    except (TypeError, ValueError):
        raise InvalidGameError(fault) from None
    if matrix.ndim != 2 or not matrix.shape[1] or not np.isfinite(matrix).all():
        raise InvalidGameError(fault)
    return matrix


def _bound(bound: ArrayLike, name: str, count: int) -> Floats:
    try:
        return np.broadcast_to(np.asarray(bound, float), count)
    except (TypeError, ValueError):
        raise InvalidGameError(
            f"{name} must be one number, or one for each column of effects ({count}), not {shown(bound)}"
        ) from None


def allowed_values(
    lowest: Floats, highest: Floats, constraints: tuple[ArrayLike, ArrayLike] | None
) -> Affine:
    identity = np.eye(len(lowest))
    rows = np.vstack([-identity, identity])
    limits = np.concatenate([-lowest, highest])
    if constraints is not None:
        try:
            entries, right_side = constraints
            more_limits = np.ravel(right_side).astype(float)
        except (TypeError, ValueError):
            raise InvalidGameError(
                "constraints must be a pair (A, b) of a matrix and its limits, for A·z ≤ b"
            ) from None
        more_rows = _matrix(entries, "the constraints' A")
        if more_rows.shape != (len(more_limits), len(lowest)):
            raise InvalidGameError("the constraints' A needs one row a limit and one column a variable")
        rows = np.vstack([rows, more_rows])
        limits = np.concatenate([limits, more_limits])
    if not (limits > -np.inf).all():
        raise InvalidGameError("a bound or limit is NaN, or infinite on the side that nothing can meet")
    return Affine(-limits, rows)


def _largest_entries(rows: Floats) -> Floats:
    """Each row's largest magnitude, or 1 for a row of zeros."""
    entries = np.abs(rows).max(axis=1)
    return np.where(entries > 0, entries, 1.0)


def _least_violation(region: Affine, scale: float) -> Floats:
    """A point of the region if there is one."""
    count = region.slopes.shape[1]
    slopes = np.vstack([np.zeros(count), region.slopes])  # the first row keeps the violation at or above zero
    rows = np.column_stack([slopes, -np.ones(len(slopes))])
    cost = np.append(np.zeros(count), 1.0)
    limits = np.append(0.0, -region.offsets)
    point, _ = minimise(cost, rows, limits, np.empty((0, count + 1)), scale, first_rows(len(rows)))
    return point[:-1]
