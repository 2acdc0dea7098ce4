"""One day under several rules."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from streetturn.coordinator.rule import Rule
from streetturn.coordinator.rules import RULES
from streetturn.display.document import Displayed
from streetturn.display.text import (
    BOUNDED,
    CUT_SHORT,
    FIGURE_WORDS,
    Table,
    frame,
    gap_text,
    number,
    paragraphs,
    percent,
    prose,
    table,
)
from streetturn.engines.progress import progress
from streetturn.models.errors import InputError, RuleError
from streetturn.models.outcome import FORMAT_VERSION
from streetturn.models.scenario import Scenario
from streetturn.plugins import label
from streetturn.port.base import planner_for
from streetturn.port.metrics import score
from streetturn.port.model import PortModel
from streetturn.port.result import Result
from streetturn.port.true_values import true_game

_FIELDS = (
    "rule status gap timed_out saving efficiency added_share subsidy gains individually_rational worse_off "
    "max_excess gini jain relative_savings_spread co2_kg bounded messages revealed notes error"
)
_MOST_GAINS_SHOWN = 10


def by_label(rules: Iterable[str | Rule]) -> dict[str, Rule]:
    """These rules, or all if there are none. Different objects that share a name are numbered."""
    labelled: dict[str, Rule] = {}
    for rule in map(RULES.find, list(rules) or RULES):
        name, count = label(rule), 1
        while labelled.setdefault(name, rule) != rule:
            count += 1
            name = f"{label(rule)} ({count})"
    return labelled


@dataclass(frozen=True, repr=False)
class Comparison(Displayed):
    """`rows` has one entry a rule, and `results` the checked day of each rule that could run."""

    rows: list[dict[str, Any]]
    results: dict[str, Result]
    best_saving: float
    alone: Mapping[str, float]
    all_coalitions: bool

    @classmethod
    def of(cls, scenario: Scenario, rules: Iterable[str | Rule], **options: Any) -> "Comparison":
        labelled, planner = by_label(rules), options.pop("planner", None) or planner_for(scenario)
        models = {
            name: PortModel(scenario, rule, planner=planner, **options) for name, rule in labelled.items()
        }
        game, rows, results = true_game(scenario, planner), [], {}
        for name, model in models.items():
            progress.info("rule %s", name)
            row = dict.fromkeys(_FIELDS.split()) | {"rule": name}
            try:
                results[name] = result = model.run_day()
                rows.append(row | score(result, game) | {"notes": list(result.notes)})
            except RuleError as error:
                rows.append(row | {"error": error.reason})
            except InputError as error:  # the day itself passed above, so this is the rule's limit
                rows.append(row | {"error": str(error)})
        alone = game.by_player(game.values(game.singleton_masks))
        return cls(rows, results, game.value(game.players), alone, game.enumerable)

    def __repr__(self) -> str:
        return f"<Comparison: {len(self.rows)} rules>"

    @property
    def rules(self) -> pd.DataFrame:
        """One row a rule."""
        rows = [{k: "; ".join(x) if isinstance(x, list) else x for k, x in row.items()} for row in self.rows]
        return frame(rows, _FIELDS.replace(" gains", ""))

    @property
    def carriers(self) -> pd.DataFrame:
        """One row for each rule and carrier."""
        rows = [
            (name, a.carrier, a.gain, a.alone, a.worse_off)
            for name, r in self.results.items()
            for a in r.ledger
        ]
        return frame(rows, "rule carrier gain alone worse_off")

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"compare": self.rules, "compare_carriers": self.carriers}

    def to_dict(self) -> dict[str, Any]:
        return {
            "format_version": FORMAT_VERSION,
            "best_saving": self.best_saving,
            "alone": dict(self.alone),
            "rules": self.rows,
        }

    def summary(self) -> str:
        ran = [row for row in self.rows if not row["error"]]
        unproven = [f"{r['rule']} is {gap_text(r['status'], r['gap'])}." for r in ran if r["gap"]]
        return paragraphs(
            [
                f"Together the carriers can save {number(self.best_saving)}; "
                f"each by itself, {number(sum(self.alone.values()))} in all.",
                self.who_gains(),
                "Each carrier's gain is in the JSON and in the tables."
                * (len(self.alone) > _MOST_GAINS_SHOWN),
                self.at_what_price(),
                prose(
                    "Efficiency is the saving over the best one. The largest excess is the most that a group of "
                    "carriers would win by leaving; at 0 or below, none would. Gini and Jain measure how equal "
                    "the gains are."
                    + " The day has too many coalitions to list, so no excess is given."
                    * (not self.all_coalitions)
                ),
                "\n".join([*unproven, *[CUT_SHORT] * any(row["timed_out"] for row in ran)]),
                prose(BOUNDED) * any(row["bounded"] for row in ran),
                *(prose(f"fair-delta: {row['notes'][0]}") for row in ran if row["rule"] == "fair-delta"),
            ]
        )

    def who_gains(self, most_carriers: int = _MOST_GAINS_SHOWN) -> Table:
        shown = list(self.alone) if len(self.alone) <= most_carriers else []
        headers = [
            "rule",
            "efficiency",
            *(f"gain {name}" for name in shown),
            "largest excess",
            "worse off than alone",
        ]
        rows = [
            [row["rule"], *[None] * (len(headers) - 2), f"cannot run: {row['error']}"]
            if row["error"]
            else [
                row["rule"],
                percent(row["efficiency"]),
                *(row["gains"][name] for name in shown),
                row["max_excess"],
                ", ".join(row["worse_off"][:most_carriers]) + ", …" * (len(row["worse_off"]) > most_carriers),
            ]
            for row in self.rows
        ]
        return table(headers, rows, left=(0, len(headers) - 1))

    def at_what_price(self) -> Table:
        rows = [
            [
                row["rule"],
                number(row["gini"], 2),
                number(row["jain"], 2),
                row["subsidy"],
                row["co2_kg"],
                row["messages"],
                ", ".join(FIGURE_WORDS.get(kind, kind) for kind in row["revealed"]),
            ]
            for row in self.rows
            if not row["error"]
        ]
        return table(
            ["rule", "Gini", "Jain", "subsidy", "CO₂, kg", "messages", "revealed"], rows, left=(0, 6)
        )
