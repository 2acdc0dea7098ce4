"""The question and the answer, in the caller's names and money."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from streetturn.models.errors import Fault, InputError
from streetturn.models.fleet import Assignment, Fleet, Status
from streetturn.models.plan import Job
from streetturn.models.roads import Roads
from streetturn.models.scenario import Trip
from streetturn.models.settings import Settings

MOST_TRIPS = 1_000
MOST_TRUCKS = 2_000


@dataclass(frozen=True)
class FleetProblem:
    """The trips and the fleets of one coalition.

    Attributes:
        trips: The offered trips. Each one's owner is a key of `fleets`.
        fleets: Each carrier's trucks and hire price. With no hire price it cannot hire.
        reused: The jobs of phase 1, by the carrier that must drive them. Their delay cost is not counted.
        losses: By owner, the money lost for each loaded km of its trips that another carrier drives, unless
            the trip has a loss of its own.
        roads: The distances.
        settings: Any with pairs only, no depots and no timetables.
    """

    trips: Sequence[Trip]
    fleets: Mapping[str, Fleet]
    reused: Mapping[str, Sequence[Job]]
    losses: Mapping[str, float]
    roads: Roads
    settings: Settings

    @property
    def size(self) -> int:
        """The number of offered trips and reused jobs."""
        return len(self.trips) + sum(len(jobs) for jobs in self.reused.values())

    @property
    def truck_count(self) -> int:
        return sum(len(fleet.trucks) for fleet in self.fleets.values())

    def loss(self, trip: Trip) -> float:
        return trip.loss_per_km(self.losses.get(trip.carrier))

    def outlay(self, jobs: Sequence[Job], assignments: Iterable[Assignment]) -> float:
        """Trucks, hiring, the delay costs and fees of `jobs`, and handover losses."""
        executor = {trip: job.carrier for job in jobs for trip in job.trips}
        handed_over = [trip for trip in self.trips if executor[trip.id] != trip.carrier]
        km = self.roads.km_by_trip(handed_over)
        costs = [assignment.cost for assignment in assignments]
        costs += [job.charges for job in jobs]
        costs += [self.loss(trip) * km[trip.id] for trip in handed_over]
        return math.fsum(costs)

    def check(self) -> None:
        """Raise an `InputError` if the solver cannot take this problem."""
        faults = [Fault('costs = "trucks"', cause) for cause in self._objections()]
        if faults:
            raise InputError(faults)

    def _objections(self) -> Iterator[str]:
        if self.size > MOST_TRIPS:
            yield f"it takes at most {MOST_TRIPS:,} offered trips and reused pairs, not {self.size:,}"
        if self.truck_count > MOST_TRUCKS:
            yield f"it takes at most {MOST_TRUCKS:,} trucks, not {self.truck_count:,}"
        if self.settings.max_chain != 2:
            yield "it needs max_chain = 2"
        if self.settings.end_of_trip == "depot":
            yield 'it needs end_of_trip = "open" or "start"'
        if self.settings.timetable:
            yield "it needs timetable = false"


@dataclass(frozen=True)
class FleetPlan:
    """Who drives each offered trip, and on which truck.

    Attributes:
        jobs: Pairs and lone trips, with every offered trip once. Any carrier may execute either.
        assignments: Each carrier's trucks for its reused jobs and its `jobs`, named by their first trips.
            Their status and gap are those of the whole plan.
        cost: Trucks, hiring, the delay costs and fees of `jobs`, and handover losses.
        bound: A proven lower bound on the least cost. It equals `cost` if the plan is optimal.
        status: "optimal" if that is proven, else "feasible".
        timed_out: Whether the deadline cut the search short.
    """

    jobs: tuple[Job, ...]
    assignments: Mapping[str, Assignment]
    cost: float
    bound: float
    status: Status
    timed_out: bool = False
