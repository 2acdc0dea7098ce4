import math
import pickle
import random
from dataclasses import replace
from functools import cache
from itertools import combinations, permutations
from unittest.mock import patch

import pytest
from hypothesis import given

import streetturn
from streetturn.agents.split import split
from streetturn.checker.driving import Driver
from streetturn.checker.trucks import assignment_violations
from streetturn.engines.deadline import Deadline
from streetturn.models.errors import InputError
from streetturn.models.fleet import HOURS_TOLERANCE, Fleet, Haul, Truck
from streetturn.models.roads import Roads
from streetturn.models.routes import round_trips
from streetturn.solvers.assignment import assign
from streetturn.solvers.fleets import FleetPlan, FleetProblem, plan_fleets, search, seconds_each
from tests.days import examples, random_day, seeds


def hauls(jobs):
    return [Haul(job.trips[0], job.km, job.hours) for job in jobs]


def problem_of(day, members=None, hire=None):
    roads = Roads(day.network, day.settings.detour_factor)
    carriers = [carrier for carrier in day.carriers if members is None or carrier.id in members]
    trips = []
    reused = {}
    for carrier in carriers:
        own = [trip for trip in day.trips if trip.carrier == carrier.id]
        reused[carrier.id], offered = split(own, roads, day.settings)
        trips += offered
    fleets = {carrier.id: Fleet(carrier.trucks, hire or carrier.hire_cost_per_km) for carrier in carriers}
    losses = {carrier.id: carrier.handover_loss for carrier in carriers}
    return FleetProblem(trips, fleets, reused, losses, roads, day.settings)


def round_trip_plan(problem, carrier):
    own = [trip for trip in problem.trips if trip.carrier == carrier]
    jobs = round_trips(own, problem.roads, problem.settings)
    fleet = problem.fleets[carrier]
    due = hauls([*problem.reused[carrier], *jobs])
    assignment = assign(due, fleet.trucks, hire_cost_per_km=fleet.hire_cost_per_km)
    return FleetPlan(jobs, {carrier: assignment}, assignment.cost, 0.0, "feasible")


def start_of(problem):
    return [round_trip_plan(problem, carrier) for carrier in problem.fleets]


def random_problem(seed, most_trips=7):
    """A carrier gets a hire price only if it had one, or cannot do without."""
    rng = random.Random(f"fleets {seed}")
    day = random_day(seed, most_trips, fleets=True).with_settings(
        end_of_trip=rng.choice(["open", "start"]), driving_rules=rng.choice(["none", "none", "eu561"])
    )
    problem = problem_of(day)
    fleets = dict(problem.fleets)
    for carrier, fleet in problem.fleets.items():
        if fleet.hire_cost_per_km is None and round_trip_plan(problem, carrier).assignments[carrier].hired:
            fleets[carrier] = Fleet(fleet.trucks, rng.choice([1.2, 2.5]))
    return day, replace(problem, fleets=fleets)


def surcharge(driver, problem, trips, drive, executor):
    lost = [problem.losses[trip.carrier] * driver.length(trip) for trip in trips if trip.carrier != executor]
    return drive.delay_cost + sum(lost)


def brute_force(day, problem):
    """The first thing left goes alone or with any other, in either order, on any truck or hired by anyone."""
    driver = Driver(day)
    trucks = [(carrier, truck) for carrier, fleet in problem.fleets.items() for truck in fleet.trucks]
    options = []
    for size in (1, 2):
        for trips in permutations(problem.trips, size):
            drive = driver.round_trip(trips[0]) if size == 1 else driver.in_a_row(trips)
            if not drive.objections:
                extra = {c: surcharge(driver, problem, trips, drive, c) for c in problem.fleets}
                options.append(({trip.id for trip in trips}, drive.km, drive.hours, extra))
    for carrier, jobs in problem.reused.items():
        options += [({job.trips[0]}, job.km, job.hours, {carrier: 0.0}) for job in jobs]

    @cache
    def served_by(carrier, rate, hours, names):
        """The least cost of one vehicle that serves all of `names`."""
        if not names:
            return 0.0
        costs = [
            rate * km + extra[carrier] + served_by(carrier, rate, hours - needed, names - served)
            for served, km, needed, extra in options
            if min(names) in served and served <= names and carrier in extra and needed <= hours
        ]
        return min(costs, default=math.inf)

    vehicles = [(carrier, truck.cost_per_km, truck.hours + HOURS_TOLERANCE) for carrier, truck in trucks]
    for carrier, fleet in problem.fleets.items():
        if fleet.hire_cost_per_km is not None:
            vehicles.append((carrier, fleet.hire_cost_per_km, math.inf))

    @cache
    def least(number, names):
        if number == len(vehicles):
            return math.inf if names else 0.0
        parts = (frozenset(part) for size in range(len(names) + 1) for part in combinations(names, size))
        return min(served_by(*vehicles[number], part) + least(number + 1, names - part) for part in parts)

    return least(0, frozenset(name for served, *_ in options for name in served))


