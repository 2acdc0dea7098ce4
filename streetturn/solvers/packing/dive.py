"""From the relaxation to a whole plan: fix the jobs that it uses most, relax what is left, and repeat."""

import numpy as np

from streetturn.engines.deadline import Deadline
from streetturn.engines.progress import progress
from streetturn.solvers.packing.pools import ImprovingPool
from streetturn.solvers.packing.pricing import Pricer
from streetturn.solvers.packing.problem import Columns, PackingProblem
from streetturn.solvers.packing.program import LinearProgram

_WHOLE = 1e-6
_SHARE_FIXED = 1 / 8  # of the jobs still open, in one step
_JOBS_KEPT = 8  # for each trip left
_ROUNDS = 3
_WIDTH = 8
_WORK_A_ROUND = 2e7


def dive(program: LinearProgram, deadline: Deadline) -> Columns:
    """A plan that keeps the caps, but may miss floors. After the deadline, the last solution is simply rounded."""
    problem = program.problem
    rng = np.random.default_rng(0)
    plan = problem.nothing()
    while program.amounts.max(initial=0) > _WHOLE:
        progress.info("pairing: rounding, %d jobs fixed", len(plan))
        plan += program.plan(np.floor(program.amounts + _WHOLE))
        open_share = program.amounts - np.floor(program.amounts + _WHOLE)
        order = np.argsort(-open_share, kind="stable")[: np.count_nonzero(open_share > _WHOLE)]
        if deadline.passed or not len(order):
            return _extended(problem, plan, program.columns[order])
        plan = _extended(
            problem, plan, program.columns[order[: max(1, int(open_share.sum() * _SHARE_FIXED))]]
        )

        counts, room = problem.left_by(plan)
        columns = program.columns[problem.fit(program.columns, counts, room)]
        promising = np.argsort(-program.prices.profits(columns), kind="stable")
        rest = LinearProgram(problem, counts, room)
        rest.add(columns[promising[: _JOBS_KEPT * np.count_nonzero(counts)]])
        if not rest.solve(deadline):
            return _extended(problem, plan, program.columns[order])
        program = rest
        pricer = Pricer(problem, counts, room, deadline)
        for _ in range(_ROUNDS):
            pool = ImprovingPool(problem, program.prices, rng)
            pricer.search(program.prices, pool, _WIDTH, _WORK_A_ROUND)
            if not program.add(pool.columns(program.prices)) or not program.solve(deadline):
                break
    return plan


def _extended(problem: PackingProblem, plan: Columns, candidates: Columns) -> Columns:
    """`plan` with each of the candidates in turn that still fits."""
    counts, room = problem.left_by(plan)
    taken = np.zeros(len(candidates), bool)
    for position in range(len(candidates)):
        job = candidates[position : position + 1]
        if problem.fit(job, counts, room)[0]:
            taken[position] = True
            counts = counts - job.served(len(counts))
            room = room - job.usage[0]
    return plan + candidates[taken]
