import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from streetturn.games import (
    Game,
    InvalidGameError,
    TooLargeError,
    allocate,
    audit,
    format_coalition,
    parse_coalition,
    properties,
)
from tests.games.support import GENOA, PLAIN_METHODS, recording_game


def test_labels_escape_plus_and_backslash():
    assert format_coalition(["A+B", "C\\", "D"]) == r"A\+B+C\\+D"
    assert parse_coalition(r"A\+B + C\\+D") == ("A+B", "C\\", "D")


@settings(derandomize=True, deadline=None, database=None)
@given(st.lists(st.text("a+\\ é\n", min_size=1).map(str.strip).filter(bool), max_size=4))
def test_labels_round_trip(names):
    assert parse_coalition(format_coalition(names)) == tuple(names)


@pytest.mark.parametrize("label", ["A+", "+A", "A++B", "A+ +B", "A\\", r"A\B"])
def test_a_malformed_label_is_refused(label):
    with pytest.raises(InvalidGameError, match="empty name"):
        parse_coalition(label)


def test_a_table_takes_labels_and_collections_and_gives_labels_back():
    game = Game.from_table({"": 0, "AB": 1, ("C",): 2, frozenset({"C", "AB"}): 5})
    assert game.table() == {"AB": 1, "C": 2, "AB+C": 5}
    assert game.value("C+AB") == game.value({"AB", "C"}) == 5
    assert list(Game.from_table(GENOA).table().items()) == list(GENOA.items())


def test_one_error_names_every_fault_of_a_table():
    rows = [("A", 1), ("B", math.nan), ("C", "much"), ("A+B", 3), ("B+A", 3), ("A+X", 1), ("A+B+C", math.inf)]
    with pytest.raises(InvalidGameError) as error:
        Game.from_table(rows, ["A", "B", "C"])
    assert str(error.value) == (
        "coalitions with an unknown player: A+X; repeated coalitions: A+B; "
        "coalitions whose value is not a finite number: B, C, A+B+C; missing coalitions: A+C, B+C"
    )


def test_a_short_table_of_many_players_is_refused_without_listing_them_all():
    with pytest.raises(InvalidGameError, match=r"missing coalitions: 0\+1, .* and 1,073,737,697 more"):
        Game.from_table({str(player): 1 for player in range(30)})


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Game.from_table({}), "at least one player"),
        (lambda: Game.from_table({"": 1, "A": 1}), "empty coalition"),
        (lambda: Game.from_table({"A+A": 1, "B+": 1}), r"'A\+A' names a player twice, 'B\+'"),
        (lambda: Game.from_table({1.5: 1}), "neither text"),
        (lambda: Game(["A", "A"], list), "repeated players: A"),
        (lambda: Game(["A", 2.5, ""], list), "whole number: 2.5, ''"),
        (lambda: Game(["A"], list, kind="gain"), "'profit' or 'cost'"),
        (lambda: Game(["A"], list, kind="cost", standalone_costs={"A": 1}), "its own values"),
        (lambda: Game(["A"], list, standalone_costs={"B": 1}), "missing from .*: A; unknown .*: B"),
        (lambda: Game(["A"], list).value("B"), "unknown players: B"),
        (lambda: Game(["A"], list).values([2, -1]), "outside the game: 2, -1"),
        (lambda: Game(["A", "B"], lambda masks: [1.0]).table(), "1 values for 3 coalitions"),
        (lambda: Game.from_function(["A", "B"], lambda members: None).table(), r"number: A, B, A\+B"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(InvalidGameError, match=message):
        build()


def test_a_function_gets_frozen_sets_of_names():
    worth = {frozenset("A"): 1, frozenset("B"): 2, frozenset("AB"): 7}
    assert allocate(Game.from_function({"B", "A"}, worth.get), "shapley") == {"A": 3, "B": 4}


def test_values_are_lazy_and_asked_for_once():
    game, batches = recording_game(70, int.bit_count)
    assert game.values([3, 1 << 69, 3, 0]).tolist() == [2, 1, 2, 0]
    assert game.values([3, 7]).tolist() == [2, 3]
    assert batches == [[3, 1 << 69], [7]]


def test_all_methods_share_one_batch():
    game, batches = recording_game(5, lambda mask: mask.bit_count() ** 0.5, kind="cost")
    for method in PLAIN_METHODS:
        audit(game, allocate(game, method))
    properties(game)
    assert [sorted(batch) for batch in batches] == [list(range(1, 32))]


@pytest.mark.parametrize("method", ["shapley", "nucleolus", "tau", "epm", "lorenz"])
@pytest.mark.parametrize(("count", "options"), [(30, {}), (5, {"enumeration_limit": 4})])
def test_too_large_a_game_is_refused_before_its_coalitions_are_valued(method, count, options):
    game, batches = recording_game(count, int.bit_count, kind="cost", **options)
    with pytest.raises(TooLargeError, match="sampled_shapley"):
        allocate(game, method)
    assert sum(map(len, batches)) <= count + 1


@pytest.mark.parametrize("method", ["acam", "ecm", "egalitarian", "proportional"])
def test_some_methods_work_at_any_size(method):
    game, batches = recording_game(100, lambda mask: mask.bit_count() ** 0.5, kind="cost")
    assert allocate(game, method) == pytest.approx(dict.fromkeys(game.players, 0.1))
    assert len(batches) == 1
