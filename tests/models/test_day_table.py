from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from pytest import approx

from streetturn.checker.driving import Driver
from streetturn.models.day_table import DayTable
from streetturn.models.roads import Roads
from tests.days import examples, random_day, real_day, seeds

pytestmark = pytest.mark.filterwarnings("ignore::streetturn.ScenarioWarning")


@examples(30)
@given(seeds)
def test_pairs_at_any_rates_and_under_any_owner_are_what_the_checker_drives(seed):
    day = real_day(random_day(seed), seed)
    table = DayTable(day.trips, Roads.of(day.network, day.settings), day.settings)
    some = day.trips[seed % 2 :]
    taken = table.taken_over(some, [replace(trip, carrier="Z") for trip in some])
    fee = 1.5 * day.settings.street_turn_fee
    priced = day.with_settings(delay_cost_per_hour=seed % 3 * 7.0, street_turn_fee=fee)
    driver = Driver(priced)
    for each in filter(None, (table, taken)):
        pairs = each.pairs(priced.settings)
        for a, b in permutations(range(len(each.trips)), 2):
            drive = driver.in_a_row([each.trips[a], each.trips[b]])
            assert np.isinf(pairs.delay[a, b]) == bool(drive.objections)
            if not drive.objections:
                assert (pairs.km[a, b], pairs.delay[a, b]) == approx((drive.km, drive.delay_cost + drive.fee))
