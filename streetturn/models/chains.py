"""The km, hours and delay of trips in a row, for whole arrays of such chains at once. A pair is a chain of two."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from streetturn.models.arrays import Bools, Floats, Ints
from streetturn.models.breaks import DAILY_DRIVING_HOURS, hours_with_breaks
from streetturn.models.depots import DepotLegs
from streetturn.models.fleet import HOURS_TOLERANCE
from streetturn.models.pace import paced
from streetturn.models.roads import Roads
from streetturn.models.settings import Settings
from streetturn.models.timing import TripTable, alternate, delay_cost, fees, first_start, start_after


class Chains:
    """Trips are positions in `table`, and executors in `executors`. Every trip used must fit its window.

    With `reused`, these are the pairs of phase 1, which turn on the spot. Where links state their minutes,
    `paced` is the same chains in paced km, and keeps the clock for these.
    """

    def __init__(
        self,
        table: TripTable,
        executors: Sequence[str],
        roads: Roads,
        settings: Settings,
        *,
        reused: bool = False,
    ) -> None:
        self.table = table
        self.settings = settings
        self._reused = reused
        self.paced: Chains | None = None
        if timed := paced(roads, settings):
            in_time = replace(table, km=timed.of_trips(table.origin, table.destination, table.km))
            self.paced = Chains(in_time, executors, timed, settings, reused=reused)
        self.service: Floats = (
            self.paced.service if self.paced else table.hours - table.km / settings.speed_kmh
        )
        self.km_between = _on_the_spot if reused else roads.among(table.destination, table.origin)
        self.depots = DepotLegs(table, executors, roads) if settings.end_of_trip == "depot" else None

    def gap(self, before: TripTable, trip: TripTable) -> tuple[Floats, Floats, Bools]:
        """Between two trips: the km that set the clock, the km driven, and whether `trip` may not follow."""
        direct = self.km_between(before.destination, trip.origin)
        barred = np.isinf(direct)
        direct = np.where(barred, 0.0, direct)
        if self.settings.pairing == "street-turn":
            barred |= ~alternate(before, trip, self.settings.max_chain > 2 and not self._reused)
        driven = self.depots.between(before, trip, direct) if self.depots else direct
        return direct, driven, barred

    def ends_km(self, first: Ints, last: Ints, executor: Ints | int) -> Floats:
        """The legs that `end_of_trip` adds before and after a chain. Infinite where there is no way back."""
        if self.depots:
            both: Floats = self.depots.out[executor, first] + self.depots.home[executor, last]
            return both
        if self.settings.end_of_trip == "start":
            return self.km_between(self.table.destination[last], self.table.origin[first])
        return np.zeros(())

    def most_km(self, service: Floats) -> Floats:
        """How long a job with these hours of service may be, within the limits on its hours and its driving."""
        settings = self.settings
        most = min(settings.max_pair_hours, settings.max_duty_hours) - service
        if settings.driving_rules == "eu561":
            most = np.minimum(most, DAILY_DRIVING_HOURS)
        return (most + HOURS_TOLERANCE) * settings.speed_kmh

    def measure(self, stops: Sequence[Ints], executor: Ints | int) -> tuple[Floats, Floats]:
        """Each chain's km, and its delay cost with any fees, which is infinite if it cannot be driven.

        `stops` holds the first trips, the second trips and so on, and they broadcast.
        """
        if self.paced:
            return self._km(stops, executor), self.paced.measure(stops, executor)[1]
        settings = self.settings
        trips = [self.table[stop] for stop in stops]
        set_out = first_start(trips[0], settings)
        start = set_out
        km = trips[0].km
        delays = []
        gaps = []
        bars = []
        for before, trip in pairwise(trips):
            direct, driven, barred = self.gap(before, trip)
            start = start_after(start, before, trip, direct, settings)
            km = km + trip.km + driven
            delays.append(delay_cost(start, trip, settings))
            gaps.append((direct, driven))
            bars.append(barred)
        added_km = np.zeros(())
        if settings.end_of_trip != "open":
            ends = self.ends_km(stops[0], stops[-1], executor)
            added_km = np.where(np.isinf(ends), 0.0, ends)
            km = km + added_km
            bars.append(np.isinf(ends))
        if settings.driving_rules == "eu561":
            on_the_clock = hours_with_breaks(trips, gaps, added_km, settings)
            bars.append(np.isinf(on_the_clock))
        if settings.max_duty_hours < math.inf:
            if settings.driving_rules == "none":
                on_the_clock = start + trips[-1].hours - set_out
            off_the_clock = sum((driven - direct for direct, driven in gaps), added_km) / settings.speed_kmh
            bars.append(on_the_clock + off_the_clock > settings.max_duty_hours + HOURS_TOLERANCE)
        if settings.street_turn_fee:
            delays.append(fees(self.table, stops, settings))
        barred = km > self.most_km(self._service(stops))
        for bar in bars:
            barred |= bar
        return km, np.where(barred, np.inf, sum(delays[1:], delays[0]))

    def hours(self, stops: Sequence[Ints], km: Floats, executor: Ints | int) -> Floats:
        """Driving and service, with no waits and no breaks, of chains that were measured at `km`."""
        if self.paced:
            return self.paced.hours(stops, self.paced._km(stops, executor), executor)
        return chain_hours(self.table, stops, km, self.settings)

    def _km(self, stops: Sequence[Ints], executor: Ints | int) -> Floats:
        trips = [self.table[stop] for stop in stops]
        km = trips[0].km
        for before, trip in pairwise(trips):
            km = km + trip.km + self.gap(before, trip)[1]
        ends = self.ends_km(stops[0], stops[-1], executor)
        return km + np.where(np.isinf(ends), 0.0, ends)

    def _service(self, stops: Sequence[Ints]) -> Floats:
        return sum((self.service[stop] for stop in stops[1:]), self.service[stops[0]])


def chain_hours(table: TripTable, stops: Sequence[Ints], km: Floats, settings: Settings) -> Floats:
    hours = np.zeros(())
    empty_km = km
    for stop in stops:
        hours = hours + table.hours[stop]
        empty_km = empty_km - table.km[stop]
    return hours + empty_km / settings.speed_kmh


def _on_the_spot(a: Ints, b: Ints) -> Floats:
    return np.zeros(np.broadcast_shapes(a.shape, b.shape))
