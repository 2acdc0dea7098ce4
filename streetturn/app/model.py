"""A simulation whose rule and carriers can be changed between days."""

import threading
from dataclasses import dataclass, field, replace
from typing import Any

from streetturn.experiments.simulation.model import SimulationModel
from streetturn.experiments.simulation.options import SimulationOptions
from streetturn.models.scenario import Scenario
from streetturn.port.registry import RULES
from streetturn.port.result import Result
from streetturn.scenarios.demand import Demand


@dataclass(eq=False)
class Controls:
    """What the user has set. It outlives a reset. `figures` has each carrier's changed cost or δ."""

    scenario: Scenario
    seed: int
    rule: str = "delta"
    figures: dict[str, dict[str, Any]] = field(default_factory=dict)

    def as_set(self) -> Scenario:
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
        self, controls: Controls, demand: str = "fixed", dynamics: str = "join-leave", patience: int = 3
    ) -> None:
        # While it plays, one thread steps the model and another draws it.
        self.controls = controls
        self.lock = threading.RLock()
        options = SimulationOptions(demand=demand, dynamics=dynamics, patience=patience)
        super().__init__(
            Demand.of(controls.as_set(), demand, controls.seed, {}, None),
            controls.rule,
            options,
            seed=controls.seed,
        )

    def _follow_controls(self) -> None:
        self.rule = RULES.find(self.controls.rule)
        self.demand = Demand.of(self.controls.as_set(), self.options.demand, self.controls.seed, {}, None)

    def step(self) -> None:
        with self.lock:
            self._follow_controls()
            super().step()

    def preview(self) -> tuple[list[Result], list[str], float]:
        """The next day as the controls stand: each coalition's result, why the rule has no answer, and v(N)."""
        self._follow_controls()
        today = self.start_day()
        results = [today.result(block, trucks=True) for block in self.membership.partition]
        return results, list(today.unanswered.values()), self.true_game().value(list(self.carriers))
