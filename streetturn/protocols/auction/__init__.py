"""An iterative combinatorial auction among the carriers."""

from dataclasses import dataclass

from streetturn import CarrierContext, Deal, Market, parameter
from streetturn.protocols.auction.carrier import Bidder
from streetturn.protocols.auction.coordinator import hold_auction
from streetturn.protocols.trading.shortlist import PARTNERS_HELP


@dataclass(frozen=True)
class CombinatorialAuction:
    """Carriers bid on bundles, round by round. The coordinator picks the winners and shares the surplus."""

    name = "combinatorial-auction"
    source = (
        "after Dai and Chen (2011), Price-setting based combinatorial auction approach for carriers' "
        "collaboration in less than truckload transportation"
    )
    reveals = "trips, to all; bids, to the coordinator, who can work out cost and handover loss from them"
    claims = "individually-rational", "budget-balanced"
    ignores = "delta", "concession"
    rounds: int = parameter(
        5, "The most rounds of bids. It ends sooner once a round brings no new bid.", least=1
    )
    partners: int = parameter(0, PARTNERS_HELP)

    def negotiate(self, market: Market) -> Deal:
        return hold_auction(market, self.rounds, self.partners)

    def carrier_side(self, context: CarrierContext) -> Bidder:
        return Bidder(context)
