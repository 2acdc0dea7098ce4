"""The section of a report that explains one rule, and gives its prices."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from streetturn.coordinator.rule import Rule
from streetturn.display.document import Table, table
from streetturn.display.text import natural, number
from streetturn.models.roads import Roads
from streetturn.models.routes import lone_km
from streetturn.port.caveats import about_cash, about_ties, cash_text, has_trucks
from streetturn.port.result import Result
from streetturn.port.transcript import COORDINATOR
from streetturn.report.background import explanation_of
from streetturn.report.figures.day import gains
from streetturn.report.page import Section

_MOST_PRICES = 500


def recommendation(day: Result, rule: str | Rule, why: str) -> Section:
    words = [" ".join(explanation_of(rule)), how_it_pays(day), *day.notes, why]
    words += [" ".join(about_cash(day)), " ".join(about_ties(day))]
    tables = [("What each carrier pays and keeps", _by_carrier(day)), *price_list(day)]
    return Section(f"The recommended rule: {day.rule}", words, partial(gains, day), tables)


def how_it_pays(day: Result) -> str:
    if not day.plan.payments:
        return ""
    if "paper-payments" in day.claims or _is_settled_at_deltas(day):
        return (
            "For each trip that it gives away, the owner pays the carrier that drives it what the round trip would "
            "have cost the owner, less the owner's δ for each loaded km."
        )
    if all(payment.trip is None for payment in day.plan.payments):
        return "The payments are not for single trips: each settles a lot, or the whole day."
    return ""


def _is_settled_at_deltas(day: Result) -> bool:
    """Whether the payments are the paper's, at the δ that the rule says it chose."""
    deltas = day.details.get("deltas")
    scenario = day.scenario
    trips = {trip.id: trip for trip in scenario.trips}
    if not isinstance(deltas, dict) or not all(
        p.trip in trips and p.payer in deltas for p in day.plan.payments
    ):
        return False
    roads = Roads.of(scenario.network, scenario.settings)
    rates = {carrier.id: carrier.cost_per_km for carrier in scenario.carriers}
    handed = [trips[payment.trip or ""] for payment in day.plan.payments]
    round_trips = np.multiply(lone_km(handed, roads, scenario.settings), [rates[t.carrier] for t in handed])
    kept = roads.trip_km(handed) * [deltas[payment.payer] for payment in day.plan.payments]
    return np.allclose([payment.amount for payment in day.plan.payments], round_trips - kept)


def _by_carrier(day: Result) -> Table:
    deltas = day.details.get("deltas")
    columns: dict[str, Any] = {"carrier": lambda a: a.carrier}
    if isinstance(deltas, dict):
        columns["δ per km"] = lambda a: number(deltas.get(a.carrier), 3)
    columns |= {"added": lambda a: a.added}
    if has_trucks(day):
        columns["in cash"] = cash_text
    columns |= {"pays": lambda a: a.pays, "receives": lambda a: a.receives}
    return table(list(columns), [[cell(account) for cell in columns.values()] for account in day.ledger])


def price_list(day: Result) -> Iterator[tuple[str, Table]]:
    """Every payment. Those between the same two carriers, for the same lane and sum, share a row."""
    trips = {trip.id: trip for trip in day.scenario.trips}
    km = Roads.of(day.scenario.network, day.scenario.settings).km_by_trip(day.scenario.trips)
    counts: dict[tuple[str, str, str, float, str], int] = defaultdict(int)
    for payment in day.plan.payments:
        trip = trips.get(payment.trip or "")
        lane = f"{trip.origin} → {trip.destination}" if trip else "-"
        per_km = number(payment.amount / km[trip.id], 3) if trip and km[trip.id] else "-"
        ends = payment.payer or COORDINATOR, payment.payee or COORDINATOR
        counts[*ends, lane, round(payment.amount, 6), per_km] += 1
    rows: list[tuple[Any, ...]] = [
        (payer, payee, number(amount, 2), count, lane, per_km)
        for (payer, payee, lane, amount, per_km), count in counts.items()
    ]
    rows.sort(key=lambda row: [natural(row[column]) for column in (0, 1, 4)])
    headers = ["payer", "payee", "price", "times", "trip", "per loaded km"]
    if not any(payment.trip for payment in day.plan.payments):
        headers = headers[:4]
    if rows:
        heading = "The prices" + (
            f": the first {_MOST_PRICES} of {len(rows):,}" if len(rows) > _MOST_PRICES else ""
        )
        yield heading, table(headers, [row[: len(headers)] for row in rows[:_MOST_PRICES]], left=(0, 1, 4))
