"""The carriers' allocations at any size: exact where that is proven, and else marked as approximate."""

from streetturn.solvers.allocations.choice import (
    AT_ANY_SIZE,
    Allocated,
    allocation,
    fair_prices,
    most_stable,
    nucleolus_at_any_cost,
)

__all__ = ["AT_ANY_SIZE", "Allocated", "allocation", "fair_prices", "most_stable", "nucleolus_at_any_cost"]
