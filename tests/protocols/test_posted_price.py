from dataclasses import replace

import pytest
from pytest import approx

import streetturn
from streetturn.models.contents import numbers_in
from streetturn.protocols.posted_price.messages import Taken


def test_every_lot_goes_at_the_posted_price_and_no_carrier_names_one(genoa):
    result = streetturn.run(genoa, "posted-price,price=1.15")
    km = {trip.id: trip.km for trip in genoa.trips}
    sales = [sent.message for sent in result.messages if isinstance(sent.message, Taken)]
    assert sales and all(sale.price == approx(1.15 * sum(km[trip] for trip in sale.lot)) for sale in sales)
    assert sorted(p.amount for p in result.plan.payments) == sorted(sale.price for sale in sales)
    assert result.added > 0 and result.inferable == [] and result.revealed == ["trips", "own plan"]
    answers = [
        sent.message for sent in result.messages if type(sent.message).__name__ in ("Vote", "Accepted")
    ]
    assert answers and not any(list(numbers_in(answer)) for answer in answers)


def test_a_price_above_every_round_trip_moves_nothing(genoa):
    assert streetturn.run(genoa, "posted-price,price=3.3").plan.payments == ()


@pytest.mark.parametrize("factor", [1, 0.001, 100, 25000])
def test_the_poll_finds_the_median_cost_in_any_currency(genoa, factor):
    carriers = tuple(replace(c, cost_per_km=c.cost_per_km * factor) for c in genoa.carriers)
    result = streetturn.run(replace(genoa, carriers=carriers), "posted-price", trucks=False)
    assert 1.2 <= result.details["price"] / factor < 1.2 * 1.13
