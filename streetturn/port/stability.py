"""A split's verdict at true values, with its evidence checked."""

from collections.abc import Mapping

from streetturn.checker.stability import StabilityChecker
from streetturn.display.text import number
from streetturn.models.scenario import Scenario
from streetturn.models.stability import ExcessBounds
from streetturn.solvers.coalitions import CoalitionValues
from streetturn.solvers.game import CarriersGame
from streetturn.solvers.stability import bound_excess


def checked_excess(scenario: Scenario, game: CarriersGame, gains: Mapping[str, float]) -> ExcessBounds | None:
    """`game` is the scenario's, at true values. None with one carrier."""
    bounds = bound_excess(game, gains)
    values = game.coalitions
    if bounds and (bounds.covers or bounds.witness_jobs is not None) and isinstance(values, CoalitionValues):
        if StabilityChecker not in game._derived:
            game._derived[StabilityChecker] = StabilityChecker(
                scenario, [trip.id for trip in values.problem.trips]
            )
        checker = game._derived[StabilityChecker]
        assert isinstance(checker, StabilityChecker)
        checker.check(bounds, dict(gains), game.by_player(game.values(game.singleton_masks)))
    return bounds


def excess_fields(bounds: ExcessBounds | None) -> dict[str, object]:
    if bounds is None:
        return {"excess_low": None, "excess_high": None, "witness": None, "stability": "in"}
    return {
        "excess_low": bounds.low,
        "excess_high": bounds.high,
        "witness": list(bounds.witness),
        "stability": bounds.stability,
    }


def excess_text(low: float | None, high: float | None, digits: int = 1) -> str:
    return number(low, digits) if low == high else f"{number(low, digits)} to {number(high, digits)}"


def stability_text(verdict: str, subsidy: float) -> str:
    return f"{verdict}, subsidy {number(subsidy)}" if subsidy > 0 else verdict
