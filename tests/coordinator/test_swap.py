import inspect
import re
from dataclasses import replace
from itertools import product
from pathlib import Path

import pytest
from pytest import approx

import streetturn
from streetturn.coordinator.central.swap import Swap

EQUALS = "synthetic,trips=60,carriers=5,cost_spread=0"


def totals(rule):
    days = streetturn.simulate(EQUALS, rule, days=50, dynamics="none", seed=7).carriers
    return (days["gain"] - days["alone"]).groupby(days["carrier"]).sum()


@pytest.mark.slow
def test_fifty_days_end_within_two_percent_of_the_shapley_shares():
    swapped = totals("swap")
    target = totals("shapley")
    assert swapped.sum() == approx(target.sum())
    assert (swapped - target).abs().max() < 0.02 * target.sum()


def test_credit_is_the_target_less_the_gain_and_no_money_moves():
    day = streetturn.generate(14, 3, cost_spread=0, seed=2)
    result = streetturn.run(day, "swap")
    target = streetturn.run(day, "shapley").gains
    assert result.plan.payments == ()
    assert result.details["credit"] == approx({name: target[name] - result.gains[name] for name in target})


def test_credit_carries_over_and_is_repaid():
    day = streetturn.generate(14, 3, cost_spread=0, seed=2)
    rule = Swap()
    days = streetturn.simulate(day, rule, days=12, demand="fixed").carriers
    model = streetturn.PortModel(day, rule)
    first, *_, last = (model.run_day() for _ in range(12))
    totals = days.groupby("carrier")["gain"].sum()
    target = streetturn.run(day, "shapley").gains
    # Quotes for leaving leave no mark on the credit, and nor does anything on the caller's rule.
    assert last.details["credit"] == approx({name: 12 * target[name] - totals[name] for name in target})
    assert max(last.details["credit"].values()) < 4 * max(first.details["credit"].values())
    assert rule.credit == {}


def test_among_equals_it_finds_the_split_that_brute_force_does():
    day = streetturn.generate(8, 2, cost_spread=0, seed=3).with_settings(share="all")
    result = streetturn.run(day, "swap")
    rate = day.carriers[0].cost_per_km
    jobs = result.plan.shared
    costs = [rate * job.km + job.delay_cost for job in jobs]
    idle = result.details["credit"]["C0"] - sum(
        x for x, j in zip(costs, jobs, strict=True) if j.carrier == "C0"
    )
    least = min(abs(idle + sum(driven)) for driven in product(*((0, cost) for cost in costs)))
    assert len(jobs) > 2 and abs(result.details["credit"]["C0"]) == approx(least)


@pytest.mark.parametrize("factor", [0.001, 7.3])
def test_the_currency_changes_nothing(genoa, factor):
    carriers = tuple(replace(c, cost_per_km=c.cost_per_km * factor) for c in genoa.carriers)
    gains = streetturn.run(replace(genoa, carriers=carriers), "swap", trucks=False).gains
    assert {name: gain / factor for name, gain in gains.items()} == approx(
        streetturn.run(genoa, "swap").gains
    )


def test_many_carriers_share_by_km_and_say_so():
    result = streetturn.run(streetturn.generate(40, 12), "swap")
    assert result.details["target"] == "km" and "target by km" in result.notes[0] and result.added >= 0


def test_it_imports_only_what_a_plug_in_can():
    for file in Path(inspect.getfile(Swap)).parent.glob("*.py"):
        for module, names in re.findall(
            r"^from (streetturn\S*) import (.*)$", file.read_text("utf-8"), re.MULTILINE
        ):
            is_public = module == "streetturn" and set(names.split(", ")) <= set(streetturn.__all__)
            assert is_public or module.startswith(Swap.__module__)
