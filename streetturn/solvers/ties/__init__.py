"""How far a sum over a plan's jobs can move among the plans that tie with it."""

from streetturn.solvers.ties.plans import UnprovenError
from streetturn.solvers.ties.ranges import Amounts, ranges_over_ties

__all__ = ["Amounts", "UnprovenError", "ranges_over_ties"]
