"""A simulation as a PettingZoo environment, in which outside players declare for some carriers."""

import copy
import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from gymnasium.spaces import Box
from pettingzoo import ParallelEnv  # type: ignore[import-untyped, unused-ignore]

from streetturn.agents.strategies import Feedback
from streetturn.coordinator.rule import Rule
from streetturn.experiments.simulation.history import Simulation
from streetturn.experiments.simulation.model import SimulationModel
from streetturn.experiments.simulation.options import SimulationOptions
from streetturn.games.coalitions import Coalition
from streetturn.models.arrays import Floats
from streetturn.models.errors import Fault, InputError, suggestion
from streetturn.models.offer import DECLARABLES, STRATEGIC, Offer, true_offer
from streetturn.models.scenario import Carrier, Trip
from streetturn.port.base import Strategies
from streetturn.scenarios.demand import Demand

_TRUE_VALUES = "cost_per_km", "delta", "handover_loss"
_TODAY = "day", *_TRUE_VALUES, "trips", "loaded_km", "alone", "member"
_YESTERDAY = "last_gain", "last_alone", "last_handed_over", "last_taken_on"
# The action space reaches to this many times a carrier's own cost.
_REACH = 3


class _Seat:
    """The strategy of a carrier whose declarations come from outside."""

    name = "seat"

    def __init__(self) -> None:
        self.offer: Offer | None = None
        self.feedback: Feedback | None = None

    def declare(self, truth: Offer, rng: np.random.Generator) -> Offer:
        return self.offer or truth

    def learn(self, feedback: Feedback) -> None:
        self.feedback = feedback


class PortEnv(ParallelEnv):  # type: ignore[misc]
    """A step is a day, an action a declaration, and a reward that day's gain net of charges.

    Attributes:
        action_names: What each entry of an action is.
        observation_names: What each entry of an observation is.
    """

    action_names = STRATEGIC
    observation_names = (*_TODAY, *_YESTERDAY)
    render_mode = None

    def __init__(
        self,
        demand: Demand,
        rule: str | Rule,
        options: SimulationOptions,
        seats: Iterable[str],
        strategies: Strategies,
        coalitions: Iterable[Coalition],
        gap: float,
        seed: int,
    ) -> None:
        self.metadata = {"name": "streetturn_v0", "render_modes": []}
        profiles = {carrier.id: carrier for carrier in demand.port.carriers}
        if not isinstance(strategies, Mapping):
            others: dict[str, Any] = dict.fromkeys(profiles, strategies or "truthful")
            spoken_for = set()
        else:
            others = dict(strategies)
            spoken_for = set(strategies)
        self.possible_agents = sorted(set(seats) or profiles.keys() - spoken_for, key=str)
        causes = [
            f"unknown carrier {name!r}; {suggestion(str(name), profiles)}"
            for name in self.possible_agents
            if name not in profiles
        ]
        causes += [
            f"carrier {name!r} has a strategy too" for name in self.possible_agents if name in spoken_for
        ]
        if causes or not self.possible_agents:
            raise InputError(Fault("seats", cause) for cause in causes or ["no carrier is left to seat"])

        self._demand = demand
        self._rule = rule
        self._options = options
        self._others = {name: own for name, own in others.items() if name not in self.possible_agents}
        self._coalitions = list(coalitions)
        self._gap = gap
        self._next_seed = seed
        self._start(seed)  # so that bad input is refused here
        self.agents: list[str] = []
        self.action_spaces = {name: _declarations(profiles[name]) for name in self.possible_agents}
        shape = (len(self.observation_names),)
        self.observation_spaces = {
            name: Box(-np.inf, np.inf, shape, np.float64) for name in self.possible_agents
        }

    def _start(self, seed: int) -> None:
        self._seats = {name: _Seat() for name in self.possible_agents}
        self._yesterday = {name: [0.0] * len(_YESTERDAY) for name in self.possible_agents}
        self._model = SimulationModel(
            self._demand,
            self._rule,
            self._options,
            strategies={name: copy.deepcopy(own) for name, own in self._others.items()} | self._seats,
            coalitions=self._coalitions,
            gap=self._gap,
            seed=seed,
        )

    def observation_space(self, agent: str) -> Box:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> Box:
        return self.action_spaces[agent]

    def reset(
        self, seed: int | None = None, options: Mapping[str, Any] | None = None
    ) -> tuple[dict[str, Floats], dict[str, dict[str, Any]]]:
        """Start again from day 1. With no seed, it takes the one after the last."""
        self._start(self._next_seed if seed is None else seed)
        self._next_seed = self._model.first_seed + 1
        self.agents = list(self.possible_agents)
        self._model.hand_out_trips()
        return self._seen()

    def step(self, actions: Mapping[str, Any]) -> tuple[dict[str, Any], ...]:
        """Play the day. An action that is refused leaves the day unplayed."""
        if not self.agents:
            raise RuntimeError("no day is open; call reset() first")
        model = self._model
        causes = [f"there is none for carrier {name!r}" for name in self.agents if name not in actions]
        causes += [f"carrier {name!r} has no seat" for name in actions if name not in self._seats]
        if causes:
            raise InputError(Fault("actions", cause) for cause in causes)
        offers = {name: _declared(actions[name], model.carriers[name].truth) for name in self.agents}
        for name, seat in self._seats.items():
            seat.offer = offers[name]
            seat.feedback = None

        blocks = model.membership.partition
        model.step()
        rewards = {}
        for block in blocks:
            for account in model.latest_day.result(block).ledger:
                if (name := account.carrier) in self._seats:
                    rewards[name] = account.gain - self._options.charge(len(block))
                    self._yesterday[name] = [
                        rewards[name],
                        account.alone,
                        account.handed_over,
                        account.taken_on,
                    ]
        is_over = model.days_done == self._options.days
        if is_over:
            self.agents = []
        else:
            model.hand_out_trips()
        observations, infos = self._seen()
        return observations, rewards, dict.fromkeys(rewards, False), dict.fromkeys(rewards, is_over), infos

    def _seen(self) -> tuple[dict[str, Floats], dict[str, dict[str, Any]]]:
        """What each seat may know: its own day, and what happened to it yesterday."""
        model = self._model
        members = {name for block in model.membership.partition if len(block) > 1 for name in block}
        observations = {}
        infos = {}
        for name, seat in self._seats.items():
            carrier = model.carriers[name]
            truth = carrier.truth
            today = [
                model.days_done + 1,
                *(truth.figures[figure] for figure in _TRUE_VALUES),
                len(truth.trips),
                math.fsum(model.planner.roads.km_by_trip(truth.trips).values()),
                carrier.alone.objective,
                name in members,
            ]
            observations[name] = np.array([*today, *self._yesterday[name]], np.float64)
            infos[name] = {"truth": truth, "feedback": seat.feedback}
        return observations, infos

    def history(self) -> Simulation:
        """The days played since the last reset, as `simulate` returns them. It shows every carrier's."""
        if not self._model.days_done:
            raise RuntimeError("no day has been played yet")
        return self._model.history()


