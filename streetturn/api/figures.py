"""`plot` and `make_report`. Matplotlib is slow to import and most runs draw nothing, so it is imported late."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from streetturn.api.files import load
from streetturn.coordinator.rule import Rule
from streetturn.experiments.comparing.comparison import Comparison
from streetturn.experiments.paper.sweep import Sweep
from streetturn.experiments.simulation.history import Simulation
from streetturn.experiments.stored import read_stored
from streetturn.experiments.studies.findings import StudyFindings
from streetturn.io.output import write_files
from streetturn.io.scenario import Source
from streetturn.models.errors import Fault, InputError
from streetturn.models.scenario import Scenario
from streetturn.port.result import Result
from streetturn.report.survey import Survey

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from streetturn.report.page import Report

_MAIN_FIGURES = {
    Result: "gains",
    Sweep: "sweep",
    Comparison: "comparison",
    Simulation: "simulation",
    StudyFindings: "study",
}


def plot(findings: Result | Sweep | Comparison | Simulation | StudyFindings) -> "Figure":
    """The main figure of what a command found. `streetturn.figures` has them all."""
    from streetturn import figures

    if type(findings) not in _MAIN_FIGURES:
        raise TypeError(f"there is no figure of a {type(findings).__name__}")
    figure: Figure = getattr(figures, _MAIN_FIGURES[type(findings)])(findings)
    return figure


def make_report(
    source: Source | Scenario | Simulation | StudyFindings,
    out: str | os.PathLike[str] | None = None,
    *,
    rule: str | Rule = "delta",
    name: str | None = None,
    full: bool = False,
    settings: Mapping[str, Any] | None = None,
    delta: float | None = None,
    **options: Any,
) -> "Report":
    """One page on a scenario, or on a simulation or study or its folder. It is written to `out`, if that is given.

    `full` runs the costly parts even on a large day. The `options` are those of PortModel.
    """
    from streetturn.report.day import day_report
    from streetturn.report.runs import simulation_report, study_report

    target = None if out is None else Path(out)
    if target and (target.suffix.lower() not in (".html", ".htm") or target.is_dir()):
        raise InputError([Fault(str(target), "a report is one file, whose name ends in .html")])
    if isinstance(source, str | os.PathLike):
        name = name or Path(source).resolve().name
        source = read_stored(Path(source)) or source
    if isinstance(source, Simulation | StudyFindings):
        if settings or delta is not None or rule != "delta" or full or any(options.values()):
            raise InputError(
                [Fault("report", "a finished run is shown as it is; options apply to a scenario only")]
            )
        report = (
            simulation_report(source, name or "a simulation")
            if isinstance(source, Simulation)
            else study_report(source)
        )
    else:
        report = day_report(
            Survey.of(load(source, settings=settings, delta=delta), rule, full, **options), name or "a day"
        )
    if target:
        write_files(target.parent, {target.name: report.html.encode()})
    return report
