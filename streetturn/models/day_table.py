"""What is public about a day's trips, worked out once for every search that meets some of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from streetturn.models.arrays import Floats, Ints
from streetturn.models.chains import Chains
from streetturn.models.roads import Roads
from streetturn.models.scenario import Trip
from streetturn.models.settings import Settings
from streetturn.models.timing import TripTable, fees

_MOST_TRIPS_MEASURED = 600
_MOST_TRIPS_SHARED = 4000
_MOST_UNITS_OF_MONEY = 4
_PAIRS_AT_ONCE = 40_000


@dataclass(frozen=True, eq=False)
class PairTable:
    """The km and the delay cost of each trip followed by each other. The delay is infinite where it may not follow.

    It includes any fee. A trip followed by itself stands for two identical ones.
    """

    km: Floats
    delay: Floats

    @classmethod
    def of(cls, chains: Chains) -> "PairTable":
        """The first of the chains' executors drives."""
        each = np.arange(len(chains.table.km))
        km, delay = np.empty((2, len(each), len(each)))
        step = max(1, _PAIRS_AT_ONCE // max(1, len(each)))
        for top in range(0, len(each), step):
            rows = slice(top, top + step)
            km[rows], delay[rows] = chains.measure([each[rows, None], each[None, :]], 0)
        unfit = ~chains.table.fits
        delay[unfit] = np.inf
        delay[:, unfit] = np.inf
        return cls(km, delay)

    def among(self, rows: Ints) -> tuple[Floats, Floats]:
        """Both tables for these rows, or a stack of each for a table of rows."""
        cells = rows[..., None] * len(self.km) + rows[..., None, :]
        return self.km.take(cells), self.delay.take(cells)

    @cached_property
    def longest(self) -> tuple[float, float]:
        """The most km and the most delay cost of any pair that can be driven."""
        drivable = np.isfinite(self.delay)
        return float(self.km.max(where=drivable, initial=0)), float(self.delay.max(where=drivable, initial=0))


class DayTable:
    """Trips in canonical order, a row each. A trip's figures do not depend on which others are in the table."""

    def __init__(self, trips: Sequence[Trip], roads: Roads, settings: Settings) -> None:
        self.trips = sorted(trips, key=Trip.canonical_key)
        self._roads = roads
        self._settings = settings
        self._row = {trip: row for row, trip in enumerate(self.trips)}
        self._pairs: dict[tuple[float, float], PairTable] = {}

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

    def taken_over(self, trips: Sequence[Trip], copies: Sequence[Trip]) -> "DayTable | None":
        """The table of `copies` of some trips under another owner, if this one holds their pairs."""
        rows = self.rows(trips) if self.holds_pairs else None
        if not rows:
            return None
        row_of = {trip.id: row for trip, row in zip(trips, rows, strict=True)}
        table = DayTable(copies, self._roads, self._settings)
        table._in_hours = PairTable(
            *self._in_hours.among(np.array([row_of[trip.id] for trip in table.trips]))
        )
        return table

    @property
    def can_share_pairs(self) -> bool:
        """Whether one table of all pairs is better than one for each of many who ask."""
        return len(self.trips) <= _MOST_TRIPS_SHARED and self._settings.end_of_trip != "depot"

    def pairs(self, settings: Settings) -> PairTable:
        """`settings` may count money in another unit than the table's own do."""
        rates = settings.delay_cost_per_hour, settings.street_turn_fee
        if rates not in self._pairs:
            if len(self._pairs) == _MOST_UNITS_OF_MONEY:
                self._pairs.clear()
            late = self._in_hours.delay
            delay = np.multiply(late, settings.delay_cost_per_hour, out=late.copy(), where=late < np.inf)
            if settings.street_turn_fee:
                each = np.arange(len(self.trips))
                delay += fees(self.table, [each[:, None], each], settings)
            self._pairs[rates] = PairTable(self._in_hours.km, delay)
        return self._pairs[rates]

    @cached_property
    def _in_hours(self) -> PairTable:
        return PairTable.of(Chains(self.table, (), self._roads, _charging_hours(self._settings)))


@lru_cache(16)
def _charging_hours(settings: Settings) -> Settings:
    return replace(settings, delay_cost_per_hour=1.0, street_turn_fee=0.0)
