"""What a carrier can declare, and the two messages that ask for it and state it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from streetturn.models.errors import suggestion
from streetturn.models.fleet import Fleet
from streetturn.models.messages import Message
from streetturn.models.plan import Job
from streetturn.models.scenario import Carrier, Trip
from streetturn.models.settings import number_objection


@dataclass(frozen=True)
class Declarable:
    """A value that a carrier can declare. `name` is its field in Offer and, if it has a true value, in Carrier."""

    name: str
    word: str
    # Whether a rule that claims to be private must keep it from everyone.
    secret: bool = False
    # Whether it is money per km. The lies to try are then multiples of the carrier's true cost.
    per_km: bool = False
    lies: tuple[float, ...] = ()
    # Whether a protocol's bids usually rest on it.
    shapes_bids: bool = False
    sent_with: str | None = None

    def true_value(self, carrier: Carrier) -> float | None:
        value: float | None = getattr(carrier, self.name, 0.0)
        return value


_COST_LIES = 0.5, 0.7, 0.8, 0.9, 0.95, 1.05, 1.1, 1.25, 1.5, 2
_PRICE_LIES = 0, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 1.2, 2

DECLARABLES = {
    entry.name: entry
    for entry in (
        Declarable("cost_per_km", "cost", secret=True, per_km=True, lies=_COST_LIES, shapes_bids=True),
        Declarable("delta", "δ", secret=True, per_km=True, lies=_PRICE_LIES),
        Declarable("handover_loss", "loss", secret=True, per_km=True, lies=_PRICE_LIES, shapes_bids=True),
        Declarable("max_hours", "hours", sent_with="cost_per_km"),
        Declarable("bid_markup", "mark-up", lies=(0.02, 0.05, 0.1, 0.2, 0.4), shapes_bids=True),
    )
}
# What a rule may ask for besides: the other columns of each trip.
ATTRIBUTES = "attributes"
SECRETS = tuple(name for name, entry in DECLARABLES.items() if entry.secret)
# The values about which strategies lie, and so those that simulations and the search for lies record.
STRATEGIC = tuple(name for name, entry in DECLARABLES.items() if entry.lies)


def word_for(kind: str) -> str:
    """The short word for a declarable value. Any other kind of knowledge goes by its own name."""
    return DECLARABLES[kind].word if kind in DECLARABLES else kind


@dataclass(frozen=True)
class CallForOffers(Message):
    """Asks a carrier for the trips that it shares, and for some of its private values.

    Attributes:
        asks: The names of those values, such as "cost_per_km", "delta" and "handover_loss", and
            "attributes" for those of its trips.
    """

    asks: tuple[str, ...]

    def __post_init__(self) -> None:
        for name in self.asks:
            if name not in DECLARABLES and name != ATTRIBUTES:
                hint = suggestion(str(name), [*DECLARABLES, ATTRIBUTES])
                raise ValueError(f"a carrier cannot declare {name!r}; {hint}")

    def describe(self) -> str:
        """What is asked for, in one line."""
        return "asks for " + ", ".join(["trips", *self.asks])


@dataclass(frozen=True)
class Offer(Message):
    """A carrier's shared trips and declared values. A value that was not asked for is None.

    Attributes:
        carrier: The carrier's name.
        trips: The trips that it offers.
        cost_per_km: What driving costs it, in money per km.
        delta: Its price for giving a trip away, in money per loaded km.
        handover_loss: The harm of giving a trip away, in money per loaded km.
        max_hours: The most hours of pairs and chains that it executes. It is sent with the cost.
        bid_markup: In a protocol, the share that it adds to the prices it asks, and takes off those it offers.
        fleet: Under `costs = "trucks"`, its `trucks` and `hire_cost_per_km`. It is sent with the cost.
        reused: With the fleet, the pairs of phase 1, which its trucks must carry too.
    """

    carrier: str
    trips: tuple[Trip, ...]
    cost_per_km: float | None = None
    delta: float | None = None
    handover_loss: float | None = None
    max_hours: float | None = None
    bid_markup: float | None = None
    fleet: Fleet | None = None
    reused: tuple[Job, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "trips", tuple(self.trips))
        values = [(name, getattr(self, name)) for name in DECLARABLES]
        for trip in self.trips:
            if trip.delta is not None or trip.handover_loss is not None:
                values += [("delta", trip.delta), ("handover_loss", trip.handover_loss)]
        for name, value in values:
            if value is not None and (cause := number_objection(value)):
                raise ValueError(f"the {name} that carrier {self.carrier} declares {cause}")

    @property
    def figures(self) -> dict[str, float]:
        """The values that it states, by name."""
        return {name: value for name in DECLARABLES if (value := getattr(self, name)) is not None}

    def stating(self, *figures: str) -> "Offer":
        """The offer with some of its values only.

        Args:
            *figures: The names of the values to keep. The trips keep their own "delta", "handover_loss" and
                "attributes" only if these are named.

        Returns:
            An offer with those alone.
        """
        if figures not in self._stated:
            stated = self._stated[figures] = self._with_only(figures)
            stated._stated[figures] = None
        return self._stated[figures] or self

    @cached_property
    def _stated(self) -> dict[tuple[str, ...], "Offer | None"]:
        """None stands for this offer itself."""
        return {}

    def _with_only(self, figures: tuple[str, ...]) -> "Offer":
        trips = tuple([trip.stating(*figures) for trip in self.trips])
        along = [name for name, entry in DECLARABLES.items() if entry.sent_with in figures]
        if "cost_per_km" in figures:
            along += ["fleet", "reused"]
        stated = {name: getattr(self, name) for name in (*figures, *along) if name != ATTRIBUTES}
        return Offer(self.carrier, trips, **stated)

    @property
    def shown_trips(self) -> tuple[Trip, ...]:
        """The trips that it offers."""
        return self.trips

    @property
    def reveals(self) -> tuple[str, ...]:
        """Its trips, if it has any, and the names of the values that it states."""
        kinds = (*super().reveals, *self.figures)
        return (*kinds, "fleet") if self.fleet else kinds

    def describe(self) -> str:
        """How many trips it has and each value that it states, in one line."""
        return ", ".join([f"{len(self.trips)} trips", *(f"{name} {x:g}" for name, x in self.figures.items())])


def true_offer(carrier: Carrier, trips: tuple[Trip, ...]) -> Offer:
    values: dict[str, Any] = {name: entry.true_value(carrier) for name, entry in DECLARABLES.items()}
    return Offer(carrier.id, trips, **values)
