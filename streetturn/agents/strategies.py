"""What a carrier declares, and how it bargains."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from streetturn.models.messages import Offer
from streetturn.models.post import Envelope
from streetturn.plugins import parameter


@dataclass(frozen=True)
class Feedback:
    """All that a carrier learns from a day: its own offer, payoffs and messages.

    `gain` is net of any charges. For a carrier that was no `member`, it is the best quote that it had.
    """

    declared: Offer
    gain: float
    alone: float
    messages: tuple[Envelope, ...]
    member: bool


class Strategy(Protocol):
    """One method is required.

    With `concession`, like `Linear`, it also decides how to bargain. With `learn(feedback)`, it is told how each
    day of a simulation went.
    """

    def declare(self, truth: Offer, rng: np.random.Generator) -> Offer:
        """The day's offer, usually `dataclasses.replace(truth, ...)`.

        It may change any figure and leave trips out. Only the figures that the rule asks for are sent; in a
        protocol none is, and the carrier works out its bids from them.
        """


@dataclass(frozen=True)
class Truthful:
    """Declares the truth."""

    name = "truthful"

    def declare(self, truth: Offer, rng: np.random.Generator) -> Offer:
        return truth


@dataclass(frozen=True)
class Markup:
    """Declares its figures with a fixed mark-up."""

    name = "markup"
    cost: float = parameter(0.0, "The share added to its cost per km; below 0 it understates.", least=-1)
    delta: float = parameter(0.2, "Added to its δ and to its handover loss, per km.")
    bids: float = parameter(0.1, "In a protocol, the share added to each price it asks.")

    def declare(self, truth: Offer, rng: np.random.Generator) -> Offer:
        true = truth.figures
        return replace(
            truth,
            trips=tuple(
                t if t.delta is None else replace(t, delta=t.delta + self.delta) for t in truth.trips
            ),
            cost_per_km=true["cost_per_km"] * (1 + self.cost),
            delta=true["delta"] + self.delta,
            handover_loss=true["handover_loss"] + self.delta,
            bid_markup=self.bids,
        )
