import coopgame
import numpy as np
import pytest

from streetturn.games import METHODS, Game, UndefinedError, allocate, least_core_epsilon, properties
from tests.games.support import (
    FAMILIES,
    GENOA,
    PLAIN_METHODS,
    game_of,
    least_sorted,
    member_matrix,
    published_game,
    random_values,
    shares,
)

ORACLES = {
    "shapley": coopgame.shapley,
    "nucleolus": lambda game: coopgame.nucleolus(game)["allocation"],
    "prenucleolus": lambda game: coopgame.prenucleolus(game)["allocation"],
    "per-capita-nucleolus": lambda game: coopgame.per_capita_nucleolus(game)["allocation"],
    "tau": coopgame.tau_value,
}


@pytest.mark.parametrize("method", ORACLES)
@pytest.mark.parametrize("family", FAMILIES)
def test_random_games_agree_with_coopgame(family, method):
    for seed in range(18):
        values = random_values(family, 2 + seed % 6, seed)
        try:
            expected = ORACLES[method](coopgame.Game(values.tolist()))
        except ValueError:
            with pytest.raises(UndefinedError):
                allocate(game_of(values), method)
        else:
            assert shares(allocate(game_of(values), method)) == pytest.approx(expected, abs=1e-7)


def test_separable_cost_methods_and_pro_rata_splits():
    # Stand-alone costs 4, 7, 5; separable costs 2, 4, 2; 12 in all.
    game = published_game("frisk2010_three_company")
    assert shares(allocate(game, "ecm")) == pytest.approx([2 + 4 / 3, 4 + 4 / 3, 2 + 4 / 3])
    assert shares(allocate(game, "acam")) == pytest.approx([2 + 1, 4 + 1.5, 2 + 1.5])
    assert shares(allocate(game, "egalitarian")) == pytest.approx([4 - 4 / 3, 7 - 4 / 3, 5 - 4 / 3])
    assert shares(allocate(game, "proportional")) == pytest.approx([3, 5.25, 3.75])
    assert shares(allocate(game, "lorenz")) == pytest.approx([4, 4, 4])


def test_proportional_adds_to_what_each_makes_alone():
    assert allocate(game_of([10, 0, 18], costs=[30, 10]), "proportional") == {"A": 16, "B": 2}


@pytest.mark.parametrize("method", ["epm", "lorenz"])
@pytest.mark.parametrize("family", ["bankruptcy", "market"])
@pytest.mark.parametrize("seed", range(5))
def test_every_difference_is_as_small_as_it_can_be(method, family, seed):
    values = random_values(family, 4, seed)
    members = member_matrix(4)
    costs = np.random.default_rng(seed).integers(1, 30, 4)
    alone = values[[0, 1, 3, 7]]
    pairs = np.array([one - other for one in np.eye(4) for other in np.eye(4) if one @ other == 0])
    slopes, offsets = (
        (pairs / costs, -pairs @ (alone / costs)) if method == "epm" else (pairs, -pairs @ (alone + costs))
    )
    least = least_sorted(offsets, slopes, np.vstack([-members, np.ones(4)]), np.append(-values, values[-1]))
    gains = shares(allocate(game_of(values, costs), method))
    assert np.sort(offsets + slopes @ gains)[::-1] == pytest.approx(least, abs=1e-6)
    assert (members @ gains - values).min() > -1e-9


def test_epm_is_unique_where_the_largest_difference_leaves_a_choice():
    # E costs nothing, so A saves 8 and B nothing. However C and D share 6, they lie between those two.
    def cost(members):
        return 10 * len(members - {"E"}) - 8 * ({"A", "E"} <= members) - 6 * ({"C", "D"} <= members)

    game = Game.from_function("ABCDE", cost, kind="cost")
    assert allocate(game, "epm") == pytest.approx({"A": 2, "B": 10, "C": 7, "D": 7, "E": 0})


def test_epm_gives_a_player_of_zero_cost_the_least_that_the_core_allows():
    game = Game.from_table(GENOA, standalone_costs={"1": 6000, "2": 1500, "3": 0, "4": 2000})
    assert allocate(game, "epm")["3"] == properties(game).core_ranges["3"][0] == 0
    # A and C can have at most 3 each, so B must be paid 4.
    needed = game_of([0, 0, 7, 0, 0, 7, 10], costs=[5, 0, 50])
    assert allocate(needed, "epm") == pytest.approx({"A": 3, "B": 4, "C": 3})


def test_epm_treats_players_of_zero_cost_alike():
    # A and B must have 4 between them.
    game = game_of([0, 0, 4, 0, 0, 0, 10], costs=[0, 0, 5])
    assert allocate(game, "epm") == pytest.approx({"A": 2, "B": 2, "C": 6})


def test_epm_with_costs_far_apart():
    costs = np.array([0.5, 30, 2e3, 1e5])
    values = np.append(np.zeros(14), 1000)
    assert shares(allocate(game_of(values, costs), "epm")) == pytest.approx(
        1000 * costs / costs.sum(), rel=1e-8
    )


MAJORITY = [0, 0, 1, 0, 1, 1, 1]


@pytest.mark.parametrize(
    ("game", "methods", "reason"),
    [
        (game_of([1, 1, 3]), ["epm", "lorenz", "proportional"], "stand-alone cost"),
        (game_of(MAJORITY, [1, 2, 3]), ["epm", "lorenz"], r"core is empty .*0\.333"),
        (game_of(MAJORITY), ["tau"], "not quasi-balanced"),
        (game_of(MAJORITY), ["acam"], "add up to zero"),
        (game_of([2, 2, 3]), ["nucleolus", "per-capita-nucleolus"], "worse together than alone"),
        (game_of([1, 1, 3], [0, 0]), ["proportional"], "every stand-alone cost is zero"),
        (game_of([1, -1, -2], kind="cost"), ["epm", "proportional"], "cost of B is negative"),
    ],
)
def test_an_undefined_method_says_why(game, methods, reason):
    for method in methods:
        with pytest.raises(UndefinedError, match=reason):
            allocate(game, method)


@pytest.mark.parametrize("method", PLAIN_METHODS)
def test_the_smallest_and_the_emptiest_games(method):
    assert allocate(game_of([7.5], kind="cost"), method) == {"A": 7.5}
    assert allocate(game_of([-2.0], costs=[3]), method) == {"A": -2.0}
    assert allocate(game_of([4, 4, 6], kind="cost"), method) == pytest.approx({"A": 3, "B": 3})
    assert allocate(game_of([0] * 15, kind="cost"), method) == dict.fromkeys("ABCD", 0)


@pytest.mark.parametrize("method", [m for m in PLAIN_METHODS if m != "solidarity"])
def test_rounding_does_not_make_an_additive_game_undefined(method):
    costs = np.array([1e6 / 3, 0.1, 0.2, 7e5 / 9])
    game = game_of([sum(reversed(row * costs)) for row in member_matrix(4)], kind="cost")
    assert shares(allocate(game, method)) == pytest.approx(costs, abs=1e-8)
    assert least_core_epsilon(game) == 0


def test_every_method_cites_its_source_and_an_unknown_one_lists_them():
    assert all("Source: " in method.__doc__ for method in METHODS.values())
    with pytest.raises(ValueError, match="choose from shapley, nucleolus"):
        allocate(game_of([1]), "fairest")
