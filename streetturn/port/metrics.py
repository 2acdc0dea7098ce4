"""How a day under one rule measures up. Each metric is one entry, which `compare`, studies and the report share."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

from streetturn.display.data import none_if_infinite
from streetturn.display.text import number, percent
from streetturn.games import PlayerAudit, audit_players
from streetturn.games.surplus import enumerated, largest
from streetturn.models.offer import word_for
from streetturn.port.result import Result
from streetturn.solvers.game import CarriersGame

_ROUNDING = 1e-9
SHARE = 0.0, 1.0
AT_MOST_ALL = -math.inf, 1.0


def share(part: float, whole: float, scale: float = 0.0) -> float | None:
    """None if `whole` is zero, or only what rounding leaves of `scale`."""
    if whole <= _ROUNDING * max(scale, 1.0):
        return None
    return 1.0 if math.isclose(part, whole, rel_tol=1e-12) else part / whole


@dataclass(frozen=True)
class ScoredDay:
    """A result beside the carriers' game at true values, with what several metrics need."""

    result: Result
    game: CarriersGame

    @cached_property
    def best(self) -> float:
        return self.game.value(self.game.players)

    @cached_property
    def alone(self) -> float:
        return math.fsum(account.alone for account in self.result.ledger)

    @cached_property
    def audit(self) -> PlayerAudit:
        return audit_players(self.game, self.result.gains)

    @cached_property
    def worse_off(self) -> list[str]:
        return [account.carrier for account in self.result.ledger if account.worse_off]

    @cached_property
    def max_excess(self) -> float | None:
        """None with one carrier, and with too many to list their coalitions."""
        if not self.game.enumerable:
            return None
        table = enumerated(self.game)
        excesses = table.excesses(table.extras(self.result.gains))
        return largest(excesses, max(table.tolerance, _ROUNDING * self.best))


@dataclass(frozen=True)
class Measure:
    """A number that studies average. Its interval is cut to `range`. With a `headline`, their summary shows it."""

    name: str
    range: tuple[float, float] = field(default=(-math.inf, math.inf), kw_only=True)
    headline: str = field(default="", kw_only=True)

    @property
    def is_share(self) -> bool:
        return self.range[1] == 1


@dataclass(frozen=True)
class Column:
    """Where and how a comparison prints a metric."""

    table: Literal["verdict", "price"]
    heading: str
    write: Callable[[Any], str] = number
    is_text: bool = False


@dataclass(frozen=True)
class Metric(Measure):
    of: Callable[[ScoredDay], Any]
    column: Column | None = None
    averaged: bool = True


def _names(names: list[str]) -> str:
    return ", ".join([*names[:10], "…"] if len(names) > 10 else names)


def _kinds(kinds: list[str]) -> str:
    return ", ".join(word_for(kind) for kind in kinds)


def _index(value: float | None) -> str:
    return number(value, 2)


METRICS = (
    Metric("status", lambda day: day.result.status, averaged=False),
    Metric("gap", lambda day: none_if_infinite(day.result.gap), averaged=False),
    Metric("timed_out", lambda day: day.result.timed_out, averaged=False),
    Metric("saving", lambda day: day.result.saving),
    Metric(
        "efficiency",
        lambda day: share(day.result.saving, day.best),
        Column("verdict", "efficiency", percent),
        range=AT_MOST_ALL,
        headline="efficiency",
    ),
    Metric(
        "added_share",
        lambda day: share(day.result.saving - day.alone, day.best - day.alone, day.best),
        range=AT_MOST_ALL,
    ),
    Metric("subsidy", lambda day: day.result.subsidy, Column("price", "subsidy")),
    Metric("gains", lambda day: day.result.gains, averaged=False),
    Metric(
        "individually_rational", lambda day: not day.worse_off, range=SHARE, headline="nobody below alone"
    ),
    Metric(
        "stable",
        lambda day: None if day.max_excess is None else day.max_excess <= 0,
        range=SHARE,
        headline="no group would leave",
    ),
    Metric(
        "max_excess",
        lambda day: day.max_excess,
        Column("verdict", "largest excess"),
        headline="largest excess",
    ),
    Metric(
        "worse_off",
        lambda day: day.worse_off,
        Column("verdict", "worse off than alone", _names, is_text=True),
        averaged=False,
    ),
    Metric("gini", lambda day: day.audit.gini, Column("price", "Gini", _index), range=SHARE),
    Metric("jain", lambda day: day.audit.jain, Column("price", "Jain", _index), range=SHARE),
    Metric("relative_savings_spread", lambda day: day.audit.relative_savings_spread),
    Metric("co2_kg", lambda day: day.result.environment.after.co2_kg, Column("price", "CO₂, kg")),
    Metric("messages", lambda day: len(day.result.messages), Column("price", "messages", str)),
    Metric("bounded", lambda day: day.game.bounded, range=SHARE),
    Metric(
        "revealed",
        lambda day: day.result.revealed,
        Column("price", "revealed", _kinds, is_text=True),
        averaged=False,
    ),
    Metric(
        "inferable",
        lambda day: day.result.inferable,
        Column("price", "inferable", _kinds, is_text=True),
        averaged=False,
    ),
    Metric("notes", lambda day: list(day.result.notes), averaged=False),
)


def score(result: Result, game: CarriersGame, metrics: Iterable[Metric] = METRICS) -> dict[str, Any]:
    day = ScoredDay(result, game)
    return {metric.name: metric.of(day) for metric in metrics}
