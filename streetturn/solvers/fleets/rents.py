"""The relaxation in which a truck's hours may be overrun, but are rented. What is left is a matching."""

import numpy as np

from streetturn.engines.deadline import Deadline
from streetturn.models.arrays import Floats, Ints
from streetturn.solvers.fleets.tables import NO_GROUP, Tables
from streetturn.solvers.matching import best_matching


def merit_order_rents(tables: Tables, jobs: Ints) -> Floats:
    """A guess at each kind's rent for a day: what it saves over the dearest truck that `jobs` would need."""
    hours = tables.jobs.hours[jobs].sum()
    rents = np.zeros(len(tables.kinds))
    if not hours or len(tables.vehicles) == 1:
        return rents
    speed = tables.jobs.km[jobs].sum() / hours
    marginal = min(int(np.searchsorted(tables.capacity.cumsum(), hours)), len(tables.vehicles) - 2)
    for number, kind in enumerate(tables.kinds):
        if np.isfinite(kind.capacity):
            rents[number] = max(tables.rate[marginal] - kind.rate, 0.0) * speed * kind.capacity
    return rents


def hourly(tables: Tables, rents: Floats) -> Floats:
    """Each kind's rent for an hour."""
    capacity: Floats = np.array([kind.capacity for kind in tables.kinds])
    return rents / capacity


def rented_costs(tables: Tables, rents: Floats, jobs: Ints) -> tuple[Floats, Ints]:
    """The least cost of each of `jobs`, with the rent for its hours, and the kind that gives it."""
    km = tables.jobs.km[jobs]
    hours = tables.jobs.hours[jobs]
    surcharges = tables.surcharges[:, jobs]
    least = np.full(len(jobs), np.inf)
    cheapest = np.zeros(len(jobs), np.int64)
    # Kinds come cheapest first, so a carrier's rent-free kind beats its later ones that have no more hours.
    free_hours = np.full(len(surcharges), -np.inf)
    for number, (kind, rent) in enumerate(zip(tables.kinds, hourly(tables, rents), strict=True)):
        if kind.capacity <= free_hours[kind.carrier]:
            continue
        if not rent:
            free_hours[kind.carrier] = kind.capacity
        costs = kind.rate * km + rent * hours + surcharges[kind.carrier]
        better = (costs < least) & (hours <= kind.capacity)
        np.copyto(least, costs, where=better)
        np.copyto(cheapest, number, where=better)
    return least, cheapest


def match(tables: Tables, rents: Floats, deadline: Deadline) -> tuple[Ints, float]:
    """The cheapest jobs at these rents, and a lower bound on every plan. Any rents from zero up give one."""
    jobs = tables.jobs
    groups = len(tables.demand)
    costs, _ = rented_costs(tables, rents, np.arange(len(jobs.km)))
    lone = costs[:groups]
    savings = jobs.total(lone) - costs
    pairs = np.flatnonzero((jobs.second != NO_GROUP) & (savings > 0))
    weights = np.zeros((groups, groups))
    weights[jobs.first[pairs], jobs.second[pairs]] = savings[pairs]
    job_of = np.zeros((groups, groups), np.int64)
    job_of[jobs.first[pairs], jobs.second[pairs]] = pairs
    job_of = np.where(weights >= weights.T, job_of, job_of.T)
    weights = np.maximum(weights, weights.T)

    matching = best_matching(tables.demand, lambda a, b: weights[a, b], weights.max(), deadline=deadline)
    paired = np.repeat(job_of[matching.low, matching.high], matching.amounts)
    served = np.bincount(np.append(jobs.first[paired], jobs.second[paired]), minlength=groups)
    chosen = np.append(paired, np.repeat(np.arange(groups), tables.demand - served))
    return chosen, float((lone * tables.demand).sum() - matching.bound - (rents * tables.supply).sum())
