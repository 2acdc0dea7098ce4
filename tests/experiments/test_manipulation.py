import json
from dataclasses import replace
from statistics import fmean

import pytest
from pytest import approx

import streetturn
from streetturn import Deal, Payment


class Declares:
    def __init__(self, figures):
        self.figures = figures

    def declare(self, truth, rng):
        return replace(truth, **self.figures)


def test_the_lie_found_pays_what_is_reported(genoa):
    (row,) = streetturn.manipulate(genoa, "delta", carriers="1", rounds=0, kinds="figures").rows
    (found,) = row["carriers"]
    honest = streetturn.run(genoa).gains
    lying = streetturn.run(genoa, strategies={"1": Declares(found["lie"])}).gains
    assert row["figures"] == ["cost_per_km", "delta"]
    # A δ that keeps all its trips at home already earns what it makes alone.
    assert found["profit"] == approx(lying["1"] - honest["1"]) and found["profit"] >= 3758.4
    assert found["harm"] == approx(sum(honest[c] - lying[c] for c in "234"))


@pytest.mark.slow
def test_no_figure_pays_under_vcg_and_the_truth_is_an_equilibrium(cli):
    (row,) = json.loads(cli("manipulate", "genoa", "--rule", "vcg", "--kind", "figures", "--json").stdout)[
        "rules"
    ]
    assert row["figures"] == ["cost_per_km", "handover_loss"]
    assert [(lie["lie"], lie["profit"]) for lie in row["carriers"]] == [({}, 0)] * 4
    assert (row["dynamics"]["outcome"], row["dynamics"]["efficiency_lost"]) == ("equilibrium", 0)


class Pennies:
    """The first carrier wins if both or neither declare a δ, and the second otherwise: no equilibrium."""

    def negotiate(self, market):
        first, second = market.call_for_offers("delta")
        alike = (first.delta > 0) == (second.delta > 0)
        return Deal((), (Payment(second.carrier, first.carrier, 1 if alike else -1),))


def test_a_cycle_is_reported_as_one():
    day = streetturn.generate(4, 2).with_delta(0)
    found = streetturn.manipulate(day, Pennies())
    assert (found.rows[0]["dynamics"]["outcome"], len(found.rows[0]["dynamics"]["states"])) == ("cycle", 2)
    assert "a cycle of 2 rounds" in found.summary() and len(found.tables()["dynamics_states"]) == 4
    assert streetturn.manipulate(day, Pennies(), rounds=1).rows[0]["dynamics"]["outcome"] == "unsettled"


@pytest.mark.slow
def test_responding_in_turn_loses_what_is_reported(genoa):
    small = replace(genoa, trips=genoa.trips[10:])
    (row,) = streetturn.manipulate(small, "delta", carriers="2", kinds="figures").rows
    savings = []
    for state in row["dynamics"]["states"]:
        strategies = {carrier: Declares(lie) for carrier, lie in state["lies"].items()}
        replayed = streetturn.run(small, strategies=strategies)
        assert any(state["lies"].values()) and replayed.gains == approx(state["gains"])
        savings.append(replayed.saving)
    assert row["dynamics"]["efficiency_lost"] == approx(1 - fmean(savings) / streetturn.run(small).saving)


def test_a_protocol_is_searched_over_what_the_bids_come_from():
    day = streetturn.generate(6, 2, seed=3)
    alone, net = streetturn.manipulate(day, ["alone", "contract-net"], rounds=0, kinds="figures").rows
    assert alone["figures"] == [] and "bid_markup" in net["figures"]
    assert max(lie["profit"] for lie in net["carriers"]) > 0


def test_an_unknown_carrier_is_refused(genoa):
    with pytest.raises(streetturn.InputError, match="unknown carrier 'X'"):
        streetturn.manipulate(genoa, carriers=["X"])


def test_the_extra_subsidy_is_over_the_truthful_one(genoa):
    (lie,) = streetturn.manipulate(genoa, "vcg", carriers="2", rounds=0, kinds="figures").rows[0]["carriers"]
    assert (lie["lie"], lie["extra_subsidy"]) == ({}, 0) and streetturn.run(genoa, "vcg").subsidy > 1000
