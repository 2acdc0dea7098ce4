"""The protocols in which carriers trade among themselves. The coordinator gives out turns, and keeps the record."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import get_args

from streetturn.coordinator.market import Market
from streetturn.engines.progress import progress
from streetturn.models.messages import CallForPlan, OwnPlan
from streetturn.models.plan import Deal
from streetturn.models.trading import Ending, Turn, TurnEnded, TurnToAnnounce, TurnToBargain
from streetturn.plugins import parameter

PROTOCOL_CLAIMS = "individually-rational", "budget-balanced", "private"
_ROUNDS = "The most turns that a carrier gets. Trading ends sooner once a round moves nothing."


@dataclass(frozen=True)
class ContractNet:
    """Carriers in turn announce their jobs. The others bid their marginal cost, and the holder awards."""

    name = "contract-net"
    source = "Smith (1980), The contract net protocol"
    reveals = "trips, bids and prices, to the other carriers"
    claims = PROTOCOL_CLAIMS
    rounds: int = parameter(10, _ROUNDS, least=1)
    winner_share: float = parameter(0.5, "The winner's part of what an award saves.", most=1)

    def negotiate(self, market: Market) -> Deal:
        return _trade(market, self.rounds, lambda partners: TurnToAnnounce(partners, self.winner_share))[0]


@dataclass(frozen=True)
class Bargaining:
    """Carriers meet two at a time, and make alternating offers over jobs and their prices until a deadline."""

    name = "bargaining"
    source = "Faratin, Sierra and Jennings (1998), Negotiation decision functions for autonomous agents"
    reveals = "trips and prices, to the other carriers"
    claims = PROTOCOL_CLAIMS
    rounds: int = parameter(10, _ROUNDS, least=1)
    deadline: int = parameter(10, "The counter-offers that each side may make in a session.", 1, 10_000)
    breakdown: float = parameter(0.0, "The chance that talks break down after each exchange.", most=1)

    def negotiate(self, market: Market) -> Deal:
        deal, endings = _trade(
            market, self.rounds, lambda partners: TurnToBargain(partners, self.deadline, self.breakdown)
        )
        sessions = {ending: endings[ending] for ending in get_args(Ending)}
        note = (
            "Sessions: " + ", ".join(f"{count} ended in {ending}" for ending, count in sessions.items()) + "."
        )
        return replace(deal, notes=(*deal.notes, note), details={**deal.details, "sessions": sessions})


def _trade(market: Market, rounds: int, turn: Callable[[tuple[str, ...]], Turn]) -> tuple[Deal, Counter[str]]:
    """Turns and partners come in a seeded random order, so that no name is favoured."""

    def shuffled(carriers: list[str]) -> tuple[str, ...]:
        return tuple(carriers[n] for n in market.rng.permutation(len(carriers)))

    endings: Counter[str] = Counter()
    handovers: list[int] = []
    timed_out = False
    while len(handovers) < rounds and 0 not in handovers and not timed_out:
        handovers.append(0)
        for carrier in shuffled(list(market.carriers)):
            if timed_out := market.effort.deadline.passed:
                break
            progress.info("round %d: carrier %s's turn", len(handovers), carrier)
            ended = market.ask(
                carrier, turn(shuffled([c for c in market.carriers if c != carrier])), TurnEnded
            )
            handovers[-1] += ended.handovers
            endings.update(ended.endings)
    plans = [market.ask(carrier, CallForPlan(), OwnPlan) for carrier in market.carriers]
    deal = Deal(
        tuple(job for plan in plans for job in plan.jobs),
        tuple(payment for plan in plans for payment in plan.payments),
        timed_out=timed_out,
        notes=(f"Rounds of trading: {len(handovers)}. Lots handed over: {sum(handovers)}.",),
        details={"rounds": len(handovers), "handovers": sum(handovers)},
    )
    return deal, endings