def _declarations(carrier: Carrier) -> Box:
    true = true_offer(carrier, ()).figures
    rate = carrier.cost_per_km or 1.0
    most = [_REACH * max(rate, true[name]) if DECLARABLES[name].per_km else 1.0 for name in STRATEGIC]
    return Box(0.0, np.array(most), dtype=np.float64)


def _declared(action: Any, truth: Offer) -> Offer:
    """A trip's own δ and loss move by as much as the carrier's."""
    try:
        if isinstance(action, Offer):
            if not {t.stating() for t in action.trips} <= {t.stating() for t in truth.trips}:
                raise ValueError("the offer has trips that are not today's")
            return replace(truth, **{key: value for key, value in vars(action).items() if value is not None})
        if not isinstance(action, Mapping):
            if np.shape(action) != (len(STRATEGIC),):
                raise ValueError(f"it must be an Offer, a dict, or an array of {', '.join(STRATEGIC)}")
            action = dict(zip(STRATEGIC, action, strict=True))
        if unknown := [name for name in action if name not in STRATEGIC]:
            raise ValueError(f"unknown figure {unknown[0]!r}; {suggestion(str(unknown[0]), STRATEGIC)}")
        figures: dict[str, Any] = {name: float(value) for name, value in action.items()}
        declared = replace(truth, **figures)
    except (TypeError, ValueError) as error:
        raise InputError([Fault(f"the action of carrier {truth.carrier}", str(error))]) from None
    trips = truth.trips
    for name in "delta", "handover_loss":
        rise = declared.figures[name] - truth.figures[name]
        trips = tuple(_raised(trip, name, rise) for trip in trips)
    return replace(declared, trips=trips)


def _raised(trip: Trip, name: str, rise: float) -> Trip:
    own = getattr(trip, name)
    changes: dict[str, Any] = {} if own is None else {name: max(0.0, own + rise)}
    return replace(trip, **changes)
