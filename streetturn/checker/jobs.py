"""Checking that a plan can be driven."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from streetturn.checker.driving import SLACK_HOURS, Driver
from streetturn.checker.tolerance import mismatch
from streetturn.models.plan import Job, Plan
from streetturn.models.scenario import Scenario, Trip


class JobChecker:
    def __init__(self, scenario: Scenario) -> None:
        self.settings = scenario.settings
        self.driver = Driver(scenario)
        self.trips = {trip.id: trip for trip in scenario.trips}
        self.km = {name: self.driver.length(trip) for name, trip in self.trips.items()}
        self.round_trips = {name: self.driver.round_trip(trip) for name, trip in self.trips.items()}
        self.carriers = {carrier.id: carrier for carrier in scenario.carriers}
        self._caps = {c.id: c.max_hours for c in scenario.carriers if c.max_hours is not None}
        self._sizes = {"round trip": (1, 1), "reused": (2, 2), "shared": (2, self.settings.max_chain)}
        self._passed: dict[tuple[tuple[str, ...], str], Job] = {}

    def plan(self, plan: Plan) -> Iterator[str]:
        served = Counter(trip for job in plan.jobs for trip in job.trips)
        yield from (f"trip {trip} is served {served[trip]} times" for trip in self.trips if served[trip] != 1)
        for kind, job in plan.jobs_by_kind():
            yield from self.job(job, kind)
        yield from self.caps(plan.shared)
        for payment in plan.payments:
            if not math.isfinite(payment.amount):
                yield f"a payment from {payment.payer} to {payment.payee} is {payment.amount}"
            for party in payment.payer, payment.payee:
                if party is not None and party not in self.carriers:
                    yield f"a payment names the unknown carrier {party}"

    def handover_loss(self, trip: Trip) -> float:
        """What its owner loses if another drives it."""
        owners = self.carriers[trip.carrier].handover_loss
        return self.km[trip.id] * (owners if trip.handover_loss is None else trip.handover_loss)

    def caps(self, shared: Sequence[Job]) -> Iterator[str]:
        for name, most in self._caps.items():
            hours = math.fsum(job.hours for job in shared if job.carrier == name)
            if hours > most + SLACK_HOURS:
                yield f"carrier {name} executes {hours:.2f} h of pairs and chains, over its max_hours"

    def job(self, job: Job, kind: str) -> list[str]:
        if self._passed.get((job.trips, kind)) == job:
            return []
        objections = [f"job {'+'.join(map(str, job.trips))}: {text}" for text in self._objections(job, kind)]
        if not objections:
            self._passed[job.trips, kind] = job
        return objections

    def _objections(self, job: Job, kind: str) -> Iterator[str]:
        least, most = self._sizes[kind]
        malformed = [f"there is no trip {trip}" for trip in job.trips if trip not in self.trips]
        if job.carrier not in self.carriers:
            malformed.append(f"there is no carrier {job.carrier}")
        if not least <= len(job.trips) <= most:
            size = f"{least} to {most}" if least < most else least
            malformed.append(f"a {kind} job has {size} trips, not {len(job.trips)}")
        if malformed:
            yield from malformed
            return
        trips = [self.trips[trip] for trip in job.trips]
        may_change_hands = kind == "shared" or (kind == "round trip" and self.settings.costs == "trucks")
        if not may_change_hands and any(trip.carrier != job.carrier for trip in trips):
            yield f"only the owner may drive a {kind} job"
        if kind == "reused":
            if (trips[0].origin, trips[0].destination) != (trips[1].destination, trips[1].origin):
                yield "reused trips must be opposite trips on one lane"
            if self.settings.share == "all":
                yield "nothing is reused in private when all trips are shared"

        if kind == "round trip":
            drive = self.round_trips[job.trips[0]]
        else:
            drive = self.driver.in_a_row(trips, job.carrier, reused=kind == "reused")
        yield from drive.objections
        if not drive.objections:
            yield from mismatch("km", job.km, drive.km)
            yield from mismatch("hours", job.hours, drive.hours)
            yield from mismatch("the fee", job.fee, drive.fee)
            yield from mismatch(
                "the delay cost", job.delay_cost, drive.delay_cost, self.settings.delay_cost_per_hour
            )
