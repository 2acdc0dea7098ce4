"""How much of each carrier's gain is decided by a tie between plans.

A rule says how its gains follow the plan through an optional method, `gains_from(market, job)`. It gives what each
carrier gains, at declared values, from that job being in the plan: `{}` if the gains do not depend on the plan,
and None if it cannot say. It must treat alike trips that differ only in name.

Two more hooks serve the built-in rules. `pairing_problem(market)` is the problem that the rule solved, if that is
not the plain one. `instruments_from(market, job)` gives a job's part in the sums from which the gains are worked
out, for a rule whose gains are no sum over jobs.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from streetturn.coordinator.market import Market
from streetturn.coordinator.rule import Rule, is_protocol
from streetturn.engines.deadline import NEVER, Deadline
from streetturn.models.offer import Offer
from streetturn.models.plan import Deal, Job
from streetturn.models.routes import lone_km
from streetturn.solvers.pairing import PairingProblem
from streetturn.solvers.ties import Amounts, UnprovenError, ranges_over_ties


@dataclass(frozen=True)
class GainRanges:
    """Each carrier's least and greatest true gain over the tied plans, or None and a clause that says why."""

    by_carrier: Mapping[str, tuple[float, float]] | None
    reason: str = ""


def gain_ranges(
    rule: Rule,
    market: Market,
    deal: Deal,
    true: Mapping[str, Offer],
    gains: Mapping[str, float],
    deadline: Deadline = NEVER,
) -> GainRanges:
    """The proven ranges over all plans that tie with the deal's in declared objective, and then in saving.

    `market` is as the negotiation left it, `true` holds each carrier's true offer, and `gains` the ledger's.
    """
    try:
        _require_a_best_plan(rule, market, deal)
        declared = _declared_gains(rule, market, deal, deadline)
        parts = [part for part in (declared, _true_less_declared(market, true)) if part]
        ranges = {carrier: (gain, gain) for carrier, gain in gains.items()}
        if parts:
            problem = _problem(rule, market)
            for carrier, fall, rise in ranges_over_ties(problem, deal.jobs, _added(parts), deadline):
                ranges[carrier] = gains[carrier] - fall, gains[carrier] + rise
    except UnprovenError as error:
        return GainRanges(None, str(error))
    return GainRanges({carrier: _tidied(*ends, gains[carrier]) for carrier, ends in ranges.items()})


def _require_a_best_plan(rule: Rule, market: Market, deal: Deal) -> None:
    if is_protocol(rule):
        raise UnprovenError("a protocol does not choose among best plans")
    if not hasattr(rule, "gains_from") and not hasattr(rule, "instruments_from"):
        raise UnprovenError("the rule does not say how its gains follow the plan")
    if deal.status != "optimal":
        raise UnprovenError("the plan is not proven optimal")
    if not market.offers or any(offer.cost_per_km is None for offer in market.offers.values()):
        raise UnprovenError("the rule does not ask for the carriers' costs")


def _problem(rule: Rule, market: Market) -> PairingProblem:
    own: Callable[[Market], PairingProblem | None] | None = getattr(rule, "pairing_problem", None)
    problem = own(market) if own else market.planner.problem(list(market.offers.values()))
    if problem is None:
        raise UnprovenError("a value that the rule rests on is not proven optimal")
    return problem


def _declared_gains(rule: Rule, market: Market, deal: Deal, deadline: Deadline) -> Amounts[str] | None:
    """What a job adds to each declared gain, or None if all tied plans give the same gains."""
    gains_from = getattr(rule, "gains_from", None)
    if gains_from is None:
        instruments_from = rule.instruments_from  # type: ignore[attr-defined]
        problem = _problem(rule, market)
        if any(ranges_over_ties(problem, deal.jobs, lambda job: instruments_from(market, job), deadline)):
            raise UnprovenError("tied plans give the rule different terms to settle on")
        return None

    def from_job(job: Job) -> Mapping[str, float]:
        amounts: Mapping[str, float] | None = gains_from(market, job)
        if amounts is None:
            raise UnprovenError("the rule's gains are not fixed by the plan on this day")
        return amounts

    # With no job to ask about, only the search can tell.
    return from_job if not deal.jobs or any(from_job(job) for job in deal.jobs) else None


def _true_less_declared(market: Market, true: Mapping[str, Offer]) -> Amounts[str] | None:
    """What a job adds to each true gain beyond the declared one, or None if that is always nothing."""
    rate = {}
    loss: dict[str, float] = {}
    for carrier, offer in market.offers.items():
        truth = true[carrier]
        if not {trip.stating() for trip in offer.trips} <= {trip.stating() for trip in truth.trips}:
            raise UnprovenError(f"carrier {carrier} misstates a trip")
        rate[carrier] = truth.figures["cost_per_km"] - offer.figures["cost_per_km"]
        true_loss = {trip.id: trip.loss_per_km(truth.handover_loss) for trip in truth.trips}
        loss |= {trip.id: true_loss[trip.id] - trip.loss_per_km(offer.handover_loss) for trip in offer.trips}
        # A range is searched over trips that are alike as declared, so these must be alike in truth too.
        hidden: dict[object, float] = {}
        for trip in offer.trips:
            if hidden.setdefault(trip.canonical_key()[:-1], loss[trip.id]) != loss[trip.id]:
                raise UnprovenError("trips that are declared alike have different handover losses")
    if not any(rate.values()) and not any(loss.values()):
        return None
    trips = list(market.trips.values())
    alone_km = lone_km(trips, market.planner.roads, market.settings)
    by_trip = {
        trip.id: (trip.carrier, rate[trip.carrier] * km, loss[trip.id] * market.km(trip.id))
        for trip, km in zip(trips, alone_km, strict=True)
    }

    def from_job(job: Job) -> Mapping[str, float]:
        amounts = {job.carrier: -rate[job.carrier] * job.km}
        for trip in job.trips:
            owner, avoided, lost = by_trip[trip]
            amounts[owner] = amounts.get(owner, 0.0) + (avoided if owner == job.carrier else avoided - lost)
        return amounts

    return from_job


def _added(parts: list[Amounts[str]]) -> Amounts[str]:
    def from_job(job: Job) -> Mapping[str, float]:
        total: dict[str, float] = {}
        for part in parts:
            for carrier, amount in part(job).items():
                total[carrier] = total.get(carrier, 0.0) + amount
        return total

    return parts[0] if len(parts) == 1 else from_job


def _tidied(least: float, greatest: float, gain: float) -> tuple[float, float]:
    """An end is exactly zero where only rounding is left of the gain."""
    noise = 1e-12 * abs(gain)
    return (0.0 if abs(least) < noise else least, 0.0 if abs(greatest) < noise else greatest)
