import _thread
import subprocess
import sys
import threading

import pytest

from streetturn.engines.linear import solve


class EndlessSolver:
    def __init__(self):
        self.told_to_stop = threading.Event()

    def IsMip(self):
        return True

    def Solve(self, parameters):
        _thread.interrupt_main()
        self.told_to_stop.wait(30)

    def InterruptSolve(self):
        self.told_to_stop.set()


def test_ctrl_c_stops_a_native_solve():
    solver = EndlessSolver()
    with pytest.raises(KeyboardInterrupt):
        solve(solver)
    assert solver.told_to_stop.is_set()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("module", "engine"),
    [
        ("streetturn.games", "ortools.linear_solver.pywraplp"),
        ("streetturn.solvers.timetable", "ortools.sat.python.cp_model"),
    ],
)
def test_an_import_loads_no_engine_that_it_can_do_without(module, engine):
    code = f"import sys, {module}; sys.exit({engine!r} in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
