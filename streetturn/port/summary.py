"""A day's outcome in words and small tables."""

from collections.abc import Iterator

from streetturn.display.caveats import CUT_SHORT
from streetturn.display.document import Block, Lines, Table, table
from streetturn.display.text import gap_text, number, percent
from streetturn.models.outcome import Account, Outcome

_MOST_PAIRS_LISTED = 15
FOOTPRINT_WORDS = {"km": "km", "empty_km": "empty km", "litres": "fuel, litres", "co2_kg": "CO₂, kg"}


def day_blocks(day: Outcome) -> Iterator[Block]:
    yield Lines(_headline(day))
    yield _ledger(day)
    yield Lines(_verdict(day))
    yield from day.notes
    yield _pairs(day)
    yield from _fleets(day)
    yield environment_table(day)


def _headline(day: Outcome) -> Iterator[str]:
    plan = day.plan
    money = [f"Saving {number(day.saving)}"]
    if day.objective is not None:
        money.append(f"objective {number(day.objective)}")
    if day.subsidy:
        money.append(f"subsidy {number(day.subsidy)}")
    yield f"Rule {day.rule}: {gap_text(day.status, day.gap)}, and checked. {', '.join(money)}."

    chains = sum(len(job.trips) > 2 for job in plan.shared)
    counts = [
        f"Trips: {len(day.scenario.trips)}.",
        f"Pairs made in private: {len(plan.reused)}, in phase 2: {len(plan.shared) - chains}.",
    ]
    if chains:
        counts.append(f"Longer chains: {chains}.")
    yield " ".join([*counts, f"Round trips left: {len(plan.round_trips)}."])
    if delay := sum(account.reused_delay_cost for account in day.ledger):
        yield f"The private pairs cost {number(delay)} in delay, which the saving leaves out."
    if day.timed_out:
        yield CUT_SHORT


def _alone(account: Account) -> str:
    return ("" if account.alone_status == "optimal" else "at least ") + number(account.alone)


def _jobs_word(day: Outcome) -> str:
    return "pair" if day.scenario.settings.max_chain == 2 else "chain"


def _ledger(day: Outcome) -> Table:
    rows = [
        (a.carrier, a.offered, a.handed_over, a.pairs, a.km, a.pays, a.receives, a.gain, _alone(a))
        for a in day.ledger
    ]
    jobs = f"{_jobs_word(day)}s"
    return table(
        ["carrier", "offered", "gave away", jobs, "drives km", "pays", "receives", "gain", "alone"], rows
    )


def _verdict(day: Outcome) -> list[str]:
    lines = [
        f"Carrier {a.carrier} is worse off than alone: it gains {number(a.gain)}, and makes {_alone(a)} by itself."
        for a in day.ledger
        if a.worse_off
    ]
    if any(account.alone_status != "optimal" and not account.worse_off for account in day.ledger):
        lines.append("Where `alone` is not proven, the carrier may be worse off than alone too.")
    return lines or ["No carrier is worse off than alone."]


def _pairs(day: Outcome) -> Block:
    shared = day.plan.shared
    if len(shared) > _MOST_PAIRS_LISTED:
        return f"The {len(shared)} {_jobs_word(day)}s are in the JSON and in the tables."
    rows = [(" → ".join(job.trips), job.carrier, job.km, job.delay_cost) for job in shared]
    return table([_jobs_word(day), "executor", "km", "delay cost"], rows, left=(0, 1)) if rows else ""


def fleets_table(day: Outcome) -> Table:
    rows = [
        (
            name,
            len(fleet.shifts),
            fleet.cost,
            len(fleet.hired),
            fleet.hired_km,
            gap_text(fleet.status, fleet.gap),
        )
        for name, fleet in day.assignments.items()
    ]
    headers = ["carrier", "own trucks used", "truck cost", "hired jobs", "hired km", "assignment"]
    return table(headers, rows, left=(0, 5))


def _fleets(day: Outcome) -> Iterator[Block]:
    if day.assignments:
        yield fleets_table(day)
    if any(shift.activities for fleet in day.assignments.values() for shift in fleet.shifts):
        between = sum(fleet.between_km for fleet in day.assignments.values())
        yield (
            f"Trucks drive {number(between)} empty km between jobs, which truck cost and emissions count, and "
            "the saving does not. Their timetables are in the JSON and in the tables."
        )
    hiring = [c for c in day.scenario.carriers if c.id in day.assignments and day.assignments[c.id].hired]
    if any(carrier.hire_cost_per_km is None for carrier in hiring):
        yield "Truck cost leaves out hired jobs, where a carrier has no hire_cost_per_km."
    if no_fleet := sorted(carrier.id for carrier in day.scenario.carriers if not carrier.trucks):
        yield f"Phase 3 was skipped for the carriers that list no trucks: {', '.join(no_fleet)}."


def environment_table(day: Outcome) -> Table:
    rows = []
    for name, words in FOOTPRINT_WORDS.items():
        before = getattr(day.environment.before, name)
        after = getattr(day.environment.after, name)
        rows.append((words, before, after, percent(after / before - 1 if before else None)))
    return table(["", "before", "after", "change"], rows)
