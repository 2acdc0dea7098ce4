"""Reading trucks, and the two tables of Problem 2."""

import os
from pathlib import Path

import pandas as pd

from streetturn.io.layouts import FLEET, JOBS
from streetturn.io.reading.cells import Cells
from streetturn.io.reading.headers import require_mappings_used
from streetturn.io.reading.log import Log
from streetturn.io.reading.options import ReadingOptions
from streetturn.io.reading.sources import read_cells
from streetturn.models.errors import Fault
from streetturn.models.fleet import Haul, Truck
from streetturn.models.settings import number_objection

TableSource = str | os.PathLike[str] | pd.DataFrame


def read_fleet_problem(
    jobs: TableSource, trucks: TableSource, speed_kmh: float, options: ReadingOptions | None = None
) -> tuple[list[Haul], list[Truck], tuple[str, ...]]:
    """The jobs, the trucks and the warnings."""
    log = Log(options or ReadingOptions())
    if cause := number_objection(speed_kmh, positive=True):
        log.faults.append(Fault("speed", cause))
    job_cells, truck_cells = (
        read_cells(source if isinstance(source, pd.DataFrame) else Path(source), layout, log)
        for source, layout in ((jobs, JOBS), (trucks, FLEET))
    )
    lengths = {} if job_cells is None else read_jobs(job_cells)
    fleet = [] if truck_cells is None else read_trucks(truck_cells)
    require_mappings_used([JOBS, FLEET], log)
    doubts = log.close()
    return [Haul(name, km, km / speed_kmh) for name, km in lengths.items()], fleet, doubts


def read_jobs(cells: Cells) -> dict[str, float]:
    """Each job's km."""
    names = cells.names("job")
    cells.require_unique("job", names)
    return {name: km or 0.0 for name, km in zip(names, cells.numbers("km"), strict=True)}


def read_trucks(cells: Cells, owners: list[str] | None = None) -> list[Truck]:
    names = cells.names("truck")
    cells.require_unique("truck", names, owners)
    rows = zip(names, cells.numbers("cost_per_km"), cells.numbers("hours"), strict=True)
    return [Truck(name, cost or 0.0, hours or 0.0) for name, cost, hours in rows]
