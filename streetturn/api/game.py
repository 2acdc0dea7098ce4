"""`streetturn.game`: from a scenario, a game file or a Game to the verdict."""

from collections.abc import Iterable, Mapping
from typing import Any, Unpack

from streetturn.api.day import run
from streetturn.api.files import load
from streetturn.experiments.game.result import GameResult, Split
from streetturn.experiments.game.sampled import SampledGameResult
from streetturn.games import METHODS, Game, InvalidGameError, sampled_shapley
from streetturn.io.game import SplitSource, read_game_input
from streetturn.io.reading.options import ReadingKeywords, ReadingOptions
from streetturn.io.scenario import Source
from streetturn.models.errors import Fault, InputError
from streetturn.models.scenario import Scenario
from streetturn.port.base import planner_for
from streetturn.port.true_values import scenario_game


def game(
    source: Source | Scenario | Game,
    methods: Iterable[str] = (),
    *,
    cost: bool = False,
    splits: Mapping[str, SplitSource] | None = None,
    rules: Iterable[str] = (),
    samples: int | None = None,
    settings: Mapping[str, Any] | None = None,
    delta: float | None = None,
    seed: int = 0,
    **reading: Unpack[ReadingKeywords],
) -> GameResult | SampledGameResult:
    """The allocations (all by default), properties and audits of a game.

    `splits`, by name, each a dict or a file, and the gains under `rules` are audited too. `cost` reads a game file
    as costs. `samples` is a budget of coalition values for a scenario too large to list. The rest are as in `load`.
    """
    methods, rules = list(dict.fromkeys(methods)), list(rules)
    for method in methods:
        _refuse_if(
            method not in METHODS,
            "method",
            f"unknown method {method!r}; the methods are {', '.join(METHODS)}",
        )
    _refuse_if(samples is not None and set(methods) - {"shapley"}, "method", "only shapley can be sampled")

    read, shares = read_game_input(source, cost, settings, splits or {}, ReadingOptions(**reading))
    given: dict[str, Split] = {f"split {name}": dict(split) for name, split in shares.items()}
    scenario = None
    if isinstance(read, Game):
        played = read
    else:
        _refuse_if(cost, "cost", "applies to a game file only; a scenario's game is one of savings")
        scenario = load(read, delta=delta)
        planner = planner_for(scenario)
        played, separator = scenario_game(scenario, planner)
    for_scenarios = rules or settings or samples is not None or delta is not None
    _refuse_if(
        scenario is None and for_scenarios, "game", "rules, samples, settings and delta need a scenario"
    )
    _refuse_if(
        samples is None and not played.enumerable,
        "game",
        f"{len(played.players)} players make {played.grand_mask:,} coalitions, too many to list in good time; "
        "use --sampled (in Python, samples=3000) for a sampled Shapley value and proven bounds on the core",
    )
    for name, split in given.items():
        try:
            played.vector(split)
        except InvalidGameError as error:
            raise InputError([Fault(name, str(error))]) from None
    if scenario is not None:
        # The sampled bounds start from the values already known, so a rule must not add to those.
        options: dict[str, Any] = {
            "trucks": False,
            "seed": seed,
            "planner": planner if samples is None else None,
        }
        given |= {f"rule {rule}": run(scenario, rule, **options).gains for rule in rules}
    if samples is None:
        return GameResult.of(played, methods or METHODS, given)
    _refuse_if(len(played.players) < 2, "samples", "a game of one player needs no sampling")
    separator.require_pairs_only()
    most = 2 ** (played.enumeration_limit + 1)
    _refuse_if(samples > most, "samples", f"more than {most:,} would take hours on a day of this size")
    _refuse_if(seed < 0, "seed", "must not be negative")
    try:
        shapley = sampled_shapley(played, budget=samples, seed=seed)
    except ValueError as error:  # too small a budget
        raise InputError([Fault("samples", str(error))]) from None
    return SampledGameResult.of(played, separator, shapley, given)


def _refuse_if(condition: object, source: str, cause: str) -> None:
    if condition:
        raise InputError([Fault(source, cause)])
