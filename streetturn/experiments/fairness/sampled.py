"""A game too large to list: a sampled Shapley value, and proven bounds on the core."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

import pandas as pd

from streetturn import games
from streetturn.display.data import frame, none_if_infinite
from streetturn.display.document import Block, Lines, table
from streetturn.display.result import CommandResult
from streetturn.display.text import number, percent, yes_no
from streetturn.experiments.fairness.result import Split, added_by, decimals, equality_of_added
CoalitionSeparator = None

_ESTIMATE = "sampled shapley"
_LEAST_CORE_ROUNDS = 12


@dataclass(frozen=True, repr=False)
class SampledGameResult(CommandResult):
    game: games.Game
    shapley: games.SampledShapley
    least_core: games.LeastCoreBounds
    splits: dict[str, Split]
    verdicts: dict[str, games.CoreVerdict]

    @classmethod
    def of(
        cls,
        game: games.Game,
        separator: CoalitionSeparator,
        shapley: games.SampledShapley,
        splits: Mapping[str, Split],
    ) -> "SampledGameResult":
        precision = separator.precision
        verdicts = {
            name: games.core_verdict(game, split, separator, tolerance=precision)
            for name, split in {_ESTIMATE: shapley.estimate, **splits}.items()
        }
        least_core = games.bound_least_core(
            game, separator, max_rounds=_LEAST_CORE_ROUNDS, tolerance=precision
        )
        return cls(game, shapley, least_core, dict(splits), verdicts)

    def to_dict(self) -> dict[str, Any]:
        return {
            **self._stamp(),
            "sampled": True,
            "kind": self.game.kind,
            "players": list(self.game.players),
            "added": added_by(self.game, self.game.players),
            "values": {
                self.game.label(mask): self.game.values([mask])[0] for mask in self.game.cached_masks()
            },
            "standalone_costs": self.game.standalone_costs,
            "least_core_epsilon": self.least_core.lower if self.least_core.proven else None,
            "allocations": {},
            "sampled_shapley": asdict(self.shapley),
            "least_core": _finite(self.least_core),
            "splits": self.splits,
            "verdicts": {name: _finite(verdict) for name, verdict in self.verdicts.items()},
            "audits": {
                name: asdict(games.audit_players(self.game, split)) | equality_of_added(self.game, split)
                for name, split in self.splits.items()
            },
        }

    def _shares(self) -> list[tuple[Any, ...]]:
        shapley = self.shapley
        centre = self.least_core.allocation
        return [
            (p, self.game.value([p]), shapley.estimate[p], *shapley.intervals[p], centre[p])
            for p in self.game.players
        ]

    def tables(self) -> dict[str, pd.DataFrame]:
        verdicts = [{"split": name} | _finite(verdict) for name, verdict in self.verdicts.items()]
        return {
            "sampled_shares": frame(
                self._shares(), "player alone sampled_shapley low high most_stable_found"
            ),
            "verdicts": frame(verdicts, "split verdict efficient coalition excess bound"),
        }

    def _blocks(self) -> Iterator[Block]:
        core = self.least_core
        money = partial(number, digits=decimals(self.shapley.estimate.values()))
        players = self.game.players
        epsilon = money(core.lower) if core.proven else f"between {money(core.lower)} and {money(core.upper)}"
        yield Lines(
            [
                f"A profit game of {len(players)} players. Cooperating adds {money(added_by(self.game, players))} "
                f"to going alone, with {money(self.game.value(players))} to share.",
                f"The Shapley value is SAMPLED from {self.shapley.coalitions} coalitions, "
                f"with {percent(self.shapley.confidence, 0)} intervals.",
                f"Least-core ε is proven to be {epsilon}. Core empty: {yes_no(core.core_empty)}.",
            ]
        )
        shares = [[player, *map(money, amounts)] for player, *amounts in self._shares()]
        yield table(["player", "alone", "sampled Shapley", "from", "to", "most stable split found"], shares)
        verdicts = [
            (name, found.verdict, money(found.excess), money(found.bound), found.coalition)
            for name, found in self.verdicts.items()
        ]
        yield table(
            ["split", "core", "excess found", "proven at most", "by coalition"], verdicts, left=(0, 1, 4)
        )


def _finite(record: Any) -> dict[str, Any]:
    return {name: none_if_infinite(value) for name, value in asdict(record).items()}
