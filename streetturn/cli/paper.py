"""`sweep` and `reproduce`."""

import math
from decimal import Decimal
from pathlib import Path
from typing import Any

import click

import streetturn
from streetturn.cli.common import (
    ScenarioArgument,
    deliver,
    effort_options,
    output_options,
    scenario_argument,
    seed_option,
    warn_if_given,
)

_MOST_STEPS = 10_000


@click.command()
@scenario_argument
@click.option("--from", "start", type=float, default=0.0, show_default=True, help="The first δ.")
@click.option("--to", "stop", type=float, default=1.0, show_default=True, help="The last δ.")
@click.option("--step", type=float, default=0.1, show_default=True, help="From one δ to the next.")
@click.option(
    "--delta", "deltas", type=float, multiple=True, help="A δ to run, instead of a range. Repeatable."
)
@seed_option
@effort_options
@output_options
def sweep(
    scenario: ScenarioArgument,
    start: float,
    stop: float,
    step: float,
    deltas: list[float],
    as_json: bool,
    out: Path | None,
    **options: Any,
) -> None:
    """Run one day over a range of δ, as the paper does."""
    if deltas:
        warn_if_given(["start", "stop", "step"], "beside --delta")
    values = deltas or _steps(start, stop, step)
    deliver(
        lambda: streetturn.sweep(scenario(), values, settings=scenario.overrides()["settings"], **options),
        as_json,
        out,
        "sweep",
        plotted=True,
    )


def _steps(start: float, stop: float, step: float) -> list[float]:
    if not (0 <= start <= stop < math.inf and 0 < step < math.inf and stop - start <= _MOST_STEPS * step):
        raise click.UsageError(
            f"give 0 <= --from <= --to, and a --step above 0 that takes {_MOST_STEPS} steps at most"
        )
    # In decimals, three steps of 0.1 are 0.3.
    first, last, size = (Decimal(str(value)) for value in (start, stop, step))
    return [float(first + count * size) for count in range(int((last - first) / size) + 1)]


@click.command()
@output_options
def reproduce(as_json: bool, out: Path | None) -> None:
    """Set the paper's tables beside ours, computed now."""
    deliver(lambda: streetturn.reproduce(), as_json, out, "reproduction")