def check(day, problem, plan):
    """Derive the plan's every figure again."""
    driver = Driver(day)
    by_id = {trip.id: trip for trip in problem.trips}
    assert sorted(trip for job in plan.jobs for trip in job.trips) == sorted(by_id)
    assert set(plan.assignments) == set(problem.fleets)
    cost = 0.0
    for job in plan.jobs:
        trips = [by_id[trip] for trip in job.trips]
        drive = driver.round_trip(trips[0]) if len(trips) == 1 else driver.in_a_row(trips)
        assert not drive.objections
        assert (job.km, job.hours, job.delay_cost) == pytest.approx((drive.km, drive.hours, drive.delay_cost))
        cost += surcharge(driver, problem, trips, drive, job.carrier)
    for carrier, fleet in problem.fleets.items():
        assignment = plan.assignments[carrier]
        due = hauls([*problem.reused[carrier], *(job for job in plan.jobs if job.carrier == carrier)])
        assert not list(assignment_violations(assignment, due, fleet.trucks, fleet.hire_cost_per_km))
        assert fleet.hire_cost_per_km is not None or not assignment.hired
        assert assignment.status == plan.status
        cost += assignment.cost
    assert plan.cost == pytest.approx(cost, rel=1e-9)
    assert plan.bound == plan.cost if plan.status == "optimal" else plan.bound < plan.cost


