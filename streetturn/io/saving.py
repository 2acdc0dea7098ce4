"""Saving what a command found."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Protocol

import pandas as pd

from streetturn.display.latex import to_latex
from streetturn.io.output import csv_bytes, json_text, require_results_folder, write_files


class Findings(Protocol):
    """What every command returns."""

    def summary(self) -> str: ...

    def to_dict(self) -> dict[str, Any]: ...

    def tables(self) -> dict[str, pd.DataFrame]: ...


def save_findings(
    findings: Findings,
    folder: str | os.PathLike[str],
    name: str = "result",
    images: Mapping[str, bytes] | None = None,
    inputs: Iterable[Path] = (),
    latex: bool = False,
) -> None:
    require_results_folder(Path(folder))
    tables = findings.tables()
    files = {f"{table}.csv": csv_bytes(rows) for table, rows in tables.items()}
    files |= {f"{table}.tex": to_latex(rows).encode() for table, rows in tables.items() if latex}
    files[f"{name}.json"] = json_text(findings.to_dict()).encode()
    write_files(Path(folder), files | dict(images or {}), keep=inputs)
