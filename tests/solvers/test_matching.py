from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from pytest import approx

from streetturn.engines.deadline import NEVER
from streetturn.solvers.matching import best_matching, relaxation, repair
from streetturn.solvers.matching.blossom import Blossom
from streetturn.solvers.matching.certificate import dual_bound
from streetturn.solvers.matching.subsets import Subsets
from tests.days import blossom, examples, seeds


def random_graph(seed):
    """Ties, geometry, sparse graphs and tight clusters: each gives odd cycles of its own kind."""
    rng = np.random.default_rng(seed)
    size = rng.integers(2, 40)
    kind = rng.integers(4)
    counts = rng.integers(1, rng.choice([2, 2, 3, 2 + 100 // size]), size)
    if kind == 0:
        weights = rng.integers(-3, 6, (size, size))
    elif kind == 1:
        points = rng.random((size, 2)) * 1000
        weights = rng.integers(200, 1500) - np.rint(np.linalg.norm(points[:, None] - points, axis=2))
    elif kind == 2:
        weights = rng.integers(1, 1000, (size, size)) * (rng.random((size, size)) < 3 / size)
    else:
        cluster = rng.integers(0, max(1, size // 3), size)
        weights = 500 * (cluster[:, None] == cluster) + rng.integers(-50, 100, (size, size))
    return counts, (np.triu(weights) + np.triu(weights, 1).T).astype(float)


def assert_optimal(counts, weights, scale=1.0):
    found = best_matching(counts, lambda a, b: scale * weights[a, b], scale * weights.max())
    node = np.repeat(np.arange(len(counts)), counts)
    expected = blossom({(a, b): int(weights[node[a], node[b]]) for a, b in combinations(range(len(node)), 2)})
    assert found.proven
    assert found.value / scale == approx(expected, abs=1e-6)
    assert weights[found.low, found.high] @ found.amounts == expected
    assert np.all(np.bincount(np.r_[found.low, found.high], np.tile(found.amounts, 2), len(counts)) <= counts)
    return expected


@pytest.mark.slow
@examples(300)
@given(seeds)
def test_it_agrees_with_networkx(seed):
    assert_optimal(*random_graph(seed))


@pytest.mark.slow
@pytest.mark.parametrize("scale", [1e-9, 1e9])
@examples(25)
@given(seed=seeds)
def test_the_unit_of_money_does_not_matter(scale, seed):
    assert_optimal(*random_graph(seed), scale)


@pytest.mark.slow
@examples(100)
@given(seeds)
def test_the_paths_that_only_large_days_take_are_exact_too(seed):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(relaxation, "_MOST_POOLED_WHOLE", 0)
        patch.setattr(relaxation, "_POOL_PER_NODE", 1)
        patch.setattr(relaxation, "_IMPROVING_SHARES", 1)
        patch.setattr(relaxation, "_ENTERING_PER_NODE", 1)
        patch.setattr(relaxation, "_HELD_PER_NODE", 2)
        patch.setattr("streetturn.solvers.matching.edges._MOST_TABULATED", 0)
        patch.setattr("streetturn.solvers.matching.edges.BLOCK", 100)
        counts, weights = random_graph(seed)
        optimum = assert_optimal(counts, weights)
        for gap in 0.02, 0.3, 5:
            early = best_matching(counts, lambda a, b: weights[a, b], weights.max(), gap=gap)
            assert early.value - 1e-6 <= optimum <= early.bound + 1e-6 <= early.value * (1 + gap) + 2e-6


@pytest.mark.slow
@examples(400)
@given(seeds)
def test_the_dense_shortcut_agrees_with_networkx(seed):
    weights = random_graph(seed)[1]
    assert Subsets(weights, weights.max(initial=0)).value(np.arange(len(weights))) == blossom(
        {(a, b): int(weights[a, b]) for a, b in combinations(range(len(weights)), 2)}
    )


@pytest.mark.slow
@examples(150)
@given(seeds)
def test_the_repair_is_exact_even_from_an_empty_matching(seed):
    # From so poor a start it shrinks and opens far more blossoms than it does after the relaxation.
    weights = random_graph(seed)[1]
    size = len(weights)
    state = repair.Repair(
        lambda a, b: weights[a, b], np.full(size, -1), np.full(size, max(0, weights.max()) / 2)
    )
    while len(state.left_over()):
        state.settle(int(state.left_over()[0]), NEVER)
    expected = blossom({(a, b): int(weights[a, b]) for a, b in combinations(range(size), 2)})
    assert sum(weights[a, b] for a, b in enumerate(state.mate) if b > a) == expected
    assert dual_bound(state.weigh, state.prices, dict.fromkeys(state.top), NEVER) == approx(
        expected, abs=1e-6
    )


def test_the_certificate_is_not_fooled_by_prices_that_are_too_low():
    leaves = [Blossom(vertex, np.array([vertex], np.int32)) for vertex in range(4)]
    assert dual_bound(lambda a, b: 10.0 + 0 * (a + b), np.ones(4), leaves, NEVER) == 20
