"""A game with every coalition listed: its allocations, properties and audits."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from streetturn import games
from streetturn.display.document import Displayed
from streetturn.display.text import (
    BOUNDED,
    frame,
    number,
    paragraphs,
    percent,
    printable,
    prose,
    table,
    yes_no,
)
from streetturn.models.outcome import FORMAT_VERSION
from streetturn.solvers.game import CarriersGame

Split = Mapping[str, float]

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

    def summary(self) -> str:
        game, facts, values = self.game, self.properties, self.game.table()
        digits = decimals(values.values())

        def money(amount: float | None) -> str:
            return number(amount, digits)

        headline = (
            f"A {game.kind} game of {len(game.players)} players, with {money(list(values.values())[-1])} to share.\n"
            f"Superadditive: {yes_no(facts.superadditive)}. Convex: {yes_no(facts.convex)}. "
            f"Core empty: {yes_no(facts.core_empty)}. Least-core ε: {money(facts.least_core_epsilon)}."
        )
        unproven = self.unproven
        listed = [
            (c, money(v) + (f" to {money(unproven[c])}" if c in unproven else "")) for c, v in values.items()
        ]
        rows = {"alone": list(game.values(game.singleton_masks))}
        rows |= {
            name: [split[p] for p in game.players] for name, split in (self.allocations | self.splits).items()
        }
        if ranges := facts.core_ranges:
            rows["least in the core"], rows["most in the core"] = (
                [ranges[p][end] for p in game.players] for end in (0, 1)
            )
        heading = "cost share" if game.kind == "cost" else "gain"
        audits = [
            (
                *(name, yes_no(a.individually_rational), yes_no(a.in_core), money(a.max_excess)),
                *(money(a.distance_from_shapley), money(a.distance_from_nucleolus)),
                *(number(a.gini, 3), number(a.jain, 3), percent(a.relative_savings_spread)),
            )
            for name, a in self.audits.items()
        ]
        audit_headers = [
            "audit",
            "rational",
            "in core",
            "max excess",
            "to Shapley",
            "to nucleolus",
            "Gini",
            "Jain",
            "spread",
        ]
        return paragraphs(
            [
                headline,
                prose(BOUNDED) * bool(unproven),
                table(["coalition", "value"], listed) if len(listed) <= _MOST_COALITIONS_SHOWN else "",
                table([heading, *game.players], [[name, *map(money, row)] for name, row in rows.items()]),
                "\n".join(
                    prose(printable(f"{method} is undefined: {why}"))
                    for method, why in self.undefined.items()
                ),
                table(audit_headers, audits) if audits else "",
                "\n".join(
                    line for name, audit in self.audits.items() for line in _complaints(name, audit, digits)
                ),
            ]
        )


def _complaints(name: str, audit: games.Audit, digits: int) -> Iterable[str]:
    if not audit.efficient:
        yield printable(f"The shares of {name} miss the total by {audit.imbalance:+.6g}.")
    if leaving := [f"{label} (by {number(excess, digits)})" for label, excess in audit.would_leave.items()]:
        more = f", and {len(leaving) - _MOST_LEAVING_SHOWN} more" * (len(leaving) > _MOST_LEAVING_SHOWN)
        yield prose(printable(f"Would leave {name}: {', '.join(leaving[:_MOST_LEAVING_SHOWN])}{more}."))
