"""`generate`."""

import json
from pathlib import Path
from typing import Any

import click

import streetturn
from streetturn.cli.common import echo, json_option, options_of
from streetturn.models.format_version import FORMAT_VERSION
from streetturn.scenarios.generator import PortDesign


@click.command()
@click.argument("out", type=Path)
@options_of(PortDesign)
@click.option("--seed", type=int, default=1, show_default=True)
@json_option
def generate(out: Path, as_json: bool, **options: Any) -> None:
    """Write a seeded, synthetic scenario.

    OUT is a folder, or a workbook if it ends in .xlsx. It has every column and setting,
    so it is also the template for your own data.
    """
    day = streetturn.generate(**options)
    streetturn.save(day, out)
    if as_json:
        from streetturn.experiments.invocation import invocation_of

        invocation = invocation_of("generate", {"scenario": out, **options}, day)
        place = {"workbook" if out.suffix.lower() == ".xlsx" else "folder": str(out)}
        facts = {"format_version": FORMAT_VERSION, "invocation": invocation, **place, "synthetic": True}
        echo(json.dumps(facts | options) + "\n")
    else:
        echo(f"Wrote a synthetic day of {options['trips']} trips to {out}. Next: streetturn run {out}\n")
