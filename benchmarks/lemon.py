"""LEMON as the peer, for pairing from 24 to 2,000 trips and for coalition values.

    python -m benchmarks.lemon [--seed N]

It needs g++ and LEMON's headers (Debian's liblemon-dev), and fails if two optima differ.
"""

import subprocess
import tempfile
from collections import defaultdict
from pathlib import Path

import click
import numpy as np

import streetturn
from benchmarks.peers import pair_weights
from benchmarks.tables import require_agreement, show
from benchmarks.timing import processor_time
from streetturn.models.arrays import Bools, Floats
from streetturn.port.true_values import true_game
from streetturn.solvers import coalitions
from streetturn.solvers.pairing import PairingProblem, solve_pairing
from streetturn.solvers.planner import Planner

# Small days are solved many times, on as many seeds, since one takes too little time to measure.
DAYS_BY_TRIPS = {24: 200, 100: 20, 500: 2, 2000: 1}


def by_lemon(driver: Path, weights: Floats, subsets: Bools) -> tuple[list[float], float]:
    """Each subset's optimum, and the seconds that the matching calls alone took."""
    counts = np.array([len(weights), len(subsets)], np.int64)
    sent = counts.tobytes() + weights.tobytes() + subsets.astype(np.int8).tobytes()
    done = subprocess.run([driver], input=sent, stdout=subprocess.PIPE, check=True)
    optima, seconds = np.array([line.split() for line in done.stdout.splitlines()], float).T
    return optima.tolist(), float(seconds.sum())


def weights_of(day: streetturn.Scenario, executor: str) -> Floats:
    # A synthetic day has no handover loss, so the cheapest member drives everything.
    return pair_weights(day, day.trips, [executor], {carrier.id: 0.0 for carrier in day.carriers})


def pairing(driver: Path, trips: int, seed: int) -> tuple[float, float]:
    ours = 0.0
    theirs = 0.0
    for number in range(DAYS_BY_TRIPS[trips]):
        day = streetturn.generate(trips, 4, seed=seed + number)
        costs = {carrier.id: carrier.cost_per_km for carrier in day.carriers}
        problem = PairingProblem(day.trips, costs, Planner(day.network, day.settings).roads, day.settings)
        plan, seconds = processor_time(solve_pairing, problem)
        ours += seconds
        optima, seconds = by_lemon(
            driver, weights_of(day, min(costs, key=costs.__getitem__)), np.ones((1, trips), bool)
        )
        theirs += seconds
        require_agreement("LEMON", plan.objective, optima[0])
    return ours, theirs


def coalition_values(driver: Path, seed: int) -> tuple[float, float]:
    day = streetturn.generate(300, 12, seed=seed)
    coalitions._SECONDS_WORTH_WORKERS = float("inf")  # type: ignore[assignment]  # all in this process
    game = true_game(day)
    _, ours = processor_time(game.to_vector)
    cost = {carrier.id: carrier.cost_per_km for carrier in day.carriers}
    led_by = defaultdict(list)
    for mask in game.all_masks():
        led_by[min(game.members(mask), key=cost.__getitem__)].append(game.members(mask))
    theirs = 0.0
    for executor, group in led_by.items():
        subsets = np.array([[trip.carrier in members for trip in day.trips] for members in group])
        optima, seconds = by_lemon(driver, weights_of(day, executor), subsets)
        theirs += seconds
        for members, optimum in zip(group, optima, strict=True):
            require_agreement(f"LEMON, for {members},", game.value(members), optimum)
    return ours, theirs


@click.command(help=__doc__)
@click.option("--seed", default=1)
def main(seed: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        driver = Path(folder, "lemon_matching")
        source = Path(__file__).with_name("lemon_matching.cpp")
        subprocess.run(["g++", "-O2", "-w", "-std=c++14", source, "-o", driver, "-llemon"], check=True)
        times = {f"pairing {trips:,} trips": pairing(driver, trips, seed) for trips in DAYS_BY_TRIPS}
        times["4,095 coalitions of 300 trips"] = coalition_values(driver, seed)
    rows = [
        [work, f"{ours:.3g}", f"{theirs:.3g}", f"{ours / theirs:.2g}"]
        for work, (ours, theirs) in times.items()
    ]
    show("Processor time", ["work", "ours, s", "LEMON, s", "ours / LEMON"], rows)


if __name__ == "__main__":
    main()
