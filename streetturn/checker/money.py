"""Checking the money of a plan whose jobs have passed."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

from streetturn.checker.jobs import JobChecker
from streetturn.checker.tolerance import mismatch
from streetturn.models.offer import Offer
from streetturn.models.outcome import Account, Outcome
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
)


def ledger_violations(day: JobChecker, outcome: Outcome) -> Iterator[str]:
    books: dict[str | None, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    plan = outcome.plan
    saving = 0.0
    for job in plan.jobs:
        books[job.carrier]["km"] += job.km
    for job in plan.reused:
        books[job.carrier]["reused_delay_cost"] += job.delay_cost
    for job in plan.round_trips:
        books[job.carrier]["offered"] += 1
    for job in plan.shared:
        books[job.carrier]["pairs"] += 1
        driving = job.km * day.carriers[job.carrier].cost_per_km
        entries = [
            (job.carrier, "driving_cost", -1, driving),
            (job.carrier, "delay_cost", -1, job.delay_cost),
        ]
        for trip in map(day.trips.__getitem__, job.trips):
            owner = day.carriers[trip.carrier]
            km = day.driver.length(trip)
            entries.append((owner.id, "avoided_cost", 1, day.driver.round_trip(trip).km * owner.cost_per_km))
            books[owner.id]["offered"] += 1
            if owner.id != job.carrier:
                entries.append((owner.id, "handover_loss", -1, km * owner.handover_loss))
                books[owner.id]["handed_over"] += 1
                books[job.carrier]["taken_on"] += 1
        for carrier, item, sign, amount in entries:
            books[carrier][item] += amount
            books[carrier]["gain"] += sign * amount
            saving += sign * amount
    for payment in plan.payments:
        for party, received in (payment.payee, payment.amount), (payment.payer, -payment.amount):
            books[party]["receives" if received > 0 else "pays"] += abs(received)
            books[party]["gain"] += received

    scale = sum(book["avoided_cost"] + book["pays"] for book in books.values())
    if Counter(account.carrier for account in outcome.ledger) != Counter(day.carriers.keys()):
        yield "the ledger must have one account for each carrier"
    for account in outcome.ledger:
        for item in _ACCOUNT_FIELDS:
            what = f"carrier {account.carrier}'s {item}"
            yield from mismatch(what, getattr(account, item), books[account.carrier][item], scale)
    yield from mismatch("the saving", outcome.saving, saving, scale)
    yield from mismatch("the subsidy", outcome.subsidy, -books[None]["gain"], scale)


def alone_violations(
    day: JobChecker, account: Account, jobs: Sequence[Job], offered: set[str]
) -> Iterator[str]:
    """Whether `jobs` is a way for the carrier to make its `alone` by itself."""
    trips = [trip for job in jobs for trip in job.trips]
    found = [violation for job in jobs for violation in day.job(job, "shared")]
    if len(set(trips)) < len(trips) or any(
        t not in offered or day.trips[t].carrier != account.carrier for t in trips
    ):
        found.append("it must pair only its own offered trips, once each")
    if any(job.carrier != account.carrier for job in jobs):
        found.append("it must drive them itself")
    found += day.caps(jobs)
    if not found:
        cost = day.carriers[account.carrier].cost_per_km
        avoided = cost * math.fsum(day.driver.round_trip(day.trips[trip]).km for trip in trips)
        spent = math.fsum(cost * job.km + job.delay_cost for job in jobs)
        found += mismatch("its value", account.alone, avoided - spent, avoided)
    yield from (f"carrier {account.carrier} alone: {violation}" for violation in found)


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
    offered = {trip.id: trip for offer in offers.values() for trip in offer.trips}
    objective = 0.0
    scale = 0.0
    owed: dict[tuple[str | None, str | None, str | None], float] = defaultdict(float)
    for job in outcome.plan.shared:
        objective -= offers[job.carrier].figures["cost_per_km"] * job.km + job.delay_cost
        for name in job.trips:
            offer = offers[day.trips[name].carrier]
            km = day.driver.length(day.trips[name])
            worth = day.driver.round_trip(day.trips[name]).km * offer.figures["cost_per_km"]
            scale += worth
            if offer.carrier != job.carrier:
                prices = offered[name].delta, offer.delta, offer.handover_loss, 0.0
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
