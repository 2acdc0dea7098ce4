"""Whole commands on small and middling days, beside release 0.1.0 in the same run.

    python -m benchmarks.release [--seed N] [--only WORD]

It takes the release from this clone's history, and about a quarter of an hour.
"""

import tempfile
from dataclasses import replace
from pathlib import Path

import click

import streetturn
from benchmarks.tables import show
from benchmarks.timing import Run, released_code, run_python, run_words, saved_for_the_release

QUICK_STUDY = Path(__file__).parents[1] / "examples" / "studies" / "quick.toml"

# One game for both: values that grow faster than size, with noise so that no structure helps.
TABLE = """
import json, time, numpy as np
from {library}
rng = np.random.default_rng({seed})
values = np.zeros(1)
for weight in rng.uniform(1, 3, 20):
    values = np.concatenate([values, values + weight])
values = values[1:] ** 1.3 * rng.uniform(0.95, 1, 2**20 - 1)
print(json.dumps(list({nucleolus})))
"""
OURS = {
    "library": "streetturn.games import Game, allocate",
    "nucleolus": "allocate(Game.from_vector(values, 'binary'), 'nucleolus').values()",
}
COOPGAME = {
    "library": "coopgame import Game, nucleolus",
    "nucleolus": "nucleolus(Game(values.tolist()))['allocation']",
}


def commands(folder: Path, seed: int) -> dict[str, list[str]]:
    def day(trips: int, carriers: int, **options: bool) -> str:
        made = streetturn.generate(trips, carriers, seed=seed, **options)
        if options:
            made = replace(made, carriers=tuple(replace(c, hire_cost_per_km=2.5) for c in made.carriers))
        return saved_for_the_release(made, folder / f"day-{trips}-{carriers}")

    study = folder / "quick.toml"
    text = QUICK_STUDY.read_text(encoding="utf-8")
    study.write_text(
        text.replace("replications = 30", "replications = 300").replace("seed = 1", f"seed = {seed}"),
        encoding="utf-8",
    )
    many_days = "synthetic,trips=30,carriers=4", "--rule", "shapley", "--days", "1000", "--seed", str(seed)
    return {
        "simulate, 1,000 days of 30 trips": ["simulate", *many_days],
        "experiment, 4,800 cells": ["experiment", str(study), "--workers", "1", "--out", "study"],
        "compare, 500 trips and 8 carriers": ["compare", day(500, 8)],
        "game, 300 trips and 12 carriers": [
            "game",
            day(300, 12),
            "--method",
            "shapley",
            "--method",
            "nucleolus",
        ],
        "run, 2,000 trips": ["run", day(2000, 8)],
        "egalitarian": ["run", day(2000, 200)],
        "trucks": ["compare", day(300, 6, fleet=True)],
    }


def row(work: str, peer_name: str, ours: Run, peer: Run) -> list[str]:
    seconds = ours.processor_seconds, peer.processor_seconds
    cells = [work, peer_name, *(f"{x:.1f}" for x in seconds), f"{seconds[1] / seconds[0]:.2f}"]
    click.echo("  ".join(cells), err=True)
    return [*cells, f"{ours.peak_mb:.0f}", f"{peer.peak_mb:.0f}"]


@click.command(help=__doc__)
@click.option("--seed", default=1)
@click.option("--only", multiple=True, help="Only the rows that start with this word. Repeatable.")
def main(seed: int, only: tuple[str, ...]) -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder, released_code() as release:
        for work, words in commands(Path(folder), seed).items():
            if not work.startswith(only or ""):
                continue
            if work == "egalitarian":
                ours = run_words([*words, "--rule", "egalitarian"])
                rows.append(
                    row("egalitarian, 2,000 trips and 200 carriers", "our delta", ours, run_words(words))
                )
            elif work == "trucks":
                ours = run_words(
                    ["run", words[1], "--rule", "egalitarian", "--set", "costs=trucks", "--gap", "0.01"]
                )
                work = f"trucks and pairs, 300 trips, to a proven {ours.output['gap']:.2%}"
                rows.append(row(work, "0.1.0's compare", ours, run_words(words, release)))
            else:
                rows.append(row(work, "0.1.0", run_words(words), run_words(words, release)))
    if "nucleolus".startswith(only or ""):
        ours, peer = (run_python(["-c", TABLE.format(seed=seed, **library)]) for library in (OURS, COOPGAME))
        if max(abs(a - b) for a, b in zip(ours.output, peer.output, strict=True)) > 1e-6:
            raise click.ClickException(f"the nucleoli differ: {ours.output} and {peer.output}")
        rows.append(row("nucleolus of a 20-player table", "coopgame-py", ours, peer))
    show("Processor time", ["work", "peer", "ours, s", "peer, s", "peer / ours", "our MB", "peer's MB"], rows)


if __name__ == "__main__":
    main()
