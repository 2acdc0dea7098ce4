import math
from dataclasses import replace
from itertools import pairwise, permutations

import pytest
from hypothesis import given
from pytest import approx

import streetturn
from streetturn.checker.driving import Driver
from streetturn.checker.jobs import JobChecker
from streetturn.models.plan import Plan
from streetturn.models.roads import Roads
from streetturn.models.routes import legs, round_trips, shared_job
from streetturn.models.scenario import Carrier, Network, Node, Scenario, Trip
from streetturn.models.settings import Settings
from tests.days import day_beyond_the_paper, examples, seeds

pytestmark = pytest.mark.filterwarnings("ignore::streetturn.ScenarioWarning")


def on_a_line(*trips, **settings):
    """The port P, the yard Y, the empty depot E and two companies, at these km along one road."""
    places = {"P": 0, "Y": 10, "E": 30, "a": 100, "b": 150}
    nodes = {
        name: Node(name, {"P": "port", "Y": "depot", "E": "depot"}.get(name, "company")) for name in places
    }
    links = {(a, b): float(places[b] - places[a]) for a, b in pairwise(places)}
    return Scenario(trips, (Carrier("A", 1.0),), Network(nodes, links, {"A": "Y"}), Settings(**settings))


def job_of(day):
    job = shared_job(day.trips, "A", Roads(day.network, 1), day.settings)
    assert (job is None) == bool(Driver(day).in_a_row(day.trips, "A").objections)
    return job


@pytest.mark.slow
@examples(150)
@given(seeds)
def test_every_route_agrees_with_the_checker(seed):
    day = day_beyond_the_paper(seed, most_trips=4)
    driver = Driver(day)
    public = (Roads(day.network, day.settings.detour_factor), day.settings)
    executor = day.carriers[-1].id
    for trip, job in zip(day.trips, round_trips(day.trips, *public), strict=True):
        drive = driver.round_trip(trip)
        assert (job.km, job.hours) == approx((drive.km, drive.hours))
        assert sum(leg.km for leg in legs([trip], trip.carrier, *public)) == approx(job.km)
    for size in range(2, day.settings.max_chain + 1):
        for trips in permutations(day.trips, size):
            job = shared_job(trips, executor, *public)
            drive = driver.in_a_row(trips, executor)
            assert (job is None) == bool(drive.objections)
            if job:
                assert (job.km, job.hours, job.delay_cost) == approx(
                    (drive.km, drive.hours, drive.delay_cost), abs=1e-8
                )
                route = legs(trips, executor, *public)
                assert sum(leg.km for leg in route) == approx(job.km)
                assert all(a.destination == b.origin for a, b in pairwise(route))


@pytest.mark.slow
@examples(60)
@given(seeds)
def test_a_whole_day_passes_the_checker_and_its_reused_legs_add_up(seed):
    day = day_beyond_the_paper(seed, most_trips=14).with_settings(share="unbalanced")
    trips = {trip.id: trip for trip in day.trips}
    roads = Roads(day.network, day.settings.detour_factor)
    for job in streetturn.run(day).plan.reused:
        route = legs([trips[name] for name in job.trips], job.carrier, roads, day.settings, reused=True)
        assert sum(leg.km for leg in route) == approx(job.km)


@pytest.mark.parametrize(
    ("end_of_trip", "export_type", "km", "lone_km"),
    [
        ("open", "40HC", 100 + 50 + 150, 200),
        ("start", "40HC", 100 + 50 + 150 + 0, 200),
        ("depot", "40HC", 10 + 100 + 50 + 150 + 10, 10 + 100 + 70 + 20),
        ("depot", "20DC", 10 + 100 + 70 + 120 + 150 + 10, 10 + 100 + 70 + 20),
    ],
)
def test_only_a_street_turn_spares_the_empty_depot(end_of_trip, export_type, km, lone_km):
    day = on_a_line(
        Trip("in", "A", "P", "a", container_type="40HC", empty_depot="E"),
        Trip("out", "A", "b", "P", container_type=export_type, empty_depot="E"),
        end_of_trip=end_of_trip,
    )
    assert job_of(day).km == km
    assert round_trips(day.trips, Roads(day.network, 1), day.settings)[0].km == lone_km


def test_genoa_saves_less_once_pairs_drive_back():
    assert streetturn.run(streetturn.load("genoa").with_settings(end_of_trip="start")).saving == approx(
        6165.2
    )


@pytest.mark.parametrize(
    ("hours", "ready", "deadline", "drivable"),
    [
        ((2, 2.5), 0, 4.5, True),  # no break is due
        ((2, 3), 0, 5.7, False),
        ((2, 3), 0, 5.75, True),
        ((2, 3), 2.75, 5.75, True),  # the wait is the break
        ((2, 3), 2.5, 5.75, True),  # the wait is stretched to one
        ((2, 3), 2.5, 5.7, False),
        ((1, 5), 2, 7.7, False),  # the wait comes too early to spare a second break
        ((1, 5), 2, 7.75, True),
        ((4.5, 4.5), 0, None, True),
        ((4.5, 4.6), 0, None, False),
    ],
)
def test_breaks_and_a_drivers_day(hours, ready, deadline, drivable):
    day = on_a_line(
        Trip("in", "A", "P", "a", km=50 * hours[0]),
        Trip("out", "A", "a", "P", km=50 * hours[1], ready=ready, deadline=deadline),
        max_delay_hours=0,
    )
    assert job_of(day.with_settings(driving_rules="eu561")) == (job_of(day) if drivable else None)
    assert job_of(day)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"depots": {}}, "carrier A has no depot"),
        ({"links": {("P", "a"): 100.0, ("E", "a"): 70.0}}, "carrier A's depot, Y, to P"),
        ({"links": {("P", "a"): 100.0, ("P", "Y"): 10.0}}, "empty depot, E, to a"),
    ],
)
def test_a_depot_that_is_missing_or_cut_off_is_named(change, message):
    day = on_a_line(Trip("in", "A", "P", "a", empty_depot="E"), end_of_trip="depot")
    with pytest.raises(streetturn.InputError, match=message):
        streetturn.run(replace(day, network=replace(day.network, **change)))


def test_the_checker_holds_a_plan_to_max_hours_and_max_chain():
    day = on_a_line(*(Trip(f"T{n}", "A", *ends) for n, ends in enumerate(["Pa", "aP", "Pb"])), max_chain=3)
    plan = Plan((), (job_of(day),), ())

    def violations(day, hours):
        return " ".join(JobChecker(replace(day, carriers=(Carrier("A", 1.0, max_hours=hours),))).plan(plan))

    assert not violations(day, 7.0)
    assert "max_hours" in violations(day, 6.9)
    assert "has 2 trips, not 3" in violations(day.with_settings(max_chain=2), None)


@pytest.mark.parametrize("length", [1, 7, 3.0, True, "3", math.inf])
def test_a_chain_length_that_is_not_supported_is_refused(length):
    with pytest.raises(streetturn.InputError, match="whole number from 2 to 6"):
        Settings(max_chain=length)
