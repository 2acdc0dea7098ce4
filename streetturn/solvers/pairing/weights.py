"""What a pair is worth: equations (6) and (7), for whole arrays of pairs at once."""

import functools
from dataclasses import replace

import numpy as np

from streetturn.models.arrays import Floats, Ints
from streetturn.models.chains import Chains
from streetturn.models.plan import Job
from streetturn.models.scenario import Trip
from streetturn.models.timing import TripTable
from streetturn.solvers.pairing.problem import PairingProblem

# The owner of a trip that is held by others, and that executes nothing here.
NO_EXECUTOR = -1


class PairWeights:
    """What pairs are worth, over classes of identical trips. Classes and carriers are numbered in canonical order.

    With `by_contents`, a class holds only trips that differ in nothing but their names.
    """

    def __init__(self, problem: PairingProblem, *, by_contents: bool = False) -> None:
        self.settings = problem.settings
        self.carriers = sorted(problem.costs)
        self.costs = np.array([problem.costs[carrier] for carrier in self.carriers], float)
        number = {carrier: position for position, carrier in enumerate(self.carriers)}

        trips = sorted(problem.trips, key=Trip.canonical_key)
        table = TripTable.of(trips, problem.roads, problem.settings)
        owner = np.array([number.get(trip.carrier, NO_EXECUTOR) for trip in trips], np.int64)
        delta = np.array([problem.delta(trip) for trip in trips], float)
        avoided = problem.avoided_costs(trips)
        contents = [_numbered_by_contents(trips)] if by_contents else []
        classes = table.classes(owner, delta, avoided, *contents)
        leaders = np.array([members[0] for members in classes], np.int64)

        self.members = [[trips[position].id for position in members] for members in classes]
        self.counts = np.array([len(members) for members in classes], np.int64)
        self.table = table[leaders]
        self.owner = owner[leaders]
        self.round_trip_cost = avoided[leaders]
        self.compensation = delta[leaders] * self.table.km
        self._shaded = (1 - problem.tie_weight) * self.compensation
        self.chains = Chains(self.table, self.carriers, problem.roads, problem.settings)

    @property
    def heaviest(self) -> float:
        """No pair is worth more."""
        return 2 * float(self.round_trip_cost.max(initial=0))

    @property
    def ceiling(self) -> float:
        """No plan is worth more: every trip paired, with no empty km, at the least cost."""
        loaded_cost = self.table.km * self.costs.min(initial=np.inf)
        return float(np.sum(self.counts * np.maximum(self.round_trip_cost - loaded_cost, 0)))

    def surplus(self, first: Ints, second: Ints, executor: Ints) -> Floats:
        """S of each pair, with no tie weight."""
        km, delay = self.chains.measure([first, second], executor)
        owed = sum(
            np.where(self.owner[trip] != executor, self.compensation[trip], 0.0) for trip in (first, second)
        )
        avoided = self.round_trip_cost[first] + self.round_trip_cost[second]
        surplus: Floats = avoided - self.costs[executor] * km - delay - owed
        return surplus

    def _candidates(self, first: Ints, second: Ints, cheapest: int) -> list[Ints]:
        """The first owner, the second and the cheapest carrier. Only a nearer depot lets another do better."""
        others = range(len(self.costs)) if self.chains.depots else [cheapest]
        owners = [self.owner[first], self.owner[second]]
        return [*(np.where(o == NO_EXECUTOR, cheapest, o) for o in owners), *map(np.array, others)]

    def _executor_costs(self, first: Ints, second: Ints, cheapest: int) -> tuple[list[Floats], Floats]:
        """Equation (6) for each candidate, and the delay cost."""
        km, delay = self.chains.measure([first, second], cheapest)
        costs = []
        for executor in self._candidates(first, second, cheapest):
            if self.chains.depots:
                km, own_delay = self.chains.measure([first, second], executor)
                delay = np.minimum(delay, own_delay)
            cost = self.costs[executor] * km
            for trip in first, second:
                cost += np.where(self.owner[trip] != executor, self._shaded[trip], 0.0)
            costs.append(np.where(np.isinf(own_delay), np.inf, cost) if self.chains.depots else cost)
        return costs, delay

    def _in_order(self, first: Ints, second: Ints, cheapest: int) -> Floats:
        costs, delay = self._executor_costs(first, second, cheapest)
        cost = functools.reduce(np.minimum, costs)
        weight: Floats = self.round_trip_cost[first] + self.round_trip_cost[second] - cost - delay
        return weight

    def weight(self, a: Ints, b: Ints, cheapest: int) -> Floats:
        """S, with the tie weight, in each pair's better order and with its best executor."""
        return np.maximum(self._in_order(a, b, cheapest), self._in_order(b, a, cheapest))

    def best_way(self, a: Ints, b: Ints, cheapest: int) -> tuple[Ints, Ints, Ints]:
        """The first trip, second trip and executor behind `weight`. An owner wins a tie."""
        # Rounding must not decide a tie.
        noise = 1e-13 * (self.round_trip_cost[a] + self.round_trip_cost[b])
        as_given = self._in_order(a, b, cheapest) + noise >= self._in_order(b, a, cheapest)
        first = np.where(as_given, a, b)
        second = np.where(as_given, b, a)
        costs = np.array(self._executor_costs(first, second, cheapest)[0])
        best = np.argmax(costs <= costs.min(axis=0) + noise, axis=0)
        candidates = np.array(np.broadcast_arrays(*self._candidates(first, second, cheapest)))
        return first, second, candidates[best, np.arange(len(best))]

    def jobs(self, stops: Ints, executor: Ints, *figures: Floats) -> tuple[Job, ...]:
        """Rows of classes, with their km, hours and delay, as jobs. A class's trips go in canonical order."""
        unused = [iter(members) for members in self.members]
        columns = (column.tolist() for column in (stops, executor, *figures))
        return tuple(
            Job(tuple(next(unused[stop]) for stop in row if stop >= 0), self.carriers[carrier], *rest)
            for row, carrier, *rest in zip(*columns, strict=True)
        )


def _numbered_by_contents(trips: list[Trip]) -> Ints:
    numbers: dict[Trip, int] = {}
    return np.array([numbers.setdefault(replace(trip, id=""), len(numbers)) for trip in trips], np.int64)
