"""A carrier's side of the contract net."""

from collections import defaultdict

from streetturn import Message
from streetturn.protocols.contract_net.messages import Announcement, Bids, TurnToAnnounce
from streetturn.protocols.trading.carrier import Trader
from streetturn.protocols.trading.messages import Handover, Lot, TurnEnded


class Contractor(Trader):
    def receive(self, message: Message) -> Message | None:
        match message:
            case TurnToAnnounce():
                return self._announce(message)
            case Announcement():
                self.portfolio.study(message.trips)
                return Bids(tuple(self.least_to_ask(message.lots).items()))
            case Handover():
                return self.answer(message)
        return None

    def _announce(self, turn: TurnToAnnounce) -> TurnEnded:
        """Put each job to all partners, and award it to the lowest bid that is below the holder's own cost."""
        self.portfolio.replan()
        limits = {job: self.most_to_pay(job) for job in self.portfolio.jobs}
        if not limits:
            return TurnEnded(0)
        announcement = Announcement(self.trips_in(limits), tuple(limits))
        good_bids: dict[Lot, list[tuple[float, str]]] = defaultdict(list)
        for partner in turn.partners:
            for lot, amount in self.context.ask(partner, announcement, Bids).bids:
                if amount <= limits[lot]:
                    good_bids[lot].append((amount, partner))

        handovers = 0
        for lot in sorted(good_bids, key=lambda lot: min(good_bids[lot])[0] - limits[lot]):
            for amount, partner in sorted(good_bids[lot], key=lambda bid: bid[0]):
                if self.hand_over(lot, amount + turn.winner_share * (limits[lot] - amount), partner):
                    handovers += 1
                    break
        return TurnEnded(handovers)
