"""A day in four sentences: what is saved, who gains, who would leave, and which rule fixes that."""

from typing import Any

from streetturn.display.text import BOUNDED, CUT_SHORT, listed, percent, rounded
from streetturn.games.surplus import enumerated
from streetturn.report.survey import Survey

_MOST_NAMED = 4


def verdict(survey: Survey) -> list[str]:
    doubts = [CUT_SHORT] * survey.result.timed_out + [BOUNDED] * survey.game.bounded
    return [*filter(None, (part(survey) for part in (_saved, _who_gains, _who_leaves, _remedy))), *doubts]


def _carriers(names: list[str]) -> str:
    return f"carrier{'s' * (len(names) > 1)} {listed(names, _MOST_NAMED)}"


def _saved(survey: Survey) -> str:
    day, efficiency = survey.result, survey.scores["efficiency"]
    if efficiency is None:
        return "No trips can be joined at a saving on this day, so there is nothing to share."
    before, after = day.environment.before, day.environment.after
    reached = "all that can be saved" if efficiency == 1 else f"{percent(efficiency)} of what can be saved"

    def change(was: float, now: float, unit: str, less: str) -> str:
        return f"{rounded(abs(was - now))} {unit} {less if now <= was else 'more'}"

    return (
        f"Under the rule {day.rule} the carriers save {rounded(day.saving)} a day, which is {reached}. Trucks drive "
        f"{change(before.km, after.km, 'km', 'less')} than with round trips, and emit "
        f"{change(before.co2_kg, after.co2_kg, 'kg of CO₂', 'less')}."
        + f" The coordinator must add a subsidy of {rounded(day.subsidy)}."
        * (day.subsidy > 0)
    )


def _who_gains(survey: Survey) -> str:
    ledger = survey.result.ledger
    better = sorted((a for a in ledger if a.gain - a.alone >= 0.005), key=lambda a: a.alone - a.gain)
    if len(ledger) < 2 or survey.scores["efficiency"] is None:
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


def _who_leaves(survey: Survey) -> str:
    losers = sorted((a for a in survey.result.ledger if a.worse_off), key=lambda a: a.gain - a.alone)
    excess, sentences = survey.scores["max_excess"], []
    if losers:
        names, worst = _carriers(sorted(a.carrier for a in losers)), losers[0]
        sentences.append(
            f"C{names[1:]} would leave: {'it' if len(losers) == 1 else f'carrier {worst.carrier}'} gains "
            f"{rounded(worst.gain)}, and would make {rounded(worst.alone)} alone."
        )
    if excess is not None and excess > 0:
        table = enumerated(survey.game)
        group = survey.game.members(
            table.masks[int(table.excesses(table.extras(survey.result.gains)).argmax())]
        )
        if len(group) > 1:
            opening = "Together," if losers else "No carrier would leave by itself, but"
            sentences.append(
                f"{opening} {_carriers(list(group))} would win {rounded(excess)} by leaving as a group."
            )
    if sentences or len(survey.result.ledger) < 2 or survey.scores["efficiency"] is None:
        return " ".join(sentences)
    if excess is None:
        return "No carrier would leave by itself. Groups of carriers were not tested."
    return "No carrier, and no group of carriers, would gain by leaving."


def _holds(row: dict[str, Any]) -> bool:
    return bool(row["individually_rational"]) and (row["max_excess"] or 0) <= 0


def _remedy(survey: Survey) -> str:
    if _holds(survey.scores):
        return ""
    rows = [
        r
        for r in survey.comparison.rows
        if r["individually_rational"] and r["subsidy"] <= 0 and r["rule"] != "alone"
    ]
    rows.sort(
        key=lambda row: (not _holds(row), -round(row["efficiency"] or 0, 6), round(row["max_excess"] or 0, 6))
    )
    if not rows:
        return "None of the rules that were tried keeps every carrier without a subsidy."
    best, others = rows[0], [row["rule"] for row in rows[1:] if _holds(row)]
    saves = f"it saves {percent(best['efficiency'])} of the best, with no subsidy"
    if not _holds(best):
        return (
            f"None of the rules that were tried holds every group without a subsidy. Under {best['rule']} nobody is "
            f"worse off than alone and {saves}, but a group would still win {rounded(best['max_excess'])} by leaving."
        )
    fixes, also = f"The rule {best['rule']} fixes that: {saves}, and", listed(others, _MOST_NAMED)
    if best["max_excess"] is None:
        nor = f" Nor is any under {also}." * bool(others)
        return f"{fixes} no carrier is worse off than alone.{nor} Groups of carriers were not tested."
    return f"{fixes} no carrier or group gains by leaving." + f" All would also stay under {also}." * bool(
        others
    )
