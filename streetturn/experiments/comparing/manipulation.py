"""Does lying pay? What the search found for each rule and carrier."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from numbers import Integral
from statistics import fmean
from typing import Any

import pandas as pd

from streetturn.coordinator.rule import Rule
from streetturn.display.caveats import BOUNDED
from streetturn.display.data import frame
from streetturn.display.document import Block, table
from streetturn.display.result import CommandResult
from streetturn.display.text import percent
from streetturn.engines.progress import report_progress
from streetturn.engines.workers import in_parallel
from streetturn.experiments.comparing.comparison import by_label
from streetturn.experiments.comparing.lies import LieSearch
from streetturn.models.errors import Fault, InputError, RuleError
from streetturn.models.offer import STRATEGIC, word_for
from streetturn.models.scenario import Scenario
from streetturn.port.base import Port, planner_for, warnings_about
from streetturn.port.metrics import share
from streetturn.port.registry import RULES
from streetturn.port.true_values import true_game
from streetturn.solvers.planner import Planner

_DECLARED = " ".join(STRATEGIC)


@dataclass(frozen=True, repr=False)
class Manipulation(CommandResult):
    """`rows` has one entry a rule. `bounded` says that v(N) or some `alone` is not proven."""

    rows: list[dict[str, Any]]
    bounded: bool

    @classmethod
    def of(
        cls,
        scenario: Scenario,
        rules: Iterable[str | Rule],
        carriers: Iterable[str],
        rounds: int,
        seed: int,
        workers: int,
    ) -> "Manipulation":
        labelled = by_label(rules)
        planner = planner_for(scenario)
        known = list(Port(scenario, planner=planner, seed=seed).carriers)
        liars = list(dict.fromkeys(carriers)) or known
        faults = [Fault("carrier", f"unknown carrier {name!r}") for name in liars if name not in known]
        if not isinstance(rounds, Integral) or rounds < 0:
            faults.append(Fault("rounds", f"must not be negative or a fraction, but is {rounds!r}"))
        if faults:
            raise InputError(faults)
        game = true_game(scenario, planner)
        best = game.value(known)
        alone = math.fsum(game.values(game.singleton_masks))
        # A rule goes to a worker as it was given, since only its text finds a plug-in's file there.
        tasks = [(scenario, rule, liars, rounds, seed, best, alone) for rule in labelled.values()]
        rows = []
        for name, row in zip(labelled, in_parallel(_study_rule, tasks, workers), strict=True):
            rows.append({"rule": name} | row)
            report_progress("rules", len(rows), len(tasks))
        return cls(rows, game.bounded, warnings=warnings_about(scenario, planner))

    def __repr__(self) -> str:
        return f"<Manipulation: {len(self.rows)} rules>"

    @property
    def lies(self) -> pd.DataFrame:
        """One row for each rule and carrier. A figure that is told truly is empty."""
        rows = [{"rule": row["rule"]} | lie | lie["lie"] for row in self.rows for lie in row["carriers"]]
        return frame(rows, f"rule carrier {_DECLARED} truthful_gain gain profit harm extra_subsidy answered")

    @property
    def dynamics(self) -> pd.DataFrame:
        """One row a rule."""
        rows = [row | (row["dynamics"] or {}) for row in self.rows]
        added = "truthful_added_share added_share added_share_lost"
        return frame(
            rows, f"rule outcome rounds {added} truthful_efficiency efficiency efficiency_lost error"
        )

    def tables(self) -> dict[str, pd.DataFrame]:
        states = [
            {"rule": row["rule"], "state": number, "carrier": carrier, "gain": state["gains"][carrier]} | lie
            for row in self.rows
            for number, state in enumerate(row["dynamics"]["states"] if row["dynamics"] else [], 1)
            for carrier, lie in state["lies"].items()
        ]
        return {
            "lies": self.lies,
            "dynamics": self.dynamics,
            "dynamics_states": frame(states, f"rule state carrier {_DECLARED} gain"),
        }

    def to_dict(self) -> dict[str, Any]:
        return {**self._stamp(), "bounded": self.bounded, "rules": self.rows}

    def _blocks(self) -> Iterator[Block]:
        lies = [
            [row["rule"], lie["carrier"], _in_words(lie["lie"]), lie["gain"], lie["profit"], lie["harm"]]
            for row in self.rows
            for lie in row["carriers"]
            if lie["lie"]
        ]
        if lies:
            yield "One carrier lies, and the others tell the truth:"
            yield table(
                ["rule", "carrier", "best lie found", "gain", "profit", "harm to others"],
                lies,
                left=(0, 1, 2),
            )
        ran = [row for row in self.rows if not row["error"]]
        if safe := [row["rule"] for row in ran if not any(lie["lie"] for lie in row["carriers"])]:
            yield f"No lie that pays was found under {', '.join(safe)}."
        turns = [
            [row["rule"], _outcome(found), percent(found["added_share"]), percent(found["added_share_lost"])]
            for row in self.rows
            if (found := row["dynamics"])
        ]
        if turns:
            yield "All carriers respond in turn:"
            yield table(["rule", "ends in", "share of what can be added", "lost to lies"], turns, left=(0, 1))
        yield from (f"{row['rule']} cannot run: {row['error']}." for row in self.rows if row["error"])
        if self.bounded:
            yield BOUNDED
        yield (
            "Money is at true values, and profit is over telling the truth. The search tries a grid, one "
            "figure at a time: a better lie may exist, and an equilibrium holds against those moves only."
        )


def _in_words(lie: Mapping[str, float]) -> str:
    return ", ".join(f"{word_for(name)} {value:.3g}" for name, value in lie.items())


def _outcome(dynamics: Mapping[str, Any]) -> str:
    if dynamics["outcome"] == "cycle":
        return f"a cycle of {len(dynamics['states'])} rounds"
    if dynamics["outcome"] == "unsettled":
        return f"no rest after round {dynamics['rounds']}"
    return "an equilibrium" + (" of lies" if any(dynamics["states"][0]["lies"].values()) else ": the truth")


def _study_rule(
    scenario: Scenario,
    rule: str | Rule,
    carriers: list[str],
    rounds: int,
    seed: int,
    best: float,
    alone: float,
) -> dict[str, Any]:
    row: dict[str, Any] = {
        "figures": [],
        "truthful_added_share": None,
        "truthful_efficiency": None,
        "carriers": [],
        "dynamics": None,
        "error": None,
    }
    try:
        search = LieSearch(scenario, RULES.find(rule), Planner(scenario.network, scenario.settings), seed)
    except RuleError as error:
        return row | {"error": error.reason}
    except InputError as error:  # the day itself has passed, so this is the rule's limit
        return row | {"error": "; ".join(fault.cause for fault in error.faults)}
    honest = search.payoffs(search.truth)
    row |= {"figures": list(search.figures), "truthful_efficiency": share(honest.saving, best)}
    row["truthful_added_share"] = share(honest.saving - alone, best - alone, best)
    for carrier in carriers:
        profile = search.best_lie(carrier)
        lying = search.payoffs(profile)
        harm = {other: gain - lying.gains[other] for other, gain in honest.gains.items() if other != carrier}
        row["carriers"].append(
            {
                "carrier": carrier,
                "lie": search.lie_of(carrier, profile),
                "truthful_gain": honest.gains[carrier],
                "gain": lying.gains[carrier],
                "profit": lying.gains[carrier] - honest.gains[carrier],
                "harm": math.fsum(harm.values()),
                "harm_by_carrier": harm,
                "extra_subsidy": lying.subsidy - honest.subsidy,
                "answered": lying.answered,
            }
        )
    if rounds:
        found = search.respond_in_turn(rounds)
        saving = fmean(search.payoffs(profile).saving for profile in found.profiles)
        row["dynamics"] = {
            "outcome": found.outcome,
            "rounds": found.rounds,
            "added_share": share(saving - alone, best - alone, best),
            "added_share_lost": share(honest.saving - saving, best - alone, best),
            "efficiency": share(saving, best),
            "efficiency_lost": share(honest.saving - saving, best),
            "states": [
                {"lies": {c: search.lie_of(c, profile) for c in honest.gains}} | vars(search.payoffs(profile))
                for profile in found.profiles
            ],
        }
    return row
