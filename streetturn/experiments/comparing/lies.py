"""The search for a declaration that pays better than the truth. The liar knows everything about the others."""

import copy
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from streetturn.coordinator.rule import Rule
from streetturn.engines.progress import progress
from streetturn.models.errors import RuleError
from streetturn.models.messages import Offer
from streetturn.models.scenario import Scenario
from streetturn.port.model import PortModel
from streetturn.solvers.planner import Planner

# The figures in which one carrier departs from the truth, sorted by name.
Lie = tuple[tuple[str, float], ...]
# Each carrier's lie, in the order of their names.
Profile = tuple[Lie, ...]

_OF_TRUE_COST = {
    "cost_per_km": (0.5, 0.7, 0.8, 0.9, 0.95, 1.05, 1.1, 1.25, 1.5, 2),
    "delta": (0, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 1.2, 2),
    "handover_loss": (0, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 1.2, 2),
}
_BID_MARKUPS = 0.02, 0.05, 0.1, 0.2, 0.4
_HALVINGS = 4


@dataclass(frozen=True)
class Declares:
    lie: Lie

    def declare(self, truth: Offer, rng: np.random.Generator) -> Offer:
        figures = dict(self.lie)
        trips = tuple(trip.without_delta() for trip in truth.trips) if "delta" in figures else truth.trips
        return replace(truth, trips=trips, **figures)  # type: ignore[arg-type]


@dataclass(frozen=True)
class Payoffs:
    """At true values. Where the rule has no answer, `answered` is false and every carrier goes alone."""

    gains: Mapping[str, float]
    saving: float
    subsidy: float
    answered: bool = True


@dataclass(frozen=True)
class Dynamics:
    """`profiles` is the equilibrium, the states at the end of each round of the cycle, or the last state."""

    outcome: Literal["equilibrium", "cycle", "unsettled"]
    rounds: int
    profiles: list[Profile]


class Liars:
    """The carriers on one day under one rule. Raises a RuleError if it has no answer when all tell the truth."""

    def __init__(self, scenario: Scenario, rule: Rule, planner: Planner, seed: int) -> None:
        self._scenario, self._rule, self._planner, self._seed = scenario, rule, planner, seed
        self._true = {carrier.id: carrier for carrier in sorted(scenario.carriers, key=lambda c: c.id)}
        self.truth: Profile = ((),) * len(self._true)
        honest = self._model(self.truth).run_day()
        self._alone = {account.carrier: account.alone for account in honest.ledger}
        self._known: dict[Profile, Payoffs] = {
            self.truth: Payoffs(honest.gains, honest.saving, honest.subsidy)
        }
        self._rounding = 1e-7 * max(1.0, *(account.avoided_cost for account in honest.ledger))
        bids = bool({"bids", "prices"} & set(honest.revealed))
        self.figures = (
            ("cost_per_km", "handover_loss", "bid_markup")
            if bids
            else tuple(figure for figure in _OF_TRUE_COST if figure in honest.revealed)
        )

    def _model(self, profile: Profile) -> PortModel:
        strategies = {carrier: Declares(lie) for carrier, lie in zip(self._true, profile, strict=True)}
        rule = copy.deepcopy(self._rule)
        return PortModel(
            self._scenario, rule, strategies=strategies, trucks=False, seed=self._seed, planner=self._planner
        )

    def payoffs(self, profile: Profile) -> Payoffs:
        if profile not in self._known:
            try:
                day = self._model(profile).run_day()
                self._known[profile] = Payoffs(day.gains, day.saving, day.subsidy)
            except RuleError:
                self._known[profile] = Payoffs(self._alone, sum(self._alone.values()), 0.0, answered=False)
        return self._known[profile]

    def true_value(self, carrier: str, figure: str) -> float:
        return float(getattr(self._true[carrier], figure, 0.0))

    def lie_of(self, carrier: str, profile: Profile) -> dict[str, float]:
        return dict(profile[list(self._true).index(carrier)])

    def _grid(self, carrier: str, figure: str) -> list[float]:
        """The nearest to the truth first, so that of two equal lies the smaller is kept."""
        true, unit = self.true_value(carrier, figure), self._true[carrier].cost_per_km or 1.0
        values = [unit * x for x in _OF_TRUE_COST[figure]] if figure in _OF_TRUE_COST else _BID_MARKUPS
        return sorted({true, *(round(value, 9) for value in values)}, key=lambda x: (abs(x - true), x))

    def _best_of(self, carrier: str, profile: Profile, figure: str, values: Iterable[float]) -> Profile:
        position = list(self._true).index(carrier)
        for value in values:
            lie = self.lie_of(carrier, profile) | {figure: value}
            if value == self.true_value(carrier, figure):
                del lie[figure]
            tried = (*profile[:position], tuple(sorted(lie.items())), *profile[position + 1 :])
            if self.payoffs(tried).gains[carrier] > self.payoffs(profile).gains[carrier] + self._rounding:
                profile = tried
        return profile

    def respond(self, carrier: str, profile: Profile) -> Profile:
        """Move one figure at a time over its grid, until no such move pays."""
        progress.info("searching for carrier %s's best lie", carrier)
        before = None
        while profile != before:
            before = profile
            for figure in self.figures:
                profile = self._best_of(carrier, profile, figure, self._grid(carrier, figure))
        return profile

    def best_lie(self, carrier: str) -> Profile:
        """Against truthful others: the grid's best, then halving steps towards its neighbours."""
        profile = self.respond(carrier, self.truth)
        for figure in self.figures:
            grid = self._grid(carrier, figure)
            start = self.lie_of(carrier, profile).get(figure, self.true_value(carrier, figure))
            below = start - max((x for x in grid if x < start), default=start)
            above = min((x for x in grid if x > start), default=start) - start
            for halving in range(1, _HALVINGS + 1):
                now = self.lie_of(carrier, profile).get(figure, self.true_value(carrier, figure))
                near = (round(max(0.0, now + step / 2**halving), 9) for step in (-below, above) if step)
                profile = self._best_of(carrier, profile, figure, near)
        return profile

    def respond_in_turn(self, most_rounds: int) -> Dynamics:
        """From the truth, each carrier in turn responds to what the others last declared."""
        states = [self.truth]
        for rounds in range(1, most_rounds + 1):
            profile = states[-1]
            for carrier in self._true:
                profile = self.respond(carrier, profile)
            if profile in states:
                loop = states[states.index(profile) :]
                return Dynamics("equilibrium" if len(loop) == 1 else "cycle", rounds, loop)
            states.append(profile)
        return Dynamics("unsettled", most_rounds, states[-1:])
