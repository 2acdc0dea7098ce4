"""Many days: `simulate` and `experiment`."""

import os
from collections.abc import Iterable, Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

import joblib

from streetturn.api.figures import plot
from streetturn.api.files import load
from streetturn.coordinator.rule import Rule
from streetturn.engines.progress import report_progress
from streetturn.experiments.simulation.history import Simulation
from streetturn.experiments.simulation.model import SimulationModel
from streetturn.experiments.simulation.terms import Terms
from streetturn.experiments.studies.design import SYNTHETIC
from streetturn.experiments.studies.findings import StudyFindings
from streetturn.experiments.studies.reader import read_study
from streetturn.experiments.studies.results import identity_of, staging, write_results
from streetturn.experiments.studies.store import open_store
from streetturn.experiments.studies.workers import Cluster, Processes, run_tasks
from streetturn.games.coalitions import Coalition
from streetturn.io.scenario import Source
from streetturn.models.errors import Fault, InputError
from streetturn.models.scenario import Scenario
from streetturn.plugins import parse, with_parameters
from streetturn.port.base import Strategies
from streetturn.scenarios.demand import Demand
from streetturn.scenarios.generator import PortDesign


def port_design(source: object) -> PortDesign | None:
    """What a text such as "synthetic,trips=40" asks of the generator. None for any other source."""
    if isinstance(source, str) and parse(source)[0] == SYNTHETIC and not Path(source).exists():
        return with_parameters(PortDesign, parse(source)[1], SYNTHETIC)
    return None


def simulate(
    scenario: Source | Scenario,
    rule: str | Rule = "delta",
    *,
    strategies: Strategies = None,
    coalitions: Iterable[Coalition] = (),
    settings: Mapping[str, Any] | None = None,
    delta: float | None = None,
    gap: float = 0.0,
    seed: int = 0,
    **terms: Any,
) -> Simulation:
    """Many days, resampled from `scenario` or, for a text such as "synthetic,trips=40", from the generator.

    `terms` may set days, demand, dynamics, memory, patience, fee and coordination_cost.
    """
    chosen = with_parameters(Terms, terms)
    source = port_design(scenario) or load(scenario, settings=settings)
    demand = Demand.of(source, chosen.demand, seed, settings or {}, delta)
    return SimulationModel(
        demand, rule, chosen, strategies=strategies, coalitions=coalitions, gap=gap, seed=seed
    ).run()


def experiment(
    study: str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    workers: int | None = None,
    scheduler: str | None = None,
) -> StudyFindings:
    """Run a study file into the folder `out`, or resume it there.

    It uses `workers` local processes, one a core by default, or the Dask cluster at the address `scheduler`.
    """
    if workers is not None and (scheduler or workers < 1):
        raise InputError([Fault("workers", "must be at least 1, and cannot be given with a scheduler")])
    plan, folder = read_study(Path(study)), Path(out)
    with (
        closing(Cluster(scheduler) if scheduler else Processes(workers or joblib.cpu_count())) as crew,
        open_store(folder, identity_of(plan)) as store,
    ):
        done = store.count_done()
        report_progress("cells", done, plan.size)
        tasks = (task for group in plan.groups() for task in plan.tasks(store.pending(group)))
        for cells in run_tasks(tasks, crew):
            store.add(cells)
            report_progress("cells", done := done + len(cells), plan.size)

        from streetturn.report.figures.style import image_files

        with staging(folder) as scratch:
            findings = write_results(plan, store, scratch)
            for name, content in image_files("summary", plot(findings)).items():
                (scratch / name).write_bytes(content)
    return findings
