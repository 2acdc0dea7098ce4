"""A study's tables and manifest. They are written a group at a time, so that memory does not grow with the study."""

import datetime
import json
import math
import platform
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from streetturn.experiments.studies.cells import measures_of
from streetturn.experiments.studies.design import POOLED, Study
from streetturn.experiments.studies.findings import StudyFindings
from streetturn.experiments.studies.intervals import Sample
from streetturn.experiments.studies.store import Store
from streetturn.io.output import csv_bytes, json_text
from streetturn.models.format_version import FORMAT_VERSION

_INTERVAL = ["measure", "n", "mean", "low", "high"]


def identity_of(study: Study) -> dict[str, Any]:
    """All that the results depend on."""
    return {
        "format_version": FORMAT_VERSION,
        "study": {"rules": list(study.rules)} | _plain(dict(sorted(study.document.items()))),
        "inputs": dict(study.input_hashes),
        "versions": {name: version(name) for name in ("streetturn", "mesa", "numpy", "ortools", "scipy")},
    }


def _plain(value: Any) -> Any:
    """JSON has no infinity, and no dates."""
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, dict):
        return {key: _plain(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [_plain(inner) for inner in value]
    return "inf" if value == math.inf else value


@contextmanager
def staging(folder: Path) -> Iterator[Path]:
    """A place for files, which move into `folder` once all are whole. The manifest moves last."""
    scratch = folder / ".writing"
    shutil.rmtree(scratch, ignore_errors=True)
    scratch.mkdir()
    try:
        yield scratch
        for file in sorted(scratch.iterdir(), key=lambda file: file.name == "manifest.json"):
            file.replace(folder / file.name)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def write_results(study: Study, store: Store, folder: Path) -> StudyFindings:
    ranges = {measure.name: measure.range for measure in measures_of(study.simulated)}
    measures = list(ranges)
    of_day = [] if study.simulated else ["gap"]
    of_carrier = ["member_share"] if study.simulated else []
    keys = ["scenario", *study.grid, "strategy"]
    cell_keys = [*keys, "rule", "replication"]
    columns = {
        "results": [*cell_keys, "seed", "status", *of_day, *measures, "error"],
        "carriers": [*cell_keys, "carrier", *of_carrier, "gain", "alone", "cash_over_alone"],
        "timings": [*cell_keys, "seconds"],
        "summary": [*keys, "rule", *_INTERVAL],
        "differences": [*keys, "rule", "other", *_INTERVAL],
    }

    def append(name: str, rows: Iterable[Mapping[str, Any]]) -> None:
        file = folder / f"{name}.csv"
        content = csv_bytes(pd.DataFrame(list(rows), columns=columns[name], dtype=object))
        with file.open("ab") as out:
            out.write(content.partition(b"\n")[2] if out.tell() else content)

    means: list[pd.DataFrame] = []

    def sum_up(point: Mapping[str, Any], sample: Sample, differences: Sample) -> None:
        rows = [{**point, **row} for row in sample.means(ranges)]
        append("summary", rows)
        append(
            "differences",
            ({**point, **r, "rule": r["rule"][0], "other": r["rule"][1]} for r in differences.means({})),
        )
        means.append(pd.DataFrame(rows, columns=columns["summary"], dtype=object))

    pools: dict[tuple[tuple[str, Any], ...], tuple[Sample, Sample]] = {}
    failed = 0
    first_failure = None
    for group in study.groups():
        point = {"scenario": group[0].scenario, "strategy": group[0].strategy}
        point |= {name: group[0].values[name] for name in study.grid}
        found = [
            (point | {"rule": cell.rule, "replication": cell.replication, "seed": cell.seed}, done)
            for cell, done in zip(group, store.finished(group), strict=True)
        ]
        append("results", (done.row | cell for cell, done in found))
        append("carriers", (row | cell for cell, done in found for row in done.carriers))
        append("timings", (cell | {"seconds": done.seconds} for cell, done in found))
        sample = Sample.of([done.row for _, done in found], list(study.rules), measures)
        differences = sample.minus_each_other()
        sum_up(point, sample, differences)
        for pool in study.pools(point):
            held = pools.get(key := tuple(pool.items()))
            pools[key] = (held[0] + sample, held[1] + differences) if held else (sample, differences)
        for cell, done in found:
            failed += done.failed
            if done.failed and not first_failure:
                first_failure = f"{cell['rule']}, replication {cell['replication']}: {done.row['error']}"
    for key in sorted(pools, key=lambda key: [value != POOLED for _, value in reversed(key)]):
        sum_up(dict(key), *pools[key])

    manifest = identity_of(study) | {
        "name": study.name,
        "python": platform.python_version(),
        "seed": study.seed,
        "seeds": "results.csv has each cell's, derived from the seed, scenario, generator and replication",
        "replications": study.replications,
        "simulated": study.simulated,
        "trucks": study.has_trucks,
        "warnings": list(study.warnings),
        "keys": keys,
        "cells": study.size,
        "failed": failed,
        "first_failure": first_failure,
    }
    (folder / "manifest.json").write_text(json.dumps(manifest, indent=2) + "\n", encoding="utf-8")
    findings = StudyFindings.of(manifest, pd.concat(means, ignore_index=True))
    (folder / "study.json").write_text(json_text(findings.to_dict()), encoding="utf-8")
    return findings
