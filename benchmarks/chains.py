"""Chains beside rustworkx's matching.

    python -m benchmarks.chains [--seed N] [--also FOLDER]...

A target that is missed is only reported.
"""

from pathlib import Path

import click

import streetturn
from benchmarks.pairing import describe, peer_seconds
from benchmarks.tables import show
from benchmarks.timing import run_command
from streetturn import generate

TARGET_GAP, TARGET_MB = 0.005, 2000


@click.command(help=__doc__)
@click.option("--seed", default=1)
@click.option(
    "--also",
    type=Path,
    multiple=True,
    help="A scenario to run with street turns, chains of 3 and the way back.",
)
def main(seed: int, also: list[Path]) -> None:
    pairs = generate(2000, 8, seed=seed)
    reference = peer_seconds("rustworkx", pairs, run_command(pairs))
    day = generate(500, 8, seed=seed).with_settings(max_chain=3, first_trip="earliest")
    target = run_command(day, "--gap", str(TARGET_GAP))
    runs = {
        f"chains of 3, --gap {TARGET_GAP}": target,
        "chains of 3": run_command(day),
        "chains of 4": run_command(day.with_settings(max_chain=4)),
        "chains of 3, back to the start": run_command(day.with_settings(end_of_trip="start")),
    }
    for folder in also:
        own = streetturn.load(folder).with_settings(pairing="street-turn", max_chain=3, end_of_trip="start")
        runs[folder.name] = run_command(own)
    rows = [[name, *describe(run), f"T/{reference / run.seconds:.1f}"] for name, run in runs.items()]
    show(f"500 trips, T = {reference:.1f} s", ["run", "proof", "command, s", "peak MB", "reached"], rows)
    met = target.output["gap"] <= TARGET_GAP and target.seconds <= reference and target.peak_mb <= TARGET_MB
    click.echo(f"\nThe first row within a proven {TARGET_GAP:.1%}, T and 2 GB: {'yes' if met else 'NO'}")


if __name__ == "__main__":
    main()
