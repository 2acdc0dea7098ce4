import pickle

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_array_equal

import streetturn
from streetturn.models.chains import Chains
from streetturn.models.depots import DepotLegs
from streetturn.models.errors import Fault, InputError, PlanError, RuleError, ScenarioWarning
from streetturn.models.roads import Roads
from streetturn.models.scenario import Network, Node, Trip
from streetturn.models.settings import Settings
from streetturn.models.timing import TripTable
from tests.days import day_beyond_the_paper, examples, seeds

NODES = {"P": Node("P", "port", lat=44, lon=9), "a": Node("a", lat=45, lon=9), "b": Node("b", lat=44, lon=10)}
LINKS = {("P", "a"): 100.0, ("P", "b"): 30.0, ("b", "P"): 40.0}


def unpickled(thing):
    return pickle.loads(pickle.dumps(thing))


@pytest.mark.parametrize("links", [LINKS, {}], ids=["links", "coordinates"])
def test_a_lookup_of_distances(links):
    every = np.arange(len(NODES))
    km = Roads(Network(NODES, links), 1.3).among(every, every)
    assert_array_equal(unpickled(km)(every[:, None], every), km(every[:, None], every))


def test_depot_legs():
    roads = Roads(Network(NODES, LINKS, {"A": "b"}), 1.3)
    table = TripTable.of([Trip("t", "A", "P", "a", empty_depot="b")], roads, Settings(end_of_trip="depot"))
    legs = unpickled(DepotLegs(table, ["A"], roads))
    assert legs.out.tolist() == [[40]]
    assert legs.home.tolist() == [[130]]
    assert legs.between(table, table, np.array([100.0])).tolist() == [170]


@examples(40)
@given(seeds)
def test_chains(seed):
    day = day_beyond_the_paper(seed)
    roads = Roads(day.network, day.settings.detour_factor)
    table = TripTable.of(day.trips, roads, day.settings)
    each = np.arange(len(day.trips))
    pairs = [each[:, None], each[None, :]]
    for reused in False, True:
        chains = Chains(table, [day.carriers[0].id], roads, day.settings, reused=reused)
        assert_array_equal(unpickled(chains).measure(pairs, 0), chains.measure(pairs, 0))


@pytest.mark.parametrize(
    "error",
    [
        InputError(Fault("trips.csv", "is empty", row, "km") for row in (2, 3)),
        PlanError(iter(["trip 1 is served 2 times"])),
        RuleError("the core is empty", "nucleolus"),
        RuleError(),
        ScenarioWarning("lat and lon look swapped"),
    ],
    ids=lambda error: type(error).__name__,
)
def test_errors(error):
    copy = unpickled(error)
    assert type(copy) is type(error)
    assert str(copy) == str(error)
    assert vars(copy) == vars(error)


def test_an_input_error_keeps_its_warnings(genoa_folder):
    (genoa_folder / "distances.csv").rename(genoa_folder / "distnces.csv")
    (genoa_folder / "carriers.csv").write_text("carrier,cost_per_km\n1,dear\n")
    with pytest.raises(InputError, match="Warning: ") as caught:
        streetturn.load(genoa_folder)
    assert str(unpickled(caught.value)) == str(caught.value)
