"""OR-Tools' linear solvers, run so that they heed deadlines and Ctrl-C."""

import math
import threading

from ortools.linear_solver import pywraplp

from streetturn.engines.deadline import NEVER, Deadline


def new_scip(settings: str = "") -> pywraplp.Solver:
    """SCIP with Ctrl-C left to Python. `settings` are lines of a SCIP parameter file."""
    solver = pywraplp.Solver.CreateSolver("SCIP")
    solver.SetSolverSpecificParametersAsString(f"misc/catchctrlc = FALSE\n{settings}")
    return solver


def solve(solver: pywraplp.Solver, deadline: Deadline = NEVER, gap: float = 0.0) -> int:
    """Run `solver` to the relative `gap` or the deadline, and return its status.

    Python handles no signal during a native call, so the call runs in a thread while this one waits.
    """
    parameters = pywraplp.MPSolverParameters()
    if solver.IsMip():
        parameters.SetDoubleParam(parameters.RELATIVE_MIP_GAP, gap)
    if math.isfinite(deadline.at):
        solver.SetTimeLimit(max(1, int(1000 * deadline.seconds_left)))
    statuses: list[int] = []
    done = threading.Event()

    def work() -> None:
        try:
            statuses.append(solver.Solve(parameters))
        finally:
            done.set()

    try:
        threading.Thread(target=work, daemon=True).start()
        while not done.wait(0.2):
            pass
    except KeyboardInterrupt:
        solver.InterruptSolve()
        done.wait(2)
        raise
    return statuses[0]
