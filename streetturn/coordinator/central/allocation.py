"""Any method in `games` as a rule."""

import inspect
import math
from dataclasses import dataclass

from streetturn.coordinator.central.efficient import (
    COSTS_AND_LOSSES,
    doubts_about_values,
    efficient_plan,
    explaining_game_errors,
)
from streetturn.coordinator.market import Market
from streetturn.coordinator.rule import Workload
from streetturn.games import METHODS, allocate
from streetturn.models.plan import Deal, Job

_IN_CORE = {"nucleolus", "prenucleolus", "per-capita-nucleolus", "epm", "lorenz"}
# The carriers' game is superadditive, which is all that these need.
_INDIVIDUALLY_RATIONAL = {"shapley", "nucleolus", "epm", "lorenz", "proportional", "egalitarian"}
_FROM_ONE_PLAN = {"proportional", "egalitarian"}


@dataclass(frozen=True)
class Allocation:
    name: str
    reveals = COSTS_AND_LOSSES
    costs = "carrier", "trucks"

    def gains_from(self, market: Market, job: Job) -> dict[str, float] | None:
        """Its gains rest on coalition values alone, whichever best plan is driven."""
        return None if market.game().bounded else {}

    @property
    def _about(self) -> list[str]:
        return [" ".join(part.split()) for part in (inspect.getdoc(METHODS[self.name]) or "").split("\n\n")]

    @property
    def description(self) -> str:
        return f"The efficient plan, with side payments that reach this split. {self._about[0]}"

    @property
    def source(self) -> str:
        return self._about[-1].removeprefix("Source: ").removesuffix(".")

    @property
    def claims(self) -> tuple[str, ...]:
        claims = ["efficient"]
        if self.name in _INDIVIDUALLY_RATIONAL:
            claims.append("individually-rational")
        if self.name in _IN_CORE:
            claims.append("in-core")
        return *claims, "budget-balanced"

    @property
    def workload(self) -> Workload:
        return "plan" if self.name in _FROM_ONE_PLAN else "coalitions"

    def negotiate(self, market: Market) -> Deal:
        plan = efficient_plan(market)
        with explaining_game_errors():
            shares = allocate(market.game(), self.name)
        total = math.fsum(shares.values())
        notes = doubts_about_values(market)
        if not math.isclose(total, plan.objective, abs_tol=1e-9):
            notes.append(
                f"The plan saves {plan.objective:.1f}, and v(N) is {total:.1f}: all shares are scaled."
            )
        gains = {carrier: share * plan.objective / (total or 1) for carrier, share in shares.items()}
        return market.deal(plan, market.settle(plan.jobs, gains), *notes)
