import pickle

import pytest

from streetturn import generate
from streetturn.scenarios.demand import Demand
from streetturn.scenarios.generator import PortDesign


@pytest.mark.parametrize("kind", ["fixed", "resample"])
@pytest.mark.parametrize("source", [generate(12, 2), PortDesign(12, 2)], ids=["scenario", "design"])
def test_a_pickled_demand_draws_the_same_days(source, kind):
    demand = Demand.of(source, kind, 3, {"speed_kmh": 70}, 0.2)
    copy = pickle.loads(pickle.dumps(demand))
    assert copy.kind == demand.kind
    assert [copy.day(3, number) for number in (1, 2)] == [demand.day(3, number) for number in (1, 2)]
    assert (copy.day(3, 1) == copy.day(3, 2)) == (kind == "fixed")
