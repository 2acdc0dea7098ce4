"""Checking the km, fuel and CO₂ of a day whose jobs have passed."""

import math
from collections.abc import Iterable, Iterator, Mapping

from streetturn.checker.jobs import JobChecker
from streetturn.checker.tolerance import mismatch
from streetturn.models.fleet import Assignment
from streetturn.models.outcome import Outcome
from streetturn.models.plan import Job


def environment_violations(day: JobChecker, outcome: Outcome) -> Iterator[str]:
    plan = outcome.plan
    settings = day.settings
    length = {name: day.driver.length(trip) for name, trip in day.trips.items()}
    loaded_km = math.fsum(length.values())

    def empty_km(jobs: Iterable[Job], fleets: Mapping[str, Assignment]) -> float:
        """With every trip that is in none of these jobs as a round trip."""
        jobs = list(jobs)
        served = {trip for job in jobs for trip in job.trips}
        lone = [day.driver.round_trip(trip).km for name, trip in day.trips.items() if name not in served]
        between = [fleet.between_km for fleet in fleets.values()]
        return math.fsum([*(job.km for job in jobs), *lone, *between, -loaded_km])

    loads = [(length[name], _load_factor(trip.weight_t, day)) for name, trip in day.trips.items()]

    def burnt(empty: float, when_empty: float, when_full: float) -> float:
        legs = [*loads, (empty, _load_factor(settings.empty_container_t, day))]
        return math.fsum(km * (when_empty * (1 - factor) + when_full * factor) for km, factor in legs)

    alone_jobs = [job for jobs in outcome.alone_jobs.values() for job in jobs]
    plans = {
        "before": empty_km(plan.reused, {}),
        "after": empty_km(plan.jobs, outcome.assignments),
        "alone": empty_km([*plan.reused, *alone_jobs], outcome.alone_assignments),
    }
    for when, empty in plans.items():
        derived = {
            "km": loaded_km + empty,
            "empty_km": empty,
            "litres": burnt(empty, settings.empty_litres_per_100km, settings.full_litres_per_100km) / 100,
            "co2_kg": burnt(empty, settings.empty_co2_g_per_km, settings.full_co2_g_per_km) / 1000,
        }
        footprint = getattr(outcome.environment, when)
        for item, value in derived.items():
            yield from mismatch(f"{item} {when}", getattr(footprint, item), value, loaded_km)
    home = math.fsum(_way_home(day, job) for job in plan.shared) if settings.end_of_trip == "open" else 0.0
    yield from mismatch("the uncharged km home", outcome.uncharged_return_km, home, loaded_km)


def _load_factor(weight_t: float | None, day: JobChecker) -> float:
    return 1.0 if weight_t is None else weight_t / day.settings.payload_t


def _way_home(day: JobChecker, job: Job) -> float:
    start = day.trips[job.trips[0]].origin
    end = day.trips[job.trips[-1]].destination
    km = 0.0 if start == end else day.driver.distance(end, start)
    return job.km if km == math.inf else km
