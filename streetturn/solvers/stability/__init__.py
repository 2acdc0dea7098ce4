"""Would any coalition leave a split? The answer, with proof, where there are too many coalitions to list."""

from streetturn.solvers.stability.excess import bound_excess

__all__ = ["bound_excess"]
