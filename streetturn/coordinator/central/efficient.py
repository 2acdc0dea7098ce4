"""What the rules that start from the efficient plan have in common."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from streetturn.coordinator.market import Market
from streetturn.games import InvalidGameError, TooLargeError, UndefinedError, VerificationError
from streetturn.models.errors import RuleError
from streetturn.models.plan import Deal
from streetturn.solvers.allocations import Allocated
from streetturn.solvers.pairing import Pairing

COSTS_AND_LOSSES = "trips, cost per km, handover loss"


def efficient_plan(market: Market) -> Pairing:
    """The plan of greatest saving at declared values. δ is not asked for."""
    return market.best_plan(market.call_for_offers("cost_per_km", "handover_loss"))


def with_doubts(deal: Deal, market: Market, found: Allocated) -> Deal:
    """A deal whose payments rest on coalition values, marked if those or its shares are not proven."""
    unproven = (
        "Some coalition values are not proven optimal, so the payments that rest on them are approximate."
    )
    doubts = [doubt for doubt in (found.doubt, unproven if market.game().bounded else "") if doubt]
    return replace(
        deal,
        timed_out=deal.timed_out or bool(doubts and market.game().was_hurried),
        notes=(*deal.notes, *doubts),
        details={**deal.details, **found.details},
        approximate=bool(doubts),
    )


def settled_at(market: Market, plan: Pairing, found: Allocated) -> Deal:
    """The plan, with the side payments that reach these shares."""
    total = math.fsum(found.shares.values())
    notes = []
    if not math.isclose(total, plan.objective, abs_tol=1e-9):
        notes.append(f"The plan saves {plan.objective:.1f}, and v(N) is {total:.1f}: all shares are scaled.")
    gains = {carrier: share * plan.objective / (total or 1) for carrier, share in found.shares.items()}
    return with_doubts(market.deal(plan, market.settle(plan.jobs, gains), *notes), market, found)


@contextmanager
def explaining_game_errors() -> Iterator[None]:
    try:
        yield
    except (InvalidGameError, TooLargeError, UndefinedError, VerificationError) as error:
        raise RuleError(str(error)) from None
