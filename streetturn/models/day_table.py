"""What is public about a day's trips, worked out once for every search that meets some of them."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from streetturn.models.arrays import Floats, Ints
from streetturn.models.chains import Chains
from streetturn.models.roads import Roads
from streetturn.models.scenario import Trip
from streetturn.models.settings import Settings
from streetturn.models.timing import TripTable

_MOST_TRIPS_MEASURED = 250
_MOST_UNITS_OF_MONEY = 4


class DayTable:
    """Trips in canonical order, a row each. A trip's figures do not depend on which others are in the table."""

    def __init__(self, trips: Sequence[Trip], roads: Roads, settings: Settings) -> None:
        self.trips = sorted(trips, key=Trip.canonical_key)
        self._roads = roads
        self._settings = settings
        self._row = {trip: row for row, trip in enumerate(self.trips)}
        self._pairs: dict[Settings, tuple[Floats, Floats]] = {}

    @cached_property
    def table(self) -> TripTable:
        return TripTable.of(self.trips, self._roads, self._settings)

    @cached_property
    def kinds(self) -> list[int | None]:
        return self.table.kinds()

    @property
    def holds_pairs(self) -> bool:
        """With depots, a pair's km depend on who drives it."""
        return len(self.trips) <= _MOST_TRIPS_MEASURED and self._settings.end_of_trip != "depot"

    def rows(self, trips: Sequence[Trip]) -> list[int] | None:
        """None unless it has them all."""
        try:
            return [self._row[trip] for trip in trips]
        except KeyError:
            return None

    def pairs(self, rows: Ints, settings: Settings) -> tuple[Floats, Floats]:
        """The km and the delay cost of each of these trips followed by each other, as `Chains.measure` has them.

        `settings` may count money in another unit than the table's own do.
        """
        measured = self._pairs.get(settings)
        if measured is None:
            if len(self._pairs) == _MOST_UNITS_OF_MONEY:
                self._pairs.clear()
            each = np.arange(len(self.trips))
            chains = Chains(self.table, (), self._roads, settings)
            measured = chains.measure([each[:, None], each[None, :]], 0)
            self._pairs[settings] = measured
        km, delay = measured
        return km.take(rows, 0).take(rows, 1), delay.take(rows, 0).take(rows, 1)
