"""The coordinator as a Mesa agent."""

import math
from collections.abc import Sequence
from dataclasses import replace

import mesa

from streetturn.coordinator.fleet_market import FleetMarket
from streetturn.coordinator.market import Market
from streetturn.coordinator.rule import Rule, require_support_for
from streetturn.models.errors import PlanError
from streetturn.models.fleet import Assignment
from streetturn.models.messages import Award
from streetturn.models.plan import Deal, Job, Payment
from streetturn.models.post import Post
from streetturn.models.scenario import Trip
from streetturn.solvers.planner import Effort, Planner


class CoordinatorAgent(mesa.Agent):  # type: ignore[misc]
    """Runs a rule on what carriers offer, and tells each carrier its own part of the deal."""

    def __init__(self, model: mesa.Model, rule: Rule, planner: Planner, post: Post) -> None:
        super().__init__(model)
        self.rule = rule
        self._planner = planner
        self._post = post

    def open_market(self, carriers: Sequence[str], effort: Effort) -> Market:
        costs = self._planner.settings.costs
        require_support_for(self.rule, costs)
        kind = FleetMarket if costs == "trucks" else Market
        return kind(carriers, self._post, self._planner, effort, self.rng)

    def negotiate(self, market: Market) -> Deal:
        """Phase 2 among the market's carriers."""
        deal = _well_formed(self.rule.negotiate(market))
        trucks = market.planned_trucks(deal.jobs) if isinstance(market, FleetMarket) else {}
        offered = market.trips
        # Trips that nobody offered are passed over here, and reported by the checker.
        moved = [
            (offered[trip], job.carrier)
            for job in deal.jobs
            for trip in job.trips
            if trip in offered and offered[trip].carrier != job.carrier
        ]
        for carrier in market.carriers:
            self._post.send(None, carrier, _award(carrier, deal, moved, trucks.get(carrier)))
        return deal


def _well_formed(deal: object) -> Deal:
    """`deal` with its lists as tuples. A plug-in may return anything."""
    if not isinstance(deal, Deal):
        raise PlanError([f"the rule must return a Deal, not {deal!r}"])
    jobs = tuple(deal.jobs)
    payments = tuple(deal.payments)
    wrong = [f"{job!r} is not a Job" for job in jobs if not isinstance(job, Job)]
    wrong += [f"{payment!r} is not a Payment" for payment in payments if not isinstance(payment, Payment)]
    if wrong:
        raise PlanError(wrong)
    return replace(deal, jobs=tuple(replace(job, trips=tuple(job.trips)) for job in jobs), payments=payments)


def _award(carrier: str, deal: Deal, moved: list[tuple[Trip, str]], trucks: Assignment | None) -> Award:
    flows = [p.amount for p in deal.payments if p.payee == carrier]
    flows += [-p.amount for p in deal.payments if p.payer == carrier]
    return Award(
        jobs=tuple(job for job in deal.jobs if job.carrier == carrier),
        taken_on=tuple(trip.without_delta() for trip, executor in moved if executor == carrier),
        # Sorted, since their order in the deal would hint at who drives them.
        handed_over=tuple(sorted(trip.id for trip, _ in moved if trip.carrier == carrier)),
        pays=math.fsum(-flow for flow in flows if flow < 0),
        receives=math.fsum(flow for flow in flows if flow > 0),
        assignment=trucks,
    )
