"""A day in four sentences: what is saved, who gains, who would leave, and which rule fixes that."""

from typing import Any

from streetturn.display.caveats import BOUNDED, CUT_SHORT
from streetturn.display.text import listed, percent, rounded
from streetturn.games.surplus import enumerated
from streetturn.report.analysis import DayAnalysis

_MOST_NAMED = 4


def verdict(analysis: DayAnalysis) -> list[str]:
    sentences = [part(analysis) for part in (_saved, _who_gains, _who_leaves, _remedy)]
    if analysis.result.timed_out:
        sentences.append(CUT_SHORT)
    if analysis.game.bounded:
        sentences.append(BOUNDED)
    return [sentence for sentence in sentences if sentence]


def _carriers(names: list[str]) -> str:
    noun = "carriers" if len(names) > 1 else "carrier"
    return f"{noun} {listed(names, _MOST_NAMED)}"


def _saved(analysis: DayAnalysis) -> str:
    day = analysis.result
    efficiency = analysis.scores["efficiency"]
    if efficiency is None:
        return "No trips can be joined at a saving on this day, so there is nothing to share."
    before = day.environment.before
    after = day.environment.after
    reached = "all that can be saved" if efficiency == 1 else f"{percent(efficiency)} of what can be saved"

    def change(was: float, now: float, unit: str, less: str) -> str:
        return f"{rounded(abs(was - now))} {unit} {less if now <= was else 'more'}"

    saved = (
        f"Under the rule {day.rule} the carriers save {rounded(day.saving)} a day, which is {reached}. Trucks drive "
        f"{change(before.km, after.km, 'km', 'less')} than with round trips, and emit "
        f"{change(before.co2_kg, after.co2_kg, 'kg of CO₂', 'less')}."
    )
    return (
        f"{saved} The coordinator must add a subsidy of {rounded(day.subsidy)}." if day.subsidy > 0 else saved
    )


def _who_gains(analysis: DayAnalysis) -> str:
    ledger = analysis.result.ledger
    better = sorted((a for a in ledger if a.gain - a.alone >= 0.005), key=lambda a: a.alone - a.gain)
    if len(ledger) < 2 or analysis.scores["efficiency"] is None:
        return ""
    if not better:
        return "No carrier does better than it would alone."
    margin = rounded(better[0].gain - better[0].alone)
    if len(better) == 1:
        return f"Only carrier {better[0].carrier} does better than alone, by {margin}."
    who = (
        "Every carrier does"
        if len(better) == len(ledger)
        else f"{len(better)} of the {len(ledger)} carriers do"
    )
    return f"{who} better than alone. Carrier {better[0].carrier} gains most, by {margin}."


def _who_leaves(analysis: DayAnalysis) -> str:
    losers = sorted((a for a in analysis.result.ledger if a.worse_off), key=lambda a: a.gain - a.alone)
    excess = analysis.scores["max_excess"]
    sentences = []
    if losers:
        names = _carriers(sorted(a.carrier for a in losers))
        worst = losers[0]
        sentences.append(
            f"C{names[1:]} would leave: {'it' if len(losers) == 1 else f'carrier {worst.carrier}'} gains "
            f"{rounded(worst.gain)}, and would make {rounded(worst.alone)} alone."
        )
    if excess is not None and excess > 0:
        table = enumerated(analysis.game)
        group = analysis.game.members(
            table.masks[int(table.excesses(table.extras(analysis.result.gains)).argmax())]
        )
        if len(group) > 1:
            opening = "Together," if losers else "No carrier would leave by itself, but"
            sentences.append(
                f"{opening} {_carriers(list(group))} would win {rounded(excess)} by leaving as a group."
            )
    if sentences or len(analysis.result.ledger) < 2 or analysis.scores["efficiency"] is None:
        return " ".join(sentences)
    if excess is None:
        return "No carrier would leave by itself. Groups of carriers were not tested."
    return "No carrier, and no group of carriers, would gain by leaving."


def _holds(row: dict[str, Any]) -> bool:
    return bool(row["individually_rational"]) and (row["max_excess"] or 0) <= 0


def _remedy(analysis: DayAnalysis) -> str:
    if _holds(analysis.scores):
        return ""
    rows = [
        r
        for r in analysis.comparison.rows
        if r["individually_rational"] and r["subsidy"] <= 0 and r["added_share"]
    ]
    rows.sort(
        key=lambda row: (not _holds(row), -round(row["efficiency"] or 0, 6), round(row["max_excess"] or 0, 6))
    )
    if not rows:
        return "None of the rules that were tried keeps every carrier without a subsidy."
    best = rows[0]
    others = [row["rule"] for row in rows[1:] if _holds(row)]
    saves = f"it saves {percent(best['efficiency'])} of the best, with no subsidy"
    if not _holds(best):
        return (
            f"None of the rules that were tried holds every group without a subsidy. Under {best['rule']} nobody is "
            f"worse off than alone and {saves}, but a group would still win {rounded(best['max_excess'])} by leaving."
        )
    fixes = f"The rule {best['rule']} fixes that: {saves}, and"
    also = listed(others, _MOST_NAMED)
    if best["max_excess"] is None:
        nor = f" Nor is any under {also}." if others else ""
        return f"{fixes} no carrier is worse off than alone.{nor} Groups of carriers were not tested."
    too = f" All would also stay under {also}." if others else ""
    return f"{fixes} no carrier or group gains by leaving.{too}"
