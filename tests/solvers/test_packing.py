"""Chains, depots, caps, breaks and floors, against a listing of every job by the checker's arithmetic."""

import math
import random
from collections import Counter
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from pytest import approx
from scipy.optimize import LinearConstraint, linprog, milp

import streetturn
from streetturn.checker.driving import Driver
from streetturn.checker.jobs import JobChecker
from streetturn.engines.deadline import Deadline
from streetturn.models.roads import Roads
from streetturn.solvers.coalitions import CoalitionValues
from streetturn.solvers.packing import program, search
from streetturn.solvers.pairing import (
    PREFER_SAVING,
    PairingProblem,
    lp_prices,
    solve_as_in_paper,
    solve_pairing,
)
from tests.days import day_beyond_the_paper, examples, random_day, seeds

pytestmark = pytest.mark.filterwarnings("ignore::streetturn.ScenarioWarning")


def problem_of(day, **more):
    return PairingProblem(
        day.trips,
        {c.id: c.cost_per_km for c in day.carriers},
        Roads(day.network, day.settings.detour_factor),
        day.settings,
        {c.id: c.delta for c in day.carriers},
        max_hours={c.id: c.max_hours for c in day.carriers if c.max_hours is not None},
        losses={c.id: c.handover_loss for c in day.carriers},
        **more,
    )


def only(day, carriers):
    return replace(
        day,
        trips=tuple(t for t in day.trips if t.carrier in carriers),
        carriers=tuple(c for c in day.carriers if c.id in carriers),
    )


def with_floors(day):
    alone = {c.id: solve_pairing(problem_of(only(day, [c.id]))) for c in day.carriers}
    floors = {c: a.objective for c, a in alone.items()}
    start = [j for a in alone.values() for j in a.jobs]
    return problem_of(day, floors=floors, start=start, tie_weight=PREFER_SAVING)


def figures(driver, problem, trips, executor):
    """A job's S, hours and gains by carrier, or None."""
    drive = driver.in_a_row(trips, executor)
    if drive.objections:
        return None
    surplus = -problem.costs[executor] * drive.km - drive.delay_cost
    gains = Counter()
    for trip in trips:
        surplus += problem.lone_costs.get(
            trip.id, driver.round_trip(trip).km * problem.costs.get(trip.carrier, 0)
        )
        if trip.carrier != executor:
            surplus -= problem.delta(trip) * driver.length(trip)
            gains[trip.carrier] += (problem.delta(trip) - problem.losses[trip.carrier]) * driver.length(trip)
    gains[executor] += surplus
    return surplus, drive.hours, gains


def every_job(day, problem):
    driver = Driver(day)
    return [
        ({trip.id for trip in trips}, executor, *found)
        for size in range(2, day.settings.max_chain + 1)
        for trips in permutations(day.trips, size)
        for executor in problem.costs
        if (found := figures(driver, problem, trips, executor))
    ]


def brute_force(day, problem):
    jobs = every_job(day, problem)

    def best(left, hours, gains):
        if not left:
            return 0 if all(gains[c] >= floor - 1e-9 for c, floor in problem.floors.items()) else -math.inf
        first = min(left)
        options = [best(left - {first}, hours, gains)]
        for trips, executor, surplus, needed, more in jobs:
            if first in trips and trips <= left and hours.get(executor, math.inf) >= needed - 1e-9:
                after = hours | {executor: hours.get(executor, math.inf) - needed}
                options.append(surplus + best(left - trips, after, {c: gains[c] + more[c] for c in gains}))
        return max(options)

    return best({t.id for t in day.trips}, dict(problem.max_hours), dict.fromkeys(problem.costs, 0.0))


def full_program(day, problem):
    """The objective to minimise, the rows and their upper limits, over every job that fits its cap."""
    jobs = [
        job for job in every_job(day, problem) if job[3] <= problem.max_hours.get(job[1], math.inf) + 1e-9
    ]
    rows = [[trip.id in job[0] for job in jobs] for trip in day.trips]
    rows += [[job[3] * (job[1] == c) for job in jobs] for c in problem.max_hours]
    rows += [[-job[4][c] for job in jobs] for c in problem.floors]
    limits = [1] * len(day.trips) + [*problem.max_hours.values(), *(-f for f in problem.floors.values())]
    return -np.array([job[2] for job in jobs]), np.array(rows, float), limits


