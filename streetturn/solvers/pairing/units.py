"""Solving Problem 1 in a unit of money of its own, so that the currency decides no tie."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import wraps
from typing import Protocol

from streetturn.engines.deadline import NEVER, Deadline
from streetturn.models.currency import in_units, money_unit, settings_in_units
from streetturn.models.plan import Job
from streetturn.models.scenario import Trip
from streetturn.models.settings import Settings
from streetturn.solvers.pairing.problem import Pairing, PairingProblem, Relaxed


class Formulation(Protocol):
    def __call__(self, problem: PairingProblem, gap: float = 0.0, deadline: Deadline = NEVER) -> Pairing: ...


def without_currency(problem: PairingProblem) -> tuple[PairingProblem, float]:
    """The problem in its own unit of money, and that unit. One that is in it already is returned itself."""
    settings = problem.settings
    others = _other_figures(problem)
    unit = money_unit(problem.costs.values(), settings, others)
    rates = [settings.delay_cost_per_hour, *problem.costs.values(), *problem.floors.values(), *others]
    if unit == 1 and all(in_units(rate, unit) == rate for rate in rates):
        return problem, unit

    def counted(amounts: Mapping[str, float]) -> dict[str, float]:
        return {name: in_units(amount, unit) for name, amount in amounts.items()}

    def with_own_values_counted(trip: Trip) -> Trip:
        if trip.delta is not None:
            trip = replace(trip, delta=in_units(trip.delta, unit))
        if trip.handover_loss is not None:
            trip = replace(trip, handover_loss=in_units(trip.handover_loss, unit))
        return trip

    counted_settings = settings_in_units(settings, unit)
    return replace(
        problem,
        trips=list(map(with_own_values_counted, problem.trips)),
        costs=counted(problem.costs),
        settings=counted_settings,
        deltas=counted(problem.deltas),
        floors=counted(problem.floors),
        losses=counted(problem.losses),
        start=_charged(problem.start, settings, counted_settings),
        lone_costs=counted(problem.lone_costs),
    ), unit


def in_any_currency(solve: Callable[[PairingProblem, float, Deadline], Pairing]) -> Formulation:
    """`solve`, choosing the same jobs whatever the currency is."""

    @wraps(solve)
    def solve_in_units(problem: PairingProblem, gap: float = 0.0, deadline: Deadline = NEVER) -> Pairing:
        counted, unit = without_currency(problem)
        found = solve(counted, gap, deadline)
        if counted is problem:
            return found
        jobs = _charged(found.jobs, counted.settings, problem.settings)
        figures = [problem.settings.delay_cost_per_hour, *problem.costs.values(), *_other_figures(problem)]
        exact = all(math.isclose(in_units(figure, unit) * unit, figure, rel_tol=1e-15) for figure in figures)
        objective = found.objective * unit if exact else _objective(problem, jobs)
        bound = objective + (found.bound - found.objective) * unit
        relaxed = found._relaxed
        if relaxed:
            relaxed = Relaxed(relaxed.pairs, {trip: price * unit for trip, price in relaxed.prices.items()})
        return Pairing(jobs, objective, bound, found.status, found.timed_out, _relaxed=relaxed)

    return solve_in_units


def _other_figures(problem: PairingProblem) -> list[float]:
    own = {trip.delta for trip in problem.trips} | {trip.handover_loss for trip in problem.trips}
    fees = [problem.settings.street_turn_fee] if problem.settings.street_turn_fee else []
    stated = (value for value in own if value is not None)
    return [*problem.deltas.values(), *stated, *problem.losses.values(), *problem.lone_costs.values(), *fees]


def _charged(jobs: Sequence[Job], old: Settings, new: Settings) -> tuple[Job, ...]:
    """Jobs whose charges are at the `old` rates, at the `new` ones."""
    factor = new.delay_cost_per_hour / (old.delay_cost_per_hour or 1)

    def recharged(job: Job) -> Job:
        turns = round(job.fee / (old.street_turn_fee or 1))
        return Job(
            job.trips,
            job.carrier,
            job.km,
            job.hours,
            job.delay_cost * factor,
            turns * float(new.street_turn_fee),
        )

    return tuple(recharged(job) if job.charges else job for job in jobs)


def _objective(problem: PairingProblem, jobs: Sequence[Job]) -> float:
    """The sum of S at the problem's own rates, which snapping has not touched."""
    if not jobs:
        return 0.0
    executor = {trip: job.carrier for job in jobs for trip in job.trips}
    paired = [trip for trip in problem.trips if trip.id in executor]
    terms = problem.avoided_costs(paired)
    terms += [-problem.costs[job.carrier] * job.km - job.charges for job in jobs]
    if handed := [trip for trip in paired if trip.carrier != executor[trip.id]]:
        km = problem.roads.lengths(handed)
        terms += [-problem.delta(trip) * length for trip, length in zip(handed, km, strict=True)]
    return math.fsum(terms)
