"""Set packing with priced columns: disjoint chains and their executors, within caps on hours and floors on gains."""

from streetturn.solvers.packing.problem import NO_STOP, Columns, PackingProblem
from streetturn.solvers.packing.relaxation import Relaxation
from streetturn.solvers.packing.search import best_packing

__all__ = ["NO_STOP", "Columns", "PackingProblem", "Relaxation", "best_packing"]
