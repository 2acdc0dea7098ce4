"""The pairing LP and its duals, beside SciPy's HiGHS."""

import numpy as np
import pytest
from hypothesis import given
from pytest import approx
from scipy.optimize import linprog

import streetturn
from streetturn.engines.deadline import Deadline, OutOfTimeError
from streetturn.solvers.matching import best_matching, midpoint_prices, relaxation, subsets
from streetturn.solvers.matching.edges import Edges
from streetturn.solvers.matching.flow import Flow
from tests.days import examples, seeds
from tests.solvers.test_matching import random_graph


def edges_of(counts, weights):
    low, high = np.triu_indices(len(counts))
    edges = Edges(low, high, weights[low, high])
    return edges[(edges.weight > 0) & ((low != high) | (counts[low] > 1))]


def optimum(edges, counts):
    nodes = np.arange(len(counts))[:, None]
    uses = (nodes == edges.low).astype(float) + (nodes == edges.high)
    return -linprog(-edges.weight, uses, counts).fun if len(edges) else 0.0


@examples(40)
@given(seeds)
def test_a_flow_has_prices_exactly_if_it_is_the_best(seed):
    counts, weights = random_graph(seed)
    edges = edges_of(counts, weights / 2)
    rng = np.random.default_rng(seed)
    is_known = rng.random(len(edges)) < rng.choice([0.5, 0.95, 1])
    halves = np.zeros(len(edges), np.int64)
    halves[is_known] = Flow(edges[is_known], counts).best_halves()

    prices = Flow(edges, counts).prices(halves, rng.random(len(counts)) * 500)
    best = optimum(edges, counts)
    assert (prices is not None) == (halves @ edges.weight / 2 == approx(best))
    if prices is not None:
        assert prices @ counts == approx(best, abs=1e-6)
        assert min(prices.min(), edges.reduced_costs(prices).min(initial=0)) > -1e-8


@pytest.mark.parametrize("noise", [0, 30])
@examples(15)
@given(seed=seeds)
def test_no_start_changes_the_midpoint_prices(noise, seed):
    counts, weights = random_graph(seed)
    heaviest = weights.max()
    cold = midpoint_prices.midpoint_prices(counts, lambda a, b: weights[a, b], heaviest)
    assert cold @ counts == approx(optimum(edges_of(counts, weights), counts), abs=1e-6)

    errors = np.random.default_rng(seed).random(weights.shape) * noise
    start = best_matching(counts, lambda a, b: weights[a, b] - errors[a, b] - errors[b, a], heaviest).relaxed
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(midpoint_prices, "MOST_DENSE", 0)
        patch.setattr(relaxation, "_MOST_POOLED_WHOLE", 0)
        patch.setattr(relaxation, "_POOL_PER_NODE", 1)
        warm = midpoint_prices.midpoint_prices(counts, lambda a, b: weights[a, b], heaviest, start=start)
    assert warm == approx(cold, abs=1e-6)


def test_the_prices_of_a_long_search_are_those_of_the_assignment(monkeypatch):
    day = streetturn.generate(41, 3, loss_share=0.5)
    expected = streetturn.run(day, "shadow-price", ties=False).details["prices"]
    monkeypatch.setattr("streetturn.solvers.pairing.exact.MOST_DENSE", 0)
    monkeypatch.setattr(midpoint_prices, "MOST_DENSE", 0)
    monkeypatch.setattr(relaxation, "_MOST_POOLED_WHOLE", 0)
    monkeypatch.setattr(relaxation, "_POOL_PER_NODE", 1)
    assert streetturn.run(day, "shadow-price", ties=False).details["prices"] == approx(expected, abs=1e-6)


def test_a_large_coalition_is_not_valued_past_the_deadline(monkeypatch):
    monkeypatch.setattr(subsets, "_MOST_UNPRICED", 0)
    weights = np.random.default_rng(0).random((80, 80))
    with pytest.raises(OutOfTimeError):
        subsets.Subsets(weights + weights.T, 2.0, Deadline.after(0)).value(np.arange(80))
