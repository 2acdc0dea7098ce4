"""A truck's day, written out by the clock."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from streetturn.models.breaks import BREAK_HOURS, STINT_HOURS
from streetturn.models.fleet import HOURS_TOLERANCE, Activity
from streetturn.models.routes import Leg
from streetturn.solvers.timetable.clock import FRESH, Clock, Step, advance, advance_on_duty, is_break


class Stage(NamedTuple):
    job: str
    leg: Leg
    step: Step


def activities(stages: Sequence[Stage], breaks: bool, duty: float) -> tuple[Activity, ...]:
    """The day that ends soonest, setting out as late as that allows, and not before midnight if it can."""
    steps = [stage.step for stage in stages]
    first = next(number for number, step in enumerate(steps) if step.loaded)
    approach = advance([Clock(0.0)], steps[:first], breaks)[0].time
    departure = steps[first].earliest - approach
    if not advance([Clock(departure)], steps, breaks):
        # It works only if the driver has a break before the first trip.
        departure -= BREAK_HOURS
    soonest = advance([Clock(departure)], steps, breaks)[0]
    later = departure + _idle_to_spare(list(_written(stages, departure, soonest, breaks)), stages)
    for time in max(later, 0.0), later:
        clocks = advance([Clock(time)], steps, breaks)
        if clocks:
            departure = time
            soonest = clocks[0]
            break
    if soonest.time - departure > duty + HOURS_TOLERANCE:
        # The soonest day is too long, so it is the soonest of those that are short enough.
        way = advance_on_duty([FRESH], steps, breaks, duty)[0]
        departure = min(way.leave_by, way.time - way.busy)
        soonest = advance([Clock(departure)], steps, breaks)[0]
    return tuple(_written(stages, departure, soonest, breaks))


def _idle_to_spare(day: Sequence[Activity], stages: Sequence[Stage]) -> float:
    """How much of the day's waiting a later start can remove."""
    steps = {stage.leg.trip: stage.step for stage in stages}
    idle = 0.0
    slack = math.inf
    aboard = None
    for activity in day:
        step = steps.get(activity.trip)
        if activity.trip is not None and step:
            to_start = math.inf if activity.trip == aboard else step.latest - activity.start
            slack = min(slack, idle + min(to_start, step.end_by - activity.end))
        elif activity.kind != "drive":
            needed = BREAK_HOURS if activity.kind == "break" else 0.0
            idle += activity.end - activity.start - needed
        aboard = activity.trip
    return max(0.0, min(idle, slack))


def _written(stages: Sequence[Stage], time: float, way: Clock, breaks: bool) -> Iterator[Activity]:
    driven = 0.0
    for (job, leg, step), start in zip(stages, way.starts, strict=True):
        place: str | None = leg.origin
        if start > time + HOURS_TOLERANCE:
            rests = breaks and driven > 0 and is_break(start - time)
            yield Activity("break" if rests else "wait", time, start, place, place, 0.0, job)
            time = start
            if rests:
                driven = 0.0
        if step.service:
            yield Activity("service", time, time + step.service, place, place, 0.0, job, leg.trip)
            time += step.service
        hours = step.driving
        km = leg.km
        while breaks and driven + hours > STINT_HOURS + HOURS_TOLERANCE:
            part = STINT_HOURS - driven
            if part > 0:
                part_km = km * part / hours
                yield Activity("drive", time, time + part, place, None, part_km, job, leg.trip)
                time = time + part
                hours = hours - part
                km = km - part_km
                place = None
            yield Activity("break", time, time + BREAK_HOURS, place, place, 0.0, job, leg.trip)
            time = time + BREAK_HOURS
            driven = 0.0
        if km or hours or step.loaded or place != leg.destination:
            yield Activity("drive", time, time + hours, place, leg.destination, km, job, leg.trip)
            time = time + hours
            driven = driven + hours
