import pandas as pd
import pytest
from pytest import approx

import streetturn

CHOICES = ["truthful", "markup,cost=0.02,delta=0.1"]
STUDY = f"""
replications = 3
rules = ["pair-split", "vcg"]
strategies = ["truthful", {CHOICES}]
[generator]
trips = 8
carriers = 2
"""


@pytest.mark.slow
def test_a_cell_is_the_day_at_one_of_its_equilibria(tmp_path):
    study = tmp_path / "study.toml"
    study.write_text(STUDY)
    assert streetturn.experiment(study, tmp_path / "out", workers=1).failed == 0
    seeds = pd.read_csv(tmp_path / "out" / "results.csv").groupby("replication")["seed"].first()
    carriers = pd.read_csv(tmp_path / "out" / "carriers.csv")
    gains = carriers.groupby([carriers["strategy"] == "truthful", "rule", "replication"])["gain"].agg(list)
    for replication, seed in seeds.items():
        (row,) = streetturn.equilibrium("synthetic,trips=8,carriers=2", "pair-split", CHOICES, seed=seed).rows
        known = [approx(list(entry["gains"].values())) for entry in row["equilibria"]]
        assert gains[False, "pair-split", replication] in known
    assert gains[False, "vcg"].tolist() == gains[True, "vcg"].tolist()
    assert gains[False, "pair-split"].tolist() != gains[True, "pair-split"].tolist()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('strategies = ["equilibrium"]\n[simulation]\ndays = 2', "takes no .simulation"),
        ("strategies = [[]]", "needs strategies"),
        ('strategies = [["truthful", "honest"]]', "unknown strategy 'honest'"),
    ],
)
def test_a_mistake_is_named(tmp_path, text, cause):
    study = tmp_path / "study.toml"
    study.write_text(f'scenarios = ["genoa"]\n{text}\n')
    with pytest.raises(streetturn.InputError, match=cause):
        streetturn.experiment(study, tmp_path / "out")


def test_payoff_tables_are_saved_and_replaced_with_the_result(tmp_path):
    for rule in "vcg", "delta":
        found = streetturn.equilibrium("synthetic,trips=4,carriers=2", rule, CHOICES)
        streetturn.save(found, tmp_path)
    assert [file.name for file in tmp_path.glob("*.nfg")] == ["delta.nfg"]
    assert streetturn.load_result(tmp_path).summary() == found.summary()
