"""Who keeps the saving. Everything here is at true values."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from streetturn.models.fleet import Assignment, Status
from streetturn.models.outcome import Account
from streetturn.models.plan import Job, Plan
from streetturn.models.scenario import Carrier, Scenario


@dataclass(frozen=True)
class Alone:
    """What a carrier does with no partner. `round_trips` is its fleet's day if it pairs nothing, where that counts."""

    value: float
    status: Status
    jobs: tuple[Job, ...]
    assignment: Assignment | None
    round_trips: Assignment | None


class Ledger:
    """`trip_km` is each trip's loaded km, and `lone_km` all that it takes by itself."""

    def __init__(
        self, scenario: Scenario, plan: Plan, trip_km: Mapping[str, float], lone_km: Mapping[str, float]
    ) -> None:
        self._at_truck_costs = scenario.settings.costs == "trucks"
        self._lone_km = lone_km
        owner = {trip.id: trip.carrier for trip in scenario.trips}
        own_loss = {trip.id: trip.handover_loss for trip in scenario.trips if trip.handover_loss is not None}
        entries: dict[tuple[str | None, str], list[float]] = defaultdict(list)
        for job in plan.jobs:
            entries[job.carrier, "km"].append(job.km)
        for job in plan.reused:
            entries[job.carrier, "reused_km"].append(job.km)
            entries[job.carrier, "reused_delay"].append(job.delay_cost)
            entries[job.carrier, "reused_fees"].append(job.fee)
        for job in plan.shared:
            entries[job.carrier, "shared_km"].append(job.km)
            entries[job.carrier, "delay"].append(job.delay_cost)
            entries[job.carrier, "fees"].append(job.fee)
            for trip in job.trips:
                entries[owner[trip], "avoided_km"].append(lone_km[trip])
        for job in plan.shared + plan.round_trips:
            for trip in job.trips:
                entries[owner[trip], "offered_km"].append(lone_km[trip])
                if owner[trip] != job.carrier:
                    entries[owner[trip], "handed_km"].append(0.0 if trip in own_loss else trip_km[trip])
                    if trip in own_loss:
                        entries[owner[trip], "own_losses"].append(own_loss[trip] * trip_km[trip])
                    entries[job.carrier, "taken_km"].append(trip_km[trip])
        for payment in plan.payments:
            # A negative payment flows the other way.
            ends = payment.payer, payment.payee
            payer, payee = ends if payment.amount >= 0 else ends[::-1]
            entries[payer, "pays"].append(abs(payment.amount))
            entries[payee, "receives"].append(abs(payment.amount))
        self._totals = defaultdict(float, {key: math.fsum(amounts) for key, amounts in entries.items()})
        self._entries = entries

    def account(self, carrier: Carrier, assignment: Assignment | None, alone: Alone) -> Account:
        def total(item: str) -> float:
            return self._totals[carrier.id, item]

        def count(item: str) -> int:
            return len(self._entries[carrier.id, item])

        unpaired_km = total("reused_km") + total("offered_km")
        if self._at_truck_costs:
            avoided = _truck_cost(carrier, alone.round_trips, unpaired_km)
            driving = _truck_cost(carrier, assignment, total("km"))
        else:
            avoided = carrier.cost_per_km * total("avoided_km")
            driving = carrier.cost_per_km * total("shared_km")
        loss = carrier.handover_loss * total("handed_km") + total("own_losses")
        besides_driving = -total("delay"), -total("fees"), -loss, total("receives"), -total("pays")
        gain = _net(avoided, -driving, *besides_driving)

        cash: float | None = None
        reason = _why_no_cash(carrier, assignment, alone.assignment)
        if not reason and not carrier.trucks:
            cash = _net(gain, -alone.value, scale=max(avoided, driving))
        elif not reason:
            assert assignment and alone.assignment
            charged_alone = math.fsum(job.charges for job in alone.jobs)
            cash = _net(alone.assignment.cost, charged_alone, -assignment.cost, *besides_driving)
        statuses = [alone.status, *(fleet.status for fleet in (assignment, alone.assignment) if fleet)]
        return Account(
            carrier=carrier.id,
            offered=count("offered_km"),
            handed_over=count("handed_km"),
            taken_on=count("taken_km"),
            pairs=count("shared_km"),
            km=total("km"),
            avoided_cost=avoided,
            driving_cost=driving,
            delay_cost=total("delay"),
            handover_loss=loss,
            pays=total("pays"),
            receives=total("receives"),
            gain=gain,
            alone=alone.value,
            alone_status=alone.status,
            reused_delay_cost=total("reused_delay"),
            added=_net(gain, -alone.value, scale=max(avoided, driving)),
            cash_over_alone=cash,
            cash_proven=None if reason else "feasible" not in statuses,
            cash_reason=reason,
            fees=total("fees"),
            reused_fees=total("reused_fees"),
        )


def _truck_cost(carrier: Carrier, assignment: Assignment | None, km: float) -> float:
    return assignment.cost if assignment else carrier.cost_per_km * km


def _why_no_cash(carrier: Carrier, assignment: Assignment | None, alone: Assignment | None) -> str | None:
    if not carrier.trucks:
        return None
    if assignment is None or alone is None:
        return "trucks were not assigned"
    if carrier.hire_cost_per_km is None and (assignment.hired_km or alone.hired_km):
        return "km are hired, and there is no hire_cost_per_km"
    return None


def _net(*amounts: float, scale: float = 0.0) -> float:
    """The sum, as exactly zero where only rounding is left."""
    net = math.fsum(amounts)
    return net if abs(net) > 1e-13 * max([scale, *map(abs, amounts)]) else 0.0


def saving(ledger: tuple[Account, ...]) -> float:
    return math.fsum(
        a.avoided_cost - a.driving_cost - a.delay_cost - a.fees - a.handover_loss for a in ledger
    )


def added(ledger: tuple[Account, ...]) -> float:
    """The saving beyond what the carriers make alone."""
    scale = math.fsum(account.avoided_cost for account in ledger)
    return _net(saving(ledger), *(-account.alone for account in ledger), scale=scale)


def subsidy(plan: Plan) -> float:
    """What the coordinator pays out beyond what it collects."""
    paid_out = [p.amount for p in plan.payments if p.payer is None and p.payee is not None]
    collected = [-p.amount for p in plan.payments if p.payee is None and p.payer is not None]
    return _net(*paid_out, *collected)
