"""Tables of what it takes to go from each trip to each other, and a bound on what the rest of a chain can add."""

from dataclasses import replace

import numpy as np

from streetturn.models.arrays import Floats, Ints
from streetturn.models.chains import Chains
from streetturn.models.timing import delay_cost, first_start, start_after, street_turn

# Cells worked on at once, few enough to stay in the processor's cache.
BLOCK = 40_000
_MOST_CELLS = 3_000_000
_MOST_TIMES = 16
_MOST_REGIONS = 24
# Stands for an infinite way back, which a cost of zero could not multiply.
_NO_WAY = 1e15


class Links:
    """Square tables over `classes`, from the trip of the row to the trip of the column.

    `km` includes the second trip. `charge` is the line's fee, and infinite where it may not follow. `pair_delay`
    adds its delay cost when the first trip opens the job. Where links state their minutes, `paced` has the same
    tables in paced km, and these take their times from it.
    """

    def __init__(self, chains: Chains, classes: Ints) -> None:
        self.chains = chains
        self.classes = classes
        self.table = chains.table[classes]
        settings = chains.settings
        size = len(classes)
        self.service = chains.service[classes]
        self.first_start = first_start(self.table, settings)
        self.km, self.pair_delay = np.empty((2, size, size))
        # A table that these settings do not need has no rows.
        chain_rows = size if settings.max_chain > 2 else 0
        back_rows = size if settings.end_of_trip == "start" else 0
        self.direct, self.charge = np.empty((2, chain_rows, size))
        self.back = np.empty((back_rows, size))
        step = max(1, BLOCK // max(size, 1))
        for top in range(0, size, step):
            rows = slice(top, top + step)
            before = self.table[rows, None]
            direct, driven, barred = chains.gap(before, self.table)
            self.km[rows] = driven + self.table.km
            barred |= before.km + self.km[rows] > chains.most_km(self.service[rows, None] + self.service)
            start = start_after(self.first_start[rows, None], before, self.table, direct, settings)
            fee = (
                settings.street_turn_fee * street_turn(before, self.table)
                if settings.street_turn_fee
                else 0.0
            )
            self.pair_delay[rows] = np.where(barred, np.inf, delay_cost(start, self.table, settings) + fee)
            if len(self.direct):
                self.direct[rows] = direct
                self.charge[rows] = np.where(barred, np.inf, fee)
            if len(self.back):
                self.back[rows] = np.minimum(chains.ends_km(classes[rows, None], classes, 0), _NO_WAY)
        self.paced = Links(chains.paced, classes) if chains.paced else None
        if self.paced:
            self.pair_delay = self.paced.pair_delay
            self.direct = self.paced.direct
            self.charge = self.paced.charge

    def depot_km(self, executor: int) -> tuple[Floats, Floats]:
        """The km before each trip as the first of a job, and after it as the last."""
        depots = self.chains.depots
        if depots:
            return depots.out[executor, self.classes], depots.home[executor, self.classes]
        return np.zeros(len(self.classes)), np.zeros(len(self.classes))


class CompletionBounds:
    """Bounds on what one or more further trips add to a chain, by its last trip, that trip's start and its region.

    Starts are rounded down to a grid. A region holds first trips that start near one another, and the way back is
    taken to its nearest point. Trips may repeat and hours are not limited, so no real chain does better.
    """

    def __init__(self, links: Links) -> None:
        self._links = links
        table = links.table
        size = len(links.classes)
        settings = replace(links.chains.settings, penalise_early=False)
        states = max(1, min(_MOST_CELLS // size**2, size // 8))
        timed = np.isfinite(table.latest).any() or np.isfinite(table.due).any()
        self.region = np.zeros(size, np.int64)
        self._back = np.zeros((size, 1))
        if len(links.back):
            states *= 4
            self._find_regions(min(_MOST_REGIONS, max(2, states // 2 if timed else states)))
        self._times = min(_MOST_TIMES, max(1, states // self._back.shape[1])) if timed else 1
        self._step = max(1e-3, (settings.max_chain - 2) * 2 * float(table.hours.mean()))
        self._step = max(self._step, float(np.ptp(links.first_start)) + self._step / 2) / self._times

        starts = table.earliest + self._step * np.arange(self._times)[:, None]
        following = start_after(starts[:, :, None], table[:, None], table, links.direct, settings)
        self._delay = delay_cost(following, table, settings) + links.charge
        self._next = self.state(following) if settings.max_chain > 3 else None

    def _find_regions(self, most: int) -> None:
        back = self._links.back
        apart = np.full(len(back), np.inf)
        for region in range(most):
            distance = np.abs(back - back[apart.argmax()]).max(axis=1)
            self.region[distance < apart] = region
            apart = np.minimum(apart, distance)
            if not apart.any():
                break
        self._back = np.column_stack(
            [back[self.region == r].min(axis=0) for r in range(self.region.max() + 1)]
        )

    def state(self, start: Floats) -> Ints:
        """Where to look in a bound for each trip, the last axis, when it starts at `start`."""
        table = self._links.table
        time = np.minimum((start - table.earliest) / self._step, self._times - 1).astype(np.int64)
        return time * len(table.km) + np.arange(len(table.km))

    def bounds(self, trips: Floats, per_km: float, per_delay: float, home: Floats) -> list[Floats]:
        """By region and state, for at most one more trip, then two, and so on."""
        step = trips - per_km * self._links.km - per_delay * self._delay
        stop = -per_km * (self._back.T + home)
        bounds = [np.array([(step + ending).max(axis=2).ravel() for ending in stop])]
        while self._next is not None and len(bounds) < self._links.chains.settings.max_chain - 2:
            onward = np.maximum(np.tile(stop, self._times), bounds[-1])
            bounds.append(np.array([(step + rest[self._next]).max(axis=2).ravel() for rest in onward]))
        return bounds
