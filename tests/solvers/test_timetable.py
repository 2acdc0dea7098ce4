import math
import os
import random
import signal
import threading
import time
from dataclasses import replace

import pytest
from hypothesis import given

import streetturn
from streetturn.engines import cp_sat
from streetturn.engines.deadline import Deadline
from streetturn.models.fleet import Truck
from streetturn.models.plan import Plan
from streetturn.models.scenario import Carrier, Network, Node, Scenario, Trip
from streetturn.models.settings import Settings
from streetturn.solvers.timetable import listing, search
from streetturn.solvers.timetable.relaxation import Relaxation
from tests.days import examples, random_day, seeds
from tests.timetables import brute_force, checked, grid_day, planned, real_grid_day


def outcome(day, result):
    return result.hired_km if day.carriers[0].hire_cost_per_km is None else 0, result.cost


@pytest.mark.slow
@pytest.mark.parametrize("rules", ["none", "eu561"])
@examples(120)
@given(seeds)
def test_small_days_agree_with_brute_force(rules, seed):
    day, plan = grid_day(seed, driving_rules=rules)
    result = checked(day, plan)
    assert (result.status, result.gap) == ("optimal", 0)
    assert outcome(day, result) == pytest.approx(brute_force(day, plan))


@pytest.mark.slow
@examples(60)
@given(seeds)
def test_days_with_minutes_and_a_limit_on_duty_agree_with_brute_force(seed):
    day, plan = real_grid_day(seed, most_jobs=3)
    if len(plan.jobs) <= 4:
        result = checked(day, plan)
        assert result.status == "optimal"
        assert outcome(day, result) == pytest.approx(brute_force(day, plan))


@pytest.mark.slow
@examples(40)
@given(seeds)
def test_cp_sat_alone_agrees_with_brute_force(seed):
    day, plan = grid_day(seed)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("streetturn.solvers.timetable.relaxation.MOST_ROUNDS", 0)
        patch.setattr(Relaxation, "dive", lambda self: [])
        result = checked(day, plan)
    assert result.status == "optimal"
    assert outcome(day, result) == pytest.approx(brute_force(day, plan))


@pytest.mark.slow
@examples(80)
@given(seeds)
def test_with_no_list_of_tours_the_gap_still_holds(seed):
    day, plan = grid_day(seed, most_jobs=6) if seed % 2 else real_grid_day(seed, most_jobs=5)
    best = checked(day, plan)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(listing, "MOST_EXTENSIONS", 0)
        patch.setattr(search, "MOVES_PER_JOB", seed % 3 * 5)
        patch.setattr("streetturn.solvers.timetable.bound.MOST_LINKS", seed % 20)
        result = checked(day, plan)
    least = [(1 - result.gap) * figure - 1e-6 for figure in outcome(day, result)]
    assert least[0] <= outcome(day, best)[0]
    assert least[1] <= best.cost
    assert outcome(day, result) >= (outcome(day, best)[0], best.cost - 1e-6)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::streetturn.models.errors.ScenarioWarning")
@examples(60)
@given(seeds)
def test_what_phases_1_and_2_allow_can_be_driven_and_row_order_is_nothing(seed):
    rng = random.Random(seed)
    day = random_day(seed, fleets=True).with_settings(
        timetable=True,
        max_chain=rng.choice([2, 3]),
        end_of_trip=rng.choice(["open", "start"]),
        driving_rules=rng.choice(["none", "eu561", "eu561"]),
    )
    plan = streetturn.run(day, trucks=False).plan
    for carrier in day.carriers:
        backwards = Plan(plan.reused[::-1], plan.shared[::-1], plan.round_trips[::-1])
        assert checked(day, plan, carrier) == checked(
            day, backwards, replace(carrier, trucks=carrier.trucks[::-1])
        )
        ample = replace(carrier, hire_cost_per_km=None, trucks=tuple(Truck(t.id, 1, 99) for t in day.trips))
        assert checked(day, replace(plan, round_trips=()), ample).hired_km == 0


def line(*trips, closes=math.inf, hours=12, **settings):
    """One truck at 60 km/h, on a road that runs a, b, c, with an empty depot d off b."""
    nodes = {name: Node(name, "port" if name == "a" else "company", 6, closes) for name in "abcd"}
    network = Network(nodes, {("a", "b"): 180, ("b", "c"): 60, ("b", "d"): 15}, {"A": "a"})
    carrier = Carrier("A", 1, trucks=(Truck("t", 2, hours),))
    return Scenario(trips, (carrier,), network, Settings(speed_kmh=60, timetable=True, **settings))


def timetable(day, *groups):
    (shift,) = checked(day, planned(day, *groups)).shifts
    return [(a.kind, a.start, a.end, a.origin, a.destination) for a in shift.activities]


def test_a_break_falls_on_the_road_and_service_is_not_one():
    day = line(Trip("x", "A", "a", "b", service_minutes=60), driving_rules="eu561")
    assert timetable(day) == [
        ("service", 6, 7, "a", "a"),
        ("drive", 7, 10, "a", "b"),
        ("drive", 10, 11.5, "b", None),
        ("break", 11.5, 12.25, None, None),
        ("drive", 12.25, 13.75, None, "a"),
    ]


