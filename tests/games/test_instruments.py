import numpy as np
import pytest

from streetturn.games import InvalidGameError, UndefinedError, allocate, minimise_excesses
from tests.games.support import FAMILIES, game_of, least_sorted, member_matrix, random_values, shares


@pytest.mark.parametrize("kind", ["profit", "cost"])
@pytest.mark.parametrize("method", ["nucleolus", "prenucleolus"])
@pytest.mark.parametrize("count", [3, 8])
def test_free_transfers_reach_the_nucleolus(kind, method, count):
    values = random_values("ties", count, seed=2) * (1 if kind == "profit" else -1)
    game = game_of(values, kind=kind)
    base = np.append(values[-1], np.zeros(count - 1))
    effects = np.vstack([-np.ones(count - 1), np.eye(count - 1)]) * np.logspace(-2, 4, count - 1)
    best = minimise_excesses(game, game.by_player(base), effects, individually_rational=method == "nucleolus")
    assert base + effects @ best == pytest.approx(shares(allocate(game, method)), abs=1e-9)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("seed", range(4))
def test_limited_transfers_agree_with_ordered_sums(family, seed):
    rng = np.random.default_rng(seed)
    values = random_values(family, 4, seed)
    members = member_matrix(4)[:-1]
    flows = rng.integers(0, 9, (4, 4)) * (rng.random((4, 4)) < 0.7)
    effects = (
        np.diag(flows.sum(axis=0)) - flows
    )  # each column is a price that one player gets from the others
    base = values[-1] * rng.dirichlet(np.ones(4))
    row = rng.integers(-2, 3, (1, 4))
    rows = np.vstack([-np.eye(4), np.eye(4), row])
    limits = np.array([0] * 4 + [2] * 4 + [1])
    rational = seed % 2 == 1
    if rational:
        rows = np.vstack([rows, -effects])
        limits = np.append(limits, base - values[[0, 1, 3, 7]])
    least = least_sorted(values[:-1] - members @ base, -members @ effects, rows, limits)

    game = game_of(values)
    options = {"lower": 0, "upper": 2, "constraints": (row, [1]), "individually_rational": rational}
    if least is None:
        with pytest.raises(UndefinedError, match="worse off than alone"):
            minimise_excesses(game, game.by_player(base), effects, **options)
    else:
        best = minimise_excesses(game, game.by_player(base), effects, **options)
        assert (rows @ best - limits).max() < 1e-9
        excesses = values[:-1] - members @ (base + effects @ best)
        assert np.sort(excesses)[::-1] == pytest.approx(least, abs=1e-6)


def test_ties_go_to_the_smallest_variables():
    effects = [[100, 300, -50, 0], [-100, -300, 50, 0]]
    best = minimise_excesses(game_of([0, 0, 800]), {"A": 0, "B": 800}, effects, lower=[0, 0, 0, 0.5])
    assert best == pytest.approx([1, 1, 0, 0.5])


def test_variables_that_move_nothing_cannot_rescue_a_loser():
    game = game_of([0.1, 0.2, 0.3])
    with pytest.raises(UndefinedError, match="worse off than alone"):
        minimise_excesses(game, {"A": 0, "B": 0.3}, np.zeros((2, 2)), individually_rational=True)


def test_a_subsidy_without_limit_has_no_best_value():
    with pytest.raises(UndefinedError, match="without limit"):
        minimise_excesses(game_of([0, 0, 1]), {"A": 0, "B": 1}, [[1], [1]])


@pytest.mark.parametrize(
    ("effects", "options"),
    [([[1]], {}), ([1, -1], {}), ([[1], [np.nan]], {}), ([[1], [-1]], {"lower": np.nan}),
     ([[1], [-1]], {"constraints": ([[1, 1]], [0])})],
)  # fmt: skip
def test_malformed_instruments_are_refused(effects, options):
    with pytest.raises(InvalidGameError):
        minimise_excesses(game_of([0, 0, 1]), {"A": 0, "B": 1}, effects, **options)
