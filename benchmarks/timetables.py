"""Timetables beside PyVRP, with breaks off.

    python -m benchmarks.timetables [--seed N] [--reference SECONDS]

It fails if the checker refuses a timetable, or if PyVRP beats a proven bound. A missed target is only reported.
"""

import math
from dataclasses import dataclass, replace
from functools import partial
from itertools import permutations

import click
import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime

import streetturn
from benchmarks.pairing import peer_seconds
from benchmarks.tables import show
from benchmarks.timing import run_command, timed
from streetturn import Scenario, generate
from streetturn.checker.driving import Driver
from streetturn.checker.timetables import timetable_violations
from streetturn.models.fleet import Assignment
from streetturn.models.plan import Plan as DayPlan
from streetturn.models.roads import Roads
from streetturn.solvers.timetable import schedule
from streetturn.solvers.timetable.problem import Goal, Plan, Problem
from streetturn.solvers.timetable.tasks import Task

HIRE_PRICE = 2.5
# PyVRP takes whole numbers. Distance and time are both counted in steps of 10 m, and money in cents a step.
STEPS_PER_KM = 100
# PyVRP has one objective, so "hired km first" becomes this price, five times the dearest truck's.
PROHIBITIVE = 10.0


@dataclass(frozen=True)
class Fleet:
    """One carrier's day, our timetable for it, and the seconds that took."""

    problem: Problem
    price: float | None
    ours: Assignment
    seconds: float


def fleets(day: Scenario, plan: DayPlan, price: float | None) -> list[Fleet]:
    roads, trips = Roads(day.network, day.settings.detour_factor), {trip.id: trip for trip in day.trips}
    found = []
    for carrier in day.carriers:
        if jobs := [job for job in plan.jobs if job.carrier == carrier.id]:
            carrier = replace(carrier, hire_cost_per_km=price)
            ours, seconds = timed(partial(schedule, carrier, jobs, plan.reused, trips, roads, day.settings))
            if violations := list(timetable_violations(ours, carrier, plan, day, Driver(day))):
                raise SystemExit("\n".join(violations))
            tasks = [
                Task.of(job, [trips[t] for t in job.trips], job in plan.reused, roads, day.settings)
                for job in jobs
            ]
            found.append(Fleet(Problem(tasks, carrier.trucks, roads, day.settings), price, ours, seconds))
    return found


def by_pyvrp(problem: Problem, price: float | None, seconds: float) -> Plan:
    """Each job is an optional client. Synthetic days have no service, so a truck's hours limit its distance."""
    kinds = np.repeat(np.arange(len(problem.km)), problem.count * problem.drivable)
    per_hour = problem.speed * STEPS_PER_KM
    model = pyvrp.Model()
    places = [model.add_location(0, 0) for _ in range(len(kinds) + 1)]
    model.add_depot(places[0])
    for place, kind in zip(places[1:], kinds, strict=True):
        # A job that must wait between its trips is a longer visit with a narrower window.
        late = min(problem.latest[kind], 1000)
        early = min(problem.soonest[kind] - problem.hours[kind], late)
        model.add_client(
            place,
            service_duration=math.ceil((problem.soonest[kind] - early) * per_hour),
            tw_early=math.floor(early * per_hour),
            tw_late=math.floor(late * per_hour),
            prize=round(100 * (price or PROHIBITIVE) * problem.km[kind] * STEPS_PER_KM),
            required=False,
        )
    links = STEPS_PER_KM * problem.between[np.ix_([-1, *problem.end[kinds]], [-1, *problem.start[kinds]])]
    km = links + STEPS_PER_KM * np.append(0, problem.km[kinds])
    for a, b in permutations(range(len(places)), 2):
        model.add_edge(places[a], places[b], math.ceil(km[a, b]), math.ceil(links[a, b]))
    for count, rate, hours in zip(problem.truck_count, problem.rate, problem.capacity, strict=True):
        model.add_vehicle_type(
            int(count), max_distance=int(hours * per_hour), unit_distance_cost=round(100 * rate)
        )
    best = model.solve(MaxRuntime(seconds), seed=1, collect_stats=False, display=False).best
    if not best.is_feasible():
        return []
    return [
        (route.vehicle_type(), tuple(int(kinds[stop.idx]) for stop in route if stop.is_client()))
        for route in best.routes()
    ]