def check(day, problem, pairing):
    checker = JobChecker(day)
    gains = Counter()
    total = 0
    assert not [*checker.caps(pairing.jobs), *(v for job in pairing.jobs for v in checker.job(job, "shared"))]
    assert max(Counter(trip for job in pairing.jobs for trip in job.trips).values(), default=1) == 1
    for job in pairing.jobs:
        surplus, _, more = figures(
            checker.driver, problem, [checker.trips[t] for t in job.trips], job.carrier
        )
        total += surplus
        gains.update(more)
    assert pairing.objective == approx(total, abs=1e-7)
    assert all(gains[c] >= floor - 1e-10 * max(1, total) for c, floor in problem.floors.items())


@pytest.mark.slow
@pytest.mark.parametrize("floors", [False, True])
@examples(120)
@given(seed=seeds)
def test_every_mix_of_parts_agrees_with_brute_force(floors, seed):
    day = day_beyond_the_paper(seed, most_trips=6)
    problem = with_floors(day) if floors else problem_of(day)
    best = brute_force(day, problem)
    solvers = [solve_pairing, solve_as_in_paper] if day.settings.max_chain == 2 else [solve_pairing]
    for solve in solvers:
        pairing = solve(problem)
        check(day, problem, pairing)
        assert (pairing.status, pairing.objective) == ("optimal", approx(best, abs=1e-6))


@pytest.mark.parametrize("delta", [0, 0.3, 0.6])
def test_floors_on_genoa_agree_with_the_papers_formulation(delta):
    day = streetturn.load("genoa").with_delta(delta)
    problem = with_floors(day)
    pairing = solve_pairing(problem)
    check(day, problem, pairing)
    assert (pairing.status, pairing.objective) == ("optimal", approx(solve_as_in_paper(problem).objective))
    assert pairing.objective < solve_pairing(problem_of(day)).objective


def test_floors_that_the_best_plan_meets_change_nothing():
    day = streetturn.generate(40, 3, seed=5)
    problem = problem_of(day, tie_weight=PREFER_SAVING)
    assert solve_pairing(replace(problem, floors=dict.fromkeys(problem.costs, 0.0))) == solve_pairing(problem)


@pytest.mark.parametrize("solve", [solve_pairing, solve_as_in_paper])
def test_floors_that_no_plan_meets_are_refused(solve):
    with pytest.raises(ValueError, match="floors"):
        solve(problem_of(streetturn.generate(8, 2), floors={"C0": 1e6}))


@pytest.mark.slow
@examples(25)
@given(seeds)
def test_the_search_for_large_days_keeps_the_limits_and_bounds_the_optimum(seed):
    day = day_beyond_the_paper(seed, most_trips=14)
    day = day.with_settings(max_chain=min(3, day.settings.max_chain))
    problem = with_floors(day)
    costs, rows, limits = full_program(day, problem)
    if len(costs):
        best = -milp(
            costs, integrality=1, constraints=LinearConstraint(rows, ub=limits), options={"mip_rel_gap": 0}
        ).fun
        with pytest.MonkeyPatch.context() as patch:
            for name, value in {"_SMALL_DAY": 0, "_FREED_TRIPS": 6, "_ATTEMPT_IF_LARGE": (5, 5)}.items():
                patch.setattr(search, name, value)
            pairing = solve_pairing(problem)
        check(day, problem, pairing)
        assert pairing.objective - 1e-5 <= best <= pairing.bound + 1e-5


@pytest.mark.slow
@pytest.mark.parametrize("end_of_trip", ["open", "start"])
def test_pricing_that_prunes_reaches_the_optimum_of_the_full_lp(end_of_trip):
    day = streetturn.generate(34, 1, inland=0.5, seed=3).with_settings(max_chain=3, end_of_trip=end_of_trip)
    costs, rows, limits = full_program(day, problem_of(day))
    assert sum(lp_prices(problem_of(day))[0].values()) == approx(-linprog(costs, rows, limits).fun)


@pytest.mark.slow
@examples(60)
@given(seeds)
def test_lp_prices_cover_every_job_and_add_up_to_the_lp(seed):
    day = day_beyond_the_paper(seed)
    problem = problem_of(day)
    by_trip, by_cap = lp_prices(problem)
    costs, rows, limits = full_program(day, problem)
    optimum = -linprog(costs, rows, limits).fun if len(costs) else 0
    assert sum(by_trip.values()) + sum(by_cap.values()) == approx(optimum, abs=1e-6)
    duals = [by_trip[t.id] for t in day.trips] + [by_cap[c] / (h or 1) for c, h in problem.max_hours.items()]
    assert not len(costs) or np.all(np.array(duals) @ rows + costs >= -1e-6)


