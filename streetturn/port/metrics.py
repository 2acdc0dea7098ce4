"""How a day under one rule measures up against the carriers' game at true values."""

import math
from typing import Any

from streetturn.display.text import none_if_infinite
from streetturn.games import audit_players
from streetturn.games.surplus import enumerated, largest
from streetturn.port.result import Result
from streetturn.solvers.game import CarriersGame

_ROUNDING = 1e-9


def share(part: float, whole: float, scale: float = 0.0) -> float | None:
    """None if `whole` is zero, or only what rounding leaves of `scale`."""
    if whole <= _ROUNDING * max(scale, 1.0):
        return None
    return 1.0 if math.isclose(part, whole, rel_tol=1e-12) else part / whole


def score(result: Result, game: CarriersGame) -> dict[str, Any]:
    """`max_excess` is None with one carrier, and with too many to list their coalitions."""
    best = game.value(game.players)
    alone = math.fsum(account.alone for account in result.ledger)
    audit = audit_players(game, result.gains)
    worse_off = [account.carrier for account in result.ledger if account.worse_off]
    max_excess = None
    if game.enumerable:
        table = enumerated(game)
        max_excess = largest(
            table.excesses(table.extras(result.gains)), max(table.tolerance, _ROUNDING * best)
        )
    return {
        "status": result.status,
        "gap": none_if_infinite(result.gap),
        "timed_out": result.timed_out,
        "saving": result.saving,
        "efficiency": share(result.saving, best),
        "added_share": share(result.saving - alone, best - alone, best),
        "subsidy": result.subsidy,
        "gains": result.gains,
        "individually_rational": not worse_off,
        "worse_off": worse_off,
        "max_excess": max_excess,
        "gini": audit.gini,
        "jain": audit.jain,
        "relative_savings_spread": audit.relative_savings_spread,
        "co2_kg": result.environment.after.co2_kg,
        "bounded": game.bounded,
        "messages": len(result.messages),
        "revealed": result.revealed,
    }
