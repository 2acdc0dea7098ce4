"""One day of a simulation, as it goes or would go for any coalition."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from streetturn.agents.carrier import CarrierAgent
from streetturn.coordinator.rule import Rule
from streetturn.experiments.simulation.terms import Terms
from streetturn.games.partitions import Block
from streetturn.models.errors import RuleError
from streetturn.models.messages import Offer
from streetturn.models.scenario import Scenario
from streetturn.port.model import PortModel
from streetturn.port.result import Result
from streetturn.solvers.planner import Planner


class _Decided:
    """A carrier makes one declaration a day, whichever coalition hears it."""

    def __init__(self, carrier: CarrierAgent) -> None:
        self._offer = carrier.declared
        if concession := getattr(carrier.strategy, "concession", None):
            self.concession = concession

    def declare(self, truth: Offer, rng: np.random.Generator) -> Offer:
        return self._offer


class Trials:
    """Each coalition's day is a checked run of the rule. Where the rule has no answer, its members go alone."""

    def __init__(
        self,
        day: Scenario,
        rule: Rule,
        carriers: Mapping[str, CarrierAgent],
        terms: Terms,
        planner: Planner,
        **options: Any,
    ) -> None:
        self._day, self._rule, self._terms, self._options = day, rule, terms, options | {"planner": planner}
        self._strategies = {name: _Decided(carrier) for name, carrier in carriers.items()}
        self._alone = {name: carrier.alone.objective for name, carrier in carriers.items()}
        self.results: dict[Block, Result] = {}
        self.unanswered: dict[Block, str] = {}

    def result(self, block: Block, *, trucks: bool = False) -> Result:
        if block not in self.results:
            try:
                self.results[block] = self._run(
                    block, copy.deepcopy(self._rule) if len(block) > 1 else "alone", trucks
                )
            except RuleError as error:
                self.unanswered[block] = error.reason
                self.results[block] = self._run(block, "alone", trucks)
        return self.results[block]

    def _run(self, block: Block, rule: Rule | str, trucks: bool) -> Result:
        theirs = replace(
            self._day,
            trips=tuple(trip for trip in self._day.trips if trip.carrier in block),
            carriers=tuple(carrier for carrier in self._day.carriers if carrier.id in block),
        )
        strategies = {name: self._strategies[name] for name in block}
        return PortModel(theirs, rule, strategies=strategies, trucks=trucks, **self._options).run_day()

    def payoffs(self, block: Block) -> dict[str, float]:
        """Each member's gain, less its charges."""
        if len(block) == 1:
            return {block[0]: self._alone[block[0]]}
        return {
            name: gain - self._terms.charge(len(block)) for name, gain in self.result(block).gains.items()
        }
