"""Finding the jobs that are most profitable at given prices, by growing chains a trip at a time."""

import math
from dataclasses import dataclass

import numpy as np

from streetturn.engines.deadline import Deadline
from streetturn.models.arrays import Floats, Ints
from streetturn.models.fleet import HOURS_TOLERANCE
from streetturn.models.timing import delay_cost, start_after
from streetturn.solvers.packing.catalogue import Catalogue, Prices
from streetturn.solvers.packing.harvest import Harvest
from streetturn.solvers.packing.links import BLOCK, Links, Outlook


@dataclass(frozen=True)
class _Begun:
    """Chains of one length. `hope` bounds the profit of any job that goes on from one."""

    stops: Ints
    start: Floats
    km: Floats
    profit: Floats
    hope: Floats

    def __getitem__(self, rows: Ints) -> "_Begun":
        return _Begun(self.stops[rows], self.start[rows], self.km[rows], self.profit[rows], self.hope[rows])


class Pricer:
    """Searches the jobs that fit `counts` of each class and the `room` in the caps. `work` counts those seen."""

    def __init__(self, catalogue: Catalogue, counts: Ints, room: Floats, deadline: Deadline) -> None:
        self.catalogue = catalogue
        self.counts = counts
        self.deadline = deadline
        self.classes = np.flatnonzero(counts)
        self._links = Links(catalogue.chains, self.classes)
        self._outlook = Outlook(self._links) if catalogue.longest > 2 and len(self.classes) else None
        self._most_hours = np.full(len(catalogue.costs), math.inf)
        self._most_hours[catalogue.capped] = room[: len(catalogue.capped)] + HOURS_TOLERANCE
        self.work = 0

    def search(self, prices: Prices, harvest: Harvest, width: float, most_work: float) -> None:
        """Show `harvest` every job above its bar, but for those that it is told were passed over.

        Only the `width` most hopeful ways to go on from a chain are tried, and none after `most_work`.
        """
        links = self._links
        executors = len(self.catalogue.costs)
        self._harvest = harvest
        self._width = width
        stop_at = self.work + most_work
        if not len(self.classes):
            return
        for executor in range(executors):
            self._executor = executor
            # Each executor may use half of the work that is left, and the last one all of it.
            self._stop_at = self.work + (stop_at - self.work) / min(2, executors - executor)
            trips, self._per_km, self._per_delay = self.catalogue.rates(executor, prices)
            self._trips = trips[self.classes]
            out, self._home = links.depot_km(executor)
            if self._outlook:
                self._bounds = self._outlook.bounds(self._trips, self._per_km, self._per_delay, self._home)
            km = out + links.table.km
            each = np.arange(len(self.classes))
            profit = self._trips - self._per_km * km
            self._grow(_Begun(each[:, None], links.first_start, km, profit, np.full(len(km), math.inf)))

    def _grow(self, chains: _Begun) -> None:
        step = max(1, BLOCK // len(self.classes))
        first = self.classes[chains.stops[:, 0]]
        waiting = np.argsort(-chains.hope, kind="stable")
        while len(waiting):
            if self.deadline.passed or (self.work > self._stop_at and chains.stops.shape[1] > 1):
                self._harvest.pass_over(first[waiting], chains.hope[waiting])
                return
            self._add_a_trip(chains[waiting[:step]])
            waiting = waiting[step:]
            waiting = waiting[chains.hope[waiting] > self._harvest.bar[first[waiting]]]

    def _add_a_trip(self, chains: _Begun) -> None:
        links = self._links
        settings = self.catalogue.chains.settings
        stops = chains.stops
        first = stops[:, 0]
        last = stops[:, -1]
        length = stops.shape[1] + 1
        added = links.km[last]
        self.work += added.size
        if self._outlook:
            before = links.table[last, None]
            start = start_after(chains.start[:, None], before, links.table, links.direct[last], settings)
        if length == 2:
            # The second trip's delay does not depend on the prices, so it is tabulated.
            delay = links.pair_delay[last]
        else:
            delay = delay_cost(start, links.table, settings) + links.barred[last]
        profit = self._trips - self._per_km * added
        profit -= self._per_delay * delay
        profit += chains.profit[:, None]
        for stop in stops.T:
            used_up = (stops == stop[:, None]).sum(axis=1) >= self.counts[self.classes[stop]]
            profit[used_up, stop[used_up]] = -np.inf

        ended = profit
        if self._outlook or self._most_hours[self._executor] < math.inf or settings.end_of_trip != "open":
            km = chains.km[:, None] + added
            most_km = self._most_km(stops)
            profit[km > most_km] = -np.inf
            if settings.end_of_trip != "open":
                home = links.back[first] if len(links.back) else self._home
                ended = np.where(km + home > most_km, -np.inf, profit - self._per_km * home)
        self._harvest.offer(self.classes[stops], self.classes, self._executor, ended)
        if self._outlook and length < settings.max_chain:
            bounds = self._bounds[settings.max_chain - length - 1]
            hope = profit + bounds[self._outlook.region[first, None], self._outlook.state(start)]
            rows, then = self._most_hopeful(self.classes[first], hope)
            longer = np.column_stack([stops[rows], then])
            self._grow(
                _Begun(longer, start[rows, then], km[rows, then], profit[rows, then], hope[rows, then])
            )

    def _most_km(self, stops: Ints) -> Floats:
        """The longest that a job may be, if it is these trips and each next one."""
        links = self._links
        cap = self._most_hours[self._executor]
        service = (
            links.service[stops].sum(axis=1)[:, None] + links.service if links.service.any() else np.zeros(1)
        )
        most: Floats = np.minimum(
            links.chains.most_km(service), (cap - service) * links.chains.settings.speed_kmh
        )
        return most

    def _most_hopeful(self, first: Ints, hope: Floats) -> tuple[Ints, Ints]:
        hopeful = hope > self._harvest.bar[first, None]
        if self._width < hope.shape[1]:
            width = int(self._width)
            order = np.argpartition(-hope, width, axis=1)
            np.put_along_axis(hopeful, order[:, width:], False, axis=1)
            self._harvest.pass_over(first, hope[np.arange(len(hope)), order[:, width]])
        rows, then = np.nonzero(hopeful)
        return rows, then
