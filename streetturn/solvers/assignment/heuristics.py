"""Good plans without proof: first fit, then exchanges of hauls between trucks."""

import numpy as np

from streetturn.engines.deadline import Deadline
from streetturn.models.arrays import Ints
from streetturn.solvers.assignment.problem import HIRED, PADDING, Problem, row_sums

PARTNERS = 24
MOST_ROUNDS = 400
# Rounds times hauls, so that a huge fleet gets fewer rounds.
MOST_WORK = 4_000_000


def first_fit(problem: Problem, plan: Ints) -> Ints:
    """Move each hired haul to the cheapest truck with room, those with the most km an hour first."""
    plan = plan.copy()
    spare = problem.spare_hours(plan)
    hired = np.flatnonzero(plan == HIRED)
    # Rounding makes equal speeds tie, which leaves the longest haul first.
    speed = np.log1p(problem.speed[hired]).round(3)
    for haul in hired[np.argsort(-speed, kind="stable")].tolist():
        fits = spare >= problem.hours[haul]
        truck = fits.argmax()
        if fits[truck]:
            plan[haul] = truck
            spare[truck] -= problem.hours[haul]
    return plan


def exchange(problem: Problem, plan: Ints, deadline: Deadline) -> Ints:
    """Swap up to two hauls for up to two others, for as long as that moves km to cheaper trucks."""
    plan = plan.copy()
    rng = np.random.default_rng(0)
    # The tilt gathers the spare hours of equally cheap trucks on the last of them, where a haul may then fit.
    rate = np.append(problem.rate, problem.hire_rate)
    rate = rate / (rate.max() or 1) + np.linspace(0, 1e-6, len(rate))
    patience = min(2 + len(plan) // 10, 20)
    idle = 0
    for _ in range(min(MOST_ROUNDS, MOST_WORK // len(plan))):
        if idle == patience or deadline.passed:
            break
        owner, bundles = _bundles(problem, plan, rng)
        km = row_sums(problem.km, bundles)
        hours = row_sums(problem.hours, bundles)
        room = hours + np.append(problem.spare_hours(plan), np.inf)[owner]
        # A bundle's partners are the longest bundles that fit in its place.
        by_hours = np.argsort(hours, kind="stable")
        longest = np.searchsorted(hours[by_hours], room, side="right") - 1
        stride = 1 + idle % 4 * idle
        partners = by_hours[np.maximum(longest[:, None] - stride * np.arange(PARTNERS), 0)]
        gains = (rate[owner][partners] - rate[owner][:, None]) * (km[partners] - km[:, None])
        gains[hours[:, None] > room[partners]] = 0
        gain = gains.max(axis=1)
        partner = partners[np.arange(len(km)), gains.argmax(axis=1)]
        idle = 0 if gain.max() > 1e-12 * km.max() else idle + 1
        busy_trucks: set[int] = set()
        busy_hauls: set[int] = set()
        for one in np.argsort(-gain, kind="stable")[: np.count_nonzero(gain > 1e-12 * km.max())].tolist():
            other = partner[one]
            if owner[one] in busy_trucks or owner[other] in busy_trucks:
                continue
            given = [haul for haul in bundles[one].tolist() if haul != PADDING]
            taken = [haul for haul in bundles[other].tolist() if haul != PADDING]
            if busy_hauls.isdisjoint(given + taken):
                plan[given] = owner[other]
                plan[taken] = owner[one]
                busy_hauls.update(given + taken)
                busy_trucks |= {owner[one], owner[other]} - {HIRED}
    return plan


def _bundles(problem: Problem, plan: Ints, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """What each owner could give up: nothing, any one haul, or one of a sample of pairs."""
    owners = np.arange(HIRED, len(problem.rate))
    hauls = np.argsort(plan + rng.random(len(plan)) / 2, kind="stable")
    singles = np.column_stack([hauls, np.full_like(hauls, PADDING)])
    pairs = np.concatenate([np.column_stack([hauls[:-step], hauls[step:]]) for step in (1, 2)])
    bundles = np.concatenate([singles, pairs[plan[pairs[:, 0]] == plan[pairs[:, 1]]]])
    return np.append(owners, plan[bundles[:, 0]]), np.vstack([np.full((len(owners), 2), PADDING), bundles])
