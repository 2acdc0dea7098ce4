"""From what each carrier is owed to who pays whom."""

import math
from collections.abc import Iterable, Mapping

from streetturn.models.plan import Payment


def clearing(receives: Mapping[str, float], terms: Iterable[float]) -> tuple[Payment, ...]:
    """Few payments that give each carrier what it `receives` in all: the largest debt meets the largest claim.

    `terms` are the amounts from which that was worked out. What is small beside them is rounding.
    """
    noise = 1e-10 * max(map(abs, [*receives.values(), *terms]), default=0.0)
    claims: list[tuple[str | None, float]] = [*receives.items(), (None, -math.fsum(receives.values()))]
    left = {party: amount for party, amount in claims if abs(amount) > noise}
    payments = []
    while left:
        payer = min(left, key=left.__getitem__)
        payee = max(left, key=left.__getitem__)
        amount = min(-left[payer], left[payee])
        if amount <= noise:
            break
        payments.append(Payment(payer, payee, amount))
        left[payer] += amount
        left[payee] -= amount
    return tuple(payments)
