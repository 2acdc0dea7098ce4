from dataclasses import replace

import pytest

from streetturn.checker.driving import Driver
from streetturn.checker.timetables import timetable_violations
from streetturn.models.fleet import Activity, Assignment, Shift, Truck
from streetturn.models.scenario import Carrier, Network, Node, Scenario, Trip
from streetturn.models.settings import Settings
from tests.timetables import planned

DAY = Scenario(
    (
        Trip("x", "A", "P", "a", service_minutes=30),
        Trip("y", "A", "b", "P", ready=10, deadline=11),
        Trip("z", "A", "a", "b", deadline=16),
    ),
    (Carrier("A", 1, trucks=(Truck("t", 2, 9.5),)),),
    Network(
        {"P": Node("P", "port", 6, 20), "a": Node("a"), "b": Node("b")},
        {("P", "a"): 120, ("a", "b"): 60, ("b", "P"): 120},
    ),
    Settings(speed_kmh=60, timetable=True, driving_rules="eu561"),
)
PLAN = planned(DAY, "xy")
# It takes the break when it falls due, and so makes y later than it need be.
LAZY = (
    Activity("service", 6, 6.5, "P", "P", 0, "x", "x"),
    Activity("drive", 6.5, 8.5, "P", "a", 120, "x", "x"),
    Activity("drive", 8.5, 9.5, "a", "b", 60, "x"),
    Activity("wait", 9.5, 10, "b", "b", 0, "x"),
    Activity("drive", 10, 11.5, "b", None, 90, "x", "y"),
    Activity("break", 11.5, 12.25, None, None, 0, "x", "y"),
    Activity("drive", 12.25, 12.75, None, "P", 30, "x", "y"),
    Activity("drive", 12.75, 14.75, "P", "a", 120, "z"),
    Activity("drive", 14.75, 15.75, "a", "b", 60, "z", "z"),
    Activity("drive", 15.75, 16.75, "b", "a", 60, "z"),
)
# A sound day: the wait is stretched into the break.
SOUND = (
    *LAZY[:3],
    Activity("wait", 9.5, 10.25, "b", "b", 0, "x"),
    Activity("drive", 10.25, 12.25, "b", "P", 120, "x", "y"),
    Activity("drive", 12.25, 14.25, "P", "a", 120, "z"),
    Activity("drive", 14.25, 14.75, "a", None, 30, "z", "z"),
    Activity("break", 14.75, 15.5, None, None, 0, "z", "z"),
    Activity("drive", 15.5, 16, None, "b", 30, "z", "z"),
    Activity("drive", 16, 17, "b", "a", 60, "z"),
)


def violations(activities=SOUND, day=DAY, plan=PLAN, hauls=("x", "z"), **changes):
    fleet = Assignment(
        "feasible", 0.1, 2 * 540, (Shift("t", hauls, tuple(activities)),), (), 0, between_km=120
    )
    return list(timetable_violations(replace(fleet, **changes), day.carriers[0], plan, day, Driver(day)))


def edited(position, **changes):
    return violations([replace(a, **changes) if n == position else a for n, a in enumerate(SOUND)])


def moved(hours):
    return [replace(a, start=a.start + hours, end=a.end + hours) for a in SOUND]


def with_trip(position, **changes):
    trips = tuple(replace(t, **changes) if n == position else t for n, t in enumerate(DAY.trips))
    return violations(day=replace(DAY, trips=trips))


def with_network(**changes):
    return violations(day=replace(DAY, network=replace(DAY.network, **changes)))


def test_a_sound_timetable_passes():
    assert violations() == []


BROKEN = {
    "does not show its jobs": lambda: violations(()),
    "one after another": lambda: violations(hauls=("z", "x")),
    "the next starts at 8.75": lambda: edited(2, start=8.75),
    "jumps from a to P": lambda: edited(2, origin="P"),
    "changes its load on the road": lambda: edited(8, trip=None),
    "the km of the drive at 6.50": lambda: violations(day=DAY.with_settings(speed_kmh=50)),
    "moves during the wait": lambda: edited(3, km=5),
    "lasts -1 h": lambda: edited(9, end=15),
    "is for no trip": lambda: edited(0, trip=None),
    "under 45 minutes": lambda: violations([*LAZY[:3], replace(LAZY[3], kind="break"), *LAZY[4:]]),
    "unknown place Z": lambda: edited(9, destination="Z"),
    "ends on the road": lambda: violations(SOUND[:7]),
    "driven 5.00 h with no break": lambda: edited(3, kind="service", trip="y"),
    "driven once, in order": lambda: edited(4, trip="x"),
    "not run from a to a": lambda: violations(SOUND[:-1]),
    "not run from b to b": lambda: violations(
        day=replace(DAY, network=replace(DAY.network, depots={"A": "b"})).with_settings(end_of_trip="depot")
    ),
    "first drive empty to b": lambda: with_trip(2, origin="b", km=60),
    "the km to its start": lambda: with_network(links={**DAY.network.links, ("P", "a"): 130}),
    "the km from a to b": lambda: with_network(links={**DAY.network.links, ("a", "b"): 70}),
    "the km of trip y": lambda: with_trip(1, km=110),
    "trip y is driven from b to P": lambda: with_trip(1, origin="a", km=120),
    "its km is given as 300": lambda: violations(
        plan=replace(PLAN, shared=(replace(PLAN.shared[0], km=290),))
    ),
    "the service of trip x": lambda: edited(0, kind="wait"),
    "trip x starts at 5.75 h": lambda: violations(moved(-0.25)),
    "trip y starts at 10.25 h": lambda: with_trip(1, ready=10.5),
    "trip z ends at 16.00 h, after 15.50": lambda: with_trip(2, deadline=15.5),
    "trip y ends at 12.75 h, after 12.25": lambda: violations(LAZY),
    "trip y ends at 12.25 h, after 12.00": lambda: violations(day=DAY.with_settings(driving_rules="none")),
    "z ends at 16.00 h, after 15.75": lambda: with_network(
        nodes={**DAY.network.nodes, "b": Node("b", closes=15.75)}
    ),
    "the plan charges 0.00": lambda: violations(
        day=replace(
            DAY, trips=(replace(DAY.trips[0], ready=6), replace(DAY.trips[1], ready=0), DAY.trips[2])
        ).with_settings(delay_cost_per_hour=5)
    ),
    "drives 9.50 h in one day": lambda: violations([*SOUND, Activity("drive", 17, 17.5, "a", "a", 30, "z")]),
    "works 9.5 h, and has 9": lambda: violations(
        day=replace(DAY, carriers=(Carrier("A", 1, trucks=(Truck("t", 2, 9),)),))
    ),
    "the trucks' cost": lambda: violations(cost=2 * 420),
    "the km between jobs": lambda: violations(between_km=0),
}


@pytest.mark.parametrize("message", BROKEN)
def test_a_broken_timetable_is_caught(message):
    assert message in "\n".join(BROKEN[message]())
