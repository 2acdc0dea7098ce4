"""One day, opened once and then played under any rule, strategies and members."""

import copy
from collections.abc import Iterable, Mapping

from streetturn.agents.strategies import Strategy
from streetturn.coordinator.agent import CoordinatorAgent
from streetturn.coordinator.central.alone import Alone
from streetturn.coordinator.rule import Rule
from streetturn.models.scenario import Scenario
from streetturn.port.base import Port
from streetturn.port.day import Day
from streetturn.port.result import Result
from streetturn.solvers.planner import Effort, Planner


class Reruns(Port):
    """Each play starts from the same seed and a fresh copy of the rule, so it is what `run` would give."""

    def __init__(self, scenario: Scenario, planner: Planner, seed: int, gap: float = 0.0) -> None:
        super().__init__(scenario, seed=seed, planner=planner)
        self._coordinator = CoordinatorAgent(self, Alone(), self.planner, self.post)
        self._effort = Effort(gap=gap)
        self._day = Day(self, scenario)

    def play(
        self,
        rule: Rule,
        strategies: Mapping[str, Strategy],
        members: Iterable[str] | None = None,
        *,
        trucks: bool = False,
    ) -> Result:
        """A checked day. `strategies` must name every member."""
        self.reset_rng(self.first_seed)
        self._coordinator.rule = copy.deepcopy(rule)
        for name, strategy in strategies.items():
            self.carriers[name]._adopt(strategy)
        return self._day.settle(self._day.negotiate(self._coordinator, self._effort, members), trucks=trucks)
