"""Checking a fleet's day."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from streetturn.checker.driving import SLACK_HOURS
from streetturn.checker.tolerance import mismatch
from streetturn.models.fleet import Assignment, Haul, Truck


def assignment_violations(
    assignment: Assignment, hauls: Sequence[Haul], trucks: Sequence[Truck], hire_cost_per_km: float | None
) -> Iterator[str]:
    haul = {haul.id: haul for haul in hauls}
    truck = {truck.id: truck for truck in trucks}
    carried = Counter([*assignment.hired, *(name for shift in assignment.shifts for name in shift.hauls)])
    shifts = Counter(shift.truck for shift in assignment.shifts)
    unknown = [f"job {name} is not its to carry" for name in carried if name not in haul]
    unknown += [f"truck {name} is not in the fleet" for name in shifts if name not in truck]
    yield from unknown
    yield from (f"job {name} is carried {carried[name]} times" for name in haul if carried[name] != 1)
    yield from (f"truck {name} has {count} shifts" for name, count in shifts.items() if count > 1)
    if unknown:
        return

    hired_km = math.fsum(haul[name].km for name in assignment.hired)
    cost = hired_km * (hire_cost_per_km or 0.0)
    between_km = 0.0
    for shift in assignment.shifts:
        hours = math.fsum(haul[name].hours for name in shift.hauls)
        hauled_km = math.fsum(haul[name].km for name in shift.hauls)
        km = hauled_km
        if shift.activities:
            hours = math.fsum(a.end - a.start for a in shift.activities if a.kind in ("drive", "service"))
            km = math.fsum(activity.km for activity in shift.activities)
        if hours > truck[shift.truck].hours + SLACK_HOURS:
            yield f"truck {shift.truck} works {hours:.4g} h, and has {truck[shift.truck].hours:g}"
        cost += truck[shift.truck].cost_per_km * km
        between_km += km - hauled_km
    yield from mismatch("the km between jobs", assignment.between_km, between_km)
    yield from mismatch("the hired km", assignment.hired_km, hired_km)
    yield from mismatch("the trucks' cost", assignment.cost, cost)
