"""`game`."""

from pathlib import Path
from typing import Any

import click

import streetturn
from streetturn.cli.common import ScenarioArgument, deliver, output_options, scenario_options, warn_if_given


@click.command()
@scenario_options
@click.option("--cost", is_flag=True, help="Read a game file's values as costs.")
@click.option(
    "--method", "methods", multiple=True, metavar="NAME", help="An allocation. Repeatable; all by default."
)
@click.option(
    "--rule", "rules", multiple=True, metavar="NAME", help="Audit the gains under this rule. Repeatable."
)
@click.option(
    "--split", "files", multiple=True, type=Path, help="Audit this file of player, share. Repeatable."
)
@click.option("--sampled", is_flag=True, help="For many carriers: sample Shapley, and bound the core.")
@click.option("--samples", type=int, default=3000, show_default=True, help="Coalition values for --sampled.")
@output_options
def game(
    scenario: ScenarioArgument,
    files: list[Path],
    sampled: bool,
    samples: int,
    as_json: bool,
    out: Path | None,
    **options: Any,
) -> None:
    """Is this split fair? Allocations, the core, and audits.

    SCENARIO is a scenario, or a CSV file or workbook with the columns coalition and value.
    """

    if not sampled:
        warn_if_given(["samples"], "without --sampled")
    splits = {str(path): path for path in files}
    budget = samples if sampled else None
    deliver(
        lambda: streetturn.game(
            scenario.source, splits=splits, samples=budget, **scenario.keywords(), **options
        ),
        as_json,
        out,
        "game",
        inputs=files,
    )
