"""The legs to and from depots, under `end_of_trip = "depot"`."""

from collections.abc import Sequence

import numpy as np

from streetturn.models.arrays import Floats, Ints
from streetturn.models.errors import Fault, InputError
from streetturn.models.roads import Roads
from streetturn.models.timing import NOWHERE, TripTable, street_turn


class DepotLegs:
    """`out` and `home` are the km before and after each trip, by carrier and trip, by way of its empty depot."""

    def __init__(self, table: TripTable, carriers: Sequence[str], roads: Roads) -> None:
        self._roads = roads
        if lacking := [carrier for carrier in carriers if not roads.network.depots.get(carrier)]:
            cause = 'carrier {} has no depot, and end_of_trip = "depot" needs one for every carrier'
            raise InputError(Fault("carriers", cause.format(carrier), column="depot") for carrier in lacking)
        yards = roads.numbers([roads.network.depots[carrier] for carrier in carriers])
        first = _first_call(table)
        last = _last_call(table)
        self._km = roads.among(
            np.concatenate([yards, table.destination, first, last]),
            np.concatenate([yards, table.origin, first, last]),
        )
        collecting = self._collecting(table)
        returning = self._returning(table)
        self._require_road(collecting, first, table.origin, "the empty depot")
        self._require_road(returning, last, table.destination, "the empty depot")
        self.out = self._km(yards[:, None], first) + collecting
        self.home = returning + self._km(last, yards[:, None])
        for carrier, yard, out, home in zip(carriers, yards, self.out, self.home, strict=True):
            for km, ends in (out, first), (home, last):
                self._require_road(km, np.full_like(ends, yard), ends, f"carrier {carrier}'s depot")

    def between(self, before: TripTable, trip: TripTable, direct: Floats) -> Floats:
        """The km from one trip to the next. Only a street turn spares the calls at empty depots."""
        calls = (before.return_at != NOWHERE) | (trip.collect_at != NOWHERE)
        across = self._km(_last_call(before), _first_call(trip))
        detour = self._returning(before) + np.where(np.isinf(across), 0.0, across) + self._collecting(trip)
        return np.where(calls & ~street_turn(before, trip), detour, direct)

    def _collecting(self, trip: TripTable) -> Floats:
        return np.where(trip.collect_at == NOWHERE, 0.0, self._km(_first_call(trip), trip.origin))

    def _returning(self, trip: TripTable) -> Floats:
        return np.where(trip.return_at == NOWHERE, 0.0, self._km(trip.destination, _last_call(trip)))

    def _require_road(self, km: Floats, depots: Ints, ends: Ints, what: str) -> None:
        if np.isinf(km).any():
            depot, end = min(zip(depots[np.isinf(km)], ends[np.isinf(km)], strict=True))
            cause = f"no road joins {what}, {self._roads.nodes[depot].id}, to {self._roads.nodes[end].id}"
            raise InputError([Fault("distances", cause)])


def _first_call(trip: TripTable) -> Ints:
    return np.where(trip.collect_at == NOWHERE, trip.origin, trip.collect_at)


def _last_call(trip: TripTable) -> Ints:
    return np.where(trip.return_at == NOWHERE, trip.destination, trip.return_at)
