"""Truthful strategies that differ in how they concede when they bargain."""

from dataclasses import dataclass

import numpy as np

from streetturn.agents.strategies import Truthful
from streetturn.models.arrays import Floats
from streetturn.plugins import parameter

_SOURCE = "Faratin, Sierra and Jennings (1998), Negotiation decision functions for autonomous agents"
_BETA = "It has conceded (time / deadline) ^ (1 / beta) of the way."


@dataclass(frozen=True)
class Linear(Truthful):
    """Concedes at an even pace. A carrier whose strategy has no `concession` bargains like this."""

    name = "linear"
    source = _SOURCE
    beta: float = parameter(1.0, _BETA, least=0.01)

    def concession(self, progress: float, received: Floats) -> Floats | float:
        """The share of the way from its opening price to its limit that it has gone, for each lot.

        `progress` is the share of the time that is used. `received` is what the other side has conceded on
        each lot, as a share of that same way.
        """
        return float(progress ** (1 / self.beta))


@dataclass(frozen=True)
class Boulware(Linear):
    """Holds firm until near the deadline."""

    name = "boulware"
    beta: float = parameter(0.25, _BETA, least=0.01)


@dataclass(frozen=True)
class Conceder(Linear):
    """Gives most of its ground early."""

    name = "conceder"
    beta: float = parameter(4.0, _BETA, least=0.01)


@dataclass(frozen=True)
class TitForTat(Truthful):
    """Concedes as much money as the other side has, and a little more."""

    name = "tit-for-tat"
    source = _SOURCE
    goodwill: float = parameter(
        0.1, "The share of the way that it stays ahead. At 0, two never move.", most=1
    )

    def concession(self, progress: float, received: Floats) -> Floats | float:
        ahead = self.goodwill if progress > 0 else 0.0
        return np.minimum(received + ahead, 1.0)
