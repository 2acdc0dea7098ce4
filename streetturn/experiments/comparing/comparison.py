"""One day under several rules."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from streetturn.coordinator.rule import Rule
from streetturn.display.caveats import BOUNDED, CUT_SHORT
from streetturn.display.data import frame
from streetturn.display.document import Block, Displayed, Lines, Table, table
from streetturn.display.text import gap_text, listed, number
from streetturn.engines.progress import progress
from streetturn.models.errors import InputError, RuleError
from streetturn.models.format_version import FORMAT_VERSION
from streetturn.models.scenario import Scenario
from streetturn.plugins import label
from streetturn.port.base import planner_for
from streetturn.port.metrics import METRICS, Column, score
from streetturn.port.model import ModelOptions, PortModel
from streetturn.port.registry import RULES
from streetturn.port.result import Result
from streetturn.port.true_values import true_game

_FIELDS = ["rule", *(metric.name for metric in METRICS), "error"]
_MOST_GAINS_SHOWN = 10


def by_label(rules: Iterable[str | Rule]) -> dict[str, str | Rule]:
    """These rules, or all if there are none. Different objects that share a name are numbered."""
    found: dict[str, Rule] = {}
    labelled: dict[str, str | Rule] = {}
    for given in list(rules) or RULES:
        rule = RULES.find(given)
        name = label(rule)
        count = 1
        while found.setdefault(name, rule) != rule:
            count += 1
            name = f"{label(rule)} ({count})"
        labelled.setdefault(name, given)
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
    def of(cls, scenario: Scenario, rules: Iterable[str | Rule], options: ModelOptions) -> "Comparison":
        labelled = by_label(rules)
        planner = planner_for(scenario, options.get("planner"))
        options = options | {"planner": planner}
        models = {name: PortModel(scenario, rule, **options) for name, rule in labelled.items()}
        game = true_game(scenario, planner)
        rows = []
        results = {}
        for name, model in models.items():
            progress.info("rule %s", name)
            row = dict.fromkeys(_FIELDS) | {"rule": name}
            try:
                results[name] = model.run_day()
                rows.append(row | score(results[name], game))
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
        return frame(rows, (name for name in _FIELDS if name != "gains"))

    @property
    def carriers(self) -> pd.DataFrame:
        """One row for each rule and carrier."""
        rows = [
            (name, account.carrier, account.gain, account.alone, account.worse_off)
            for name, result in self.results.items()
            for account in result.ledger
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

    @property
    def _ran(self) -> list[dict[str, Any]]:
        return [row for row in self.rows if not row["error"]]

    def _blocks(self) -> Iterator[Block]:
        yield (
            f"Together the carriers can save {number(self.best_saving)}; "
            f"each by itself, {number(sum(self.alone.values()))} in all."
        )
        yield self.who_gains()
        if len(self.alone) > _MOST_GAINS_SHOWN:
            yield "Each carrier's gain is in the JSON and in the tables."
        yield self.at_what_price()
        yield (
            "Efficiency is the saving over the best one. The largest excess is the most that a group of carriers "
            "would win by leaving; at 0 or below, none would. Gini and Jain measure how equal the gains are. "
            "Revealed is what carriers sent, and inferable what a recipient can work out exactly from that."
        )
        if not self.all_coalitions:
            yield "The day has too many coalitions to list, so no excess is given."
        yield Lines(f"{r['rule']} is {gap_text(r['status'], r['gap'])}." for r in self._ran if r["gap"])
        if any(row["timed_out"] for row in self._ran):
            yield CUT_SHORT
        if any(row["bounded"] for row in self._ran):
            yield BOUNDED
        yield from self._notes()

    def _notes(self) -> Iterator[str]:
        """What the rules have to add, each thing once."""
        said_by = defaultdict(list)
        for row in self._ran:
            if row["notes"]:
                said_by[" ".join(row["notes"])].append(row["rule"])
        for note, rules in said_by.items():
            yield f"{listed(rules)}: {note}"

    def who_gains(self, most_carriers: int = _MOST_GAINS_SHOWN) -> Table:
        shown = list(self.alone) if len(self.alone) <= most_carriers else []
        columns = _columns("verdict")
        headers = ["rule", *(column.heading for column in columns.values())]
        headers[2:2] = [f"gain {name}" for name in shown]
        rows = []
        for row in self.rows:
            if row["error"]:
                rows.append([row["rule"], *(None for _ in headers[2:]), f"cannot run: {row['error']}"])
                continue
            cells = [row["rule"], *(column.write(row[name]) for name, column in columns.items())]
            cells[2:2] = [row["gains"][name] for name in shown]
            rows.append(cells)
        words = [n + len(shown) for n, column in enumerate(columns.values(), 1) if column.is_text]
        return table(headers, rows, left=(0, *words))

    def at_what_price(self) -> Table:
        columns = _columns("price")
        rows = [
            [row["rule"], *(column.write(row[name]) for name, column in columns.items())] for row in self._ran
        ]
        words = [n for n, column in enumerate(columns.values(), 1) if column.is_text]
        return table(["rule", *(column.heading for column in columns.values())], rows, left=(0, *words))


def _columns(of_table: str) -> dict[str, Column]:
    return {m.name: m.column for m in METRICS if m.column and m.column.table == of_table}
