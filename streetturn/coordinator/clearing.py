"""From what each carrier is owed to who pays whom."""

import heapq
import math
from collections.abc import Iterable, Mapping

from streetturn.models.plan import Payment


def clearing(receives: Mapping[str, float], terms: Iterable[float]) -> tuple[Payment, ...]:
    """Few payments that give each carrier what it `receives` in all: the largest debt meets the largest claim.

    `terms` are the amounts from which that was worked out. What is small beside them is rounding.
    """
    noise = 1e-10 * max(map(abs, [*receives.values(), *terms]), default=0.0)
    claims: list[tuple[str | None, float]] = [*receives.items(), (None, -math.fsum(receives.values()))]
    # Heaps of what is left, the largest first. Of two that are equal, the one named first goes first.
    debts = [(amount, place) for place, (_, amount) in enumerate(claims) if amount < -noise]
    credits = [(-amount, place) for place, (_, amount) in enumerate(claims) if amount > noise]
    heapq.heapify(debts)
    heapq.heapify(credits)
    payments = []
    while debts and credits:
        debt, payer = heapq.heappop(debts)
        credit, payee = heapq.heappop(credits)
        amount = min(-debt, -credit)
        payments.append(Payment(claims[payer][0], claims[payee][0], amount))
        if debt + amount < -noise:
            heapq.heappush(debts, (debt + amount, payer))
        if credit + amount < -noise:
            heapq.heappush(credits, (credit + amount, payee))
    return tuple(payments)
