"""Is this split fair? The audit of any split, a rule's or the user's own."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from streetturn.games.errors import UndefinedError
from streetturn.games.game import Game, require_game
from streetturn.games.indices import gini, jain
from streetturn.games.methods import allocate
from streetturn.games.surplus import SurplusGame, enumerated, largest, snap


@dataclass(frozen=True)
class PlayerAudit:
    """What can be said of a split from the players alone and the grand coalition. None means undefined."""

    efficient: bool
    imbalance: float  # the sum of the shares, less the grand coalition's value or cost
    individually_rational: bool
    worse_than_alone: dict[str, float]  # who, and by how much
    gini: float | None  # both indices are of the gains; in a cost game, of the savings
    jain: float | None
    relative_savings: dict[str, float]  # of the players with a positive stand-alone cost
    relative_savings_spread: float | None


@dataclass(frozen=True)
class Audit(PlayerAudit):
    """The audit against every coalition."""

    in_core: bool
    would_leave: dict[str, float]  # each such coalition's label and excess, the largest first
    max_excess: float | None
    distance_from_shapley: float  # both distances are Euclidean
    distance_from_nucleolus: float | None


def audit_players(game: Game, split: Mapping[str, float], *, tolerance: float = 0.0) -> PlayerAudit:
    """The part of `audit` that needs only n + 1 values, and so works at any size."""
    require_game(game)
    game.vector(split)  # a bad split is refused before any value is computed
    return _audit_players(SurplusGame.of(game).loosened(tolerance), split)


def audit(game: Game, split: Mapping[str, float], *, tolerance: float = 0.0) -> Audit:
    """Judge `split`. Amounts up to `tolerance` count as zero, which suits a split that was rounded."""
    require_game(game)
    shares = game.vector(split)
    table = enumerated(game).loosened(tolerance)
    players = _audit_players(table, split)
    excesses = table.excesses(table.extras(split))
    leaving = sorted(np.flatnonzero(excesses > table.tolerance), key=lambda row: -excesses[row])

    def distance_from(method: str) -> float:
        return math.dist(shares, allocate(game, method).values())

    try:
        from_nucleolus = distance_from("nucleolus")
    except UndefinedError:
        from_nucleolus = None
    return Audit(
        **vars(players),
        in_core=players.efficient and not leaving,
        would_leave={game.label(table.masks[row]): float(excesses[row]) for row in leaving},
        max_excess=largest(excesses, table.tolerance),
        distance_from_shapley=distance_from("shapley"),
        distance_from_nucleolus=from_nucleolus,
    )


def _audit_players(table: SurplusGame, split: Mapping[str, float]) -> PlayerAudit:
    game = table.game
    shares = game.vector(split)
    extras = snap(table.extras(split), table.tolerance)
    imbalance = table.imbalance(split)
    losers = {player: -extra for player, extra in game.by_player(extras).items() if extra < 0}
    gains = snap(shares, table.tolerance) if game.kind == "profit" else extras
    costs = np.zeros(table.player_count) if game.standalone_costs is None else table.standalone_costs()
    relative = {
        player: float(extra / cost)
        for player, extra, cost in zip(game.players, extras, costs, strict=True)
        if cost > 0
    }
    return PlayerAudit(
        efficient=imbalance == 0,
        imbalance=imbalance,
        individually_rational=not losers,
        worse_than_alone=losers,
        gini=gini(gains),
        jain=jain(gains),
        relative_savings=relative,
        relative_savings_spread=max(relative.values()) - min(relative.values()) if relative else None,
    )
