"""Turns and handovers."""

from dataclasses import dataclass

from streetturn import Message

# The names of trips that are traded together.
Lot = tuple[str, ...]
Priced = tuple[tuple[Lot, float], ...]


@dataclass(frozen=True)
class Turn(Message):
    """Lets a carrier put the jobs it holds to its `partners`."""

    round: int
    partners: tuple[str, ...]

    def describe(self) -> str:
        return f"your turn, with {len(self.partners)} partners"


@dataclass(frozen=True)
class TurnEnded(Message):
    """How many lots were handed over, and how each session with a partner ended, if it held sessions."""

    handovers: int
    endings: tuple[str, ...] = ()

    def describe(self) -> str:
        return ", ".join([f"{self.handovers} lots handed over", *self.endings])


@dataclass(frozen=True)
class Handover(Message):
    """Offers to pay `price` for a lot to be driven."""

    lot: Lot
    price: float

    def describe(self) -> str:
        return f"pays {self.price:.2f} for {'+'.join(self.lot)}"


@dataclass(frozen=True)
class Answer(Message):
    """Whether a handover is taken. Lots taken since the bid may have made it a loss."""

    lot: Lot
    taken: bool

    def describe(self) -> str:
        return "taken" if self.taken else "declined"

    def priced_lots(self) -> dict[str, list[tuple[Lot, None]]]:
        return {self.describe(): [(self.lot, None)]}
