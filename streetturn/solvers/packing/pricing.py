"""Finding the jobs that are most profitable at given prices, by growing chains a trip at a time."""

import math
from dataclasses import dataclass

import numpy as np

from streetturn.engines.deadline import Deadline
from streetturn.models.arrays import Floats, Ints
from streetturn.models.fleet import HOURS_TOLERANCE
from streetturn.models.timing import delay_cost, start_after
from streetturn.solvers.packing.links import BLOCK, CompletionBounds, Links
from streetturn.solvers.packing.pools import ColumnPool
from streetturn.solvers.packing.problem import PackingProblem, Prices


@dataclass(frozen=True)
class _PartialChains:
    """Chains of one length. `km` are paced. `potential` bounds the profit of any job that goes on from one."""

    stops: Ints
    start: Floats
    km: Floats
    profit: Floats
    potential: Floats

    def __getitem__(self, rows: Ints) -> "_PartialChains":
        return _PartialChains(
            self.stops[rows], self.start[rows], self.km[rows], self.profit[rows], self.potential[rows]
        )


class Pricer:
    """Searches the jobs that fit `counts` of each class and the `room` in the caps. `work` counts those seen."""

    def __init__(self, problem: PackingProblem, counts: Ints, room: Floats, deadline: Deadline) -> None:
        self.problem = problem
        self.counts = counts
        self.deadline = deadline
        self.classes = np.flatnonzero(counts)
        self._links = Links(problem.chains, self.classes)
        self._completion = (
            CompletionBounds(self._links) if problem.longest > 2 and len(self.classes) else None
        )
        self._most_hours = np.full(len(problem.costs), math.inf)
        self._most_hours[problem.capped] = room[: len(problem.capped)] + HOURS_TOLERANCE
        self.work = 0

    def search(self, prices: Prices, pool: ColumnPool, width: float, most_work: float) -> None:
        """Show `pool` every job above its threshold, but for those that it is told were passed over.

        Only the `width` most promising ways to go on from a chain are tried, and none after `most_work`.
        """
        links = self._links
        executors = len(self.problem.costs)
        self._pool = pool
        self._width = width
        stop_at = self.work + most_work
        if not len(self.classes):
            return
        for executor in range(executors):
            self._executor = executor
            # Each executor may use half of the work that is left, and the last one all of it.
            self._stop_at = self.work + (stop_at - self.work) / min(2, executors - executor)
            trips, self._per_km, self._per_paced_km, self._per_delay = self.problem.rates(executor, prices)
            self._trips = trips[self.classes]
            out, self._home = links.depot_km(executor)
            if self._completion:
                self._bounds = self._completion.bounds(self._trips, self._per_km, self._per_delay, self._home)
            km = out + links.table.km
            each = np.arange(len(self.classes))
            profit = self._trips - self._per_km * km
            if links.paced:
                out, self._paced_home = links.paced.depot_km(executor)
                km = out + links.paced.table.km
                profit -= self._per_paced_km * km
            self._grow(
                _PartialChains(each[:, None], links.first_start, km, profit, np.full(len(km), math.inf))
            )

    def _grow(self, chains: _PartialChains) -> None:
        step = max(1, BLOCK // len(self.classes))
        first = self.classes[chains.stops[:, 0]]
        waiting = np.argsort(-chains.potential, kind="stable")
        while len(waiting):
            if self.deadline.passed or (self.work > self._stop_at and chains.stops.shape[1] > 1):
                self._pool.pass_over(first[waiting], chains.potential[waiting])
                return
            self._add_a_trip(chains[waiting[:step]])
            waiting = waiting[step:]
            waiting = waiting[chains.potential[waiting] > self._pool.threshold[first[waiting]]]

    def _add_a_trip(self, chains: _PartialChains) -> None:
        links = self._links
        settings = self.problem.chains.settings
        stops = chains.stops
        first = stops[:, 0]
        last = stops[:, -1]
        length = stops.shape[1] + 1
        added = links.km[last]
        self.work += added.size
        if self._completion:
            before = links.table[last, None]
            start = start_after(chains.start[:, None], before, links.table, links.direct[last], settings)
        # The second trip's delay is tabulated. A later one's depends on the whole chain.
        delay = (
            links.pair_delay[last]
            if length == 2
            else delay_cost(start, links.table, settings) + links.charge[last]
        )
        profit = self._trips - self._per_km * added
        if links.paced:
            added = links.paced.km[last]
            profit -= self._per_paced_km * added
        profit -= self._per_delay * delay
        profit += chains.profit[:, None]
        for stop in stops.T:
            used_up = (stops == stop[:, None]).sum(axis=1) >= self.counts[self.classes[stop]]
            profit[used_up, stop[used_up]] = -np.inf

        ended = profit
        if self._completion or self._most_hours[self._executor] < math.inf or settings.end_of_trip != "open":
            km = chains.km[:, None] + added
            most_km = self._most_km(stops)
            profit[km > most_km] = -np.inf
            if settings.end_of_trip != "open":
                home = links.back[first] if len(links.back) else self._home
                ended = profit - self._per_km * home
                if links.paced:
                    home = links.paced.back[first] if len(links.back) else self._paced_home
                    ended -= self._per_paced_km * home
                ended = np.where(km + home > most_km, -np.inf, ended)
        self._pool.offer(self.classes[stops], self.classes, self._executor, ended)
        if self._completion and length < settings.max_chain:
            bounds = self._bounds[settings.max_chain - length - 1]
            potential = profit + bounds[self._completion.region[first, None], self._completion.state(start)]
            rows, then = self._most_promising(self.classes[first], potential)
            longer = np.column_stack([stops[rows], then])
            self._grow(
                _PartialChains(
                    longer, start[rows, then], km[rows, then], profit[rows, then], potential[rows, then]
                )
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

    def _most_promising(self, first: Ints, potential: Floats) -> tuple[Ints, Ints]:
        promising = potential > self._pool.threshold[first, None]
        if self._width < potential.shape[1]:
            width = int(self._width)
            order = np.argpartition(-potential, width, axis=1)
            np.put_along_axis(promising, order[:, width:], False, axis=1)
            self._pool.pass_over(first, potential[np.arange(len(potential)), order[:, width]])
        rows, then = np.nonzero(promising)
        return rows, then
