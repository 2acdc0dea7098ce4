"""Scenarios in, and results out."""

import os
from collections.abc import Mapping
from typing import Any, Unpack

from streetturn.io.check_result import CheckResult
from streetturn.io.checking import check_input
from streetturn.io.reading.options import ReadingKeywords, ReadingOptions
from streetturn.io.saving import Findings, save_findings
from streetturn.io.scenario import Source, read_scenario
from streetturn.io.scenario_writer import write_scenario
from streetturn.models.scenario import Scenario


def load(
    source: Source | Scenario,
    *,
    settings: Mapping[str, Any] | None = None,
    delta: float | None = None,
    **reading: Unpack[ReadingKeywords],
) -> Scenario:
    """A scenario from a folder, an .xlsx workbook, a bundled name such as "genoa", or a dict of DataFrames.

    `settings` override the scenario's own, and `delta` gives every trip that δ. The other keywords settle what a
    file leaves open: `date`, `date_order`, `decimal`, `times`, `timezone`, `encoding`, `columns` and `tables`.
    """
    options = ReadingOptions(**reading)
    if isinstance(source, Scenario):
        scenario = source.with_settings(**settings or {})
    else:
        scenario = read_scenario(source, settings, options)
    return scenario if delta is None else scenario.with_delta(delta)


def check(
    source: Source | Scenario,
    *,
    settings: Mapping[str, Any] | None = None,
    delta: float | None = None,
    **reading: Unpack[ReadingKeywords],
) -> CheckResult:
    """Read what `load` reads, or a file of a game, a split, jobs or trucks, and report on it without solving.

    Faults in the input are not raised: they are in the result's `faults`, beside its `warnings`.
    """
    return check_input(source, settings, delta, ReadingOptions(**reading))


def save(what: Scenario | Findings, folder: str | os.PathLike[str]) -> None:
    """Write a scenario as a folder or an .xlsx workbook, or any result as result.json and tidy CSV tables."""
    if isinstance(what, Scenario):
        write_scenario(what, folder)
    else:
        save_findings(what, folder)
