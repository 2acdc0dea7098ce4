"""Comparing rules, and putting them to the test."""

from collections.abc import Iterable, Mapping
from typing import Any

from streetturn.api.files import load
from streetturn.coordinator.rule import Rule
from streetturn.coordinator.rules import RULES
from streetturn.experiments.comparing import contract
from streetturn.experiments.comparing.comparison import Comparison
from streetturn.experiments.comparing.listing import Listing
from streetturn.experiments.comparing.manipulation import Manipulation
from streetturn.io.scenario import Source
from streetturn.models.scenario import Scenario
from streetturn.plugins import label


def rules() -> Listing:
    """Every rule and strategy that has a name, with its parameters."""
    return Listing.of_all()


def compare(
    scenario: Source | Scenario,
    rules: Iterable[str | Rule] = (),
    *,
    settings: Mapping[str, Any] | None = None,
    delta: float | None = None,
    **options: Any,
) -> Comparison:
    """One day under each of `rules`, all by default. The `options` are those of PortModel."""
    return Comparison.of(load(scenario, settings=settings, delta=delta), _several(rules), **options)


def manipulate(
    scenario: Source | Scenario,
    rules: Iterable[str | Rule] = (),
    *,
    carriers: Iterable[str] = (),
    rounds: int = 8,
    settings: Mapping[str, Any] | None = None,
    delta: float | None = None,
    seed: int = 0,
    workers: int = 1,
) -> Manipulation:
    """The best lie found for each of `carriers` under each of `rules`, all by default.

    Then all carriers respond to each other in turn, for at most `rounds`.
    """
    day = load(scenario, settings=settings, delta=delta)
    return Manipulation.of(day, _several(rules), _several(carriers), rounds, seed, workers)


def check_rule(rule: str | Rule, days: Mapping[str, Scenario] | None = None) -> None:
    """The contract suite: raises an AssertionError that lists all that `rule` gets wrong.

    It runs on Genoa and some awkward synthetic days, or on `days`, by name.
    """
    found = RULES.find(rule)
    days = days or {"genoa": load("genoa", delta=0.3), **contract.awkward_days()}
    if violations := list(contract.violations(found, days)):
        raise AssertionError("\n  ".join([f"{label(found)} breaks the contract:", *violations]))


def _several(given: Any) -> list[Any]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
