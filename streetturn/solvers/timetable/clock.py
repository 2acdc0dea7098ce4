"""A driver's way through a row of drives: when each can start, and where the breaks can go."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from streetturn.models.breaks import BREAK_HOURS, STINT_HOURS
from streetturn.models.fleet import HOURS_TOLERANCE


class Step(NamedTuple):
    """Service, then a drive, in hours. An empty drive has no limits."""

    driving: float
    service: float = 0.0
    earliest: float = -math.inf
    latest: float = math.inf
    end_by: float = math.inf

    @property
    def loaded(self) -> bool:
        return self.earliest > -math.inf


class Clock(NamedTuple):
    """The time after some steps, the driving since the last break, and when each step started."""

    time: float
    driven: float = 0.0
    starts: tuple[float, ...] = ()


# A truck may set out as early as its first job needs.
FRESH = Clock(-math.inf)


def ways(clock: Clock, step: Step, breaks: bool) -> Iterator[Clock]:
    """Every sensible way to drive `step` within its limits.

    Putting a break off delays nothing, until it is due or a trip starts. So those are the only places for one.
    """
    start = max(clock.time, step.earliest)
    if not breaks or not step.loaded or not clock.driven:
        options = [(start, clock.driven)]
    elif is_break(start - clock.time):
        options = [(start, 0.0)]
    else:
        options = [(start, clock.driven), (clock.time + BREAK_HOURS, 0.0)]
    for start, driven in options:
        if start <= step.latest + HOURS_TOLERANCE:
            end = start + step.service + step.driving
            driven = driven + step.driving
            while breaks and driven > STINT_HOURS + HOURS_TOLERANCE:
                end = end + BREAK_HOURS
                driven = driven - STINT_HOURS
            if end <= step.end_by + HOURS_TOLERANCE:
                yield Clock(end, driven, (*clock.starts, start))


def is_break(idle_hours: float) -> bool:
    return idle_hours >= BREAK_HOURS - HOURS_TOLERANCE


def advance(clocks: list[Clock], steps: Iterable[Step], breaks: bool) -> list[Clock]:
    """The ways through `steps` that keep every limit, soonest first, less those that another way beats."""
    for step in steps:
        clocks = [after for clock in clocks for after in ways(clock, step, breaks)]
        if len(clocks) > 1:
            found = sorted(clocks)
            clocks = []
            for clock in found:
                if not clocks or clock.driven < clocks[-1].driven:
                    clocks.append(clock)
        elif not clocks:
            break
    return clocks


def least_lateness(steps: Iterable[Step], dues: Iterable[float], breaks: bool) -> float:
    """The least hours by which some step must end after its due time. Infinite if there is no way through."""
    runs = [(FRESH, 0.0)]
    for step, due in zip(steps, dues, strict=True):
        runs = [
            (after, max(late, after.time - due))
            for clock, late in runs
            for after in ways(clock, step, breaks)
        ]
    return min((late for _, late in runs), default=math.inf)
