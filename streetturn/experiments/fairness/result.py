"""A game with every coalition listed: its allocations, properties and audits."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

import pandas as pd

from streetturn import games
from streetturn.display.caveats import BOUNDED
from streetturn.display.data import frame
from streetturn.display.document import Block, Displayed, Lines, Table, table
from streetturn.display.text import number, percent, yes_no
from streetturn.models.format_version import FORMAT_VERSION
from streetturn.solvers.game import CarriersGame

Split = Mapping[str, float]
_Money = Callable[[float | None], str]

_MOST_COALITIONS_SHOWN = 15
_MOST_LEAVING_SHOWN = 5


def decimals(amounts: Iterable[float]) -> int:
    """Enough to tell shares apart, whether the game is in cents or in millions."""
    largest = max(map(abs, amounts), default=0) or 100
    return next((digits for digits in range(2, 15) if largest >= 10 ** (3 - digits)), 15)


@dataclass(frozen=True, repr=False)
class GameResult(Displayed):
    """`audits` covers each allocation, and each of the `splits` that the caller gave."""

    game: games.Game
    allocations: dict[str, Split]
    undefined: dict[str, str]
    splits: dict[str, Split]
    properties: games.Properties
    audits: dict[str, games.Audit]

    @classmethod
    def of(cls, game: games.Game, methods: Iterable[str], splits: Mapping[str, Split]) -> "GameResult":
        game.values(game.all_masks())  # in one batch, which all cores can share
        allocations: dict[str, Split] = {}
        undefined = {}
        for method in methods:
            try:
                allocations[method] = games.allocate(game, method)
            except (games.UndefinedError, games.VerificationError) as error:
                undefined[method] = str(error)
        audits = {name: games.audit(game, split) for name, split in (allocations | dict(splits)).items()}
        return cls(game, allocations, undefined, dict(splits), games.properties(game), audits)

    @property
    def unproven(self) -> dict[str, float]:
        """An upper bound on each value that is only that of the best plan found."""
        bounds = self.game.coalitions.unproven if isinstance(self.game, CarriersGame) else {}
        return {self.game.label(mask): bound for mask, bound in sorted(bounds.items())}

    def to_dict(self) -> dict[str, Any]:
        return {
            "format_version": FORMAT_VERSION,
            "sampled": False,
            "unproven": self.unproven,
            "kind": self.game.kind,
            "players": list(self.game.players),
            "values": self.game.table(),
            "standalone_costs": self.game.standalone_costs,
            "least_core_epsilon": self.properties.least_core_epsilon,
            "allocations": self.allocations | dict.fromkeys(self.undefined),
            "undefined": self.undefined,
            "splits": self.splits,
            "properties": asdict(self.properties),
            "audits": {name: asdict(audit) for name, audit in self.audits.items()},
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        shares = [
            (name, *share)
            for name, split in (self.allocations | self.splits).items()
            for share in split.items()
        ]
        figures = "efficient individually_rational in_core max_excess gini jain relative_savings_spread"
        audits = [{"split": name} | vars(audit) for name, audit in self.audits.items()]
        unproven = self.unproven
        leaving = [(name, *row) for name, audit in self.audits.items() for row in audit.would_leave.items()]
        return {
            "coalitions": frame(
                ((c, v, unproven.get(c, v)) for c, v in self.game.table().items()), "coalition value at_most"
            ),
            "shares": frame(shares, "split player share"),
            "audits": frame(audits, f"split {figures} distance_from_shapley distance_from_nucleolus"),
            "would_leave": frame(leaving, "split coalition excess"),
        }

    def _blocks(self) -> Iterator[Block]:
        game = self.game
        facts = self.properties
        values = game.table()
        money = partial(number, digits=decimals(values.values()))
        yield Lines(
            [
                f"A {game.kind} game of {len(game.players)} players, with {money(game.value(game.players))} to share.",
                f"Superadditive: {yes_no(facts.superadditive)}. Convex: {yes_no(facts.convex)}. "
                f"Core empty: {yes_no(facts.core_empty)}. Least-core ε: {money(facts.least_core_epsilon)}.",
            ]
        )
        unproven = self.unproven
        if unproven:
            yield BOUNDED
        if len(values) <= _MOST_COALITIONS_SHOWN:
            rows = [
                (name, f"{money(value)} to {money(unproven[name])}" if name in unproven else money(value))
                for name, value in values.items()
            ]
            yield table(["coalition", "value"], rows)
        yield self._shares_table(money)
        yield from (f"{method} is undefined: {why}" for method, why in self.undefined.items())
        if self.audits:
            yield self._audits_table(money)
        for name, audit in self.audits.items():
            yield from _complaints(name, audit, money)

    def _shares_table(self, money: _Money) -> Table:
        players = self.game.players
        rows = {"alone": list(self.game.values(self.game.singleton_masks))}
        for name, split in (self.allocations | self.splits).items():
            rows[name] = [split[player] for player in players]
        if ranges := self.properties.core_ranges:
            rows["least in the core"] = [ranges[player][0] for player in players]
            rows["most in the core"] = [ranges[player][1] for player in players]
        heading = "cost share" if self.game.kind == "cost" else "gain"
        return table([heading, *players], [[name, *map(money, row)] for name, row in rows.items()])

    def _audits_table(self, money: _Money) -> Table:
        rows = [
            {
                "audit": name,
                "rational": yes_no(audit.individually_rational),
                "in core": yes_no(audit.in_core),
                "max excess": money(audit.max_excess),
                "to Shapley": money(audit.distance_from_shapley),
                "to nucleolus": money(audit.distance_from_nucleolus),
                "Gini": number(audit.gini, 3),
                "Jain": number(audit.jain, 3),
                "spread": percent(audit.relative_savings_spread),
            }
            for name, audit in self.audits.items()
        ]
        return table(list(rows[0]), [list(row.values()) for row in rows])


def _complaints(name: str, audit: games.Audit, money: _Money) -> Iterator[str]:
    if not audit.efficient:
        yield f"The shares of {name} miss the total by {audit.imbalance:+.6g}."
    leaving = [f"{label} (by {money(excess)})" for label, excess in audit.would_leave.items()]
    if len(leaving) > _MOST_LEAVING_SHOWN:
        leaving[_MOST_LEAVING_SHOWN:] = [f"and {len(leaving) - _MOST_LEAVING_SHOWN} more"]
    if leaving:
        yield f"Would leave {name}: {', '.join(leaving)}."
