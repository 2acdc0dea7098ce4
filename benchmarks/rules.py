"""Each rule's command beside `delta`'s on 2,000 trips, and what the protocols reach on 50-trip days.

python -m benchmarks.rules [--seed N] [--days N]
"""

from dataclasses import replace
from statistics import fmean

import click

import streetturn
from benchmarks.tables import show
from benchmarks.timing import run_command

PROTOCOLS = "contract-net", "combinatorial-auction", "bargaining"


def kinds_of_day(seed: int) -> dict[str, streetturn.Scenario]:
    day = streetturn.generate(50, 4, seed=seed)
    return {
        "as generated": day,
        "equal costs": replace(day, carriers=tuple(replace(c, cost_per_km=1.3) for c in day.carriers)),
        "handover loss δ/2": replace(
            day, carriers=tuple(replace(c, handover_loss=c.delta / 2) for c in day.carriers)
        ),
        "street turns only": day.with_settings(pairing="street-turn"),
    }


def speed(seed: int) -> None:
    large, medium = streetturn.generate(2000, 8, seed=seed), streetturn.generate(500, 8, seed=seed)
    cases = [("delta", large, []), ("delta-ir", large, ["--gap", "0.001"])]
    cases += [(rule, large, []) for rule in ("pair-split", "shadow-price", "vcg")]
    cases += [(rule, medium, []) for rule in PROTOCOLS]
    runs = [(rule, day, run_command(day, "--rule", rule, *options)) for rule, day, options in cases]
    rows = []
    for rule, day, run in runs:
        ratio, gap = run.seconds / runs[0][2].seconds, run.output["gap"]
        proof = "none" if gap is None else f"gap {gap:.1e}" if gap else "optimal"
        met = ratio <= 10 and (gap or 0) <= 0.001
        rows.append(
            [rule, len(day.trips), proof, f"{run.seconds:.1f}", f"{ratio:.1f}", "yes" if met else "NO"]
        )
    show(
        "Target: ten times delta's time", ["rule", "trips", "proof", "command, s", "times delta", "met"], rows
    )


def strength(seed: int, days: int) -> None:
    reached: dict[str, list[list[float]]] = {}
    for number in range(days):
        for kind, day in kinds_of_day(seed + number).items():
            shares = [row["added_share"] for row in streetturn.compare(day, PROTOCOLS).rows]
            reached.setdefault(kind, []).extend([shares] * (None not in shares))
    rows = [
        [kind, len(shares), *(f"{fmean(each):.1%} ({min(each):.1%})" for each in zip(*shares, strict=True))]
        for kind, shares in reached.items()
    ]
    show("Target: 90 % of what cooperation adds; mean (least)", ["50 trips", "days", *PROTOCOLS], rows)


@click.command(help=__doc__)
@click.option("--seed", default=1)
@click.option("--days", default=100)
def main(seed: int, days: int) -> None:
    speed(seed)
    strength(seed, days)


if __name__ == "__main__":
    main()
