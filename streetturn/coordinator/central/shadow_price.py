"""Sharing by the duals of the pairing LP."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from streetturn.coordinator.central.efficient import COSTS_AND_LOSSES, efficient_plan
from streetturn.coordinator.market import Market
from streetturn.models.plan import Deal, Job
from streetturn.solvers.trip_prices import has_unique_prices, trip_prices


@dataclass(frozen=True)
class ShadowPrice:
    """The efficient plan. Each trip earns its dual price in the pairing LP, scaled to the saving."""

    name = "shadow-price"
    source = "Owen (1975), On the core of linear production games"
    reveals = COSTS_AND_LOSSES
    claims = "efficient", "budget-balanced"
    workload = "plan"

    def negotiate(self, market: Market) -> Deal:
        plan = efficient_plan(market)
        prices, for_hours = trip_prices(
            market.planner.problem(list(market.offers.values())), plan, market.effort.deadline
        )
        total = math.fsum([*prices.values(), *for_hours.values()])
        scale = plan.objective / total if total else 1.0
        gains = {carrier: scale * for_hours.get(carrier, 0.0) for carrier in market.carriers}
        for trip, price in prices.items():
            gains[market.trips[trip].carrier] += scale * price
        return market.deal(
            plan, market.settle(plan.jobs, gains), prices=prices, for_hours=for_hours, scale=scale
        )

    def gains_from(self, market: Market, job: Job) -> Mapping[str, float] | None:
        """No job changes the prices. With chains or caps, though, they are one of many optimal duals."""
        capped = any(offer.max_hours is not None for offer in market.offers.values())
        return {} if has_unique_prices(market.settings, capped) else None
