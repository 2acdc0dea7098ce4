"""Checking the money of a plan whose jobs have passed."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

from streetturn.checker.cash import FleetDay
from streetturn.checker.jobs import JobChecker
from streetturn.checker.tolerance import mismatch
from streetturn.models.fleet import Fleet
from streetturn.models.offer import Offer
from streetturn.models.outcome import Outcome
from streetturn.models.plan import Job

_ACCOUNT_FIELDS = (
    "offered",
    "handed_over",
    "taken_on",
    "pairs",
    "km",
    "avoided_cost",
    "driving_cost",
    "delay_cost",
    "handover_loss",
    "pays",
    "receives",
    "gain",
    "reused_delay_cost",
    "fees",
    "reused_fees",
)


def ledger_violations(
    day: JobChecker, outcome: Outcome, under_rule: FleetDay, unpaired: FleetDay
) -> Iterator[str]:
    books: dict[str | None, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    plan = outcome.plan
    for job in plan.jobs:
        books[job.carrier]["km"] += job.km
    for job in plan.reused:
        books[job.carrier]["reused_delay_cost"] += job.delay_cost
        books[job.carrier]["reused_fees"] += job.fee
    for job in plan.shared:
        books[job.carrier]["pairs"] += 1
        books[job.carrier]["delay_cost"] += job.delay_cost
        books[job.carrier]["fees"] += job.fee
        books[job.carrier]["driving_cost"] += job.km * day.carriers[job.carrier].cost_per_km
        for trip in map(day.trips.__getitem__, job.trips):
            rate = day.carriers[trip.carrier].cost_per_km
            books[trip.carrier]["avoided_cost"] += day.driver.round_trip(trip).km * rate
    for job in plan.shared + plan.round_trips:
        for trip in map(day.trips.__getitem__, job.trips):
            owner = day.carriers[trip.carrier]
            books[owner.id]["offered"] += 1
            if owner.id != job.carrier:
                books[owner.id]["handover_loss"] += day.handover_loss(trip)
                books[owner.id]["handed_over"] += 1
                books[job.carrier]["taken_on"] += 1
    saving = 0.0
    for name in day.carriers:
        book = books[name]
        if day.settings.costs == "trucks":
            book["avoided_cost"] = unpaired.driving_cost(name)
            book["driving_cost"] = under_rule.driving_cost(name)
        book["gain"] = (
            book["avoided_cost"]
            - book["driving_cost"]
            - book["delay_cost"]
            - book["fees"]
            - book["handover_loss"]
        )
        saving += book["gain"]
    for payment in plan.payments:
        for party, received in (payment.payee, payment.amount), (payment.payer, -payment.amount):
            books[party]["receives" if received > 0 else "pays"] += abs(received)
            books[party]["gain"] += received

    scale = sum(book["avoided_cost"] + book["pays"] for book in books.values())
    if Counter(account.carrier for account in outcome.ledger) != Counter(day.carriers.keys()):
        yield "the ledger must have one account for each carrier"
    for account in outcome.ledger:
        for item in _ACCOUNT_FIELDS:
            reported = getattr(account, item)
            derived = books[account.carrier][item]
            if reported != derived:
                yield from mismatch(f"carrier {account.carrier}'s {item}", reported, derived, scale)
        name = account.carrier
        yield from mismatch(
            f"carrier {name}'s added", account.added, books[name]["gain"] - account.alone, scale
        )
        low = -math.inf if account.gain_low is None else account.gain_low
        high = math.inf if account.gain_high is None else account.gain_high
        if not low <= account.gain <= high:
            yield f"carrier {name}'s gain lies outside its range over tied plans"
    alone = math.fsum(account.alone for account in outcome.ledger)
    yield from mismatch("the saving", outcome.saving, saving, scale)
    yield from mismatch("what cooperation adds", outcome.added, saving - alone, scale)
    yield from mismatch("the subsidy", outcome.subsidy, -books[None]["gain"], scale)


def alone_plan_violations(
    day: JobChecker, name: str, jobs: Sequence[Job], offered: set[str]
) -> Iterator[str]:
    """Whether the carrier can drive `jobs` by itself."""
    trips = [trip for job in jobs for trip in job.trips]
    for job in jobs:
        yield from day.job(job, "shared")
    if len(set(trips)) < len(trips) or any(t not in offered or day.trips[t].carrier != name for t in trips):
        yield "it must pair only its own offered trips, once each"
    if any(job.carrier != name for job in jobs):
        yield "it must drive them itself"
    yield from day.caps(jobs)


def alone_value_violations(
    day: JobChecker, outcome: Outcome, alone: FleetDay, unpaired: FleetDay
) -> Iterator[str]:
    for account in outcome.ledger:
        name = account.carrier
        if name not in day.carriers:
            continue
        if day.settings.costs == "trucks":
            avoided = unpaired.outlay(name)
            spent = alone.outlay(name)
        else:
            jobs = outcome.alone_jobs[name]
            rate = day.carriers[name].cost_per_km
            avoided = rate * math.fsum(
                day.driver.round_trip(day.trips[t]).km for job in jobs for t in job.trips
            )
            spent = math.fsum(rate * job.km + job.delay_cost + job.fee for job in jobs)
        yield from mismatch(f"carrier {name} alone: its value", account.alone, avoided - spent, avoided)


def _are_true(day: JobChecker, outcome: Outcome, offers: Mapping[str, Offer]) -> bool:
    for account in outcome.ledger:
        true = day.carriers[account.carrier]
        fleet = (
            Fleet(tuple(true.trucks), true.hire_cost_per_km) if true.trucks else Fleet((), true.cost_per_km)
        )
        offer = offers[true.id]
        if (offer.fleet, offer.handover_loss, len(offer.trips)) != (
            fleet,
            true.handover_loss,
            account.offered,
        ):
            return False
        if any(
            trip.handover_loss != day.trips[trip.id].handover_loss
            for trip in offer.trips
            if trip.id in day.trips
        ):
            return False
    return True


def declared_violations(day: JobChecker, outcome: Outcome, offers: Mapping[str, Offer]) -> Iterator[str]:
    """The amounts that follow what was declared: the objective, and the paper's payments."""
    if outcome.objective is None:
        return
    if not offers:
        yield from mismatch("the objective, with nothing declared,", outcome.objective, outcome.saving)
        return
    if any(carrier not in offers or offers[carrier].cost_per_km is None for carrier in day.carriers):
        yield "an objective is given, but not every carrier declared its cost"
        return
    if day.settings.costs == "trucks":
        # What a fleet that does not exist would cost cannot be derived again.
        if _are_true(day, outcome, offers):
            yield from mismatch("the objective", outcome.objective, outcome.saving)
        return
    offered = {trip.id: trip for offer in offers.values() for trip in offer.trips}
    objective = 0.0
    scale = 0.0
    owed: dict[tuple[str | None, str | None, str | None], float] = defaultdict(float)
    for job in outcome.plan.shared:
        if offered.keys().isdisjoint(job.trips):  # withheld, and paired in private
            continue
        objective -= offers[job.carrier].figures["cost_per_km"] * job.km + job.delay_cost + job.fee
        for name in job.trips:
            offer = offers[day.trips[name].carrier]
            km = day.driver.length(day.trips[name])
            worth = day.driver.round_trip(day.trips[name]).km * offer.figures["cost_per_km"]
            scale += worth
            if offer.carrier != job.carrier:
                prices = (
                    offered[name].delta,
                    offer.delta,
                    offered[name].handover_loss,
                    offer.handover_loss,
                    0.0,
                )
                worth -= km * next(price for price in prices if price is not None)
                owed[offer.carrier, job.carrier, name] = worth
            objective += worth
    yield from mismatch("the objective", outcome.objective, objective, scale)

    if "paper-payments" in outcome.claims:
        paid: dict[tuple[str | None, str | None, str | None], float] = defaultdict(float)
        for payment in outcome.plan.payments:
            paid[payment.payer, payment.payee, payment.trip] += payment.amount
        for key in {**owed, **paid}:
            yield from mismatch("the payment from {} to {} for trip {}".format(*key), paid[key], owed[key])
