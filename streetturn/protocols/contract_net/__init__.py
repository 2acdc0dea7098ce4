"""The contract net: announce, bid, award."""

from dataclasses import dataclass

from streetturn import CarrierContext, Deal, Market, parameter
from streetturn.protocols.contract_net.carrier import Contractor
from streetturn.protocols.contract_net.messages import TurnToAnnounce
from streetturn.protocols.trading.coordinator import ROUNDS_HELP, give_turns
from streetturn.protocols.trading.shortlist import PARTNERS_HELP


@dataclass(frozen=True)
class ContractNet:
    """Carriers in turn announce their jobs. The others bid their marginal cost, and the holder awards."""

    name = "contract-net"
    source = "Smith (1980), The contract net protocol"
    reveals = (
        "trips, bids and prices, to the other carriers, who can work out cost and handover loss from them"
    )
    claims = "individually-rational", "budget-balanced"
    ignores = "delta", "concession"
    rounds: int = parameter(10, ROUNDS_HELP, least=1)
    winner_share: float = parameter(0.5, "The winner's part of what an award saves.", most=1)
    partners: int = parameter(0, PARTNERS_HELP)

    def negotiate(self, market: Market) -> Deal:
        deal, _ = give_turns(
            market,
            self.rounds,
            self.partners,
            lambda round, partners: TurnToAnnounce(round, partners, self.winner_share),
        )
        return deal

    def carrier_side(self, context: CarrierContext) -> Contractor:
        return Contractor(context)
