import random
from dataclasses import replace
from unittest.mock import patch

import pytest
from hypothesis import given
from pytest import approx

import streetturn
from streetturn.models import day_table
from streetturn.solvers.pairing import exact
from tests.days import blossom, brute_force, examples, offered_trips, pair_values, random_day, seeds

pytestmark = pytest.mark.filterwarnings("ignore::streetturn.ScenarioWarning")


@pytest.mark.slow
@pytest.mark.parametrize(("formulation", "most_dense"), [("matching", 100), ("matching", 0), ("paper", 100)])
@examples(150)
@given(seed=seeds)
def test_the_objective_and_the_tie_break_agree_with_brute_force(formulation, most_dense, seed):
    day = random_day(seed)
    with (
        patch.object(exact, "MOST_DENSE", most_dense),
        patch.object(day_table, "_MOST_TRIPS_MEASURED", most_dense),
    ):
        result = streetturn.run(day, formulation=formulation, ties=False)
    trips = offered_trips(result)
    objective, saving = brute_force(pair_values(day, trips), len(trips))
    assert (result.status, result.gap) == ("optimal", 0)
    assert result.objective == approx(objective, abs=1e-6)
    assert result.saving + sum(account.handover_loss for account in result.ledger) == approx(saving, abs=1e-6)


@pytest.mark.slow
@examples(60)
@given(seeds)
def test_larger_days_and_each_alone_agree_with_networkx(seed):
    day = random_day(seed, most_trips=60)
    result = streetturn.run(day, ties=False)

    def optimum(trips, carriers=None):
        return approx(
            blossom({pair: s for pair, (s, _) in pair_values(day, trips, carriers).items()}), abs=1e-6
        )

    assert result.objective == optimum(offered_trips(result))
    for account in result.ledger:
        own = [trip for trip in offered_trips(result) if trip.carrier == account.carrier]
        assert account.alone == optimum(own, [account.carrier])


@pytest.mark.slow
@examples(60)
@given(seeds)
def test_the_order_of_rows_changes_nothing(seed):
    day = random_day(seed, most_trips=25, fleets=True)
    rng = random.Random(seed)

    def shuffled(rows):
        return tuple(rng.sample(list(rows), len(rows)))

    network = replace(
        day.network,
        nodes=dict(shuffled(day.network.nodes.items())),
        links=dict(shuffled(day.network.links.items())),
    )
    carriers = shuffled([replace(carrier, trucks=shuffled(carrier.trucks)) for carrier in day.carriers])
    other = replace(day, trips=shuffled(day.trips), carriers=carriers, network=network)
    assert streetturn.run(other).to_dict() == streetturn.run(day).to_dict()


@pytest.mark.parametrize("formulation", ["matching", "paper"])
@pytest.mark.parametrize("stop", [{"gap": 0.2}, {"time_limit": 0}])
def test_an_early_stop_gives_a_checked_plan_and_a_true_bound(formulation, stop):
    day = streetturn.generate(41, 3, seed=4)
    best = streetturn.run(day).objective
    result = streetturn.run(day, formulation=formulation, **stop)
    assert result.objective <= best + 1e-6
    assert result.gap == float("inf") or best <= result.objective * (1 + result.gap) + 1e-6
    assert result.status == "feasible" or result.objective == approx(best)
    assert result.gap <= stop.get("gap", float("inf"))


def test_a_run_cut_short_says_so_and_marks_alone():
    result = streetturn.run(streetturn.generate(1200, 2), time_limit=0)
    assert (result.status, result.timed_out) == ("feasible", True)
    assert {account.alone_status for account in result.ledger} == {"feasible"}
    assert "time limit" in result.summary() and "at least" in result.summary()


def test_the_papers_formulation_refuses_a_day_it_cannot_hold():
    with pytest.raises(streetturn.InputError, match="binaries"):
        streetturn.run(streetturn.generate(600, 8), formulation="paper")
