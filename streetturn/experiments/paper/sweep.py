"""One day under a range of uniform δ: the paper's Figs. 7 and 8."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from streetturn.coordinator.rule import Rule
from streetturn.display.data import frame, none_if_infinite
from streetturn.display.document import Block, Displayed, table
from streetturn.display.text import listed
from streetturn.models.errors import Fault, InputError
from streetturn.models.format_version import FORMAT_VERSION
from streetturn.models.scenario import Scenario
from streetturn.port.base import planner_for
from streetturn.port.model import ModelOptions, PortModel
from streetturn.port.result import Result

TENTHS = tuple(tenth / 10 for tenth in range(11))


@dataclass(frozen=True, repr=False)
class Sweep(Displayed):
    """The checked result at each δ, in rising order. Phase 3 is not run."""

    results: dict[float, Result]

    @classmethod
    def of(
        cls, scenario: Scenario, deltas: Iterable[float], rule: str | Rule, options: ModelOptions
    ) -> "Sweep":
        days = {float(delta): scenario.with_delta(delta) for delta in deltas}
        if not days:
            raise InputError([Fault("delta", "a sweep needs at least one value")])
        options = options | {"trucks": False, "planner": planner_for(scenario, options.get("planner"))}
        return cls({delta: PortModel(days[delta], rule, **options).run_day() for delta in sorted(days)})

    @property
    def totals(self) -> pd.DataFrame:
        return frame(self._points(), "delta status gap objective saving")

    @property
    def carriers(self) -> pd.DataFrame:
        rows = [
            (d, a.carrier, a.gain, a.alone, a.worse_off, a.pairs)
            for d, r in self.results.items()
            for a in r.ledger
        ]
        return frame(rows, "delta carrier gain alone worse_off pairs")

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"sweep": self.totals, "sweep_carriers": self.carriers}

    def to_dict(self) -> dict[str, Any]:
        return {
            "format_version": FORMAT_VERSION,
            "alone": self._alone(),
            "alone_unproven": self._unproven(),
            "sweep": self._points(),
        }

    def _alone(self) -> dict[str, float]:
        return {account.carrier: account.alone for account in next(iter(self.results.values())).ledger}

    def _unproven(self) -> list[str]:
        return [a.carrier for a in next(iter(self.results.values())).ledger if a.alone_status != "optimal"]

    def _points(self) -> list[dict[str, Any]]:
        return [
            {
                "delta": delta,
                "status": result.status,
                "gap": none_if_infinite(result.gap),
                "objective": result.objective,
                "saving": result.saving,
                "gains": result.gains,
                "pairs": {account.carrier: account.pairs for account in result.ledger},
                "worse_off": [account.carrier for account in result.ledger if account.worse_off],
            }
            for delta, result in self.results.items()
        ]

    def _blocks(self) -> Iterator[Block]:
        alone = self._alone()
        points = self._points()
        gains = [
            [f"{p['delta']:g}", p["objective"], p["saving"], *p["gains"].values(), ", ".join(p["worse_off"])]
            for p in points
        ]
        gains.append(["alone", "", math.fsum(alone.values()), *alone.values(), ""])
        headers = ["δ", "objective", "saving", *(f"gain {name}" for name in alone), "worse off than alone"]
        pairs = [[f"{p['delta']:g}", *p["pairs"].values()] for p in points]
        unproven = [f"{p['delta']:g}" for p in points if p["status"] != "optimal"]
        yield table(headers, gains, left=(0, len(headers) - 1))
        yield table(["δ", *(f"pairs by {name}" for name in alone)], pairs)
        yield (
            f"Not proven optimal: δ = {', '.join(unproven)}." if unproven else "Every plan is proven optimal."
        )
        if self._unproven():
            yield f"What {listed(self._unproven())} can make alone is only a lower bound."
