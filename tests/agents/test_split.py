from dataclasses import replace
from itertools import permutations

import pytest
from hypothesis import given
from pytest import approx

from streetturn.agents.split import split
from streetturn.checker.driving import Driver
from streetturn.models.roads import Roads
from tests.days import brute_force, examples, random_day, seeds


@pytest.mark.slow
@examples(300)
@given(seeds)
def test_it_makes_the_most_pairs_at_the_least_delay(seed):
    day = random_day(seed, most_trips=12).with_settings(share="unbalanced")
    trips, driver, values = [replace(trip, carrier="A") for trip in day.trips], Driver(day), {}
    for (a, n), (b, k) in permutations(enumerate(trips), 2):
        drive = driver.in_a_row([n, k], reused=True)
        if n.origin == k.destination != n.destination == k.origin and not drive.objections:
            pair, value = (min(a, b), max(a, b)), (1, -drive.delay_cost)
            values[pair] = max(values.get(pair, value), value)
    reused, offered = split(trips, Roads(day.network, day.settings.detour_factor), day.settings)
    assert (len(reused), -sum(job.delay_cost for job in reused)) == approx(
        brute_force(values, len(trips)), abs=1e-6
    )
    assert len(offered) == len(trips) - 2 * len(reused)
