import numpy as np
import pytest

from streetturn.games import Game, allocate, sampled_shapley
from tests.games.support import game_of, random_values, recording_game, shares


def airport(count):
    """The runway's cost is that of the largest member. Each added length is shared by all who need it."""
    costs = np.arange(1.0, count + 1) ** 2
    game, _ = recording_game(count, lambda mask: costs[mask.bit_length() - 1], kind="cost")
    return game, np.cumsum(np.diff(costs, prepend=0) / np.arange(count, 0, -1))


def listed(family, count):
    game = game_of(random_values(family, count, seed=3))
    return game, shares(allocate(game, "shapley"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "budget", "confidence"),
    [
        (lambda: airport(30), 900, 0.95),
        (lambda: listed("market", 13), 390, 0.95),
        (lambda: listed("voting", 12), 1500, 0.95),
        (lambda: listed("uniform", 10), 800, 0.8),
    ],
)
def test_intervals_cover_as_often_as_they_claim(case, budget, confidence):
    game, exact = case()
    runs = [sampled_shapley(game, budget=budget, seed=seed, confidence=confidence) for seed in range(200)]
    low, high = np.array([shares(run.intervals) for run in runs]).transpose(2, 0, 1)
    # The share covered has a standard error of 0.01 or less.
    assert ((low <= exact) & (exact <= high)).mean() == pytest.approx(confidence, abs=0.03)


def test_the_error_is_far_below_that_of_sampled_orders():
    game, exact = listed("market", 13)
    rng = np.random.default_rng(0)
    contributions = np.empty((3000, 13))
    for row in contributions:
        order = rng.permutation(13)
        row[order] = np.diff(game.values(np.cumsum(1 << order)), prepend=0)
    orders_variance = contributions.var(axis=0).mean() / (650 / 13)
    errors = [shares(sampled_shapley(game, budget=650, seed=seed).estimate) - exact for seed in range(20)]
    assert np.square(errors).mean() < orders_variance / 4


@pytest.mark.parametrize("count", [30, 71])
def test_one_batch_within_the_budget_gives_a_split_that_adds_up(count):
    game, batches = recording_game(count, lambda mask: (mask % 1009) * mask.bit_count())
    result = sampled_shapley(game)
    assert result.sampled
    assert [len(batch) for batch in batches] == [result.coalitions] == [2999]
    assert sum(result.estimate.values()) == pytest.approx(game.value(game.players), rel=1e-12)


def test_the_seed_alone_decides_the_result():
    game, _ = airport(14)
    first = sampled_shapley(game, budget=500, seed=1)
    assert sampled_shapley(game, budget=500, seed=2).estimate != first.estimate
    assert sampled_shapley(game, budget=500, seed=1) == first


@pytest.mark.parametrize("count", [1, 2, 3, 4, 7, 8])
def test_a_budget_that_covers_every_coalition_gives_the_exact_value(count):
    game, exact = listed("signed", count)
    result = sampled_shapley(game, budget=2**count - 1)
    assert not result.sampled
    assert shares(result.estimate) == pytest.approx(exact)
    assert set(result.standard_errors.values()) == {0}


def test_interactions_between_two_players_leave_no_error():
    weights = {f"p{index}": index for index in range(20)}
    game = Game.from_function(weights, lambda members: sum(weights[name] for name in members) ** 2)
    exact = np.arange(20) * sum(weights.values())
    assert shares(sampled_shapley(game, budget=600).estimate) == pytest.approx(exact, abs=1e-8)


@pytest.mark.parametrize(
    ("options", "message"), [({"budget": 100}, "at least 900"), ({"confidence": 95}, "0 and 1")]
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        sampled_shapley(airport(30)[0], **options)
