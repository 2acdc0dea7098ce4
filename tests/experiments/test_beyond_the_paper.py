"""Chains, depots, caps and timetables, through the whole product."""

import json
from dataclasses import replace

import pandas as pd
import pytest
from hypothesis import given
from pytest import approx

import streetturn
from streetturn.models.fleet import Truck
from streetturn.port.registry import RULES
from streetturn.solvers.coalitions import CoalitionValues
from tests.days import day_beyond_the_paper, examples, seeds

pytestmark = pytest.mark.filterwarnings("ignore::streetturn.ScenarioWarning")


@pytest.mark.slow
@examples(15)
@given(seeds)
def test_every_rule_honours_every_setting_and_keeps_its_claims(seed):
    day = day_beyond_the_paper(seed).with_settings(timetable=seed % 2 == 0)
    day = replace(day, carriers=tuple(replace(c, trucks=(Truck("t", 1.1, 11.0),)) for c in day.carriers))
    found = streetturn.compare(day)
    assert set(RULES) - set(found.results) <= {"fair-delta", "epm", "proportional"}
    for name, result in found.results.items():
        assert result.saving <= found.best_saving + 1e-6
        assert "efficient" not in result.claims or result.saving == approx(found.best_saving, abs=1e-6), name
        assert "individually-rational" not in result.claims or not any(a.worse_off for a in result.ledger), (
            name
        )
        assert "budget-balanced" not in result.claims or result.subsidy == 0, name
    assert found.results["alone"].gains == approx(found.alone, abs=1e-6)


@pytest.mark.parametrize("rule", ["contract-net", "combinatorial-auction", "bargaining", "shadow-price"])
def test_rules_use_chains_where_they_are_allowed(rule):
    day = streetturn.generate(12, 3, deadlines=False, seed=2)
    result = streetturn.run(day.with_settings(max_chain=3), rule)
    assert result.to_dict()["chains"] and result.saving > streetturn.run(day, "vcg").saving


def test_the_way_home_takes_genoas_saving_down(genoa):
    settings = {"end_of_trip": "start"}
    assert streetturn.run(genoa, settings=settings).saving == approx(6165.2)
    assert streetturn.game(genoa, ["shapley"], settings=settings).to_dict()["values"]["1+2+3+4"] == approx(
        6165.2
    )
    simulated = streetturn.simulate(genoa, "shapley", settings=settings, days=1, demand="fixed")
    assert simulated.day_rows[0]["saving"] == approx(6165.2)


@pytest.mark.slow
def test_a_study_can_vary_them(tmp_path):
    (tmp_path / "s.toml").write_text(
        'scenarios = ["genoa"]\nrules = ["vcg"]\n[grid]\nend_of_trip = ["open", "start"]'
    )
    streetturn.experiment(tmp_path / "s.toml", tmp_path / "out", workers=1)
    assert list(pd.read_csv(tmp_path / "out" / "results.csv")["saving"]) == approx([6743.2, 6165.2])


def test_timetables_reach_the_output_and_the_emissions(cli):
    document = json.loads(
        cli(
            "run", "genoa", "--set", "timetable=true", "--set", "speed_kmh=120", "--delta", 1, "--json"
        ).stdout
    )
    own = [truck for truck in document["trucks"] if not truck["hired"]]
    driven = sum(activity["km"] for truck in own for activity in truck["timetable"])
    hired = sum(fleet["hired_km"] for fleet in document["fleets"])
    assert sum(fleet["between_km"] for fleet in document["fleets"]) > 0
    assert document["environment"]["after"]["km"] == approx(driven + hired)


def test_figures_on_unproven_values_are_marked(genoa, monkeypatch):
    evaluate = CoalitionValues.__call__

    def with_one_bound(self, masks):
        self.unproven[0b0011] = 4700.0
        return evaluate(self, masks)

    assert not streetturn.compare(genoa, "shapley").rows[0]["bounded"]
    monkeypatch.setattr(CoalitionValues, "__call__", with_one_bound)
    compared, game = streetturn.compare(genoa, "shapley"), streetturn.game(genoa, ["shapley"])
    assert game.to_dict()["unproven"] == {"1+2": 4700.0} and "4698.00 to 4700.00" in game.summary()
    assert compared.rows[0]["bounded"] and "approximate" in compared.results["shapley"].summary()
    lies = streetturn.manipulate(genoa, "alone")
    for found in compared, game, lies, streetturn.simulate(genoa, days=1):
        assert "no proof that it is optimal" in " ".join(found.summary().split())
