"""The nucleolus for those who will wait for its proof."""

from dataclasses import dataclass

from streetturn.coordinator.central.efficient import (
    COSTS_AND_LOSSES,
    efficient_plan,
    explaining_game_errors,
    settled_at,
)
from streetturn.coordinator.market import Market
from streetturn.models.plan import Deal, Job
from streetturn.solvers.allocations import nucleolus_at_any_cost


@dataclass(frozen=True)
class ExactNucleolus:
    """The efficient plan, split by the nucleolus. It searches until that is proven, however long it takes."""

    name = "exact-nucleolus"
    source = "Schmeidler (1969), The nucleolus of a characteristic function game"
    reveals = COSTS_AND_LOSSES
    claims = "efficient", "individually-rational", "in-core", "budget-balanced"

    def gains_from(self, market: Market, job: Job) -> dict[str, float] | None:
        """Its gains rest on coalition values alone, whichever best plan is driven."""
        return None if market.game().bounded else {}

    def negotiate(self, market: Market) -> Deal:
        plan = efficient_plan(market)
        with explaining_game_errors():
            return settled_at(market, plan, nucleolus_at_any_cost(market.game()))
