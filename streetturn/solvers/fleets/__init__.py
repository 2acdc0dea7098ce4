"""`costs = "trucks"`: pairs and trucks chosen together, at the least outlay."""

from streetturn.solvers.fleets.problem import FleetPlan, FleetProblem
from streetturn.solvers.fleets.search import plan_fleets, seconds_each

__all__ = ["FleetPlan", "FleetProblem", "plan_fleets", "seconds_each"]
