"""Choosing among a shortlist of tours in CP-SAT."""

import math
from collections import Counter
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

from streetturn.engines.deadline import Deadline
from streetturn.solvers.timetable.problem import Goal, Plan

# CP-SAT takes whole numbers, so a plan's value is cut into this many steps. Rounding down keeps bounds valid.
STEPS = 1e12


def select(goal: Goal, shortlist: Plan, plan: Plan, work: float, deadline: Deadline) -> tuple[Plan, float]:
    """The best plan found among the tours of `shortlist` and `plan`, and a bound on every plan made of them.

    `work` is in CP-SAT's deterministic seconds, which count operations.
    """
    # It takes half a second to import, and most days are proven without it.
    from ortools.sat.python import cp_model

    problem, value, used = goal.problem, goal.value(plan), Counter(plan)
    model, total = cp_model.CpModel(), cp_model.LinearExpr.sum
    costs: list[Any] = []

    def variable(cost: float, most: int, hint: int) -> Any:
        new = model.new_int_var(0, most, "")
        model.add_hint(new, hint)
        costs.append(_steps(cost, value) * new)
        return new

    carrying: list[list[Any]] = [[] for _ in problem.count]
    driving: list[list[Any]] = [[] for _ in problem.fleet]
    chosen = {}
    for column in dict.fromkeys([*plan, *shortlist]):
        truck, tour = column
        most = int(min(problem.fleet[truck], problem.count[list(tour)].min()))
        chosen[column] = variable(goal.rate[truck] * problem.tour_km(tour), most, used[column])
        driving[truck].append(chosen[column])
        for job in tour:
            carrying[job].append(chosen[column])
    carried, hired_km = Counter(job for _, tour in plan for job in tour), []
    for job, (km, count) in enumerate(zip(problem.km.tolist(), problem.count.tolist(), strict=True)):
        hired = variable(goal.hire_rate * km, count, count - carried[job])
        model.add(total(carrying[job]) + hired == count)
        hired_km.append(_steps(km, goal.hired_limit) * hired)
    for tours, count in zip(driving, problem.fleet.tolist(), strict=True):
        model.add(total(tours) <= count)
    model.add(total(hired_km) <= int(STEPS))
    model.minimize(total(costs))

    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.num_workers, parameters.catch_sigint_signal = 1, False
    parameters.max_deterministic_time, parameters.max_time_in_seconds = work, deadline.seconds_left
    parameters.relative_gap_limit = 1e-10
    # The LP over tours is tight already, so all of it goes in at once, and presolve costs more than it saves.
    parameters.linearization_level, parameters.add_lp_constraints_lazily = 2, False
    parameters.cp_model_presolve, parameters.cp_model_probing_level, parameters.symmetry_level = False, 0, 0
    if _solve(solver, model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return plan, 0.0
    found = [column for column, copies in chosen.items() for _ in range(solver.value(copies))]
    return found, solver.best_objective_bound * value / STEPS


def _steps(part: float, whole: float) -> int:
    """`part` in steps of `whole`. All that matters of a part above the whole is that it is too much."""
    return int(2 * STEPS) if part > 2 * whole else math.floor(part / whole * STEPS) if part else 0


def _solve(solver: Any, model: Any) -> Any:
    """Python handles no signal during a native call, so the call runs in a thread while this one waits."""
    with ThreadPoolExecutor(1) as pool:
        solving = pool.submit(solver.solve, model)
        try:
            while not wait([solving], 0.2).done:
                pass
        finally:
            # After Ctrl-C. A search that has not begun yet misses the first call.
            while not solving.done():
                solver.stop_search()
                wait([solving], 0.05)
        return solving.result()
