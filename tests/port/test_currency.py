"""Multiplying every money figure by a constant multiplies every gain by it."""

from dataclasses import replace

import pytest

import streetturn
from streetturn.models.errors import RuleError
from tests.days import day_beyond_the_paper, random_day

pytestmark = pytest.mark.filterwarnings("ignore::streetturn.models.errors.ScenarioWarning")

FACTORS = 100, 0.001, 7.3, 25000
NAMES = [
    *("alone", "delta", "delta-ir", "fair-delta", "pair-split", "shadow-price", "vcg"),
    *("shapley", "nucleolus", "epm", "proportional", "egalitarian"),
    *("contract-net", "combinatorial-auction", "bargaining"),
]


def converted(day, factor):
    def times(amount):
        return None if amount is None else amount * factor

    carriers = tuple(
        replace(
            carrier,
            cost_per_km=times(carrier.cost_per_km),
            delta=times(carrier.delta),
            handover_loss=times(carrier.handover_loss),
            hire_cost_per_km=times(carrier.hire_cost_per_km),
            trucks=tuple(replace(truck, cost_per_km=times(truck.cost_per_km)) for truck in carrier.trucks),
        )
        for carrier in day.carriers
    )
    trips = tuple(replace(trip, delta=times(trip.delta)) for trip in day.trips)
    day = day.with_settings(delay_cost_per_hour=times(day.settings.delay_cost_per_hour))
    return replace(day, carriers=carriers, trips=trips)


def gains_per_unit(day, name, factor):
    try:
        result = streetturn.run(converted(day, factor), name, trucks=False)
    except RuleError:
        return {}
    return {carrier: gain / factor for carrier, gain in result.gains.items()}


def scales(day, name, factors):
    expected = pytest.approx(gains_per_unit(day, name, 1), rel=1e-8, abs=1e-5)
    return all(gains_per_unit(day, name, factor) == expected for factor in factors)


@pytest.mark.parametrize("name", NAMES)
def test_genoa(genoa, name):
    assert scales(genoa, name, FACTORS)


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_random_days(name):
    for seed in range(12):
        day = random_day(seed, 24) if seed % 3 else day_beyond_the_paper(seed, 9)
        assert scales(day, name, [FACTORS[seed % 4]]), seed
