"""An iterative combinatorial auction among the carriers."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from streetturn.coordinator.market import Market, clearing
from streetturn.coordinator.rules.trading import PROTOCOL_CLAIMS
from streetturn.engines.progress import progress
from streetturn.models.plan import Deal, Job
from streetturn.models.trading import Bids, CallForBids, CallForEntry, Entry, Priced
from streetturn.plugins import parameter
from streetturn.solvers.winners import WinnerDetermination


@dataclass(frozen=True)
class CombinatorialAuction:
    """Carriers bid on bundles, round by round. The coordinator picks the winners and shares the surplus."""

    name = "combinatorial-auction"
    source = (
        "after Dai and Chen (2011), Price-setting based combinatorial auction approach for carriers' "
        "collaboration in less than truckload transportation"
    )
    reveals = "trips, to all; bids, to the coordinator"
    claims = PROTOCOL_CLAIMS
    rounds: int = parameter(
        5, "The most rounds of bids. It ends sooner once a round brings no new bid.", least=1
    )

    def negotiate(self, market: Market) -> Deal:
        book = _Book(market, {c: market.ask(c, CallForEntry(), Entry) for c in market.carriers})
        trips, rounds, new = tuple(market.trips.values()), 0, True
        while new and rounds < self.rounds and not market.effort.deadline.passed:
            progress.info("auction: round %d", rounds + 1)
            duals = book.winners.prices() if rounds else {}
            rounds, held = rounds + 1, len(book.bids)
            for carrier in market.carriers:
                book.add(
                    carrier, market.ask(carrier, CallForBids(trips, book.prices(carrier, duals)), Bids).bids
                )
            new = len(book.bids) > held
        progress.info("auction: determining the winners")
        won = book.winners.best(book.start, market.effort.deadline)

        before, after = book.costs(book.start), book.costs(won)
        surplus = math.fsum(before.values()) - math.fsum(after.values())
        moved = [(market.trips[trip].carrier, job.carrier) for job in won for trip in job.trips]
        traded = Counter(carrier for ends in moved if ends[0] != ends[1] for carrier in ends)
        per_trip = surplus / (traded.total() or 1)
        receives = {c: after[c] - before[c] + per_trip * traded[c] for c in market.carriers}
        return Deal(
            tuple(won),
            clearing(receives, before.values()) if traded else (),
            timed_out=market.effort.deadline.passed,
            notes=(f"Rounds of bids: {rounds}. Bids on bundles: {len(book.bids)}. Surplus: {surplus:.1f}.",),
            details={"rounds": rounds, "bids": len(book.bids), "surplus": surplus},
        )


class _Book:
    """The bids so far. A trip that no winning bundle holds stays with its owner, at the owner's bid."""

    def __init__(self, market: Market, entries: Mapping[str, Entry]) -> None:
        self._market = market
        self._lone = {lot[0]: bid for entry in entries.values() for lot, bid in entry.bids if len(lot) == 1}
        self._fees = {trip: fee for entry in entries.values() for trip, fee in entry.fees.items()}
        caps = {carrier: entry.max_hours for carrier, entry in entries.items() if entry.max_hours is not None}
        self.winners = WinnerDetermination(list(self._lone), caps)
        self.bids: dict[Job, float] = {}
        self._seen: set[tuple[str, tuple[str, ...]]] = set()
        for carrier, entry in entries.items():
            self.add(carrier, tuple(bid for bid in entry.bids if len(bid[0]) > 1))
        self.start = list(self.bids)

    def _fee(self, trip: str, executor: str) -> float:
        return 0.0 if self._market.trips[trip].carrier == executor else self._fees[trip]

    def add(self, carrier: str, bids: Priced) -> None:
        for lot, amount in bids:
            if (carrier, lot) not in self._seen and (job := self._market.job(lot, carrier)):
                self._seen.add((carrier, lot))
                self.bids[job] = amount
                self.winners.add(job, sum(self._lone[t] - self._fee(t, carrier) for t in lot) - amount)

    def prices(self, carrier: str, duals: Mapping[str, float]) -> dict[str, float]:
        """What the auction would pay `carrier` for each trip. A bundle that costs it less would improve the plan."""
        return {t: max(0.0, self._lone[t] - dual - self._fee(t, carrier)) for t, dual in duals.items()}

    def costs(self, jobs: Iterable[Job]) -> dict[str, float]:
        """What a plan costs each carrier by its own bids, beyond driving all its trips as round trips."""
        costs = dict.fromkeys(self._market.carriers, 0.0)
        for job in jobs:
            costs[job.carrier] += self.bids[job]
            for trip in job.trips:
                costs[self._market.trips[trip].carrier] += self._fee(trip, job.carrier) - self._lone[trip]
        return costs
