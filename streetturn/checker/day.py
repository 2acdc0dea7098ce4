"""Checking a whole day."""

import math
from collections.abc import Iterable, Iterator

from streetturn.checker.jobs import JobChecker
from streetturn.checker.money import alone_violations, declared_violations, ledger_violations
from streetturn.checker.timetables import timetable_violations
from streetturn.checker.tolerance import mismatch
from streetturn.checker.trucks import assignment_violations
from streetturn.models.errors import PlanError
from streetturn.models.fleet import Haul
from streetturn.models.offer import Offer
from streetturn.models.outcome import Outcome
from streetturn.models.plan import Job, Plan
from streetturn.models.scenario import Scenario


class Checker:
    """Each check raises a PlanError that lists every violation it found."""

    def __init__(self, scenario: Scenario) -> None:
        self._day = JobChecker(scenario)
        self._passed: Plan | None = None

    def check_plan(self, plan: Plan) -> None:
        if plan is not self._passed:
            _raise_any(self._day.plan(plan))
            self._passed = plan

    def check(self, outcome: Outcome) -> None:
        """The plan, and every number reported with it."""
        self.check_plan(outcome.plan)
        _raise_any([*self._money(outcome), *self._trucks(outcome), *self._environment(outcome)])

    def _money(self, outcome: Outcome) -> Iterator[str]:
        plan = outcome.plan
        yield from ledger_violations(self._day, outcome)
        shareable = {trip for job in plan.shared + plan.round_trips for trip in job.trips}
        for account in outcome.ledger:
            if account.carrier in self._day.carriers:
                yield from alone_violations(
                    self._day, account, outcome.alone_jobs[account.carrier], shareable
                )
        offers = {e.message.carrier: e.message for e in outcome.messages if isinstance(e.message, Offer)}
        shown = {
            trip.id for e in outcome.messages for trip in e.message.shown_trips if trip.carrier == e.sender
        }
        handed_over = (
            t for job in plan.shared for t in job.trips if self._day.trips[t].carrier != job.carrier
        )
        if unoffered := [trip for trip in handed_over if trip not in shown]:
            yield from (f"trip {trip} changes hands, but was never offered" for trip in unoffered)
        else:
            yield from declared_violations(self._day, outcome, offers)

    def _trucks(self, outcome: Outcome) -> Iterator[str]:
        hauls: dict[str, list[Haul]] = {carrier: [] for carrier in self._day.carriers}
        for job in outcome.plan.jobs:
            hauls[job.carrier].append(Haul(job.trips[0], job.km, job.hours))
        for name, assignment in outcome.assignments.items():
            carrier = self._day.carriers[name]
            if self._day.settings.by_the_clock:
                found = timetable_violations(
                    assignment, carrier, outcome.plan, outcome.scenario, self._day.driver
                )
            else:
                found = assignment_violations(
                    assignment, hauls[name], carrier.trucks, carrier.hire_cost_per_km
                )
            yield from (f"carrier {name}: {violation}" for violation in found)

    def _environment(self, outcome: Outcome) -> Iterator[str]:
        plan = outcome.plan
        day = self._day
        settings = self._day.settings
        loaded = [
            (day.driver.length(trip), 1.0 if trip.weight_t is None else trip.weight_t / settings.payload_t)
            for trip in day.trips.values()
        ]
        loaded_km = math.fsum(km for km, _ in loaded)

        def empty_km(jobs: tuple[Job, ...]) -> float:
            return math.fsum(job.km - sum(day.driver.length(day.trips[t]) for t in job.trips) for job in jobs)

        def burnt(empty: float, when_empty: float, when_full: float) -> float:
            return empty * when_empty + math.fsum(
                km * (when_empty * (1 - f) + when_full * f) for km, f in loaded
            )

        unshared = [day.driver.round_trip(day.trips[trip]).km for job in plan.shared for trip in job.trips]
        way_back = math.fsum([*(job.km for job in plan.reused + plan.round_trips), *unshared]) - loaded_km
        between = math.fsum(fleet.between_km for fleet in outcome.assignments.values())
        empty_by_time = {"before": way_back, "after": empty_km(plan.jobs) + between}
        for when, empty in empty_by_time.items():
            derived = {
                "km": loaded_km + empty,
                "empty_km": empty,
                "litres": burnt(empty, settings.empty_litres_per_100km, settings.full_litres_per_100km) / 100,
                "co2_kg": burnt(empty, settings.empty_co2_g_per_km, settings.full_co2_g_per_km) / 1000,
            }
            footprint = getattr(outcome.environment, when)
            for item, value in derived.items():
                yield from mismatch(f"{item} {when}", getattr(footprint, item), value, loaded_km)


def _raise_any(violations: Iterable[str]) -> None:
    if found := list(violations):
        raise PlanError(found)
