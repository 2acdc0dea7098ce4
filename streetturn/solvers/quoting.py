"""One carrier's cheapest pairs among few trips, for a portfolio that asks thousands of times."""

from weakref import WeakKeyDictionary

import numpy as np
from cachetools import LRUCache

from streetturn.models.arrays import Floats, Ints
from streetturn.models.day_table import PairTable
from streetturn.solvers.matching.dense import best_pairs

# The places of the first trip and the second in their row, and what the pair costs.
Pair = tuple[int, int, float]

# A search for lies, and the check on privacy, play a carrier again with one value changed that quotes seldom use.
_KNOWN: WeakKeyDictionary[PairTable, LRUCache[object, list[list[Pair]]]] = WeakKeyDictionary()
_MOST_KNOWN = 128


def cheapest_pairs(table: PairTable, rate: float, trips: Ints, worth: Floats) -> list[list[Pair]]:
    """For each row of `trips`, which are places in the `table`. Pairing a trip avoids a cost of its `worth`."""
    if table not in _KNOWN:
        _KNOWN[table] = LRUCache(_MOST_KNOWN)
    known = _KNOWN[table]
    question = rate, len(trips), trips.tobytes(), worth.tobytes()
    if question not in known:
        km, delay = table.among(trips)
        in_order = rate * km + delay
        weights = worth[:, :, None] + worth[:, None] - np.minimum(in_order, in_order.transpose(0, 2, 1))
        known[question] = [
            [_in_cheaper_order(costs, a, b) for a, b in pairs]
            for costs, (pairs, _) in zip(in_order, best_pairs(weights), strict=True)
        ]
    return known[question]


def _in_cheaper_order(costs: Floats, a: int, b: int) -> Pair:
    forward = costs.item(a, b)
    backward = costs.item(b, a)
    return (a, b, forward) if forward <= backward else (b, a, backward)
