"""The report of one day."""

from collections.abc import Iterator
from functools import partial

from streetturn.display.document import table
from streetturn.display.text import gap_text, percent, rounded
from streetturn.models.settings import Settings
from streetturn.port.summary import environment_table, fleets_table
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
    before = day.environment.before
    after = day.environment.after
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
    headlines = [
        (rounded(day.saving), "saved a day"),
        (percent(analysis.scores["efficiency"]), "of the best saving"),
        (percent(after.co2_kg / before.co2_kg - 1 if before.co2_kg else None, 0), "change in CO₂"),
        (f"{len(analysis.scores['worse_off'])} of {len(day.ledger)}", "carriers worse off than alone"),
    ]
    return page(
        f"Sharing trips: {name}",
        about,
        verdict(analysis),
        headlines,
        list(_sections(analysis)),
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
            "As in the paper, such a job is not charged its way home, so a haulier would save less."
            if settings.end_of_trip == "open"
            else "",
        ],
        partial(flows, day),
    )
    accounts = [
        (a.carrier, a.gain, a.alone, a.offered, a.handed_over, a.taken_on, a.pays, a.receives)
        for a in day.ledger
    ]
    headers = ["carrier", "gain", "alone", "trips offered", "given away", "taken on", "pays", "receives"]
    yield Section(
        "Who gains",
        [
            "A carrier can pair some of its own trips with no partner. It has a reason to stay only if its gain is at "
            "least that.",
            f"The table has the first {_MOST_ROWS} carriers." if len(accounts) > _MOST_ROWS else "",
        ],
        partial(gains, day),
        [("", table(headers, accounts[:_MOST_ROWS]))],
    )
    yield Section("Who pays whom", day.notes, partial(payments, day))
    yield Section(
        "Other rules",
        [
            "Efficiency is a rule's saving over the best possible. The largest excess is the most that any group of "
            "carriers would win by leaving and sharing trips among themselves. All carriers tell the truth here.",
            "The CO₂ below leaves out the drives between a truck's jobs." if settings.by_the_clock else "",
        ],
        partial(tradeoff, compared) if any(row["max_excess"] is not None for row in compared.rows) else None,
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
    yield Section("Fuel and CO₂", [], partial(emissions, day), [("", environment_table(day))])
