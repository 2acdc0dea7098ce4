"""Problem 2 as a linear program, for GLOP or SCIP."""

import math
from collections.abc import Iterable, Iterator

from streetturn.engines.linear import Solver, Variable
from streetturn.solvers.assignment.problem import Problem
from streetturn.solvers.diving import Load

# Solver tolerances are absolute, so the objective is scaled to about this size whatever the currency.
TYPICAL_VALUE = 1e5


class Program:
    """What both formulations share: each haul is carried or hired, and the hired km are limited."""

    def __init__(self, problem: Problem, solver: Solver, typical_value: float) -> None:
        self.problem = problem
        self.solver = solver
        self.scale = TYPICAL_VALUE / (typical_value or 1)
        self.objective = solver.Objective()
        self.whole = solver.IsMip()
        self.haul_rows = [solver.Constraint(count, count) for count in problem.hauls.count.tolist()]
        self.limit_row = solver.Constraint(-math.inf, problem.hired_limit)
        self.hired = [self.variable(problem.hire_rate * km) for km in problem.kind_km]
        for hired, row, km in zip(self.hired, self.haul_rows, problem.kind_km, strict=True):
            row.SetCoefficient(hired, 1)
            self.limit_row.SetCoefficient(hired, km)

    def variable(self, cost: float) -> Variable:
        variable = self.solver.Var(0, math.inf, self.whole, "")
        self.objective.SetCoefficient(variable, self.scale * cost)
        return variable


class LoadProgram(Program):
    """One variable for each load, and at most one load for each truck."""

    def __init__(self, problem: Problem, solver: Solver, typical_value: float) -> None:
        super().__init__(problem, solver, typical_value)
        self.truck_rows = [solver.Constraint(-math.inf, count) for count in problem.trucks.count.tolist()]
        self.loads: dict[Load, Variable] = {}

    def add(self, loads: Iterable[Load]) -> bool:
        """Whether any of the loads was new."""
        known = len(self.loads)
        for load in loads:
            if load not in self.loads:
                truck, hauls = load
                variable = self.variable(self.problem.kind_rate[truck] * self.problem.load_km(load))
                self.loads[load] = variable
                self.truck_rows[truck].SetCoefficient(variable, 1)
                for kind in dict.fromkeys(hauls):
                    self.haul_rows[kind].SetCoefficient(variable, hauls.count(kind))
        return len(self.loads) > known

    def used(self) -> dict[Load, float]:
        amounts = {load: variable.solution_value() for load, variable in self.loads.items()}
        return {load: amount for load, amount in amounts.items() if amount}

    def chosen(self) -> Iterator[Load]:
        return (load for load, used in self.used().items() for _ in range(round(used)))
