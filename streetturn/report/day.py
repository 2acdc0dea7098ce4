"""The report of one day."""

from collections.abc import Iterator
from functools import partial

from streetturn.display.document import table
from streetturn.display.text import gap_text, percent, rounded
from streetturn.models.emissions import SCOPE
from streetturn.models.settings import Settings
from streetturn.port.caveats import about_the_way_home, about_ties, has_trucks
from streetturn.port.summary import environment_table, fleets_table, shares_table
from streetturn.report.analysis import DayAnalysis
from streetturn.report.figures.comparison import tradeoff
from streetturn.report.figures.core import core
from streetturn.report.figures.day import emissions, gains, payments
from streetturn.report.figures.flows import flows
from streetturn.report.figures.sweep import sweep
from streetturn.report.figures.timetables import timetables
from streetturn.report.page import Report, Section, page
from streetturn.report.verdict import verdict

_MOST_ROWS = 200
_MOST_COLUMNS_OF_GAINS = 5  # more would not fit a printed page


def day_report(analysis: DayAnalysis, name: str) -> Report:
    day = analysis.result
    scenario = day.scenario
    changed = ", ".join(
        f"{key} = {value}"
        for key, value in vars(scenario.settings).items()
        if value != getattr(Settings, key)
    )
    about = (
        f"Trips: {len(scenario.trips):,}. Carriers: {len(day.ledger)}. Rule: {day.rule}. The plan is "
        f"{gap_text(day.status, day.gap)}, and checked. Seed: {day.seed}."
    )
    if changed:
        about += f" Settings: {changed}."
    losers = f"{len(analysis.scores['worse_off'])} of {len(day.ledger)}"
    headlines = [
        (rounded(day.added), "added a day to going alone"),
        (percent(analysis.scores["added_share"]), "of what can be added"),
        (percent(day.environment.change("co2_kg")), "change in CO₂ from going alone"),
        (losers, "carriers worse off than alone"),
    ]
    if has_trucks(day) and analysis.scores["worse_off_in_cash"] is not None:
        headlines.append(
            (f"{len(analysis.scores['worse_off_in_cash'])} of {len(day.ledger)}", "worse off in cash")
        )
    sections = list(_sections(analysis))
    return page(
        f"Sharing trips: {name}",
        about,
        verdict(analysis),
        headlines,
        sections,
        day.warnings,
        analysis.left_out,
    )


def _sections(analysis: DayAnalysis) -> Iterator[Section]:
    day = analysis.result
    compared = analysis.comparison
    settings = day.scenario.settings
    yield Section(
        "Where the trucks drive",
        [
            "Before, each trip that a carrier cannot reuse on its own lane is a round trip, with an empty way back. "
            "After, one truck drives trips in a row.",
            *about_the_way_home(day),
        ],
        partial(flows, day),
    )
    accounts = [
        (a.carrier, a.offered, a.handed_over, a.taken_on, a.pays, a.receives) for a in day.ledger[:_MOST_ROWS]
    ]
    headers = ["carrier", "trips offered", "given away", "taken on", "pays", "receives"]
    words = [
        "A carrier can pair some of its own trips with no partner. It has a reason to stay only if its gain is at "
        "least that. What it has more is what cooperating adds for it."
    ]
    if has_trucks(day):
        words.append(
            "In cash is the same with what its trucks really cost, against one of its best plans alone."
        )
    if day.ties_reason:
        words += about_ties(day)
    if len(day.ledger) > _MOST_ROWS:
        words.append(f"The tables have the first {_MOST_ROWS} carriers.")
    tables = [("", shares_table(day, _MOST_ROWS)), ("", table(headers, accounts))]
    yield Section("Who gains", words, partial(gains, day), tables)
    yield Section("Who pays whom", day.notes, partial(payments, day))
    yield Section(
        "Other rules",
        [
            " ".join(compared.legend()) + " All carriers tell the truth here.",
            *compared.refusals(),
            *(words for words in compared.caveats() if isinstance(words, str)),
        ],
        partial(tradeoff, compared) if any(row["excess_low"] is not None for row in compared.rows) else None,
        [
            ("", compared.who_gains(_MOST_COLUMNS_OF_GAINS)),
            ("What each rule costs, and what carriers must reveal", compared.at_what_price()),
        ],
    )
    if len(analysis.game.players) == 3 and analysis.game.enumerable:
        splits = {name: result.gains for name, result in compared.results.items()} | {day.rule: day.gains}
        yield Section(
            "The core",
            [
                "Each point of the triangle is a way to split what cooperation adds; outside it, somebody is worse off "
                "than alone. In the core, no two carriers gain by leaving the third. Only the rules that save all that "
                "can be saved, with no subsidy, have a point."
            ],
            partial(core, analysis.game, splits),
        )
    if analysis.sweep:
        yield Section(
            "The price of giving a trip away",
            ["Under the paper's rule an owner keeps δ for each km it hands over. Here all have the same δ."],
            partial(sweep, analysis.sweep),
        )
    if day.assignments:
        yield Section(
            "Trucks",
            [
                "Each carrier gives its jobs to its own trucks, and hires for the rest.",
                "That adds up hours and ignores the clock; the setting timetable = true puts each job in its window."
                if not settings.by_the_clock
                else "",
            ],
            partial(timetables, day),
            [("", fleets_table(day))],
        )
    else:
        yield Section("Trucks", ["No carrier lists its trucks, so there are no timetables."])
    yield Section("Fuel and CO₂", [SCOPE], partial(emissions, day), [("", environment_table(day))])
