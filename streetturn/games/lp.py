"""The LP engine, with its failures as the errors of a game."""

from streetturn.engines import row_generation
from streetturn.engines.row_generation import first_rows
from streetturn.games.errors import VerificationError
from streetturn.models.arrays import Bools, Floats

__all__ = ["UnboundedError", "first_rows", "minimise"]


class UnboundedError(VerificationError):
    """A numerical failure, unless the caller knows that its problem can be unbounded."""


def minimise(
    cost: Floats, rows: Floats, limits: Floats, held: Floats, scale: float, working: Bools
) -> tuple[Floats, Floats]:
    """As `row_generation.minimise`, but it raises a VerificationError if there is no answer."""
    try:
        solution = row_generation.minimise(cost, rows, limits, held, scale, working)
    except row_generation.NumericalError:
        raise VerificationError("the amounts span too many orders of magnitude for the LP solver") from None
    if solution is None:
        raise UnboundedError("a linear program is unbounded")
    return solution
