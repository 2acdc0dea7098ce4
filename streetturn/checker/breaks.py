"""Whether some placing of a driver's breaks lets a job keep its windows."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

BREAK = 0.75
UNBROKEN = 4.5
DAILY_DRIVING = 9.0


class TimedTrip(NamedTuple):
    """A trip, and the way to it: the hours that way takes on the clock, and the hours driven on it."""

    approach: float
    approach_driving: float
    hours: float
    driving: float
    earliest: float
    start_by: float
    end_by: float


def breaks_can_be_taken(trips: Sequence[TimedTrip], planned_start: float, slack: float) -> bool:
    """Tries every set of trips before which to rest. Any other break is taken when it falls due."""
    for rests in product((False, True), repeat=len(trips) - 1):
        clock = planned_start
        unbroken = 0.0
        if trips[0].driving > UNBROKEN + slack:
            # A break on the first trip makes the driver set out earlier.
            clock -= BREAK
        for trip, rest in zip(trips, (False, *rests), strict=True):
            clock += trip.approach
            unbroken += trip.approach_driving
            while unbroken > UNBROKEN + slack:
                clock += BREAK
                unbroken -= UNBROKEN
            if rest:
                clock += BREAK
                unbroken = 0.0
            start = max(clock, trip.earliest)
            clock = start + trip.hours
            unbroken += trip.driving
            while unbroken > UNBROKEN + slack:
                clock += BREAK
                unbroken -= UNBROKEN
            if start > trip.start_by + slack or clock > trip.end_by + slack:
                break
        else:
            return True
    return False