@pytest.mark.slow
@examples(300)
@given(seeds)
def test_small_days_agree_with_brute_force(seed):
    day, problem = random_problem(seed)
    plan = plan_fleets(problem, start_of(problem))
    check(day, problem, plan)
    assert plan.status == "optimal"
    assert plan.cost == pytest.approx(brute_force(day, problem), rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(
    "limits",
    [{"SMALL": 0, "MEDIUM": 0}, {"SMALL": 0}, {"SHORTLISTS": (2,), "SHORTLIST_WIDTH": 2}],
    ids=["large", "medium", "cut short"],
)
@examples(80)
@given(seeds)
def test_no_bound_is_above_the_optimum(limits, seed):
    day, problem = random_problem(seed)
    start = start_of(problem)
    with patch.multiple(search, **limits):
        plan = plan_fleets(problem, start)
    check(day, problem, plan)
    assert plan.bound <= brute_force(day, problem) * (1 + 1e-9)
    assert plan.cost <= sum(own.cost for own in start) * (1 + 1e-12)


@pytest.mark.parametrize(
    ("members", "cost"),
    {
        "1": 2824.4,
        "2": 398.4,
        "3": 0.0,
        "4": 1365.6,
        "12": 3088.0,
        "13": 2699.2,
        "14": 4040.2,
        "24": 1374.0,
        "1234": 4073.2,
    }.items(),
)
def test_genoa_has_its_reference_costs(members, cost):
    day = streetturn.load("genoa")
    problem = problem_of(day, set(members), hire=2.5)
    plan = plan_fleets(problem, start_of(problem))
    check(day, problem, plan)
    assert plan.status == "optimal"
    assert plan.cost == pytest.approx(cost)


def generated(trips, carriers, seed):
    day = streetturn.generate(trips, carriers, fleet=True, seed=seed)
    return day, problem_of(day, hire=2.5)


def test_a_day_of_genoas_size_is_proven():
    day, problem = generated(22, 4, seed=2)
    plan = plan_fleets(problem, start_of(problem))
    check(day, problem, plan)
    assert plan.status == "optimal"


def test_a_larger_day_is_within_a_hundredth_of_its_saving():
    day, problem = generated(90, 6, seed=1)
    start = start_of(problem)
    plan = plan_fleets(problem, start)
    check(day, problem, plan)
    assert plan.cost - plan.bound <= 0.01 * (sum(own.cost for own in start) - plan.cost)


def in_cents(problem):
    fleets = {
        carrier: Fleet(
            tuple(replace(truck, cost_per_km=100 * truck.cost_per_km) for truck in fleet.trucks),
            fleet.hire_cost_per_km and 100 * fleet.hire_cost_per_km,
        )
        for carrier, fleet in problem.fleets.items()
    }
    losses = {carrier: 100 * loss for carrier, loss in problem.losses.items()}
    settings = replace(problem.settings, delay_cost_per_hour=100 * problem.settings.delay_cost_per_hour)
    return replace(problem, fleets=fleets, losses=losses, settings=settings)


def backwards(problem):
    fleets = {c: replace(fleet, trucks=fleet.trucks[::-1]) for c, fleet in reversed(problem.fleets.items())}
    reused = {carrier: jobs[::-1] for carrier, jobs in problem.reused.items()}
    return replace(problem, trips=problem.trips[::-1], fleets=fleets, reused=reused)


@pytest.mark.slow
@examples(40)
@given(seeds)
def test_neither_the_order_of_rows_nor_the_currency_changes_the_plan(seed):
    _, problem = random_problem(seed, most_trips=12)
    plan = plan_fleets(problem, start_of(problem))
    assert plan_fleets(backwards(problem), start_of(backwards(problem))) == plan
    cents = plan_fleets(in_cents(problem), start_of(in_cents(problem)))
    assert [(job.trips, job.carrier) for job in cents.jobs] == [(job.trips, job.carrier) for job in plan.jobs]
    assert cents.cost == pytest.approx(100 * plan.cost)


def test_a_tie_with_the_start_keeps_the_start():
    _, problem = generated(12, 3, seed=1)
    best = plan_fleets(problem, start_of(problem))
    assert plan_fleets(problem, [best]) == best


@pytest.mark.parametrize(
    "fleet", [Fleet((), 1.0), Fleet(tuple(Truck(f"t{n}", 1.0, 24.0) for n in range(9)), 2.0)]
)
def test_no_job_goes_to_a_stranger_who_is_no_cheaper(fleet):
    _, problem = generated(12, 3, seed=1)
    problem = replace(problem, fleets=dict.fromkeys(problem.fleets, fleet))
    owner = {trip.id: trip.carrier for trip in problem.trips}
    for job in plan_fleets(problem, start_of(problem)).jobs:
        assert job.carrier in [owner[trip] for trip in job.trips]


def test_it_stops_early_with_a_true_bound():
    day, problem = generated(22, 4, seed=2)
    start = start_of(problem)
    least = plan_fleets(problem, start).cost
    rough = plan_fleets(problem, start, enough=200.0)
    check(day, problem, rough)
    assert rough.cost - 200 <= rough.bound <= least
    late = plan_fleets(problem, start, deadline=Deadline.after(0))
    check(day, problem, late)
    assert late.timed_out and late.status == "feasible"


def test_problems_and_plans_pickle():
    _, problem = generated(8, 2, seed=1)
    plan = plan_fleets(problem, start_of(problem))
    assert pickle.loads(pickle.dumps(plan)) == plan
    assert plan_fleets(pickle.loads(pickle.dumps(problem)), start_of(problem)) == plan


def test_what_it_cannot_take_is_refused():
    _, problem = generated(8, 2, seed=1)
    huge = replace(problem, trips=[replace(problem.trips[0], id=str(n)) for n in range(1001)])
    assert seconds_each(huge) > seconds_each(problem) > 0
    with pytest.raises(InputError, match="at most 1,000"):
        plan_fleets(huge, [])
    with pytest.raises(InputError, match="max_chain"):
        plan_fleets(replace(problem, settings=replace(problem.settings, max_chain=3)), [])
    with pytest.raises(ValueError, match="every offered trip"):
        plan_fleets(problem, start_of(problem)[:1])