@examples(60)
@given(seeds)
def test_trips_of_an_owner_that_executes_nothing_are_valued_as_stated(seed):
    day = day_beyond_the_paper(seed, most_trips=6)
    rng = random.Random(seed)
    stated = {trip.id: rng.choice([0.0, 90.0, 400.0]) for trip in day.trips if trip.carrier != "A"}
    problem = replace(problem_of(day, lone_costs=stated), costs={"A": day.carriers[0].cost_per_km})
    assert solve_pairing(problem).objective == approx(brute_force(day, problem), abs=1e-6)


@pytest.mark.slow
@examples(30)
@given(seeds)
def test_coalition_values_are_exact_and_fall_with_shorter_chains_and_tighter_caps(seed):
    day = day_beyond_the_paper(seed, most_trips=6)
    names = [c.id for c in day.carriers]
    masks = range(1, 1 << len(day.carriers))
    values = CoalitionValues(problem_of(day), {})
    parts = [only(day, [c for n, c in enumerate(names) if mask >> n & 1]) for mask in masks]
    assert values(masks) == approx([brute_force(part, problem_of(part)) for part in parts], abs=1e-6)
    assert not values.unproven
    shorter = problem_of(day.with_settings(max_chain=max(2, day.settings.max_chain - 1)))
    tighter = replace(values.problem, max_hours={c: values.problem.max_hours.get(c, 12) / 2 for c in names})
    for problem in shorter, tighter:
        assert np.all(np.array(CoalitionValues(problem, {})(masks)) <= np.array(values(masks)) + 1e-6)


@pytest.mark.slow
def test_a_value_that_is_only_bounded_is_recorded(monkeypatch):
    problem = replace(problem_of(streetturn.generate(20, 2, seed=2)), max_hours={"C0": 11.0, "C1": 13.0})
    best = solve_pairing(problem).objective
    monkeypatch.setattr(search, "_ATTEMPTS_IF_SMALL", [])
    monkeypatch.setattr(search, "_FIRST_ATTEMPT", (5, 1))
    values = CoalitionValues(problem, {})
    assert values([3])[0] - 1e-6 <= best < values.unproven[3]


@pytest.mark.slow
@examples(30)
@given(seeds)
def test_the_order_of_rows_changes_no_packing(seed):
    day = day_beyond_the_paper(seed, most_trips=14)
    backwards = replace(day, trips=day.trips[::-1], carriers=day.carriers[::-1])
    assert solve_pairing(with_floors(backwards)) == solve_pairing(with_floors(day))


def test_an_owner_executes_rather_than_a_third_carrier_that_is_no_cheaper():
    day = streetturn.generate(30, 5, seed=2).with_delta(0).with_settings(max_chain=3)
    problem = replace(problem_of(day), costs={c.id: 1.2 for c in day.carriers})
    owner = {trip.id: trip.carrier for trip in day.trips}
    assert all(job.carrier in map(owner.get, job.trips) for job in solve_pairing(problem).jobs)


@pytest.mark.parametrize("solve", [solve_pairing, solve_as_in_paper])
def test_a_run_with_no_time_keeps_the_floors_and_gives_a_true_bound(solve):
    day = streetturn.generate(24, 4, seed=2)
    problem = with_floors(day)
    pairing = solve(problem, deadline=Deadline.after(0))
    check(day, problem, pairing)
    assert (pairing.status, pairing.timed_out) == ("feasible", True)
    assert pairing.bound >= solve_pairing(problem).objective


def test_the_papers_formulation_refuses_chains():
    with pytest.raises(streetturn.InputError, match="max_chain"):
        solve_as_in_paper(problem_of(random_day(1).with_settings(max_chain=3)))


def test_a_failed_linear_solve_is_started_afresh(monkeypatch):
    problem = problem_of(streetturn.generate(12, 2).with_settings(max_chain=3))
    expected = lp_prices(problem)[0]
    solve = program.solve
    failures = iter([False, True])
    monkeypatch.setattr(
        program, "solve", lambda lp, at: lp.ABNORMAL if next(failures, False) else solve(lp, at)
    )
    assert sum(lp_prices(problem)[0].values()) == approx(sum(expected.values()))
