"""Who keeps the saving. Everything here is at true values."""

import math
from collections import defaultdict
from collections.abc import Mapping

from streetturn.models.fleet import Status
from streetturn.models.outcome import Account
from streetturn.models.plan import Plan
from streetturn.models.routes import lone_km_by_trip
from streetturn.models.scenario import Scenario


def accounts(
    scenario: Scenario, plan: Plan, trip_km: Mapping[str, float], alone: Mapping[str, tuple[float, Status]]
) -> tuple[Account, ...]:
    owner = {trip.id: trip.carrier for trip in scenario.trips}
    lone_km = lone_km_by_trip(scenario, trip_km)
    entries: dict[tuple[str | None, str], list[float]] = defaultdict(list)
    for job in plan.jobs:
        entries[job.carrier, "km"].append(job.km)
    for job in plan.reused:
        entries[job.carrier, "reused_delay"].append(job.delay_cost)
    for job in plan.round_trips:
        entries[job.carrier, "unpaired_km"].append(job.km)
    for job in plan.shared:
        entries[job.carrier, "shared_km"].append(job.km)
        entries[job.carrier, "delay"].append(job.delay_cost)
        for trip in job.trips:
            entries[owner[trip], "avoided_km"].append(lone_km[trip])
            if owner[trip] != job.carrier:
                entries[owner[trip], "handed_km"].append(trip_km[trip])
                entries[job.carrier, "taken_km"].append(trip_km[trip])
    for payment in plan.payments:
        # A negative payment flows the other way.
        payer, payee = (
            (payment.payer, payment.payee) if payment.amount >= 0 else (payment.payee, payment.payer)
        )
        entries[payer, "pays"].append(abs(payment.amount))
        entries[payee, "receives"].append(abs(payment.amount))

    ledger = []
    for carrier in sorted(scenario.carriers, key=lambda carrier: carrier.id):
        total = defaultdict(
            float, {k: math.fsum(xs) for (who, k), xs in entries.items() if who == carrier.id}
        )
        count = defaultdict(int, {k: len(xs) for (who, k), xs in entries.items() if who == carrier.id})
        avoided = carrier.cost_per_km * total["avoided_km"]
        driving = carrier.cost_per_km * total["shared_km"]
        loss = carrier.handover_loss * total["handed_km"]
        ledger.append(
            Account(
                carrier=carrier.id,
                offered=count["avoided_km"] + count["unpaired_km"],
                handed_over=count["handed_km"],
                taken_on=count["taken_km"],
                pairs=count["shared_km"],
                km=total["km"],
                avoided_cost=avoided,
                driving_cost=driving,
                delay_cost=total["delay"],
                handover_loss=loss,
                pays=total["pays"],
                receives=total["receives"],
                gain=_net(avoided, -driving, -total["delay"], -loss, total["receives"], -total["pays"]),
                alone=alone[carrier.id][0],
                alone_status=alone[carrier.id][1],
                reused_delay_cost=total["reused_delay"],
            )
        )
    return tuple(ledger)


def _net(*amounts: float) -> float:
    """The sum, as exactly zero where only rounding is left."""
    net = math.fsum(amounts)
    return net if abs(net) > 1e-13 * max(map(abs, amounts), default=0) else 0.0


def saving(ledger: tuple[Account, ...]) -> float:
    return math.fsum(a.avoided_cost - a.driving_cost - a.delay_cost - a.handover_loss for a in ledger)


def subsidy(plan: Plan) -> float:
    """What the coordinator pays out beyond what it collects."""
    paid_out = [p.amount for p in plan.payments if p.payer is None and p.payee is not None]
    collected = [-p.amount for p in plan.payments if p.payee is None and p.payer is not None]
    return _net(*paid_out, *collected)
