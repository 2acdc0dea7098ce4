"""A carrier pairs in private the trips that it keeps from the rule."""

from dataclasses import dataclass, replace

import pytest
from pytest import approx

import streetturn


@dataclass
class Withholds:
    names: frozenset
    cost: float | None = None

    def declare(self, truth, rng):
        shown = tuple(trip for trip in truth.trips if trip.id not in self.names)
        return replace(truth, trips=shown, cost_per_km=self.cost or truth.cost_per_km)


def trips_of(day, carrier):
    return frozenset(trip.id for trip in day.trips if trip.carrier == carrier)


@pytest.mark.parametrize("costs", ["carrier", "trucks"])
def test_a_carrier_that_offers_nothing_and_takes_nothing_on_gains_alone(genoa, costs):
    day = genoa.with_settings(costs=costs)
    result = streetturn.run(day, "vcg", strategies={"1": Withholds(trips_of(day, "1"), cost=50)})
    assert result.ledger[0].taken_on == 0 and result.gains["1"] == approx(result.ledger[0].alone)
    assert result.gains["1"] > 0


@pytest.mark.parametrize("rule", ["delta", "shadow-price", "contract-net", "combinatorial-auction"])
def test_it_gains_what_the_shown_trips_earn_plus_the_best_pairs_of_the_rest(genoa, rule):
    hidden = frozenset(["1", "2", "7", "12", "19"])
    shown = replace(genoa, trips=tuple(trip for trip in genoa.trips if trip.id not in hidden))
    rest = replace(genoa, trips=tuple(trip for trip in genoa.trips if trip.id in hidden))
    in_private = streetturn.run(rest, "alone").gains["1"]
    result = streetturn.run(genoa, rule, strategies={"1": Withholds(hidden)})
    assert in_private > 0 and result.gains["1"] == approx(streetturn.run(shown, rule).gains["1"] + in_private)
    assert not any(trip.id in hidden for sent in result.messages for trip in sent.message.shown_trips)


def test_private_pairs_fit_in_the_hours_that_are_left(genoa):
    capped = replace(genoa, carriers=tuple(replace(carrier, max_hours=20.0) for carrier in genoa.carriers))
    hidden = frozenset(["1", "2", "3", "12", "13", "14"])
    result = streetturn.run(capped, "pair-split", strategies={"1": Withholds(hidden)}, trucks=False)
    driven = [job for job in result.plan.shared if job.carrier == "1"]
    assert driven and sum(job.hours for job in driven) <= 20 and "withheld" in result.ties_reason
