"""The search for a declaration that pays better than the truth. The liar knows everything about the others."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from streetturn.coordinator.rule import Rule, is_protocol
from streetturn.engines.progress import progress
from streetturn.models.errors import RuleError
from streetturn.models.offer import DECLARABLES, STRATEGIC, Offer
from streetturn.models.scenario import Scenario
from streetturn.port.reruns import Reruns
from streetturn.port.result import Result
from streetturn.solvers.planner import Planner

# The figures in which one carrier departs from the truth, sorted by name.
Lie = tuple[tuple[str, float], ...]
# Each carrier's lie, in the order of their names.
Profile = tuple[Lie, ...]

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


class LieSearch:
    """The carriers on one day under one rule. Raises a RuleError if it has no answer when all tell the truth."""

    def __init__(self, scenario: Scenario, rule: Rule, planner: Planner, seed: int) -> None:
        self._rule = rule
        self._reruns = Reruns(scenario, planner, seed)
        self._true = {name: carrier.truth.figures for name, carrier in self._reruns.carriers.items()}
        self.truth: Profile = tuple(() for _ in self._true)
        honest = self._play(self.truth)
        self._alone = {account.carrier: account.alone for account in honest.ledger}
        self._known = {self.truth: Payoffs(honest.gains, honest.saving, honest.subsidy)}
        self._rounding = 1e-7 * max(1.0, *(account.avoided_cost for account in honest.ledger))
        revealed = honest.revealed
        self.figures = tuple(
            name for name in STRATEGIC if name in revealed or self._shapes_bids(name, honest)
        )

    def _shapes_bids(self, name: str, honest: Result) -> bool:
        """Whether a protocol's carriers act on this value, though they need not send it."""
        if not is_protocol(self._rule):
            return False
        if DECLARABLES[name].shapes_bids:
            return True
        higher = tuple(((name, true[name] + (true["cost_per_km"] or 1.0)),) for true in self._true.values())
        try:
            return list(map(repr, self._play(higher).messages)) != list(map(repr, honest.messages))
        except RuleError:
            return True

    def _play(self, profile: Profile) -> Result:
        strategies = {carrier: Declares(lie) for carrier, lie in zip(self._true, profile, strict=True)}
        return self._reruns.play(self._rule, strategies)

    def payoffs(self, profile: Profile) -> Payoffs:
        if profile not in self._known:
            try:
                day = self._play(profile)
                self._known[profile] = Payoffs(day.gains, day.saving, day.subsidy)
            except RuleError:
                self._known[profile] = Payoffs(self._alone, sum(self._alone.values()), 0.0, answered=False)
        return self._known[profile]

    def true_value(self, carrier: str, figure: str) -> float:
        return float(self._true[carrier][figure])

    def lie_of(self, carrier: str, profile: Profile) -> dict[str, float]:
        return dict(profile[list(self._true).index(carrier)])

    def _grid(self, carrier: str, figure: str) -> list[float]:
        """The nearest to the truth first, so that of two equal lies the smaller is kept."""
        true = self.true_value(carrier, figure)
        entry = DECLARABLES[figure]
        unit = (self._true[carrier]["cost_per_km"] or 1.0) if entry.per_km else 1.0
        values = [unit * multiple for multiple in entry.lies]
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
