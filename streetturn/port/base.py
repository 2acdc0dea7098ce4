"""What every model has: the carriers as Mesa agents, their post, and the solvers."""

import copy
import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping
from numbers import Integral
from weakref import WeakKeyDictionary

import mesa

from streetturn.agents.carrier import CarrierAgent
from streetturn.agents.registry import STRATEGIES
from streetturn.agents.strategies import Strategy
from streetturn.models.errors import Fault, InputError
from streetturn.models.post import Post
from streetturn.models.scenario import Scenario, Trip
from streetturn.scenarios.plausibility import warn_of_doubts
from streetturn.solvers.game import CarriersGame
from streetturn.solvers.planner import Planner

Strategies = Mapping[str, str | Strategy] | str | Strategy | None


class _CountersByModel(WeakKeyDictionary[mesa.Model, Iterator[int]]):
    def __getitem__(self, model: mesa.Model) -> Iterator[int]:
        return self.setdefault(model, itertools.count(1))


# Mesa 3.3 numbers agents in a table that keeps every model alive, and a study makes millions of models.
if isinstance(getattr(mesa.Agent, "_ids", None), defaultdict):
    _counters = _CountersByModel()
    _counters.update(mesa.Agent._ids)
    mesa.Agent._ids = _counters


def planner_for(scenario: Scenario) -> Planner:
    """Solvers for this day. It warns of what looks wrong in it."""
    planner = Planner(scenario.network, scenario.settings)
    warn_of_doubts(scenario, planner.roads)
    return planner


class Port(mesa.Model):  # type: ignore[misc]
    def __init__(
        self,
        scenario: Scenario,
        strategies: Strategies = None,
        agent_types: Mapping[str, type[CarrierAgent]] | None = None,
        seed: int = 0,
        planner: Planner | None = None,
    ) -> None:
        owned: dict[str, list[Trip]] = {carrier.id: [] for carrier in scenario.carriers}
        if not isinstance(strategies, Mapping):
            strategies = {name: copy.deepcopy(strategies or "truthful") for name in owned}
        agent_types = agent_types or {}
        named = [*strategies, *agent_types]
        faults = [
            Fault("strategies and agent types", f"unknown carrier {n!r}") for n in named if n not in owned
        ]
        if not isinstance(seed, Integral) or seed < 0:
            faults.append(Fault("seed", f"must be a whole number from 0, not {seed!r}"))
        if faults:
            raise InputError(faults)
        super().__init__(rng=int(seed))
        self.first_seed, self.post, self.planner = int(seed), Post(), planner or planner_for(scenario)

        for trip in scenario.trips:
            owned[trip.carrier].append(trip)
        self.carriers: dict[str, CarrierAgent] = {
            c.id: agent_types.get(c.id, CarrierAgent)(
                self,
                c,
                owned[c.id],
                STRATEGIES.find(strategies.get(c.id, "truthful")),
                self.planner,
                self.post,
            )
            for c in sorted(scenario.carriers, key=lambda carrier: carrier.id)
        }

    def true_game(self) -> CarriersGame:
        """v(C) of the day that has been started, at true values."""
        return self.planner.game([carrier.truth for carrier in self.carriers.values()])
