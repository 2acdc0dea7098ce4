"""Whether a driver can take the breaks of Regulation (EC) 561/2006 and still keep a job's windows."""

import functools
from collections.abc import Sequence

import numpy as np

from streetturn.models.arrays import Floats
from streetturn.models.fleet import HOURS_TOLERANCE
from streetturn.models.settings import Settings
from streetturn.models.timing import TripTable, first_start

BREAK_HOURS = 0.75
STINT_HOURS = 4.5
DAILY_DRIVING_HOURS = 9.0


def hours_with_breaks(
    trips: Sequence[TripTable], gaps: Sequence[tuple[Floats, Floats]], added_km: Floats, settings: Settings
) -> Floats:
    """The least hours from a job's first start to its last end, or infinity if the breaks make it miss a window.

    `gaps` holds, between each two trips, the km that set the clock and the km really driven. Of `added_km`, which
    are driven last, only the break that they bring due is counted.

    A break is best put off until it is due, unless it can share time with the wait before a trip. So each way
    to drive the job is known by the last trip before which the driver chose to rest.
    """
    speed = settings.speed_kmh
    first = trips[0]
    pause, driven = _drive(np.zeros(()), first.km / speed)
    start = np.maximum(first_start(first, settings) - pause, first.earliest)
    ways = [(_end(start, pause, first, settings), driven)]
    for trip, (clock_km, driven_km) in zip(trips[1:], gaps, strict=True):
        arrivals = []
        for clock, driven in ways:
            pause, driven = _drive(driven, driven_km / speed)
            arrivals.append((clock + clock_km / speed + pause, driven))
        rested = functools.reduce(np.minimum, [clock for clock, _ in arrivals]) + BREAK_HOURS
        ways = []
        for clock, driven in [*arrivals, (rested, np.zeros(()))]:
            pause, driven = _drive(driven, trip.km / speed)
            ways.append((_end(np.maximum(clock, trip.earliest), pause, trip, settings), driven))
    ends = [
        clock + _drive(driven, added_km / speed)[0] if added_km.any() else clock for clock, driven in ways
    ]
    hours: Floats = functools.reduce(np.minimum, ends) - start
    return hours


def _drive(driven: Floats, hours: Floats) -> tuple[Floats, Floats]:
    """The break that falls due on the way, and the driving since the last one. A day's driving needs no second."""
    due = driven + hours > STINT_HOURS + HOURS_TOLERANCE
    return np.where(due, BREAK_HOURS, 0.0), driven + hours - np.where(due, STINT_HOURS, 0.0)


def _end(start: Floats, pause: Floats, trip: TripTable, settings: Settings) -> Floats:
    """When a trip with a break on the way ends, or infinity if that or its start is too late."""
    end = start + pause + trip.hours
    last_end = np.fmin(trip.destination_closes, trip.due + settings.max_delay_hours)
    in_time = (start <= trip.origin_closes + HOURS_TOLERANCE) & (end <= last_end + HOURS_TOLERANCE)
    return np.where(in_time, end, np.inf)