def test_a_short_wait_is_stretched_into_the_break_to_keep_the_opening_hours():
    trips = Trip("x", "A", "a", "b"), Trip("y", "A", "b", "a", ready=9.5)
    assert timetable(line(*trips, closes=12.75, driving_rules="eu561"), "xy") == [
        ("drive", 6, 9, "a", "b"),
        ("break", 9, 9.75, "b", "b"),
        ("drive", 9.75, 12.75, "b", "a"),
    ]


def test_a_truck_sets_out_no_earlier_than_it_must_and_pays_for_the_drive_between_jobs():
    day = line(Trip("x", "A", "b", "c", deadline=9), Trip("y", "A", "c", "b", ready=15), hours=5)
    assert timetable(day)[:4] == [
        ("drive", 8, 9, "b", "c"),
        ("drive", 9, 10, "c", "b"),
        ("drive", 10, 11, "b", "c"),
        ("wait", 11, 15, "c", "c"),
    ]
    result = checked(day, planned(day))
    assert (result.between_km, result.cost, result.hired) == (60, 2 * 300, ())


@pytest.mark.parametrize(
    "day",
    [
        line(Trip("x", "A", "a", "b", ready=14), closes=16),
        line(Trip("x", "A", "a", "b", km=271), driving_rules="eu561"),
        line(Trip("x", "A", "a", "b"), hours=5.9),
    ],
    ids=["no window", "over nine hours", "over the truck's hours"],
)
def test_what_cannot_be_fitted_is_hired(day):
    result = checked(day, planned(day))
    assert (result.hired, result.shifts, result.status) == (("x",), (), "optimal")


def test_a_call_at_an_empty_depot_may_pass_a_deadline_but_not_closing_time():
    trips = Trip("x", "A", "a", "b", empty_depot="d"), Trip("y", "A", "b", "c", deadline=10)
    settings = {"end_of_trip": "depot", "first_trip": "earliest"}
    assert ("drive", 9.5, 10.5, "b", "c") in timetable(line(*trips, **settings), "xy")
    day = line(*trips, closes=10.25, **settings)
    plan = planned(day, "xy")
    assert set(checked(day, plan).hired) >= {job.trips[0] for job in plan.shared}


def test_a_truck_leaves_its_depot_before_midnight_and_rests_early_only_if_it_must():
    def first_activities(deadline):
        day = line(Trip("x", "A", "b", "a", deadline=deadline), end_of_trip="depot", driving_rules="eu561")
        nodes = {name: replace(node, opens=0) for name, node in day.network.nodes.items()}
        return timetable(replace(day, network=replace(day.network, nodes=nodes)))[:2]

    assert first_activities(3) == [("drive", -3.75, -0.75, "a", "b"), ("break", -0.75, 0, "b", "b")]
    assert first_activities(None) == [("drive", 0, 3, "a", "b"), ("drive", 3, 4.5, "b", None)]


def test_genoa_costs_what_it_costs_without_the_clock():
    """Each of its jobs fills a truck, so the clock adds nothing."""
    plain = streetturn.run("genoa")
    day = plain.scenario.with_settings(timetable=True)
    result = checked(day, plain.plan, day.carriers[2])
    assert (result.status, result.cost) == ("optimal", pytest.approx(plain.assignments["3"].cost))


@pytest.fixture(scope="module")
def short_jobs():
    day = streetturn.generate(120, 1, fleet=True, seed=3).with_settings(speed_kmh=250, first_trip="earliest")
    day = replace(day, carriers=(replace(day.carriers[0], trucks=day.carriers[0].trucks[:12]),))
    return day.with_settings(driving_rules="eu561"), streetturn.run(day, trucks=False).plan


@pytest.mark.slow
def test_a_search_cut_by_work_repeats_itself(short_jobs, monkeypatch):
    monkeypatch.setattr(listing, "MOST_EXTENSIONS", 1000)
    monkeypatch.setattr(search, "MOST_MOVES", 300)
    monkeypatch.setattr(search, "SHORTLISTS", [(300, 0.05)])
    result = checked(*short_jobs)
    assert (result.status, result.timed_out) == ("feasible", False)
    assert max(len(shift.hauls) for shift in result.shifts) > 3
    assert result == checked(*short_jobs)


@pytest.mark.parametrize("seconds", [0, 0.3])
def test_a_deadline_leaves_a_timetable_and_says_so(short_jobs, seconds):
    result = checked(*short_jobs, deadline=Deadline.after(seconds))
    assert (result.status, result.timed_out) == ("feasible", True)
    assert result.shifts


@pytest.mark.skipif(os.name != "posix", reason="sends itself a signal")
def test_ctrl_c_stops_cp_sat():
    rng = random.Random(1)
    model = cp_sat.new_model()
    chosen = [model.new_bool_var("") for _ in range(60)]
    for _ in range(6):  # a market-split problem, which branching cannot finish
        weights = [rng.randrange(100) for _ in chosen]
        terms = [weight * variable for weight, variable in zip(weights, chosen, strict=True)]
        model.add(cp_sat.total(terms) == sum(weights) // 2)
    started = time.monotonic()
    threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        cp_sat.solve(model, math.inf, Deadline.after(60))
    assert time.monotonic() - started < 30
