"""Small cases worked out on paper."""

import math

import pytest
from pytest import approx

from streetturn.models.roads import Roads
from streetturn.models.routes import pair_table
from streetturn.models.scenario import Network, Node, Trip
from streetturn.models.settings import Settings


def km(network, a, b, detour=1.0):
    return Roads(network, detour).trip_km([Trip("t", "A", a, b)])[0]


def test_listed_distances_hold_as_listed_and_the_rest_are_shortest_paths():
    links = {("a", "b"): 10, ("b", "c"): 5, ("c", "b"): 7, ("a", "c"): 100, ("c", "d"): 0}
    network = Network({name: Node(name) for name in "abcde"}, links)
    ways = ["ba", "bc", "cb", "ac", "ca", "ad", "da", "aa", "ae"]
    assert [km(network, *way) for way in ways] == [10, 5, 7, 100, 100, 15, 17, 0, math.inf]


def test_a_degree_of_the_equator_times_the_detour():
    network = Network({"a": Node("a", lat=0, lon=0), "b": Node("b", lat=0, lon=1), "c": Node("c")})
    assert km(network, "a", "b", 1.3) == approx(1.3 * 6371 * math.pi / 180)
    assert (km(network, "a", "c"), km(network, "c", "c")) == (math.inf, 0)


@pytest.mark.parametrize(
    ("deadline", "settings", "expected"),
    [
        # The first trip ends at 12:00. After an empty hour, the second runs from 13:00 to 15:00.
        (14, {}, 20),
        (17, {}, 0),
        (17, {"penalise_early": True}, 40),
        (None, {"penalise_early": True}, 0),
        (1, {}, 140),  # it could not end before 08:00, so only 7 hours are charged
        (14, {"max_delay_hours": 1}, 20),
        (14, {"max_delay_hours": 0.9}, math.inf),
        (14, {"max_pair_hours": 5}, 20),
        (14, {"max_pair_hours": 4.9}, math.inf),
        (10, {"first_trip": "earliest"}, 20),  # 06:00 to 08:00, and 09:00 to 11:00
    ],
)
def test_the_delay_cost_of_a_pair(deadline, settings, expected):
    nodes = {"P": Node("P", "port", 6, 18), "a": Node("a", opens=6), "b": Node("b", opens=6)}
    roads = Roads(Network(nodes, {("P", "a"): 100, ("P", "b"): 100, ("a", "b"): 50}), 1)
    settings = Settings(**settings)
    trips = [Trip("n", "A", "P", "a", deadline=12), Trip("k", "A", "b", "P", deadline=deadline)]
    assert pair_table(trips, "A", roads, settings)[1][0, 1] == approx(expected)
