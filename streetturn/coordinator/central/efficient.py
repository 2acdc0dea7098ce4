"""What the rules that start from the efficient plan have in common."""

from collections.abc import Iterator
from contextlib import contextmanager

from streetturn.coordinator.market import Market
from streetturn.games import TooLargeError, UndefinedError, VerificationError
from streetturn.models.errors import RuleError
from streetturn.solvers.pairing import Pairing

COSTS_AND_LOSSES = "trips, cost per km, handover loss"


def efficient_plan(market: Market) -> Pairing:
    """The plan of greatest saving at declared values. δ is not asked for."""
    return market.best_plan(market.call_for_offers("cost_per_km", "handover_loss"))


def doubts_about_values(market: Market) -> list[str]:
    """A note for a rule whose payments rest on coalition values, if some of those are not proven."""
    doubt = "Some coalition values are not proven optimal, so the payments that rest on them are approximate."
    return [doubt] if market.game().bounded else []


@contextmanager
def explaining_game_errors() -> Iterator[None]:
    try:
        yield
    except TooLargeError:
        raise RuleError(
            "it needs the value of every coalition, and this day has too many to list in good time"
        ) from None
    except (UndefinedError, VerificationError) as error:
        raise RuleError(str(error)) from None
