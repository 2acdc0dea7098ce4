"""All carriers respond in turn to what the others declare."""

from dataclasses import dataclass
from functools import partial
from typing import Literal

from streetturn.coordinator.rule import workload_of
from streetturn.engines.deadline import OutOfTimeError
from streetturn.experiments.lies.figures import Axis, climb_grids
from streetturn.experiments.lies.lie import TRUTH, Lie
from streetturn.experiments.lies.trials import Trials

_MOST_MISSES = 2


@dataclass(frozen=True)
class Dynamics:
    """`states` is the equilibrium, the states at the end of each round of the cycle, or the last state."""

    outcome: Literal["equilibrium", "cycle", "unsettled"]
    rounds: int
    states: list[Lie]
    timed_out: bool = False


def respond(trials: Trials, carrier: str, state: Lie) -> Lie:
    return climb_grids(Axis.all_of(trials, carrier), state, partial(_pays_more, trials, carrier))


def _pays_more(trials: Trials, carrier: str, lie: Lie, other: Lie) -> bool:
    return trials.gain(lie, [carrier]) > trials.gain(other, [carrier]) + trials.rounding


def respond_nearby(trials: Trials, carrier: str, state: Lie) -> Lie:
    """Step along each figure's grid while that pays. Only a carrier that finds nothing so tries the whole grid."""
    before = state
    for axis in Axis.all_of(trials, carrier):
        grid = sorted(axis.grid())
        now = axis.value(state)
        for steps in [x for x in grid if x > now], [x for x in reversed(grid) if x < now]:
            misses = 0
            for value in steps:
                tried = axis.moved(state, value)
                if _pays_more(trials, carrier, tried, state):
                    state = tried
                elif (misses := misses + 1) == _MOST_MISSES:
                    break
    return respond(trials, carrier, state) if state == before else state


def respond_in_turn(trials: Trials, most_rounds: int) -> Dynamics:
    take_turn = respond_nearby if workload_of(trials.rule) == "search" else respond
    states = [TRUTH]
    for rounds in range(1, most_rounds + 1):
        state = states[-1]
        try:
            for carrier in trials.true:
                state = take_turn(trials, carrier, state)
        except OutOfTimeError:
            return Dynamics("unsettled", rounds - 1, states[-1:], timed_out=True)
        if state in states:
            loop = states[states.index(state) :]
            return Dynamics("equilibrium" if len(loop) == 1 else "cycle", rounds, loop)
        states.append(state)
    return Dynamics("unsettled", most_rounds, states[-1:])
