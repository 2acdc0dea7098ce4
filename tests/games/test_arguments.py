import math

import pandas as pd
import pytest

from streetturn import games
from streetturn.games import METHODS, Game, InvalidGameError

TABLE = {"A": 1, "B": 3, "A+B": 10}
GAME = Game.from_table(TABLE)
SPLIT = {"A": 4, "B": 6}
EFFECTS = [[1], [-1]]


class Forgetful:
    def separate(self, split, enough):
        pass


@pytest.mark.parametrize(
    "call",
    [
        *METHODS.values(),
        games.properties,
        games.least_core_epsilon,
        games.optimal_partition,
        games.sampled_shapley,
        lambda game: games.allocate(game, "shapley"),
        lambda game: games.audit(game, SPLIT),
        lambda game: games.audit_players(game, SPLIT),
        lambda game: games.satisfies_kohlberg(game, SPLIT),
        lambda game: games.minimise_excesses(game, SPLIT, EFFECTS),
        lambda game: games.core_verdict(game, SPLIT, Forgetful()),
        lambda game: games.bound_least_core(game, Forgetful()),
    ],
)
def test_a_table_in_the_place_of_a_game_is_told_how_to_become_one(call):
    with pytest.raises(TypeError, match=r"Game\.from_table"):
        call(TABLE)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: Game(3, list), InvalidGameError, "players must be a list of names, not 3"),
        (lambda: Game("AB", TABLE), TypeError, "evaluate must be a function"),
        (lambda: Game("AB", list, enumeration_limit="9"), TypeError, "enumeration_limit must be a number"),
        (lambda: Game("AB", list, standalone_costs=[1, 2]), InvalidGameError, "stand-alone costs must map"),
        (lambda: Game.from_function("AB", TABLE), TypeError, "function must be a function"),
        (lambda: Game.from_table("towns.csv"), InvalidGameError, "coalition and value.*not 'towns.csv'"),
        (lambda: Game.from_table([1, 3, 10]), InvalidGameError, "coalition and value.*holds 1"),
        (lambda: Game.from_table(TABLE, cost=True), TypeError, "from_table.*cost"),
        (lambda: GAME.values(["A"]), TypeError, "use Game.value"),
        (lambda: GAME.by_player([1]), InvalidGameError, "2 players need one amount each"),
        (lambda: games.allocate(GAME, ["tau"]), ValueError, "choose from shapley"),
        (lambda: games.audit(GAME, [4, 6]), InvalidGameError, "split must map each player's name"),
        (lambda: games.audit(GAME, SPLIT, tolerance=None), TypeError, "tolerance must be a number"),
        (lambda: games.format_coalition([1, 2]), TypeError, "list of texts"),
        (lambda: games.parse_coalition(["A"]), TypeError, "label must be a text"),
        (lambda: games.gini(5), TypeError, "list of numbers"),
        (lambda: games.jain(["much"]), ValueError, "finite number"),
        (lambda: games.sampled_shapley(GAME, budget="all"), TypeError, "budget must be a number"),
        (lambda: games.sampled_shapley(GAME, budget=math.inf), ValueError, "budget must be finite"),
        (lambda: games.sampled_shapley(GAME, seed=None), TypeError, "seed must be a whole number"),
        (lambda: games.minimise_excesses(GAME, SPLIT, [[1], []]), InvalidGameError, "effects must be"),
        (lambda: games.minimise_excesses(GAME, SPLIT, EFFECTS, lower=[0, 0]), InvalidGameError, "lower must"),
        (
            lambda: games.minimise_excesses(GAME, SPLIT, EFFECTS, constraints=[[1]]),
            InvalidGameError,
            "a pair",
        ),
        (lambda: games.core_verdict(GAME, SPLIT, print), TypeError, "a method separate"),
        (lambda: games.bound_least_core(GAME, Forgetful()), TypeError, "must return a Separation"),
        (lambda: games.nash_deviations([1, 2], dict), InvalidGameError, "list of coalitions"),
        (lambda: games.nash_deviations([["A"]], SPLIT), TypeError, "payoffs must be a function"),
        (lambda: games.nash_deviations([["A"]], lambda names: {}), InvalidGameError, "gives A no share"),
    ],
)
def test_a_wrong_argument_is_named(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_a_split_may_be_a_series():
    assert games.audit(GAME, pd.Series(SPLIT)).in_core
