"""Who drives what, and who pays whom."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from streetturn.models.fleet import Status


@dataclass(frozen=True, slots=True)
class Job:
    """Trips that one truck of `carrier` drives in a row. A job of one trip is a round trip.

    Attributes:
        trips: The ids of the trips, in the order in which they are driven.
        carrier: The id of the executor, which need not own any of them.
        km: All the km driven, loaded and empty.
        hours: The hours of driving and service, without waits or breaks.
        delay_cost: The money charged for missing the deadlines of the trips after the first.
        fee: The money that the shipping lines charge for its street turns.
    """

    trips: tuple[str, ...]
    carrier: str
    km: float
    hours: float
    delay_cost: float = 0.0
    fee: float = 0.0

    @property
    def charges(self) -> float:
        """What it costs its executor besides the driving, in money: its delay cost and its fee."""
        return self.delay_cost + self.fee


@dataclass(frozen=True, slots=True)
class Payment:
    """Money that passes between two carriers, or between a carrier and the coordinator.

    Attributes:
        payer: The id of the carrier that pays, or None for the coordinator.
        payee: The id of the carrier that is paid, or None for the coordinator.
        amount: The money paid. A negative amount flows the other way.
        trip: The id of the trip that it pays for, or None if it is not for one trip.
    """

    payer: str | None
    payee: str | None
    amount: float
    trip: str | None = None


@dataclass(frozen=True)
class Plan:
    """`reused` is what carriers paired in private, `shared` what phase 2 paired, `round_trips` the rest."""

    reused: tuple[Job, ...]
    shared: tuple[Job, ...]
    round_trips: tuple[Job, ...]
    payments: tuple[Payment, ...] = ()

    @property
    def jobs(self) -> tuple[Job, ...]:
        return self.reused + self.shared + self.round_trips

    def jobs_by_kind(self) -> Iterator[tuple[str, Job]]:
        for kind, jobs in ("reused", self.reused), ("shared", self.shared), ("round trip", self.round_trips):
            yield from ((kind, job) for job in jobs)


@dataclass(frozen=True)
class Deal:
    """What a rule decides in phase 2: who drives which trips together, and who pays whom.

    Attributes:
        jobs: The pairs and chains. An offered trip that is in none stays its owner's round trip.
        payments: The money that changes hands.
        status: "optimal" if the rule has proven its plan the best by its own objective, else "feasible".
        objective: The sum over the jobs of S, a job's saving less compensation, in money at declared values.
            None if the rule has no objective.
        gap: How far the rule's own optimum may lie above `objective`, as a share of it, or None if unknown.
        timed_out: Whether the time limit cut the search short.
        notes: Sentences for the summary.
        details: Anything else for the result's JSON, by name.
        approximate: Whether the payments rest on a sample, or on coalitions that are not all accounted for.
    """

    jobs: tuple[Job, ...]
    payments: tuple[Payment, ...] = ()
    status: Status = "feasible"
    objective: float | None = None
    gap: float | None = None
    timed_out: bool = False
    notes: tuple[str, ...] = ()
    details: Mapping[str, Any] = field(default_factory=dict)
    approximate: bool = False
