"""Printing a benchmark's figures, and failing where a peer finds another optimum."""

import math

import click
from tabulate import tabulate


def show(title: str, headers: list[str], rows: list[list[str]]) -> None:
    click.echo(f"\n{title}\n\n{tabulate(rows, headers, 'github', disable_numparse=True)}")


def require_agreement(name: str, ours: float, theirs: float) -> None:
    if not math.isclose(ours, theirs, rel_tol=1e-8):
        raise SystemExit(f"{name} finds {theirs}, and streetturn {ours}")
