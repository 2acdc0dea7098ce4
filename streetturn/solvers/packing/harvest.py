"""What a search keeps of the jobs it meets: a few that improve a relaxation, or all that a best plan may use."""

from abc import ABC, abstractmethod

import numpy as np

from streetturn.models.arrays import Floats, Ints
from streetturn.solvers.packing.catalogue import NO_STOP, Catalogue, Columns, Prices


class Harvest(ABC):
    """Only jobs with a profit above the `bar` of their first trip are of interest.

    The search's own profits leave out some reasons why a job cannot be driven, so what is kept is priced again.
    """

    def __init__(self, catalogue: Catalogue, prices: Prices, bar: float) -> None:
        self._catalogue = catalogue
        self._prices = prices
        self.bar = np.full(len(catalogue.counts), bar)
        self._passed_over = np.full(len(catalogue.counts), -np.inf)

    @property
    def unseen(self) -> Floats:
        """By first trip, a bound on the profit of every job that was not kept."""
        unseen: Floats = np.maximum(self.bar, self._passed_over)
        return unseen

    @property
    def complete(self) -> bool:
        return bool(np.all(self._passed_over <= self.bar))

    def pass_over(self, first: Ints, hope: Floats) -> None:
        np.maximum.at(self._passed_over, first, hope)

    @abstractmethod
    def offer(self, begun: Ints, then: Ints, executor: int, profits: Floats) -> None:
        """`profits` holds a bound for each row of `begun` followed by each of `then`."""

    def _price(self, begun: Ints, then: Ints, executor: int) -> tuple[Columns, Floats]:
        stops = np.full((len(then), self._catalogue.longest), NO_STOP)
        stops[:, : begun.shape[1]] = begun
        stops[:, begun.shape[1]] = then
        columns = self._catalogue.columns(stops, np.full(len(then), executor))
        return columns, self._prices.profits(columns)


class Improving(Harvest):
    """The best job that starts with each trip, and a random one of some profit.

    The best jobs all want the same few underpriced trips, so alone they would mend few prices in a round.
    """

    def __init__(self, catalogue: Catalogue, prices: Prices, rng: np.random.Generator) -> None:
        self._least = 1e-8 * catalogue.unit
        self._rng = rng
        super().__init__(catalogue, prices, self._least)
        self._scores = np.zeros((2, len(self.bar)))
        self._stops = np.full((2, len(self.bar), catalogue.longest), NO_STOP)
        self._executor = np.zeros((2, len(self.bar)), np.int64)
        settings = catalogue.chains.settings
        self._trusted = settings.end_of_trip == "open" and settings.driving_rules == "none"

    def offer(self, begun: Ints, then: Ints, executor: int, profits: Floats) -> None:
        good = np.flatnonzero(profits.max(axis=1) > self._least)
        if not len(good):
            return
        begun = begun[good]
        profits = profits[good]
        rows = np.arange(len(good))
        lottery = profits * (self._rng.random(profits.shape, np.float32) + 1e-3)
        drawn = lottery.argmax(axis=1)
        self._keep(1, begun, then[drawn], executor, lottery[rows, drawn])
        best = profits.argmax(axis=1)
        if self._trusted:
            self._keep(0, begun, then[best], executor, profits[rows, best])
            return
        self._keep(0, begun, then[best], executor, self._price(begun, then[best], executor)[1])
        profits[rows, best] = -np.inf
        rows, rest = np.nonzero(profits > self.bar[begun[:, 0], None])
        if len(rows):
            self._keep(
                0, begun[rows], then[rest], executor, self._price(begun[rows], then[rest], executor)[1]
            )

    def _keep(self, shelf: int, begun: Ints, then: Ints, executor: int, scores: Floats) -> None:
        np.maximum.at(self._scores[shelf], begun[:, 0], scores)
        rows = np.flatnonzero(scores == self._scores[shelf, begun[:, 0]])
        first, unique = np.unique(begun[rows, 0], return_index=True)
        stops = np.full((len(first), self._catalogue.longest), NO_STOP)
        stops[:, : begun.shape[1]] = begun[rows[unique]]
        stops[:, begun.shape[1]] = then[rows[unique]]
        self._stops[shelf, first] = stops
        self._executor[shelf, first] = executor
        self.bar[first] = np.maximum(self._least, self._scores[0, first])

    def columns(self, duals: Prices) -> Columns:
        """Those that have a profit at `duals`."""
        found = self._scores > 0
        columns = self._catalogue.columns(self._stops[found], self._executor[found])
        return columns[duals.profits(columns) > self._least]


class Listing(Harvest):
    """Every job above the bar, which rises so that at most `most` are kept."""

    def __init__(self, catalogue: Catalogue, prices: Prices, bar: float, most: int) -> None:
        super().__init__(catalogue, prices, bar)
        self._most = most
        self._kept = catalogue.nothing()

    def offer(self, begun: Ints, then: Ints, executor: int, profits: Floats) -> None:
        rows, chosen = np.nonzero(profits > self.bar[0])
        if len(rows):
            columns, exact = self._price(begun[rows], then[chosen], executor)
            self._kept += columns[exact > self.bar[0]]
        if len(self._kept) > 2 * self._most:
            self.columns()

    def columns(self) -> Columns:
        self._kept = self._kept.undominated(len(self._catalogue.capped) > 0)
        if len(self._kept) > self._most:
            profits = self._prices.profits(self._kept)
            # Shuffled, or ties would all go to the first few trips.
            order = np.random.default_rng(0).permutation(len(profits))
            order = order[np.argsort(-profits[order], kind="stable")]
            self.bar[:] = profits[order[self._most]]
            self._kept = self._kept[np.sort(order[: self._most])]
        return self._kept
