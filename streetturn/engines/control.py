"""What every long solve shares: a deadline, progress reports and Ctrl-C."""

import logging
import math
import threading
import time
from dataclasses import dataclass

from ortools.linear_solver import pywraplp

# Solvers say what they are doing here, at INFO; the command line shows it on a terminal.
progress = logging.getLogger("streetturn.progress")


def report_progress(what: str, done: int, total: int) -> None:
    """Progress that can be drawn as a bar."""
    progress.info("%s: %d of %d", what, done, total, extra={"done": done, "total": total})


@dataclass(frozen=True)
class Deadline:
    """A moment on the monotonic clock. The default never comes."""

    at: float = math.inf

    @classmethod
    def after(cls, seconds: float | None) -> "Deadline":
        return cls() if seconds is None else cls(time.monotonic() + seconds)

    @property
    def seconds_left(self) -> float:
        return max(0.0, self.at - time.monotonic())

    @property
    def passed(self) -> bool:
        return self.seconds_left == 0

    def share(self, fraction: float) -> "Deadline":
        """The deadline that leaves `fraction` of the remaining time."""
        return Deadline(time.monotonic() + fraction * self.seconds_left)


NEVER = Deadline()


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
