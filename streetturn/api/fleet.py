"""`streetturn.assign`: from two tables to a fleet's day."""

from typing import Unpack

from streetturn.engines.deadline import Deadline
from streetturn.experiments.fleet_result import FleetResult
from streetturn.io.fleet import TableSource, read_fleet_problem
from streetturn.io.reading.options import ReadingKeywords, ReadingOptions
from streetturn.models.errors import Fault, InputError
from streetturn.models.settings import number_objection


def assign(
    jobs: TableSource,
    trucks: TableSource,
    speed_kmh: float,
    *,
    hire_cost_per_km: float | None = None,
    time_limit: float | None = None,
    **reading: Unpack[ReadingKeywords],
) -> FleetResult:
    """Problem 2 alone, from two files or DataFrames: `job, km` and `truck, cost_per_km, hours`.

    The other keywords are those of `load`.
    """
    options = {"hire cost": hire_cost_per_km, "time limit": time_limit}
    if faults := [Fault(name, cause) for name, x in options.items() if (cause := number_objection(x or 0))]:
        raise InputError(faults)
    hauls, fleet = read_fleet_problem(jobs, trucks, speed_kmh, ReadingOptions(**reading))
    return FleetResult.of(hauls, fleet, hire_cost_per_km, Deadline.after(time_limit))
