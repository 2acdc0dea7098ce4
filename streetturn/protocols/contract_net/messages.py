"""The messages of the contract net."""

from dataclasses import dataclass

from streetturn import Message, Trip
from streetturn.protocols.trading.messages import Lot, Priced, Turn


@dataclass(frozen=True)
class TurnToAnnounce(Turn):
    winner_share: float


@dataclass(frozen=True)
class Announcement(Message):
    """Asks what a carrier wants for driving each of these lots."""

    trips: tuple[Trip, ...]
    lots: tuple[Lot, ...]

    def describe(self) -> str:
        return f"announces {len(self.lots)} lots"

    def priced_lots(self) -> dict[str, list[tuple[Lot, None]]]:
        return {"announced": [(lot, None) for lot in self.lots]}


@dataclass(frozen=True)
class Bids(Message):
    """The least that the sender would drive each lot for."""

    bids: Priced
    reveals = ("bids",)

    def describe(self) -> str:
        return f"bids on {len(self.bids)} lots"

    def priced_lots(self) -> dict[str, Priced]:
        return {"bid": self.bids}
