"""Alternating offers, over which of a holder's jobs change hands and at what price."""

from dataclasses import dataclass, replace

from streetturn import CarrierContext, Deal, Market, parameter
from streetturn.protocols.bargaining.carrier import Bargainer
from streetturn.protocols.bargaining.messages import ENDINGS, TurnToBargain
from streetturn.protocols.trading.coordinator import ROUNDS_HELP, give_turns
from streetturn.protocols.trading.shortlist import PARTNERS_HELP


@dataclass(frozen=True)
class Bargaining:
    """Carriers meet two at a time, and make alternating offers over jobs and their prices until a deadline."""

    name = "bargaining"
    source = "Faratin, Sierra and Jennings (1998), Negotiation decision functions for autonomous agents"
    reveals = "trips and prices, to the other carriers, who can work out cost and handover loss from them"
    claims = "individually-rational", "budget-balanced"
    ignores = ("delta",)
    rounds: int = parameter(10, ROUNDS_HELP, least=1)
    deadline: int = parameter(10, "The counter-offers that each side may make in a session.", 1, 10_000)
    breakdown: float = parameter(0.0, "The chance that talks break down after each exchange.", most=1)
    partners: int = parameter(0, PARTNERS_HELP)

    def negotiate(self, market: Market) -> Deal:
        def make_turn(round: int, partners: tuple[str, ...]) -> TurnToBargain:
            return TurnToBargain(round, partners, self.deadline, self.breakdown)

        deal, endings = give_turns(market, self.rounds, self.partners, make_turn)
        sessions = {ending: endings[ending] for ending in ENDINGS}
        counts = ", ".join(f"{count} ended in {ending}" for ending, count in sessions.items())
        return replace(
            deal, notes=(*deal.notes, f"Sessions: {counts}."), details={**deal.details, "sessions": sessions}
        )

    def carrier_side(self, context: CarrierContext) -> Bargainer:
        return Bargainer(context)
