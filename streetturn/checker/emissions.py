"""Checking the km, fuel and CO₂ of a day whose jobs have passed."""

import math
from collections import defaultdict
from collections.abc import Iterator

from streetturn.checker.cash import FleetDay
from streetturn.checker.jobs import JobChecker
from streetturn.checker.tolerance import mismatch
from streetturn.models.outcome import Outcome
from streetturn.models.plan import Job


def environment_violations(
    day: JobChecker, outcome: Outcome, before: FleetDay, alone: FleetDay, after: FleetDay
) -> Iterator[str]:
    plan = outcome.plan
    settings = day.settings
    # The loaded km, by load factor.
    loads: dict[float, list[float]] = defaultdict(list)
    for trip in day.trips.values():
        loads[_load_factor(trip.weight_t, day)].append(day.km[trip.id])
    loaded = [(math.fsum(km), factor) for factor, km in loads.items()]
    loaded_km = math.fsum([km for km, _ in loaded])

    def burnt(empty: float, when_empty: float, when_full: float) -> float:
        legs = [*loaded, (empty, _load_factor(settings.empty_container_t, day))]
        return math.fsum([km * (when_empty * (1 - factor) + when_full * factor) for km, factor in legs])

    for when, driven in ("before", before), ("after", after), ("alone", alone):
        empty = driven.km - loaded_km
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
