"""From groups and kinds back to named trips and trucks. Where that is free, trips stay with their owners."""

import math

import numpy as np

from streetturn.engines.deadline import Deadline
from streetturn.models.fleet import Assignment, Shift
from streetturn.models.plan import Job
from streetturn.models.routes import round_trips, shared_job
from streetturn.models.scenario import Trip
from streetturn.solvers.fleets.packing import exchange
from streetturn.solvers.fleets.tables import Plan, Tables

# What handing a trip over weighs, in normalised money: enough to break a tie, and no more than rounding.
HANDOVER_WEIGHT = 2e-8
MOST_PASSES = 4


def named(tables: Tables, plan: Plan, deadline: Deadline) -> tuple[list[Job], dict[str, Assignment]]:
    """The offered trips' jobs and every carrier's assignment, with no claim yet that they are optimal."""
    plan = _with_owners(tables, plan, deadline)
    problem = tables.problem
    jobs = []
    carried: dict[int, list[Job]] = {}
    for number, vehicle, trips in zip(plan.jobs, plan.vehicles.tolist(), _trips(tables, plan), strict=True):
        if trips:
            job = _job(tables, trips, tables.carriers[tables.carrier[vehicle]])
            jobs.append(job)
        else:
            _, job = tables.reused[number - len(tables.trip_groups)]
        carried.setdefault(vehicle, []).append(job)

    assignments = {}
    for carrier, name in enumerate(tables.carriers):
        fleet = problem.fleets[name]
        loads = {
            tables.vehicles[v].truck: load for v, load in carried.items() if tables.carrier[v] == carrier
        }
        hired = loads.get(None, [])
        hired_km = math.fsum(job.km for job in hired)
        trucks = sorted((truck for truck in fleet.trucks if truck.id in loads), key=lambda truck: truck.id)
        own_cost = math.fsum(truck.cost_per_km * job.km for truck in trucks for job in loads[truck.id])
        assignments[name] = Assignment(
            status="feasible",
            gap=1.0,
            cost=own_cost + hired_km * (fleet.hire_cost_per_km or 0.0),
            shifts=tuple(Shift(truck.id, _names(loads[truck.id])) for truck in trucks),
            hired=_names(hired),
            hired_km=hired_km,
        )
    return jobs, assignments


def _names(jobs: list[Job]) -> tuple[str, ...]:
    return tuple(sorted(job.trips[0] for job in jobs))


def _job(tables: Tables, trips: list[Trip], executor: str) -> Job:
    problem = tables.problem
    if len(trips) == 1:
        (lone,) = round_trips(trips, problem.roads, problem.settings)
        return Job(lone.trips, executor, lone.km, lone.hours)
    job = shared_job(trips, executor, problem.roads, problem.settings)
    assert job is not None, "the tables hold only pairs that can be driven"
    return job


def _with_owners(tables: Tables, plan: Plan, deadline: Deadline) -> Plan:
    """Move jobs to their trips' owners, by exchanges that cost nothing."""
    costs = tables.costs(plan.jobs[:, None], np.arange(len(tables.vehicles)))
    for _ in range(MOST_PASSES):
        handovers = np.array(
            [
                [sum(1 for trip in trips if trip.carrier != name) for name in [*tables.carriers, None]]
                for trips in _trips(tables, plan)
            ]
        )
        weighed = costs + HANDOVER_WEIGHT * handovers[:, tables.carrier]
        vehicles = exchange(weighed, tables.jobs.hours[plan.jobs], tables.capacity, plan.vehicles, deadline)
        moved = Plan(plan.jobs, vehicles)
        if np.array_equal(vehicles, plan.vehicles) or math.isinf(tables.cost(moved)):
            break
        plan = moved
    return plan


def _trips(tables: Tables, plan: Plan) -> list[list[Trip]]:
    """Each job's trips, and none for a reused job. Of identical trips, an executor gets its own first."""
    groups = np.column_stack([tables.jobs.first[plan.jobs], tables.jobs.second[plan.jobs]])
    placed: dict[tuple[int, int], Trip] = {}
    for group, members in enumerate(tables.trip_groups):
        places = [(job, turn) for job, turn in np.argwhere(groups == group).tolist()]
        waiting = list(members)
        for job, turn in places:
            executor = tables.carriers[tables.carrier[plan.vehicles[job]]]
            own = next((trip for trip in waiting if trip.carrier == executor), None)
            if own is not None:
                placed[job, turn] = own
                waiting.remove(own)
        placed.update(zip([place for place in places if place not in placed], waiting, strict=True))
    return [[placed[job, turn] for turn in (0, 1) if (job, turn) in placed] for job in range(len(plan.jobs))]