def peer_row(day: list[Fleet], seconds: list[float]) -> list[str]:
    """PyVRP's plans are costed in our arithmetic, with no rounding."""
    cost = hired = 0.0
    for fleet, limit in zip(day, seconds, strict=True):
        problem, ours = fleet.problem, fleet.ours
        plan = by_pyvrp(problem, fleet.price, limit)
        theirs = Goal(problem, "cost", problem.rate, fleet.price or 0).value(plan)
        comparable = fleet.price or problem.hired_km(plan) <= ours.hired_km
        if comparable and theirs < ours.cost * (1 - ours.gap - 1e-8):
            raise SystemExit(f"PyVRP finds {theirs}, under our bound of {ours.cost * (1 - ours.gap)}")
        cost, hired = cost + theirs, hired + problem.hired_km(plan)
    difference = cost / sum(fleet.ours.cost for fleet in day) - 1
    return ["PyVRP", f"{sum(seconds):.1f}", f"{hired:.1f}", f"{cost:.1f}", f"{difference:+.2%}", ""]


def compare(title: str, day: list[Fleet], reference: float | None) -> None:
    """PyVRP gets our time for each carrier, and then T, shared by the number of jobs."""
    ours, seconds = [fleet.ours for fleet in day], [fleet.seconds for fleet in day]
    totals = [sum(seconds), sum(a.hired_km for a in ours), sum(a.cost for a in ours)]
    rows = [["streetturn", *(f"{x:.1f}" for x in totals), "", f"{max(a.gap for a in ours):.2%}"]]
    rows.append(peer_row(day, seconds))
    jobs = [int(fleet.problem.count.sum()) for fleet in day]
    if reference:
        rows.append(peer_row(day, [reference * count / sum(jobs) for count in jobs]))
    headers = ["solver", "s", "hired km", "cost", "against ours", "worst gap"]
    show(f"{title}: {sum(jobs)} jobs", headers, rows)


@click.command(help=__doc__)
@click.option("--seed", default=1)
@click.option("--reference", type=float, help="T in seconds, if it has been measured already.")
def main(seed: int, reference: float | None) -> None:
    if reference is None:
        large = generate(2000, 8, seed=seed)
        reference = peer_seconds("rustworkx", large, run_command(large))
    day = generate(500, 8, fleet=True, seed=seed).with_settings(max_chain=3, first_trip="earliest")
    plan = streetturn.run(day, trucks=False, gap=0.005).plan
    target = fleets(day, plan, None)
    compare("500 trips, no hire price", target, None)
    compare(f"500 trips, hiring at {HIRE_PRICE}", fleets(day, plan, HIRE_PRICE), reference)

    # Fast roads stand in for short trips: a truck does five jobs or so, and the tours are too many to list.
    day = generate(300, 1, fleet=True, seed=seed).with_settings(first_trip="earliest", speed_kmh=200)
    day = replace(day, carriers=(replace(day.carriers[0], trucks=day.carriers[0].trucks[:40]),))
    plan = streetturn.run(day, trucks=False).plan
    compare(f"Short jobs on 40 trucks, hiring at {HIRE_PRICE}", fleets(day, plan, HIRE_PRICE), None)

    seconds = sum(fleet.seconds for fleet in target)
    verdict = "met" if seconds <= reference else "MISSED"
    click.echo(f"\nTarget {verdict}: {seconds:.1f} s, and T = {reference:.1f} s.")


if __name__ == "__main__":
    main()
