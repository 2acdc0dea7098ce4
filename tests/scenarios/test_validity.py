import math
import tracemalloc
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given

from streetturn import InputError, generate
from streetturn.checker.driving import Driver
from streetturn.models.fleet import Truck
from streetturn.models.scenario import Carrier, Network, Node, Scenario, Trip
from streetturn.scenarios.validity import require_valid
from tests.days import day_beyond_the_paper, examples, random_day, seeds

NODES = {name: Node(name) for name in ("P", "a", "b", "island")}
LINKS = {("P", "a"): 10.0, ("b", "P"): 20.0}
TRIP = Trip("t", "A", "a", "b")
CARRIER = Carrier("A", 1.0)
DAY = Scenario((TRIP,), (CARRIER,), Network(NODES, LINKS))
NOT_AMOUNTS = [
    (-1, "must not be negative"),
    (-0.5, "must not be negative"),
    (math.nan, "must be finite"),
    (math.inf, "must be finite"),
    (1e13, "must be at most"),
    ("3", "must be a number"),
    (True, "must be a number"),
    (pd.NA, "must be a number"),
    (np.ones(2), "must be a number"),
]


def faults(day):
    try:
        require_valid(day)
    except InputError as error:
        return [str(fault) for fault in error.faults]
    return []


def with_trip(**changes):
    return replace(DAY, trips=(replace(TRIP, **changes),))


def with_carrier(**changes):
    return replace(DAY, carriers=(replace(CARRIER, **changes),))


def with_network(**changes):
    return replace(DAY, network=replace(DAY.network, **changes))


def with_node(**changes):
    return with_network(nodes=NODES | {"a": Node("a", **changes)})


@examples(150)
@given(seeds)
def test_random_days_are_valid(seed):
    require_valid(random_day(seed, fleets=True))
    require_valid(day_beyond_the_paper(seed))


def test_loaded_and_generated_days_are_valid(genoa):
    require_valid(genoa)
    require_valid(generate(40, fleet=True, inland=0.3))


@pytest.mark.parametrize("number", [int, np.int64, np.float32, np.float64, Fraction])
def test_lists_and_other_kinds_of_number_are_valid(number):
    two = number(2)
    trip = Trip(np.str_("t"), "A", "a", "b", None, two, two, two, weight_t=two, delta=two)
    carrier = Carrier("A", two, two, two, two, [Truck("x", two, two)], two)
    nodes = NODES | {"a": Node("a", "company", two, two, two, two)}
    require_valid(Scenario([trip], [carrier], Network(nodes, dict.fromkeys(LINKS, two))))


@pytest.mark.parametrize(
    "day",
    [
        replace(DAY, trips=(), carriers=()),
        replace(DAY, trips={"t": TRIP}.values()),
        with_trip(destination="island", km=0),
        with_trip(origin="island", destination="island"),
        with_trip(empty_depot="nowhere", container_type=None),
        with_carrier(trucks=None),
        with_carrier(trucks=(Truck("x", 1, math.inf),)),
        with_network(depots={"A": "nowhere"}),
        with_network(links=LINKS | {("P", "island"): math.inf}),
        with_node(closes=1e18, lat=math.nan, lon=-70),
    ],
)
def test_what_is_unusual_or_unused_is_valid(day):
    require_valid(day)


@pytest.mark.parametrize("field", ["km", "service_minutes", "weight_t", "delta"])
def test_a_trips_numbers(field):
    for value, cause in NOT_AMOUNTS:
        (fault,) = faults(with_trip(**{field: value}))
        assert fault.startswith(f"trip 't': {field} {cause}")


@pytest.mark.parametrize("field", ["cost_per_km", "delta", "handover_loss", "hire_cost_per_km", "max_hours"])
def test_a_carriers_numbers(field):
    for value, cause in NOT_AMOUNTS:
        (fault,) = faults(with_carrier(**{field: value}))
        assert fault.startswith(f"carrier 'A': {field} {cause}")


