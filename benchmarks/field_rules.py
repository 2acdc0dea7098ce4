"""What posted-price, double-auction and swap reach and give up, on synthetic days. It takes a few minutes."""

import sys
import time
from statistics import fmean

import streetturn

RULES = "posted-price", "double-auction", "swap"


def worth() -> None:
    print("Share of what can be added, over 20 days of 60 trips among 5 carriers")
    for spread in 0.6, 0.0:
        days = [streetturn.generate(60, 5, cost_spread=spread, seed=seed) for seed in range(20)]
        for rule in RULES:
            runs = [
                (streetturn.run(day, rule, ties=False), streetturn.run(day, "proportional")) for day in days
            ]
            shares = [result.added / efficient.added for result, efficient in runs]
            kept = fmean(-result.subsidy / efficient.added for result, efficient in runs)
            print(
                f"  cost spread {spread}, {rule}: mean {fmean(shares):.0%}, from {min(shares):.0%} to "
                f"{max(shares):.0%}; the coordinator keeps {kept:z.1%}"
            )


def swap_over_days() -> None:
    print("swap against shapley, over 50 days of 60 trips among 5 carriers of equal cost")
    port = "synthetic,trips=60,carriers=5,cost_spread=0"
    for seed in range(5):
        totals = {}
        for rule in "swap", "shapley":
            days = streetturn.simulate(port, rule, days=50, dynamics="none", seed=seed).carriers
            totals[rule] = (days["gain"] - days["alone"]).groupby(days["carrier"]).sum()
        added = totals["shapley"].sum()
        furthest = (totals["swap"] - totals["shapley"]).abs().max()
        print(
            f"  seed {seed}: adds {totals['swap'].sum() / added:.1%}; furthest from target {furthest / added:.3%}"
        )


def lies_in_auctions() -> None:
    print("double-auction: carriers for whom a lie was found, over 10 days of 10 trips among 4 carriers")
    days = [streetturn.generate(10, 4, seed=seed) for seed in range(10)]
    found = [streetturn.manipulate(day, "double-auction", rounds=0, effort=0.5).lies_by_kind for day in days]
    for kind in "figures", "hide", "false-name", "collude":
        profits = [profit for lies in found for profit in lies.query(f"kind == '{kind}'")["profit"]]
        print(f"  {kind}: {sum(profit > 0 for profit in profits)} of {len(profits)}")


def speed() -> None:
    print("Processor seconds, and the share of what can be added")
    for trips, carriers in (500, 8), (2000, 200):
        day = streetturn.generate(trips, carriers, seed=1)
        best = streetturn.run(day, "pair-split").added
        for rule in RULES:
            started = time.process_time()
            added = streetturn.run(day, rule).added
            seconds = time.process_time() - started
            print(f"  {trips} trips, {carriers} carriers, {rule}: {seconds:.1f} s, {added / best:.0%}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (worth, swap_over_days, lies_in_auctions, speed)}
    for name in sys.argv[1:] or parts:
        parts[name]()
