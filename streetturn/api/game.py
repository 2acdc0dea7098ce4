"""`streetturn.game`: from a scenario, a game file or a Game to the verdict."""

import datetime
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from streetturn.api.arguments import several
from streetturn.api.files import load
from streetturn.api.no_effect import heeded_in, noting_idle_options
from streetturn.api.recording import recorded
from streetturn.experiments.fairness.result import GameResult, Split
from streetturn.experiments.fairness.sampled import SampledGameResult
from streetturn.games import METHODS, Game, InvalidGameError, sampled_shapley
from streetturn.io.game import SplitSource, read_game_input
from streetturn.io.reading.options import DateOrder, DecimalMark, ReadingOptions, TimeStyle
from streetturn.io.scenario import Source
from streetturn.models.errors import Fault, InputError
from streetturn.models.keywords import explaining_keywords
from streetturn.models.scenario import Scenario
from streetturn.port.base import planner_for, warnings_about
from streetturn.port.model import PortModel
from streetturn.port.true_values import true_game
from streetturn.solvers.coalitions import CoalitionValues
from streetturn.solvers.game import CarriersGame


@explaining_keywords
@recorded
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
    date: str | datetime.date | None = None,
    date_order: DateOrder | None = None,
    decimal: DecimalMark | None = None,
    times: TimeStyle | None = None,
    timezone: str | None = None,
    encoding: str | None = None,
    columns: Mapping[str, str] | None = None,
    tables: Mapping[str, str] | None = None,
    defaults: Mapping[str, object] | None = None,
) -> GameResult | SampledGameResult:
    """Ask whether a split is fair: the allocations, the core, and audits.

    Args:
        source: A scenario, a file with the columns `coalition` and `value`, or a `games.Game`.
        methods: The names of allocations, from `games.METHODS`. All by default.
        cost: Whether a file's values are costs, and not savings. Under the header `cost` they always are.
        splits: More splits to audit, by name. Each is a dict of money by player, or a file.
        rules: Rules whose gains are audited too.
        samples: For a scenario too large to list, how many coalition values a sampled Shapley value may use.
        settings: Overrides of the scenario's settings, such as `{"max_chain": 3}`.
        delta: One δ for every trip, in money per km.
        seed: Fixes the sample, and any rule that draws.
        date: The day to read, if the trips span several.
        date_order: Whether 03/04/2025 has its day ("dmy") or its month ("mdy") first.
        decimal: The decimal mark, "point" or "comma", where 1,234 is ambiguous.
        times: What a bare 16.30 means: "clock", "hours" or "excel".
        timezone: The port's zone, for times given in another.
        encoding: The code page of files that are not Unicode.
        columns: The header to read as each column, by NAME or TABLE.NAME.
        tables: The file or sheet to read as each table.
        defaults: What fills an absent column or an empty cell, as in `{"carriers.cost_per_km": 1.4}`.

    Returns:
        The `allocations`, `properties` and `audits`. With `samples`, the estimate `shapley` and proven bounds.

    Example:
        >>> round(game("genoa", ["nucleolus"]).allocations["nucleolus"]["2"], 1)
        259.3
    """
    reading = ReadingOptions(
        date=date,
        date_order=date_order,
        decimal=decimal,
        times=times,
        timezone=timezone,
        encoding=encoding,
        columns=columns or {},
        tables=tables or {},
        defaults=defaults or {},
    )
    methods = list(dict.fromkeys(several(methods)))
    rules = several(rules)
    for method in methods:
        _refuse_if(
            method not in METHODS,
            "method",
            f"unknown method {method!r}; the methods are {', '.join(METHODS)}",
        )
    _refuse_if(samples is not None and set(methods) - {"shapley"}, "method", "only shapley can be sampled")

    read, shares, doubts = read_game_input(source, cost, settings, splits or {}, reading)
    given: dict[str, Split] = {f"split {name}": dict(split) for name, split in shares.items()}
    if isinstance(read, Game):
        for_scenarios = rules or settings or samples is not None or delta is not None
        _refuse_if(for_scenarios, "game", "rules, samples, settings and delta need a scenario")
        _check_game(read, given, samples)
        return replace(GameResult.of(read, methods or METHODS, given), warnings=doubts)

    _refuse_if(cost, "cost", "applies to a game file only; a scenario's game is one of savings")
    scenario = load(read, delta=delta)
    planner = planner_for(scenario)
    played = true_game(scenario, planner)
    _check_game(played, given, samples)
    # The sampled bounds start from the values already known, so a rule must not add to those.
    shared = planner if samples is None else None
    days = [
        PortModel(scenario, rule, trucks=False, ties=False, seed=seed, planner=shared).run_day()
        for rule in rules
    ]
    given |= {f"rule {rule}": day.gains for rule, day in zip(rules, days, strict=True)}
    found: GameResult | SampledGameResult
    if samples is None:
        found = GameResult.of(played, methods or METHODS, given)
    else:
        found = _sampled(played, samples, seed, given)
    found = replace(found, warnings=(*doubts, *warnings_about(scenario, planner)))
    heeded = {"the game": [] if samples is None else ["seed"], **heeded_in(days)}
    return noting_idle_options(found, scenario, settings, {"delta": delta, "seed": seed}, heeded)


def _check_game(played: Game, given: Mapping[str, Split], samples: int | None) -> None:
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


def _sampled(played: CarriersGame, samples: int, seed: int, given: Mapping[str, Split]) -> SampledGameResult:
    _refuse_if(len(played.players) < 2, "samples", "a game of one player needs no sampling")
    if not isinstance(played.coalitions, CoalitionValues):
        raise InputError([Fault("samples", 'sampling does not support costs = "trucks"')])
    separator = CoalitionSeparator(played.coalitions)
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
