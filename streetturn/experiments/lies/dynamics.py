"""All carriers respond in turn to what the others declare."""

from dataclasses import dataclass
from typing import Literal

from streetturn.engines.deadline import OutOfTimeError
from streetturn.experiments.lies.figures import Axis
from streetturn.experiments.lies.lie import TRUTH, Lie
from streetturn.experiments.lies.trials import Trials


@dataclass(frozen=True)
class Dynamics:
    """`states` is the equilibrium, the states at the end of each round of the cycle, or the last state."""

    outcome: Literal["equilibrium", "cycle", "unsettled"]
    rounds: int
    states: list[Lie]
    timed_out: bool = False


def respond(trials: Trials, carrier: str, state: Lie) -> Lie:
    """Move one figure at a time over its grid, until no such move pays."""
    before = None
    while state != before:
        before = state
        for axis in Axis.all_of(trials, carrier):
            for value in axis.grid():
                tried = axis.moved(state, value)
                if trials.gain(tried, [carrier]) > trials.gain(state, [carrier]) + trials.rounding:
                    state = tried
    return state


def respond_in_turn(trials: Trials, most_rounds: int) -> Dynamics:
    states = [TRUTH]
    for rounds in range(1, most_rounds + 1):
        state = states[-1]
        try:
            for carrier in trials.true:
                state = respond(trials, carrier, state)
        except OutOfTimeError:
            return Dynamics("unsettled", rounds - 1, states[-1:], timed_out=True)
        if state in states:
            loop = states[states.index(state) :]
            return Dynamics("equilibrium" if len(loop) == 1 else "cycle", rounds, loop)
        states.append(state)
    return Dynamics("unsettled", most_rounds, states[-1:])
