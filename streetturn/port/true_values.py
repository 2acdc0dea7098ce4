"""The carriers' game on a day, at true values."""

from streetturn.engines.deadline import NEVER, Deadline
from streetturn.models.errors import Fault, InputError
from streetturn.models.scenario import Scenario
from streetturn.port.base import Port
from streetturn.solvers.game import CarriersGame
from streetturn.solvers.planner import Planner


def true_game(scenario: Scenario, planner: Planner | None = None, deadline: Deadline = NEVER) -> CarriersGame:
    if not scenario.carriers:
        raise InputError([Fault("carriers", "a game needs at least one carrier")])
    model = Port(scenario, planner=planner)
    model._open_day(deadline)
    return model.true_game(deadline)
