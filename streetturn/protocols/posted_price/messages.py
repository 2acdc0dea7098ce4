"""The messages of the posted price. No carrier ever names a sum of money."""

from dataclasses import dataclass

from streetturn import Message, Trip

# The names of trips that are traded together.
Lot = tuple[str, ...]
Priced = tuple[tuple[Lot, float], ...]


@dataclass(frozen=True)
class Poll(Message):
    """Asks whether a carrier would drive a km for this much."""

    per_km: float


@dataclass(frozen=True)
class Vote(Message):
    yes: bool


@dataclass(frozen=True)
class CallForJobs(Message):
    """Asks which jobs a carrier holds, so that the platform can price them."""


@dataclass(frozen=True)
class Jobs(Message):
    """`trips` is the sender's own, in its first answer only."""

    lots: tuple[Lot, ...]
    trips: tuple[Trip, ...]

    def describe(self) -> str:
        return f"holds {len(self.lots)} jobs"


@dataclass(frozen=True)
class Tariff(Message):
    """Asks a holder which of its jobs it would pay these prices to be rid of."""

    prices: Priced

    def describe(self) -> str:
        return f"prices {len(self.prices)} of its jobs"

    def priced_lots(self) -> dict[str, Priced]:
        return {"posted": self.prices}


@dataclass(frozen=True)
class Board(Message):
    """Asks a carrier which of these lots it will drive at their prices. It is bound by its answer."""

    round: int
    prices: Priced
    trips: tuple[Trip, ...]

    def describe(self) -> str:
        return f"shows {len(self.prices)} lots"

    def priced_lots(self) -> dict[str, Priced]:
        return {"posted": self.prices}


@dataclass(frozen=True)
class Accepted(Message):
    """It declines the other lots."""

    lots: tuple[Lot, ...]

    def describe(self) -> str:
        return f"accepts {len(self.lots)} lots"

    def priced_lots(self) -> dict[str, list[tuple[Lot, None]]]:
        return {"accepted": [(lot, None) for lot in self.lots]}


@dataclass(frozen=True)
class Taken(Message):
    """Tells a holder who drives its lot, and what it pays."""

    lot: Lot
    price: float
    by: str
