"""Finding the equilibria of a payoff table, which may be too large to fill."""

from dataclasses import dataclass, field

import numpy as np

from streetturn.engines.deadline import OutOfTimeError
from streetturn.experiments.equilibria.normal_form import Mix, Profile, mixed_equilibrium, pure_equilibria
from streetturn.experiments.equilibria.payoff_table import PayoffTable, TableFull, moved
from streetturn.models.arrays import Floats

# An array has an axis for each player, and NumPy allows few.
_MOST_AXES = 30


@dataclass
class Found:
    """Every move by one player away from each of the `mixes` has been played. `payoffs` is None unless whole."""

    mixes: list[Mix] = field(default_factory=list)
    payoffs: Floats | None = None
    out_of_profiles: bool = False
    timed_out: bool = False


def find_equilibria(table: PayoffTable, tolerance: float, *, fill: bool) -> Found:
    """Best responses come first even where the table is to be filled, so that a time limit leaves something."""
    found = Found()
    try:
        cycle = _follow_best_responses(table, tolerance, found)
        if table.players > _MOST_AXES:
            return found
        if fill:
            payoffs = table.filled([range(table.choices)] * table.players)
            pure = [table.pure(profile) for profile in pure_equilibria(payoffs, tolerance)]
            return Found(pure or [mixed_equilibrium(payoffs)], payoffs)
        if not found.mixes:
            found.mixes.append(_mix_from(cycle, table, tolerance))
    except TableFull:
        found.out_of_profiles = True
    except OutOfTimeError:
        found.timed_out = True
    return found


def _follow_best_responses(table: PayoffTable, tolerance: float, found: Found) -> list[Profile]:
    """Start from each profile in which all play alike. It notes where they rest, and returns a cycle that it met."""
    rests: set[Profile] = set()
    cycle: list[Profile] = []
    for start in range(table.choices):
        if cycle and not found.mixes and 2 * len(table.known) > table.most:  # the rest is for finding a mix
            break
        loop = _loop_from(start, table, tolerance)
        profile = loop[0]
        if len(set(loop)) > 1:
            cycle = loop
        elif profile not in rests:
            rests.add(profile)
            found.mixes.append(table.pure(profile))
    return cycle


def reached_from_first(table: PayoffTable, tolerance: float) -> Mix:
    """The equilibrium that best responses lead to when all start from the first strategy."""
    loop = _loop_from(0, table, tolerance)
    return table.pure(loop[0]) if len(set(loop)) == 1 else _mix_from(loop, table, tolerance)


def _loop_from(start: int, table: PayoffTable, tolerance: float) -> list[Profile]:
    """The profiles through which best responses go round in the end. At rest, they are all the same."""
    profile = (start,) * table.players
    path: list[Profile] = []
    while profile not in path[:: table.players]:
        for player in range(table.players):
            path.append(profile)
            profile = _best_response(table, profile, player, tolerance)
    return path[path[:: table.players].index(profile) * table.players :]


def _best_response(table: PayoffTable, profile: Profile, player: int, tolerance: float) -> Profile:
    options = [moved(profile, player, choice) for choice in range(table.choices)]
    gains = [table.payoffs(option)[player] for option in options]
    return options[int(np.argmax(gains))] if max(gains) > gains[profile[player]] + tolerance else profile


def _mix_from(cycle: list[Profile], table: PayoffTable, tolerance: float) -> Mix:
    """The double oracle: solve the game of the cycle's strategies, add each better response, and solve again."""
    choices = [sorted(set(own)) for own in zip(*cycle, strict=True)]
    while True:
        mix = np.zeros((table.players, table.choices))
        for player, chances in enumerate(mixed_equilibrium(table.filled(choices))):
            mix[player, choices[player]] = chances
        advantages = table.advantages(list(mix)).mean(axis=2)
        wider = [
            sorted({*own, int(better.argmax())}) if better.max() > tolerance else own
            for own, better in zip(choices, advantages, strict=True)
        ]
        if wider == choices:
            return list(mix)
        choices = wider
