import math
from dataclasses import dataclass

import numpy as np
import pytest

from streetturn.games import (
    Separation,
    UndefinedError,
    VerificationError,
    allocate,
    audit,
    bound_least_core,
    core_verdict,
    least_core_epsilon,
)
from tests.games.support import FAMILIES, game_of, member_matrix, random_values, recording_game, shares


@dataclass
class Enumerator:
    """Looks at every coalition. If `hasty`, it gives the least that the protocol allows."""

    values: np.ndarray
    hasty: bool = False
    looseness: float = 0.0
    calls: int = 0

    def separate(self, split, enough):
        self.calls += 1
        members = member_matrix(len(split))[:-1]
        excesses = self.values[:-1] - members @ shares(split)
        row = excesses.argmax()
        bound = excesses.max() + self.looseness
        if self.hasty and enough is not None:
            if bound <= enough:
                return Separation([], enough)
            row = np.flatnonzero(excesses > enough)[0]
            bound = math.inf
        return Separation([[name for name, inside in zip(split, members[row], strict=True) if inside]], bound)


@dataclass
class Stubborn:
    answer: Separation

    def separate(self, split, enough):
        return self.answer


@pytest.mark.parametrize("hasty", [False, True])
@pytest.mark.parametrize("count", [2, 5, 7])
@pytest.mark.parametrize("family", FAMILIES)
def test_the_least_core_agrees_with_enumeration(family, count, hasty):
    values = random_values(family, count, seed=4)
    separator = Enumerator(values, hasty)
    listed = game_of(values)
    found = bound_least_core(game_of(values, enumeration_limit=0), separator, max_rounds=100)
    epsilon = least_core_epsilon(listed)
    assert (found.proven, found.core_empty, found.rounds) == (True, epsilon > 0, separator.calls)
    report = audit(listed, found.allocation)
    assert report.efficient
    assert [found.lower, found.upper, report.max_excess] == pytest.approx([epsilon] * 3, abs=1e-9)


@pytest.mark.parametrize("quick", [False, True])
@pytest.mark.parametrize("method", ["shapley", "prenucleolus", "egalitarian"])
@pytest.mark.parametrize("family", FAMILIES)
def test_the_verdict_agrees_with_enumeration(family, method, quick):
    values = random_values(family, 6, seed=5)
    split = allocate(game_of(values), method)
    report = audit(game_of(values), split)
    found = core_verdict(game_of(values), split, Enumerator(values, hasty=True), quick=quick)
    assert found.verdict == ("in" if report.in_core else "out")
    assert found.excess - 1e-9 <= report.max_excess <= found.bound + 1e-9
    if not quick:
        assert found.excess == pytest.approx(report.max_excess)
    if not report.in_core:
        assert report.would_leave[found.coalition] == pytest.approx(found.excess)


@pytest.mark.parametrize("hasty", [False, True])
def test_a_run_that_is_cut_short_still_brackets_epsilon(hasty):
    values = random_values("uniform", 8, seed=0)
    found = bound_least_core(game_of(values), Enumerator(values, hasty), max_rounds=2)
    assert (found.proven, found.rounds) == (False, 2)
    assert found.lower <= least_core_epsilon(game_of(values)) <= found.upper < math.inf
    assert audit(game_of(values), found.allocation).max_excess <= found.upper + 1e-9


def test_cached_coalitions_save_separations():
    values = random_values("uniform", 8, seed=0)
    game = game_of(values)
    separator = Enumerator(values)
    game.table()
    assert core_verdict(game, allocate(game, "egalitarian"), separator, quick=True).verdict == "out"
    assert separator.calls == 0
    assert bound_least_core(game, separator).rounds == 1


def test_a_loose_bound_decides_nothing_unless_it_is_within_the_tolerance():
    values = np.zeros(15)
    split = dict.fromkeys("ABCD", 0.0)
    separator = Enumerator(values, looseness=1e-4)
    assert core_verdict(game_of(values), split, separator).verdict == "undecided"
    assert core_verdict(game_of(values), split, separator, tolerance=1e-3).verdict == "in"
    found = bound_least_core(game_of(values), separator)
    assert (found.proven, found.core_empty, found.rounds) == (False, None, 1)
    assert bound_least_core(game_of(values), separator, tolerance=1e-3).proven


def test_thirty_players_in_a_cost_game():
    class LargestPayers:
        """Cost depends only on size, so those who pay most are the unhappiest of each size."""

        def separate(self, split, enough):
            ranked = sorted(split, key=split.get, reverse=True)
            coalitions = [ranked[:size] for size in range(1, 30)]
            return Separation(coalitions, max(sum(map(split.get, c)) - len(c) ** 0.5 for c in coalitions))

    game, _ = recording_game(30, lambda mask: mask.bit_count() ** 0.5, kind="cost")
    found = bound_least_core(game, LargestPayers())
    assert (found.proven, found.core_empty) == (True, False)
    assert found.lower == pytest.approx(29 / 30**0.5 - 29**0.5)
    assert shares(found.allocation) == pytest.approx(30**-0.5)


@pytest.mark.parametrize(
    "answer",
    [Separation(["A"], -5.0), Separation([], math.nan), Separation(["A+B"], 0.0), Separation([()], 0.0)],
)
def test_a_separator_that_breaks_its_contract_is_caught(answer):
    with pytest.raises(VerificationError, match="separator"):
        core_verdict(game_of([0, 0, 2]), {"A": 1, "B": 1}, Stubborn(answer))


def test_a_split_that_does_not_add_up_is_out():
    found = core_verdict(game_of([0, 0, 2]), {"A": 2, "B": 2}, Stubborn(Separation(["A"], -2.0)))
    assert (found.verdict, found.efficient) == ("out", False)


def test_one_player_needs_no_separator():
    assert core_verdict(game_of([2]), {"A": 2}, None).verdict == "in"
    with pytest.raises(UndefinedError):
        bound_least_core(game_of([2]), None)
