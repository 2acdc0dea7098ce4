import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from streetturn.games import UndefinedError, allocate, audit, properties
from tests.games.support import FAMILIES, PLAIN_METHODS, game_of, member_matrix, random_values, shares

quick = settings(derandomize=True, deadline=None, database=None, max_examples=30)
# The others are defined on whole values, so what each makes alone does not carry through.
covariant_method = pytest.mark.parametrize(
    "method", [m for m in PLAIN_METHODS if m not in ("banzhaf", "solidarity", "proportional-nucleolus")]
)
every_method = pytest.mark.parametrize("method", PLAIN_METHODS)


@st.composite
def values_and_costs(draw):
    count = draw(st.integers(2, 5))
    values = random_values(draw(st.sampled_from(list(FAMILIES))), count, draw(st.integers(0, 1000)))
    return values, np.array(draw(st.lists(st.integers(0, 9), min_size=count, max_size=count)), float)


def outcome(game, method):
    """NaN where the method is undefined, so that two games can be compared in that too."""
    try:
        return shares(allocate(game, method))
    except UndefinedError:
        return np.full(len(game.players), np.nan)


def same(expected):
    return pytest.approx(expected, abs=1e-8, nan_ok=True)


@pytest.mark.slow
@every_method
@quick
@given(values_and_costs(), st.randoms(use_true_random=False))
def test_a_split_adds_up_and_ignores_the_order_of_the_players(method, case, rng):
    values, costs = case
    order = np.array(rng.sample(range(len(costs)), len(costs)))
    reordered = values[(member_matrix(len(costs)) @ 2**order).astype(int) - 1]
    split = outcome(game_of(values, costs), method)
    assert outcome(game_of(reordered, costs[order]), method) == same(split[order])
    assert np.isnan(split).all() or split.sum() == same(values[-1])


@covariant_method
@quick
@given(values_and_costs(), st.sampled_from([1e-6, 0.01, 1e6]))
def test_the_unit_of_money_and_what_each_makes_alone_carry_through(method, case, unit):
    values, costs = case
    bonus = 100 / np.arange(1, len(costs) + 1)
    changed = game_of(unit * (values + member_matrix(len(costs)) @ bonus), unit * costs)
    assert outcome(changed, method) / unit == same(outcome(game_of(values, costs), method) + bonus)


@covariant_method
@quick
@given(values_and_costs())
def test_gains_and_cost_shares_describe_the_same_split(method, case):
    values, costs = case
    before = costs + values[2 ** np.arange(len(costs)) - 1]
    cost_game = game_of(member_matrix(len(costs)) @ before - values, kind="cost")
    assert outcome(cost_game, method) == same(before - outcome(game_of(values, costs), method))


@quick
@given(values_and_costs())
def test_shapley_is_additive(case):
    values, costs = case
    other = random_values("signed", len(costs), seed=0)
    parts = outcome(game_of(values), "shapley") + outcome(game_of(other), "shapley")
    assert outcome(game_of(values + other), "shapley") == same(parts)


@pytest.mark.parametrize("method", ["shapley", "prenucleolus"])
@quick
@given(case=values_and_costs())
def test_a_null_player_gets_exactly_nothing(method, case):
    values, _ = case
    assert outcome(game_of(np.concatenate([values, [0], values])), method)[-1] == 0


@quick
@given(values_and_costs())
def test_core_methods_are_in_the_core_whenever_there_is_one(case):
    game = game_of(*case)
    found = properties(game)
    assert audit(game, allocate(game, "prenucleolus")).in_core != found.core_empty
    stable = [] if found.core_empty else ["nucleolus", "per-capita-nucleolus", "epm", "lorenz"]
    methods = [*stable, "shapley"] if found.convex else stable
    for method in methods:
        assert audit(game, allocate(game, method)).in_core
