"""The market under `costs = "trucks"`, where a plan is worth what it saves the fleets."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property

from streetturn.coordinator.market import Market
from streetturn.models.errors import Fault, InputError
from streetturn.models.fleet import Assignment
from streetturn.models.offer import Offer
from streetturn.models.plan import Job
from streetturn.solvers.truck_costs import FleetPairing


class FleetMarket(Market):
    """A job has no cost by itself here, so only the plans of `best_plan` can be valued."""

    @cached_property
    def _plans(self) -> dict[tuple[Job, ...], FleetPairing]:
        return {}

    def best_plan(self, offers: Sequence[Offer]) -> FleetPairing:
        plan = self.planner.fleet_pairing(offers, self.effort)
        known = self._plans.get(plan.jobs)
        if known is None or len(known.round_trips) < len(plan.round_trips):
            self._plans[plan.jobs] = plan
        return plan

    def planned_trucks(self, jobs: tuple[Job, ...]) -> Mapping[str, Assignment]:
        return self._plans[jobs].plan.assignments if jobs in self._plans else {}

    def _entries(self, jobs: Iterable[Job]) -> Iterator[tuple[str, float]]:
        jobs = tuple(jobs)
        if jobs not in self._plans:
            if jobs:
                raise InputError([Fault("rule", 'under costs = "trucks" only a whole best_plan has gains')])
            return
        found = self._plans[jobs]
        for carrier, assignment in found.plan.assignments.items():
            yield carrier, found.round_trips[carrier].cost - assignment.cost
        for job in jobs:
            yield job.carrier, -job.charges
            for trip in job.trips:
                yield self.trips[trip].carrier, -self._loss(trip, job.carrier)
