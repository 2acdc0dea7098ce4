"""The fastest method that is exact for a problem."""

from dataclasses import replace

from streetturn.engines.deadline import NEVER, Deadline
from streetturn.solvers.pairing.exact import solve_as_matching
from streetturn.solvers.pairing.packed import PairingAsPacking
from streetturn.solvers.pairing.problem import Pairing, PairingProblem
from streetturn.solvers.pairing.units import in_any_currency


@in_any_currency
def solve_pairing(problem: PairingProblem, gap: float = 0.0, deadline: Deadline = NEVER) -> Pairing:
    """Problem 1 under every setting. If the best plan without the floors meets them, it is that plan."""
    return _solve(problem, gap, deadline)


def _solve(problem: PairingProblem, gap: float, deadline: Deadline) -> Pairing:
    pairs_only = problem.settings.max_chain == 2
    if pairs_only and not problem.floors and not problem.max_hours:
        return solve_as_matching(problem, gap, deadline)
    if problem.floors:
        easier = _solve(replace(problem, floors={}), gap, deadline.share(0.4))
    else:
        in_pairs = replace(problem, settings=replace(problem.settings, max_chain=2))
        easier = solve_as_matching(in_pairs, gap, deadline.share(0.4))
    packed = PairingAsPacking(problem)
    relaxed = pairs_only or bool(problem.floors)
    if relaxed and packed.allows(easier.jobs):
        return easier
    pairing = packed.solve(easier.jobs, easier.bound if relaxed else float("inf"), gap, deadline)
    return replace(pairing, timed_out=True) if easier.timed_out else pairing
