"""A simulation whose rule and carriers can be changed between days."""

import threading
from dataclasses import dataclass, field, replace
from typing import Any

from streetturn.coordinator.rules import RULES
from streetturn.experiments.simulation.model import SimulationModel
from streetturn.experiments.simulation.terms import Terms
from streetturn.models.scenario import Scenario
from streetturn.port.result import Result
from streetturn.scenarios.demand import Demand


@dataclass(eq=False)
class Dials:
    """What the user has set. It outlives a reset. `figures` has each carrier's changed cost or δ."""

    scenario: Scenario
    seed: int
    rule: str = "delta"
    figures: dict[str, dict[str, Any]] = field(default_factory=dict)

    def turned(self) -> Scenario:
        """A carrier's δ, once it is set, holds for all its trips."""
        day = self.scenario
        trips = tuple(
            t.without_delta() if "delta" in self.figures.get(t.carrier, ()) else t for t in day.trips
        )
        return replace(
            day, trips=trips, carriers=tuple(replace(c, **self.figures.get(c.id, {})) for c in day.carriers)
        )


class LiveModel(SimulationModel):
    def __init__(
        self, dials: Dials, demand: str = "fixed", dynamics: str = "join-leave", patience: int = 3
    ) -> None:
        # While it plays, one thread steps the model and another draws it.
        self.dials, self.lock = dials, threading.RLock()
        terms = Terms(demand=demand, dynamics=dynamics, patience=patience)
        super().__init__(
            Demand.of(dials.turned(), demand, dials.seed, {}, None), dials.rule, terms, seed=dials.seed
        )

    def _follow_dials(self) -> None:
        self.rule = RULES.find(self.dials.rule)
        self.demand = Demand.of(self.dials.turned(), self.terms.demand, self.dials.seed, {}, None)

    def step(self) -> None:
        with self.lock:
            self._follow_dials()
            super().step()

    def preview(self) -> tuple[list[Result], list[str], float]:
        """The next day as the dials stand: each coalition's result, why the rule has no answer, and v(N)."""
        self._follow_dials()
        trials = self.start_day()
        results = [trials.result(block) for block in self.membership.partition]
        return results, list(trials.unanswered.values()), self.true_game().value(list(self.carriers))
