"""A checked day, as DataFrames, JSON and text."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, fields
from typing import Any

import pandas as pd

from streetturn.checker import Checker
from streetturn.display.document import Displayed
from streetturn.display.text import frame, none_if_infinite
from streetturn.models.outcome import FORMAT_VERSION, Account, Outcome
from streetturn.models.plan import Job
from streetturn.port.summary import summarise

_COORDINATOR = "(coordinator)"


@dataclass(frozen=True, repr=False)
class Result(Outcome, Displayed):
    """One day under one rule."""

    def check(self) -> None:
        """Derive every figure again from the scenario, and raise a PlanError if any differs."""
        Checker(self.scenario).check(self)

    def summary(self) -> str:
        return summarise(self)

    def __repr__(self) -> str:
        return f"<Result: {self.rule}, {self.status}, saving {self.saving:.1f}>"

    @property
    def gains(self) -> dict[str, float]:
        return {account.carrier: account.gain for account in self.ledger}

    @property
    def revealed(self) -> list[str]:
        """The kinds of private knowledge that carriers sent, read from the messages."""
        sent = (envelope.message for envelope in self.messages if envelope.sender is not None)
        return list(dict.fromkeys(kind for message in sent for kind in message.reveals))

    @property
    def carriers(self) -> pd.DataFrame:
        """The ledger, one row a carrier."""
        return frame(self._accounts(), " ".join([*(field.name for field in fields(Account)), "worse_off"]))

    @property
    def jobs(self) -> pd.DataFrame:
        """One row a job, named by its first trip."""
        truck = {job.trips[0]: (name, hired) for name, _, hired, jobs in self._shifts() for job in jobs}
        rows = [
            (
                j.trips[0],
                kind,
                j.carrier,
                len(j.trips),
                j.km,
                j.hours,
                j.delay_cost,
                *truck.get(j.trips[0], [None] * 2),
            )
            for kind, j in self.plan.jobs_by_kind()
        ]
        return frame(rows, "job kind carrier trips km hours delay_cost truck hired")

    @property
    def trips(self) -> pd.DataFrame:
        """One row a trip: its job, its place in the job, and who drives it."""
        trip = {trip.id: trip for trip in self.scenario.trips}
        rows = [
            (
                name,
                trip[name].carrier,
                trip[name].origin,
                trip[name].destination,
                job.trips[0],
                place,
                kind,
                job.carrier,
            )
            for kind, job in self.plan.jobs_by_kind()
            for place, name in enumerate(job.trips, 1)
        ]
        return frame(rows, "trip owner origin destination job position kind executor")

    @property
    def payments(self) -> pd.DataFrame:
        rows = [
            (p.payer or _COORDINATOR, p.payee or _COORDINATOR, p.amount, p.trip) for p in self.plan.payments
        ]
        return frame(rows, "payer payee amount trip")

    @property
    def trucks(self) -> pd.DataFrame:
        """One row a truck that is used, hired ones included."""
        rows = [
            (name, carrier, hired, len(jobs), sum(job.km for job in jobs), sum(job.hours for job in jobs))
            for name, carrier, hired, jobs in self._shifts()
        ]
        return frame(rows, "truck carrier hired jobs km hours")

    @property
    def timetables(self) -> pd.DataFrame:
        """One row for each thing that a truck does, with times in hours. Empty unless phase 3 runs by the clock."""
        rows = [
            {"carrier": carrier, "truck": shift.truck} | asdict(activity)
            for carrier, assignment in self.assignments.items()
            for shift in assignment.shifts
            for activity in shift.activities
        ]
        return frame(rows, "carrier truck kind start end origin destination km job trip")

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every tidy table, by the name of the file it is saved as."""
        footprints = [{"when": when} | figures for when, figures in asdict(self.environment).items()]
        return {
            "ledger": self.carriers,
            "plan": self.trips,
            "jobs": self.jobs,
            "payments": self.payments,
            "fleets": frame(self._fleets(), "carrier status gap cost hired_km between_km"),
            "trucks": self.trucks,
            "timetables": self.timetables,
            "environment": frame(footprints, "when km empty_km litres co2_kg"),
            "messages": frame(self._log(), "sender recipient kind content"),
        }

    def to_dict(self) -> dict[str, Any]:
        """What `streetturn run --json` prints."""
        settings = {name: none_if_infinite(x) for name, x in asdict(self.scenario.settings).items()}
        timetables = {
            (carrier, shift.truck): [asdict(activity) for activity in shift.activities]
            for carrier, assignment in self.assignments.items()
            for shift in assignment.shifts
        }
        return {
            "format_version": FORMAT_VERSION,
            "rule": self.rule,
            "status": self.status,
            "gap": none_if_infinite(self.gap),
            "timed_out": self.timed_out,
            "objective": self.objective,
            "saving": self.saving,
            "subsidy": self.subsidy,
            "reused": [_pair(job) for job in self.plan.reused],
            "pairs": [_pair(job) for job in self.plan.shared if len(job.trips) == 2],
            "chains": [{"trips": list(j.trips)} | _drive(j) for j in self.plan.shared if len(j.trips) > 2],
            "round_trips": [job.trips[0] for job in self.plan.round_trips],
            "carriers": self._accounts(),
            "payments": [
                {"payer": p.payer, "payee": p.payee, "amount": p.amount, "trip": p.trip}
                for p in self.plan.payments
            ],
            "fleets": self._fleets(),
            "trucks": [
                {"truck": name, "carrier": carrier, "hired": hired, "jobs": [list(job.trips) for job in jobs]}
                | (
                    {"timetable": timetables[carrier, name]}
                    if timetables.get((carrier, name)) and not hired
                    else {}
                )
                for name, carrier, hired, jobs in self._shifts()
            ],
            "environment": asdict(self.environment),
            "messages": self._log(),
            "revealed": self.revealed,
            "notes": list(self.notes),
            "details": dict(self.details),
            "settings": settings,
            "seed": self.seed,
        }

    def _accounts(self) -> list[dict[str, Any]]:
        return [asdict(account) | {"worse_off": account.worse_off} for account in self.ledger]

    def _fleets(self) -> list[dict[str, Any]]:
        rows = []
        for account in self.ledger:
            fleet = self.assignments.get(account.carrier)
            figures = {name: getattr(fleet, name, None) for name in ("gap", "cost", "hired_km", "between_km")}
            rows.append(
                {"carrier": account.carrier, "status": fleet.status if fleet else "skipped"} | figures
            )
        return rows

    def _shifts(self) -> Iterator[tuple[str, str, bool, list[Job]]]:
        job = {job.trips[0]: job for job in self.plan.jobs}
        for carrier, assignment in self.assignments.items():
            for shift in assignment.shifts:
                yield shift.truck, carrier, False, [job[name] for name in shift.hauls]
            for count, name in enumerate(assignment.hired, 1):
                yield f"{carrier}-hired-{count}", carrier, True, [job[name]]

    def _log(self) -> list[dict[str, str]]:
        return [
            {
                "sender": envelope.sender or _COORDINATOR,
                "recipient": envelope.recipient or _COORDINATOR,
                "kind": type(envelope.message).__name__,
                "content": envelope.message.describe(),
            }
            for envelope in self.messages
        ]


def _pair(job: Job) -> dict[str, Any]:
    return {"first": job.trips[0], "second": job.trips[1]} | _drive(job)


def _drive(job: Job) -> dict[str, Any]:
    return {"carrier": job.carrier, "km": job.km, "delay_cost": job.delay_cost}
