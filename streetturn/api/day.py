"""One day: running it, sweeping it, and the paper's own."""

from collections.abc import Iterable, Mapping
from typing import Any

from streetturn.api.files import load
from streetturn.coordinator.rule import Rule
from streetturn.experiments.paper.reproduction import Reproduction
from streetturn.experiments.paper.sweep import TENTHS, Sweep
from streetturn.io.fleet import read_fleet_problem
from streetturn.io.parts import DATA, Source
from streetturn.io.scenario import read_scenario
from streetturn.models.scenario import Scenario
from streetturn.port.model import PortModel
from streetturn.port.result import Result


def run(
    scenario: Source | Scenario,
    rule: str | Rule = "delta",
    *,
    settings: Mapping[str, Any] | None = None,
    delta: float | None = None,
    **options: Any,
) -> Result:
    """One checked day under `rule`. The `options` are those of PortModel."""
    return PortModel(load(scenario, settings=settings, delta=delta), rule, **options).run_day()


def sweep(
    scenario: Source | Scenario,
    deltas: Iterable[float] = TENTHS,
    *,
    settings: Mapping[str, Any] | None = None,
    **options: Any,
) -> Sweep:
    """The day at each uniform δ. The `options` are those of PortModel."""
    return Sweep.of(load(scenario, settings=settings), deltas, **options)


def reproduce() -> Reproduction:
    """The paper's figures beside ours."""
    table5 = DATA / "genoa-table5"
    hauls, trucks = read_fleet_problem(table5 / "jobs.csv", table5 / "trucks.csv", 1.0)
    return Reproduction.of(read_scenario(DATA / "genoa"), {haul.id: haul.km for haul in hauls}, trucks)
