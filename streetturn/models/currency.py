"""Money counted in a unit of the day's own, so that a search takes the same path in every currency.

Plans tie, and the last digit of a sum can decide which one a solver returns. A ratio of two rates is the same in
euros and in cents but for that digit, so it is snapped to a float that does not depend on it.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache

from streetturn.models.settings import Settings

_LARGEST_DENOMINATOR = 10**6
_ROUNDING = 4e-15
# A ratio that is no simple fraction keeps so many bits, about twelve digits.
_BITS = 41
# No rate counts for more units than this, however small the least cost is.
_MOST_UNITS = 1e9


def money_unit(costs: Iterable[float], others: Iterable[float]) -> float:
    """The least positive cost per km. If driving is free, the least positive of the `others`, or else 1."""
    costs = [cost for cost in costs if cost > 0]
    others = [amount for amount in others if amount > 0]
    return max(min(costs or others or [1.0]), max(costs + others, default=0.0) / _MOST_UNITS)


@lru_cache(4096)
def in_units(amount: float, unit: float) -> float:
    """`amount / unit`, as the same float in every currency."""
    ratio = amount / unit
    if not ratio or not math.isfinite(ratio):
        return ratio
    simple = float(Fraction(ratio).limit_denominator(_LARGEST_DENOMINATOR))
    if abs(simple - ratio) <= _ROUNDING * abs(ratio):
        return simple
    mantissa, exponent = math.frexp(ratio)
    return math.ldexp(round(mantissa * 2**_BITS), exponent - _BITS)


@lru_cache(256)
def with_delay_cost(settings: Settings, per_hour: float) -> Settings:
    """It is remembered, since checking new settings takes long beside a small search."""
    return replace(settings, delay_cost_per_hour=per_hour)
