"""Trucks for given jobs, without proof: a greedy start, then exchanges between vehicles."""

from collections import defaultdict

import numpy as np

from streetturn.engines.deadline import Deadline
from streetturn.models.arrays import Floats, Ints
from streetturn.solvers.fleets.partners import LEAST_GAIN, swap_partners
from streetturn.solvers.fleets.rents import hourly
from streetturn.solvers.fleets.tables import Plan, Tables

MOST_ROUNDS = 200
# Rounds times the exchanges weighed in each, so that a large day gets fewer rounds.
MOST_WORK = 300_000_000
# At their full rents all trucks in use tie. A little less fills the cheapest first.
RENT_SHARE = 0.9
# A shake raises each vehicle's costs by a random share, up to one of these.
SHAKES = (0.1, 0.3)
IDLE_PER_JOB = 3


def pack(tables: Tables, jobs: Ints, rents: Floats, deadline: Deadline) -> Plan:
    """Give each job, longest first, to the cheapest vehicle with room at these rents, and then exchange."""
    jobs = jobs[np.argsort(-tables.jobs.hours[jobs], kind="stable")]
    hours = tables.jobs.hours[jobs]
    costs = tables.costs(jobs[:, None], np.arange(len(tables.vehicles)))
    rented = costs + RENT_SHARE * hours[:, None] * hourly(tables, rents)[tables.kind_of]
    spare = tables.capacity.copy()
    vehicles = np.zeros(len(jobs), np.int64)
    for job, needed in enumerate(hours):
        vehicles[job] = np.where(spare >= needed, rented[job], np.inf).argmin()
        spare[vehicles[job]] -= needed
    return Plan(jobs, exchange(costs, hours, tables.capacity, vehicles, deadline))


def shake(tables: Tables, plan: Plan, rng: np.random.Generator, deadline: Deadline) -> Plan:
    """Leave a local optimum: improve the plan at costs that are a little wrong, and then at the true ones."""
    true = np.ones(len(tables.vehicles))
    wrong = true + rng.choice(SHAKES) * rng.random(len(true))
    for weights in (wrong, true, true):
        plan = swap_partners(tables, _exchanged(tables, plan, weights, deadline), weights)
    return plan


def _exchanged(tables: Tables, plan: Plan, weights: Floats, deadline: Deadline) -> Plan:
    costs = weights * tables.costs(plan.jobs[:, None], np.arange(len(tables.vehicles)))
    # Most idle vehicles are too dear to matter, and leaving them out saves time.
    on_idle = costs.copy()
    on_idle[:, plan.vehicles] = np.inf
    among = np.union1d(plan.vehicles, np.argsort(on_idle, kind="stable")[:, :IDLE_PER_JOB])
    hours = tables.jobs.hours[plan.jobs]
    vehicles = np.searchsorted(among, plan.vehicles)
    return Plan(
        plan.jobs, among[exchange(costs[:, among], hours, tables.capacity[among], vehicles, deadline)]
    )


def exchange(costs: Floats, hours: Floats, capacity: Floats, vehicles: Ints, deadline: Deadline) -> Ints:
    """Swap bundles of jobs between two vehicles while that pays. `costs` is by job and vehicle."""
    vehicles = vehicles.copy()
    work = 0
    for _ in range(MOST_ROUNDS):
        if work > MOST_WORK or deadline.passed:
            break
        holder, bundles = _bundles(vehicles, capacity)
        work += len(bundles) ** 2
        gains = _gains(costs, hours, capacity - np.bincount(vehicles, hours, len(capacity)), holder, bundles)
        best = gains.max(axis=1)
        if best.max() <= LEAST_GAIN:
            break
        # A gain holds only while neither vehicle has changed.
        untouched = np.ones(len(bundles), bool)
        for one in np.argsort(-best, kind="stable")[: np.count_nonzero(best > LEAST_GAIN)].tolist():
            if not untouched[one]:
                continue
            other = int(np.where(untouched, gains[one], -np.inf).argmax())
            if gains[one, other] > LEAST_GAIN:
                vehicles[bundles[one]] = holder[other]
                vehicles[bundles[other]] = holder[one]
                untouched &= (holder != holder[one]) & (holder != holder[other])
    return vehicles


def _bundles(vehicles: Ints, capacity: Floats) -> tuple[Ints, list[list[int]]]:
    """What each vehicle could give up: nothing, one job, two jobs, or all of them."""
    loads = defaultdict(list)
    for job, vehicle in enumerate(vehicles.tolist()):
        loads[vehicle].append(job)
    holders = list(range(len(capacity)))
    bundles: list[list[int]] = [[] for _ in holders]
    for vehicle, load in loads.items():
        offers = [[job] for job in load]
        if np.isfinite(capacity[vehicle]):
            offers += [[job, other] for n, job in enumerate(load) for other in load[n + 1 : n + 4]]
            if len(load) > 2:
                offers.append(load)
        holders += [vehicle] * len(offers)
        bundles += offers
    return np.array(holders), bundles


def _gains(costs: Floats, hours: Floats, spare: Floats, holder: Ints, bundles: list[list[int]]) -> Floats:
    """What swapping each bundle with each other saves, or 0 where it cannot be done."""
    sizes = np.array([len(bundle) for bundle in bundles])
    filled = sizes > 0
    jobs = [job for bundle in bundles for job in bundle]
    starts = (sizes.cumsum() - sizes)[filled]
    length = np.zeros(len(bundles))
    length[filled] = np.add.reduceat(hours[jobs], starts)
    cost_on = np.zeros((len(bundles), len(spare)))
    cost_on[filled] = np.add.reduceat(costs[jobs], starts)
    moving = (cost_on[np.arange(len(bundles)), holder][:, None] - cost_on)[:, holder]
    fits = length[:, None] <= length + spare[holder]
    return np.where(fits & fits.T & (holder[:, None] != holder), moving + moving.T, 0.0)
