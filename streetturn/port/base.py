"""What every model has: the carriers as Mesa agents, their post, and the solvers."""

import copy
from collections.abc import Collection, Mapping
from numbers import Integral

from streetturn.agents.carrier import CarrierAgent
from streetturn.agents.registry import STRATEGIES
from streetturn.agents.strategies import Strategy, Truthful
from streetturn.display.text import printable
from streetturn.engines.deadline import NEVER, Deadline
from streetturn.engines.progress import progress
from streetturn.models.errors import Fault, InputError
from streetturn.models.post import Post
from streetturn.models.scenario import Scenario, Trip
from streetturn.port.mesa_versions import Model
from streetturn.scenarios.plausibility import doubts_about, warn_of
from streetturn.scenarios.validity import require_valid
from streetturn.solvers.game import CarriersGame
from streetturn.solvers.planner import Planner

Strategies = Mapping[str, str | Strategy] | str | Strategy | None
AgentTypes = Mapping[str, type[CarrierAgent]] | None


def planner_for(scenario: Scenario, given: Planner | None = None) -> Planner:
    """The `given` solvers if they fit this day. New ones warn of what looks wrong in it."""
    if given is None:
        require_valid(scenario)
        _require_supported_costs(scenario)
        planner = Planner(scenario.network, scenario.settings)
        warn_of(_doubts(scenario, planner))
        return planner
    if not isinstance(given, Planner):
        raise InputError([Fault("planner", f"must be the `planner` of another PortModel, not {given!r}")])
    given.require_made_for(scenario)
    _require_supported_costs(scenario)
    return given


def _doubts(scenario: Scenario, planner: Planner) -> tuple[str, ...]:
    def examine() -> tuple[str, ...]:
        return tuple(printable(doubt) for doubt in doubts_about(scenario, planner.roads))

    return planner.recall(("doubts", tuple(scenario.trips)), examine)


def warnings_about(scenario: Scenario, planner: Planner) -> tuple[str, ...]:
    """What looked wrong in the day's files, and what does in the day."""
    return (*scenario.warnings, *_doubts(scenario, planner))


def _require_supported_costs(scenario: Scenario) -> None:
    settings = scenario.settings
    if settings.costs != "trucks":
        return
    unsupported = {
        "max_chain above 2": settings.max_chain > 2,
        'end_of_trip = "depot"': settings.end_of_trip == "depot",
        "timetables or driving rules": settings.by_the_clock,
        "a carrier's max_hours": any(carrier.max_hours is not None for carrier in scenario.carriers),
    }
    causes = [f'costs = "trucks" does not support {what}' for what, holds in unsupported.items() if holds]
    if causes:
        raise InputError(Fault("settings", cause) for cause in causes)


class Port(Model):
    def __init__(
        self,
        scenario: Scenario,
        strategies: Strategies = None,
        agent_types: AgentTypes = None,
        seed: int = 0,
        planner: Planner | None = None,
    ) -> None:
        planner = planner_for(scenario, planner)
        names = [carrier.id for carrier in scenario.carriers]
        agent_types = agent_types or {}
        _check_arguments(set(names), strategies, agent_types, seed)
        played = strategy_of_each(sorted(names), strategies)
        super().__init__(int(seed))
        self.first_seed = int(seed)
        self.post = Post()
        self.planner = planner

        owned: dict[str, list[Trip]] = {name: [] for name in names}
        for trip in scenario.trips:
            owned[trip.carrier].append(trip)
        self.carriers: dict[str, CarrierAgent] = {}
        for profile in sorted(scenario.carriers, key=lambda carrier: carrier.id):
            agent_type = agent_types.get(profile.id, CarrierAgent)
            self.carriers[profile.id] = agent_type(
                self, profile, owned[profile.id], played[profile.id], self.planner, self.post
            )

    def _open_day(self, deadline: Deadline) -> None:
        """Each carrier splits its trips, and works out what it makes alone."""
        progress.info("each carrier splits its trips, and pairs them alone")
        for carrier in self.carriers.values():
            carrier.start_day()
        self.planner.open_day([trip for carrier in self.carriers.values() for trip in carrier.offered])
        for carrier in self.carriers.values():
            carrier.plan_alone(deadline)

    def true_game(self, deadline: Deadline = NEVER) -> CarriersGame:
        """The carriers' game on the day that has been started.

        Args:
            deadline: When to stop valuing coalitions.

        Returns:
            v(C) in money, at true values, as a `games.Game`.
        """
        return self.planner.game([carrier.truth for carrier in self.carriers.values()], deadline)


def strategy_of_each(carriers: Collection[str], strategies: Strategies) -> dict[str, Strategy]:
    """Those that are not named are truthful. One strategy for all is copied for each."""
    if not isinstance(strategies, Mapping):
        strategies = {name: copy.deepcopy(strategies) for name in carriers} if strategies else {}
    return {
        name: STRATEGIES.find(strategies[name]) if name in strategies else Truthful() for name in carriers
    }


def _check_arguments(carriers: set[str], strategies: Strategies, agent_types: object, seed: object) -> None:
    if not isinstance(agent_types, Mapping):
        raise InputError(
            [Fault("agent types", "must be a dict from a carrier's name to a CarrierAgent class")]
        )
    faults = []
    for name in [*(strategies if isinstance(strategies, Mapping) else ()), *agent_types]:
        if name not in carriers:
            hint = f"; names are text, so write {str(name)!r}" if str(name) in carriers else ""
            faults.append(Fault("strategies and agent types", f"unknown carrier {name!r}{hint}"))
    if not isinstance(seed, Integral) or int(seed) < 0:
        faults.append(Fault("seed", f"must be a whole number from 0, not {seed!r}"))
    if faults:
        raise InputError(faults)
