"""A remark on days that are longer than a driver's, where nothing limits them."""

import math
from collections.abc import Iterator

from streetturn.checker.driving import Driver
from streetturn.models.outcome import Outcome

# Under Regulation (EC) 561/2006, what 24 hours leave after a regular daily rest of 11.
_USUAL_HOURS = 13


def doubts_about_duty(day: Outcome) -> Iterator[str]:
    settings = day.scenario.settings
    if not settings.by_the_clock or settings.max_duty_hours < math.inf:
        return
    driver = Driver(day.scenario)
    trips = {trip.id: trip for trip in day.scenario.trips}
    hours = {}
    for kind, job in day.plan.jobs_by_kind():
        if len(job.trips) > 1:
            drive = driver.in_a_row([trips[name] for name in job.trips], job.carrier, reused=kind == "reused")
            hours[f"the job {'+'.join(job.trips)}"] = drive.duty
    for carrier, fleet in day.assignments.items():
        for shift in (shift for shift in fleet.shifts if shift.activities):
            hours[f"the day of carrier {carrier}'s truck {shift.truck}"] = (
                shift.activities[-1].end - shift.activities[0].start
            )
    longest = max(hours, key=hours.__getitem__, default=None)
    if longest and hours[longest] > _USUAL_HOURS:
        yield (
            f"{longest} lasts {hours[longest]:.1f} hours with its waits, and nothing limits that; "
            f"max_duty_hours = {_USUAL_HOURS} would leave a driver 11 hours of rest"
        )