@pytest.mark.parametrize(
    ("day", "fault"),
    [
        ("genoa", "scenario: must be a Scenario, not str"),
        (replace(DAY, trips=iter([TRIP])), "trips: must be a tuple or list, not list_iterator"),
        (replace(DAY, carriers={"A": CARRIER}), "carriers: must be a tuple or list, not dict"),
        (replace(DAY, settings={}), "settings: must be a Settings, not dict"),
        (replace(DAY, network=None), "network: must be a Network, not NoneType"),
        (with_network(nodes=list(NODES)), "network.nodes: must be a dict, not list"),
        (replace(DAY, trips=(TRIP, {"id": "u"})), "trips[1]: must be a Trip, not dict"),
        (replace(DAY, carriers=("B", CARRIER)), "carriers[0]: must be a Carrier, not str"),
        (replace(DAY, trips=(TRIP, TRIP, TRIP)), "trip 't': 3 trips have this id"),
        (replace(DAY, carriers=(CARRIER, CARRIER)), "carrier 'A': 2 carriers have this id"),
        (with_trip(id=7.5), "trip 7.5: its id must be text, not float"),
        (replace(DAY, carriers=(CARRIER, Carrier([], 1))), "carrier []: its id must be text, not list"),
        (with_trip(carrier="B"), "trip 't': carrier 'B' is not among the scenario's carriers"),
        (with_trip(origin="x"), "trip 't': origin 'x' is not among the scenario's nodes"),
        (with_trip(destination=["b"]), "trip 't': destination must be an id as text, not ['b']"),
        (with_trip(ready=None), "trip 't': ready must be a number, not None"),
        (with_trip(km=math.nan), "trip 't': km must be finite, not nan; write None to leave it out"),
        (with_trip(empty_depot="x").with_settings(end_of_trip="depot"), "trip 't': empty_depot 'x' is not"),
        (with_trip(shipping_line=None).with_settings(pairing="street-turn"), "trip 't': shipping_line must"),
        (with_network(depots={"A": "x"}).with_settings(end_of_trip="depot"), "carrier 'A': depot 'x' is not"),
        (with_carrier(trucks=3), "carrier 'A': trucks must be a tuple or list, not int"),
        (with_carrier(trucks=["x"]), "carrier 'A': trucks[0] must be a Truck, not str"),
        (with_carrier(trucks=[Truck("x", -1, 9)]), "carrier 'A': truck 'x': cost_per_km must not be"),
        (with_carrier(trucks=[Truck("x", 1, math.nan)]), "carrier 'A': truck 'x': hours must be finite"),
        (with_carrier(trucks=[Truck("x", 1, 9)] * 2), "carrier 'A': 2 of its trucks have the id 'x'"),
        (with_network(nodes=NODES | {"a": "a"}), "node 'a': must be a Node, not str"),
        (with_network(nodes=NODES | {5: Node(5)}), "node 5: its id must be text, not int"),
        (with_node(opens="8:00"), "node 'a': opens must be a number"),
        (with_node(closes=-1), "node 'a': closes must not be negative"),
        (with_node(lon="9E"), "node 'a': lon must be a finite number or None"),
        (with_network(links={"Pa": 1}), "link 'Pa': its key must be (origin, destination)"),
        (with_network(links={("P", "x"): 1}), "link ('P', 'x'): destination 'x' is not among"),
        (with_network(links={("P", "a"): -1}), "link ('P', 'a'): km must not be negative"),
        (
            with_trip(destination="island"),
            "trip 't': no known distance from 'a' to 'island'; give the trip's km",
        ),
        (with_network(links={}), "trip 't': no known distance from 'a' to 'b'"),
        (with_network(links=LINKS | {("P", "a"): math.inf}), "trip 't': no known distance"),
        (with_network(links=LINKS | {("b", "a"): math.inf}), "trip 't': no known distance"),
        (
            with_network(links={}, nodes={name: Node(name, lat=math.nan, lon=9) for name in NODES}),
            "trip 't': no known distance",
        ),
    ],
)
def test_a_fault_is_named_once(day, fault):
    (found,) = faults(day)
    assert found.startswith(fault)


def test_one_error_holds_every_fault():
    trips = (replace(TRIP, km=-1), Trip("u", "B", "a", "island"), None)
    found = faults(replace(with_carrier(delta=-1), trips=trips))
    sources = [fault.partition(":")[0] for fault in found]
    assert sources == ["carrier 'A'", "trips[2]", "trip 't'", "trip 'u'", "trip 'u'"]


@examples(100)
@given(seeds)
def test_a_trip_is_refused_just_where_the_checker_finds_no_way(seed):
    day = random_day(seed)
    day = replace(day, trips=[replace(trip, km=None) for trip in day.trips])
    driver = Driver(day)
    cut_off = [f"trip {trip.id!r}" for trip in day.trips if driver.length(trip) == math.inf]
    assert [fault.partition(":")[0] for fault in faults(day)] == cut_off


def test_no_table_of_distances_is_made():
    day = generate(3000)
    links = {("P", name): 10.0 for name in day.network.nodes}
    day = replace(day, network=replace(day.network, links=links))
    tracemalloc.start()
    try:
        require_valid(day)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    # Origins by destinations would take about 18 MB.
    assert peak < 2_000_000
