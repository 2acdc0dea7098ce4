import json
import random
from dataclasses import replace
from itertools import combinations

import pytest
from hypothesis import given
from pytest import approx

import streetturn
from streetturn.port.true_values import true_game
from streetturn.solvers.coalitions import CoalitionSeparator, values
from tests.days import blossom, examples, offered_trips, pair_values, random_day, seeds

pytestmark = pytest.mark.filterwarnings("ignore::streetturn.ScenarioWarning")


@examples(60)
@given(seeds)
def test_every_value_agrees_with_networkx(seed):
    day = random_day(seed, most_trips=24)
    game = true_game(day)
    trips = [trip.without_delta() for trip in offered_trips(streetturn.run(day))]
    at_true_loss = replace(day, carriers=tuple(replace(c, delta=c.handover_loss) for c in day.carriers))
    for label, value in game.table().items():
        members = label.split("+")
        weights = pair_values(at_true_loss, [trip for trip in trips if trip.carrier in members], members)
        assert value == approx(blossom({pair: s for pair, (s, _) in weights.items()}), abs=1e-7)


def test_workers_give_the_same_values_to_the_last_digit(monkeypatch):
    day = streetturn.generate(40, 5)
    in_one_process = true_game(day).table()
    monkeypatch.setattr(values, "_SECONDS_WORTH_WORKERS", 0)
    assert true_game(day).table() == in_one_process


@pytest.mark.parametrize("rounds", [1, 100])
@examples(20)
@given(seed=seeds)
def test_separation_agrees_with_enumeration_and_its_bound_holds_when_cut_short(rounds, seed):
    rng = random.Random(seed)
    day = (
        random_day(seed, 20) if seed % 2 else streetturn.generate(31, 6, sites=rng.choice([0, 5]), seed=seed)
    )
    game = true_game(day)
    usual = CoalitionSeparator(game.coalitions)
    players = game.players
    if len(players) > 1:
        split = {p: rng.uniform(0.8, 1.2) * x for p, x in streetturn.games.allocate(game, "shapley").items()}
        excess = {
            c: game.value(c) - sum(map(split.get, c))
            for n in range(1, len(players))
            for c in combinations(players, n)
        }
        found = CoalitionSeparator(usual._values, rounds).separate(split, None)
        assert found.bound >= max(excess.values()) - 1e-5
        if rounds > 1:
            assert [found.bound, excess[tuple(found.coalitions[0])]] == approx(
                [max(excess.values())] * 2, abs=1e-4
            )


def test_the_sampled_way_brackets_the_exact_answers(cli, tmp_path):
    streetturn.save(streetturn.generate(60, 7), tmp_path / "day")
    exact = json.loads(cli("game", tmp_path / "day", "--rule", "delta", "--json").stdout)
    done = cli(
        "game", tmp_path / "day", "--rule", "delta", "--sampled", "--samples", 127, "--out", tmp_path / "out"
    )
    sampled = json.loads((tmp_path / "out/game.json").read_text())
    assert "SAMPLED" in done.stdout and sampled["sampled"] and not exact["sampled"]
    assert (
        sampled["least_core"]["lower"] - 1e-4
        <= exact["least_core_epsilon"]
        <= sampled["least_core"]["upper"] + 1e-4
    )
    assert sampled["verdicts"]["rule delta"]["excess"] == approx(exact["audits"]["rule delta"]["max_excess"])


def test_genoa(cli):
    result = json.loads(cli("game", "genoa", "--rule", "delta", "--json").stdout)
    pairs, triples = [4698.0, 5167.8, 4967.4, 0, 1320.4, 1030.8], [5167.8, 6049.6, 6224.6, 1549.4]
    assert list(result["values"].values()) == approx([3758.4, 0, 0, 702.8, *pairs, *triples, 6743.2])
    assert result["values"]["1+2"] == approx(4698.0)
    assert list(result["allocations"]["shapley"].values()) == approx(
        [4673.15, 392.82, 481.18, 1196.05], abs=0.005
    )
    assert list(result["allocations"]["nucleolus"].values()) == approx([4897.75, 259.30, 397.55, 1188.60])
    assert result["least_core_epsilon"] == approx(-127.5)
    assert result["standalone_costs"]["1"] == approx(2 * 1.6 * 2349 - 3758.4)
    assert result["audits"]["rule delta"]["worse_than_alone"] == approx({"1": 3758.4, "4": 702.8})


def test_a_game_file_with_an_empty_core_and_a_split_of_ones_own(cli, tmp_path):
    (tmp_path / "g.csv").write_text(
        "coalition,value\nA,2\nB,2\nC\\+D,2\nA+B,2\nA+C\\+D,2\nC\\+D+B,2\nA+B+C\\+D,3.6\n"
    )
    (tmp_path / "s.csv").write_text("player,share\nA,2.5\nB,1\nC+D,0.1\n")
    words = "game", tmp_path / "g.csv", "--cost", "--split", tmp_path / "s.csv"
    result = json.loads(cli(*words, "--json").stdout)
    assert result["allocations"]["shapley"] == approx({"A": 1.2, "B": 1.2, "C+D": 1.2})
    assert result["allocations"]["epm"] is None and "core" in result["undefined"]["epm"]
    assert "A+B (by 1.500)" in " ".join(cli(*words).stdout.split())


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,1\nA+B,3", "missing"),
        ("A,1\nB,1\nA+B,3\nB+A,3", "row 5, column coalition: duplicate coalition 'A+B'"),
        ("A,1\nB,\nA+B,nan", "row 3, column value: is empty"),
        ("A,1\nA+,1", "row 3, column coalition"),
        ("", "g.csv"),
    ],
)
def test_a_bad_game_file(cli, tmp_path, rows, message):
    (tmp_path / "g.csv").write_text(f"coalition,value\n{rows}\n")
    done = cli("game", tmp_path / "g.csv")
    assert done.exit_code == 2 and message in done.stderr


@pytest.mark.parametrize(
    "options", [["--method", "x"], ["--cost"], ["--sampled", "--samples", 0], ["--rule", "x"]]
)
def test_bad_options(cli, options):
    assert cli("game", "genoa", *options).exit_code == 2


def test_too_many_carriers_are_refused_and_sampling_is_named():
    with pytest.raises(streetturn.InputError, match="--sampled"):
        streetturn.game(streetturn.generate(60, 30))
