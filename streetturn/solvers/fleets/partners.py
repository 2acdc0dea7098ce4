"""Changing the pairs of a plan to suit its trucks: two jobs on different vehicles swap a trip."""

from itertools import product

import numpy as np

from streetturn.models.arrays import Floats
from streetturn.solvers.fleets.tables import NO_JOB, Plan, Tables

MOST_SWAPS = 20
LEAST_GAIN = 1e-8


def swap_partners(tables: Tables, plan: Plan, weights: Floats) -> Plan:
    """Make the best swap while one pays, with each vehicle's costs multiplied by its weight."""
    jobs = plan.jobs.copy()
    vehicles = plan.vehicles[:, None]
    for _ in range(MOST_SWAPS):
        hours = tables.jobs.hours[jobs]
        spare = tables.capacity - np.bincount(plan.vehicles, hours, len(tables.vehicles))
        room = spare[vehicles] + hours[:, None]
        costs = tables.costs(jobs[:, None], vehicles)
        ends = [tables.jobs.first[jobs], tables.jobs.second[jobs]]
        # At [given, taken, i, j], job i gives up one of its ends, and takes one of job j's in its place.
        becomes = np.empty((2, 2, len(jobs), len(jobs)), np.int64)
        for given, taken in product((0, 1), repeat=2):
            becomes[given, taken] = tables.job_of[ends[1 - given][:, None], ends[taken]]
        possible = (becomes != NO_JOB) & (tables.jobs.hours[becomes] <= room) & (vehicles != vehicles.T)
        saved = np.where(possible, weights[vehicles] * (costs - tables.costs(becomes, vehicles)), -np.inf)
        gains = saved + saved.transpose(1, 0, 3, 2)
        if gains.max() <= LEAST_GAIN:
            break
        given, taken, one, other = map(int, np.unravel_index(gains.argmax(), gains.shape))
        jobs[one] = becomes[given, taken, one, other]
        jobs[other] = becomes[taken, given, other, one]
    return Plan(jobs, plan.vehicles)
