"""A day's outcome in words and small tables."""

from streetturn.display.text import (
    CUT_SHORT,
    Table,
    gap_text,
    number,
    paragraphs,
    percent,
    printable,
    prose,
    table,
)
from streetturn.models.outcome import Account, Outcome

_MOST_PAIRS_LISTED = 15


def summarise(day: Outcome) -> str:
    return paragraphs(
        [
            _headline(day),
            _ledger(day),
            _verdict(day),
            *(prose(printable(note)) for note in day.notes),
            _pairs(day),
            _fleets(day),
            environment_table(day),
        ]
    )


def _headline(day: Outcome) -> str:
    plan = day.plan
    chains = sum(len(job.trips) > 2 for job in plan.shared)
    money = [f"Saving {number(day.saving)}"]
    money += [f"objective {number(day.objective)}"] * (day.objective is not None)
    money += [f"subsidy {number(day.subsidy)}"] * (day.subsidy != 0)
    lines = [
        f"Rule {printable(day.rule)}: {gap_text(day.status, day.gap)}, and checked. {', '.join(money)}.",
        f"Trips: {len(day.scenario.trips)}. Pairs made in private: {len(plan.reused)}, "
        f"in phase 2: {len(plan.shared) - chains}. {f'Longer chains: {chains}. ' * bool(chains)}"
        f"Round trips left: {len(plan.round_trips)}.",
    ]
    if delay := sum(account.reused_delay_cost for account in day.ledger):
        lines.append(f"The private pairs cost {number(delay)} in delay, which the saving leaves out.")
    if day.timed_out:
        lines.append(CUT_SHORT)
    return "\n".join(lines)


def _alone(account: Account) -> str:
    return ("" if account.alone_status == "optimal" else "at least ") + number(account.alone)


def _jobs_word(day: Outcome) -> str:
    return "pair" if day.scenario.settings.max_chain == 2 else "chain"


def _ledger(day: Outcome) -> str:
    rows = [
        (a.carrier, a.offered, a.handed_over, a.pairs, a.km, a.pays, a.receives, a.gain, _alone(a))
        for a in day.ledger
    ]
    return table(
        [
            "carrier",
            "offered",
            "gave away",
            f"{_jobs_word(day)}s",
            "drives km",
            "pays",
            "receives",
            "gain",
            "alone",
        ],
        rows,
    )


def _verdict(day: Outcome) -> str:
    lines = [
        f"Carrier {printable(a.carrier)} is worse off than alone: it gains {number(a.gain)}, "
        f"and makes {_alone(a)} by itself."
        for a in day.ledger
        if a.worse_off
    ]
    if any(account.alone_status != "optimal" and not account.worse_off for account in day.ledger):
        lines.append("Where `alone` is not proven, the carrier may be worse off than alone too.")
    return "\n".join(lines) or "No carrier is worse off than alone."


def _pairs(day: Outcome) -> str:
    shared = day.plan.shared
    if len(shared) > _MOST_PAIRS_LISTED:
        return f"The {len(shared)} {_jobs_word(day)}s are in the JSON and in the tables."
    rows = [(" → ".join(job.trips), job.carrier, job.km, job.delay_cost) for job in shared]
    return table([_jobs_word(day), "executor", "km", "delay cost"], rows, left=(0, 1)) if rows else ""


def fleets_table(day: Outcome) -> Table:
    rows = [
        (
            carrier,
            len(fleet.shifts),
            fleet.cost,
            len(fleet.hired),
            fleet.hired_km,
            gap_text(fleet.status, fleet.gap),
        )
        for carrier, fleet in day.assignments.items()
    ]
    headers = ["carrier", "own trucks used", "truck cost", "hired jobs", "hired km", "assignment"]
    return table(headers, rows, left=(0, 5))


def _fleets(day: Outcome) -> str:
    lines: list[str] = [fleets_table(day)] if day.assignments else []
    if any(shift.activities for fleet in day.assignments.values() for shift in fleet.shifts):
        between = sum(fleet.between_km for fleet in day.assignments.values())
        lines.append(
            prose(
                f"Trucks drive {number(between)} empty km between jobs, which truck cost and emissions count, and "
                "the saving does not. Their timetables are in the JSON and in the tables."
            )
        )
    hiring = [c for c in day.scenario.carriers if c.id in day.assignments and day.assignments[c.id].hired]
    if any(carrier.hire_cost_per_km is None for carrier in hiring):
        lines.append("Truck cost leaves out hired jobs, where a carrier has no hire_cost_per_km.")
    if no_fleet := sorted(printable(carrier.id) for carrier in day.scenario.carriers if not carrier.trucks):
        lines.append(f"Phase 3 was skipped for the carriers that list no trucks: {', '.join(no_fleet)}.")
    return paragraphs(lines, "\n")


def environment_table(day: Outcome) -> Table:
    rows = []
    for label, name in (
        ("km", "km"),
        ("empty km", "empty_km"),
        ("fuel, litres", "litres"),
        ("CO₂, kg", "co2_kg"),
    ):
        before, after = getattr(day.environment.before, name), getattr(day.environment.after, name)
        rows.append((label, before, after, percent(after / before - 1 if before else None)))
    return table(["", "before", "after", "change"], rows)
