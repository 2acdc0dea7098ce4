"""Kohlberg's criterion: a test of a nucleolus that looks only at the point, not at how it was found."""

from collections.abc import Mapping

import numpy as np

from streetturn.games.game import Game
from streetturn.games.lp import first_rows, minimise
from streetturn.games.span import extend_basis, outside_span
from streetturn.games.surplus import SurplusGame, enumerated
from streetturn.models.arrays import Floats


def satisfies_kohlberg(
    game: Game, split: Mapping[str, float], *, individually_rational: bool = True, per_capita: bool = False
) -> bool:
    """Whether `split` is the nucleolus or, without `individually_rational`, the prenucleolus.

    It is so exactly when the coalitions at or above each level of excess are balanced, helped by the players
    who get just what they make alone. The split must be unrounded.

    Source: Kohlberg (1971), On the nucleolus of a characteristic function game.
    """
    table = enumerated(game)
    return balanced_at_every_level(table, table.extras(split), individually_rational, per_capita)


def balanced_at_every_level(
    table: SurplusGame, extras: Floats, individually_rational: bool, per_capita: bool
) -> bool:
    tolerance = table.tolerance
    if abs(extras.sum() - table.total) > tolerance or (individually_rational and extras.min() < -tolerance):
        return False
    cannot_give = np.eye(table.player_count)[(extras <= tolerance) & individually_rational]
    excesses = table.excesses(extras, per_capita)
    order = np.argsort(-excesses, kind="stable")
    members = table.members[order]
    excesses = excesses[order]
    # Levels part only at a clear gap, so rounding never cuts through a tie.
    levels = np.cumsum(np.diff(excesses, prepend=np.inf) < -tolerance)
    balanced = np.ones((1, table.player_count))
    # A coalition in the span of balanced ones cannot unbalance them, so fewer than n levels need a test.
    untested = outside_span(members, balanced)
    while untested.any():
        level = members[untested & (levels == levels[untested][0])]
        if _some_transfer_helps(level, balanced, cannot_give):
            return False
        balanced = extend_basis(balanced, level)
        untested = outside_span(members, balanced)
    return True


def _some_transfer_helps(level: Floats, balanced: Floats, cannot_give: Floats) -> bool:
    """By Farkas' lemma, a level is balanced unless a transfer helps one of it and harms none at or above it.

    Transfers form a cone, so with the total help capped at 1, the most help is either 0 or 1.
    """
    total_help = level.mean(axis=0)
    rows = np.vstack([total_help, -cannot_give, -level])
    limits = np.append(1.0, np.zeros(len(rows) - 1))
    transfer, _ = minimise(-total_help, rows, limits, balanced, 1.0, first_rows(len(rows)))
    return bool(total_help @ transfer > 0.5)
