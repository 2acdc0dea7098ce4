"""Trucks, the work they are given, and who carries what (Problem 2)."""

from dataclasses import dataclass
from typing import Literal

Status = Literal["optimal", "feasible"]

# Hours are sums of quotients, so a day that is exactly full can come out a hair over.
HOURS_TOLERANCE = 1e-9


@dataclass(frozen=True, slots=True)
class Truck:
    id: str
    cost_per_km: float
    hours: float


@dataclass(frozen=True, slots=True)
class Fleet:
    """What a carrier can drive with: its trucks and, if it has a price for them, as many hired ones as it likes."""

    trucks: tuple[Truck, ...]
    hire_cost_per_km: float | None

    def dearer_by(self, factor: float) -> "Fleet":
        trucks = tuple(Truck(truck.id, factor * truck.cost_per_km, truck.hours) for truck in self.trucks)
        return Fleet(trucks, None if self.hire_cost_per_km is None else factor * self.hire_cost_per_km)


@dataclass(frozen=True, slots=True)
class Haul:
    """One job as a fleet sees it: a length and a duration."""

    id: str
    km: float
    hours: float


@dataclass(frozen=True, slots=True)
class Activity:
    """What a truck does from `start` to `end`, in hours since midnight.

    A place is None on the road, where a break cuts a drive in two. `job` is the haul that the truck is doing
    or driving to, and `trip` the full container on board, if there is one.
    """

    kind: Literal["drive", "wait", "service", "break"]
    start: float
    end: float
    origin: str | None
    destination: str | None
    km: float
    job: str
    trip: str | None = None


@dataclass(frozen=True, slots=True)
class Shift:
    """The hauls that one of the fleet's own trucks carries and, with a timetable, its day without a gap."""

    truck: str
    hauls: tuple[str, ...]
    activities: tuple[Activity, ...] = ()


@dataclass(frozen=True, slots=True)
class Assignment:
    """A fleet's day. `cost` covers the hired hauls only if hiring has a price.

    `between_km` are the empty km from one haul to the next. Only a timetable has them, and `cost` covers them.
    """

    status: Status
    gap: float
    cost: float
    shifts: tuple[Shift, ...]
    hired: tuple[str, ...]
    hired_km: float
    timed_out: bool = False
    between_km: float = 0.0
