"""Changing who executes the jobs of a plan, and nothing else."""

import numpy as np

from streetturn.solvers.packing.problem import NO_STOP, Columns, PackingProblem
from streetturn.solvers.packing.program import SHORTFALL_PENALTY

_MOVES_A_FLOOR = 5


def towards_floors(problem: PackingProblem, plan: Columns) -> Columns:
    """Make up what rounding left the gains short, one job at a time, at the least loss and within the caps."""
    if not len(plan):
        return plan
    caps = len(problem.capped)
    for _ in range(_MOVES_A_FLOOR * len(problem.floored)):
        short = problem.excess(plan).sum()
        if not short:
            break
        without = plan.usage.sum(axis=0) - problem.limits - plan.usage
        gains = []
        for carrier in range(len(problem.costs)):
            moved = problem.columns(plan.stops, np.full(len(plan), carrier))
            over = np.maximum(without + moved.usage, 0)
            gain = moved.weight - plan.weight + SHORTFALL_PENALTY * (short - over.sum(axis=1))
            gains.append(np.where(over[:, :caps].any(axis=1), -np.inf, gain))
        best, job = divmod(int(np.argmax(gains)), len(plan))
        if gains[best][job] <= problem.unit:
            break
        plan = problem.columns(plan.stops, np.where(np.arange(len(plan)) == job, best, plan.executor))
    return plan


def owners_first(problem: PackingProblem, plan: Columns) -> Columns:
    """`plan`, with an owner in the place of each third carrier that does no better, as far as the limits allow."""
    owners = np.where(plan.stops == NO_STOP, -1, problem.owner[plan.stops])
    for column in owners.T:
        by_owner = problem.columns(plan.stops, np.where(column < 0, plan.executor, column))
        by_third = np.all(owners != plan.executor[:, None], axis=1) & (column >= 0)
        excess = plan.usage.sum(axis=0) - problem.limits
        executor = plan.executor.copy()
        for job in np.flatnonzero(by_third & (by_owner.weight >= plan.weight - 1e-10 * problem.unit)):
            changed = excess + by_owner.usage[job] - plan.usage[job]
            if np.all(changed <= np.maximum(excess, 0)):
                excess = changed
                executor[job] = column[job]
        plan = problem.columns(plan.stops, executor)
    return plan
