"""A protocol from outside the package works everywhere, with no other argument."""

import json
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import streetturn
from streetturn import Deal, Message
from streetturn.app.model import Controls, LiveModel

AUCTION = f"{Path(__file__).parents[2] / 'examples' / 'ascending_auction.py'}:AscendingAuction"
COARSE = f"{AUCTION},step=0.25"


@pytest.fixture(scope="module")
def one_deal():
    """A's trip costs it 300. B would drive it for nothing, beside its own, and keeps its own at any price."""
    tables = {
        "trips": {"trip": ["a", "b"], "carrier": ["A", "B"], "origin": ["P", "y"], "destination": ["x", "P"]},
        "carriers": {"carrier": ["A", "B"], "cost_per_km": [1.5, 1.0], "handover_loss": [0, 9]},
        "distances": {"origin": ["P", "P", "x"], "destination": ["x", "y", "y"], "km": [100, 100, 35]},
    }
    return streetturn.load({name: pd.DataFrame(columns) for name, columns in tables.items()})


def test_the_example_sells_at_the_first_price_above_the_marginal_cost(one_deal):
    # B's cheapest order is b and then a, with no empty km: its marginal cost is 0, and the clock starts at 10.
    result = streetturn.run(one_deal, AUCTION)
    assert result.gains == approx({"A": 290, "B": 10})
    sold = result.negotiation.query("kind == 'Sold'")[["round", "sender", "recipient", "lot", "price"]]
    assert sold.to_numpy().tolist() == [
        [1, "(coordinator)", "B", "a", 10],
        [1, "(coordinator)", "A", "a", 10],
    ]
    assert (result.revealed, result.inferable) == (["trips", "own plan"], [])


@pytest.mark.slow
def test_the_example_keeps_the_contract():
    streetturn.check_rule(AUCTION)


@pytest.mark.slow
def test_the_example_runs_in_every_command(cli, genoa, one_deal, tmp_path):
    gains = streetturn.run(genoa, COARSE).gains

    def document(*words):
        return json.loads(cli(*words, "--rule", COARSE, "--json").stdout)

    assert document("compare", "genoa")["rules"][0]["gains"] == gains
    assert list(document("game", "genoa")["splits"].values()) == [gains]
    days = document("simulate", "genoa", "--days", "2", "--demand", "fixed")["days"]
    assert days[0]["saving"] > 4461.2 and not days[0]["no_answer"]
    streetturn.save(one_deal, tmp_path / "day")
    assert (
        "ascending-auction"
        in document("report", tmp_path / "day", "--out", tmp_path / "r.html")["verdict"][0]
    )
    (preview,), _, _ = LiveModel(Controls(one_deal, 0, AUCTION)).preview()
    assert preview.gains == approx({"A": 290, "B": 10})


@pytest.mark.slow
def test_lies_are_searched_under_the_example_on_workers(one_deal):
    found = streetturn.manipulate(one_deal, [AUCTION, "alone"], carriers="B", rounds=0, workers=2).rows[0]
    (lie,) = found["carriers"]
    assert found["figures"] == ["cost_per_km", "handover_loss", "bid_markup"]
    assert lie["truthful_gain"] == approx(10) and lie["profit"] >= 0


@pytest.mark.slow
def test_the_example_runs_in_a_study_on_two_workers(tmp_path):
    study = tmp_path / "study.toml"
    study.write_text(f"replications = 4\nrules = ['{COARSE}']\n[generator]\ntrips = 10\n")
    found = streetturn.experiment(study, tmp_path / "out", workers=2)
    means = found.means.set_index("measure")["mean"]
    assert found.failed == 0 and means["individually_rational"] == 1 and means["added_share"] > 0


@pytest.mark.parametrize("rule", ["contract-net", "bargaining"])
def test_the_negotiation_holds_every_price_that_was_paid(genoa, rule):
    result = streetturn.run(genoa, rule)
    rows = result.negotiation
    taken = rows[rows["meaning"].shift(-1) == "taken"]
    paid = sorted((p.payer, p.payee, p.amount) for p in result.plan.payments)
    assert sorted(zip(taken["sender"], taken["recipient"], taken["price"], strict=True)) == paid
    assert rows["round"].is_monotonic_increasing and rows["round"].max() == result.details["rounds"]
    assert rows["message"].nunique() == len(result.messages)


def test_the_auctions_first_bids_are_in_the_negotiation(genoa):
    rows = streetturn.run(genoa, "combinatorial-auction").negotiation.query("kind == 'Entry' and lot == '15'")
    assert dict(zip(rows["meaning"], rows["price"], strict=True)) == approx({"bid": 2 * 166 * 1.2, "fee": 0})


@dataclass(frozen=True)
class Hello(Message):
    pass


class Greets:
    def __init__(self, answer):
        self.answer = answer

    def carrier_side(self, context):
        return type("Side", (), {"receive": lambda _, message: self.answer(context)})()

    def negotiate(self, market):
        market.ask(market.carriers[0], Hello(), Hello)
        return Deal(())


def stale_quote(context):
    portfolio = context.portfolio
    first, second, *_ = portfolio.jobs
    portfolio.give(first, "2", 0)
    quote = portfolio.quote(first)
    portfolio.give(second, "2", 0)
    portfolio.take(quote)


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (lambda context: None, "must answer a Hello with Hello, not with nothing"),
        (lambda context: "hi", "must be a subclass of streetturn.Message"),
        (lambda context: context.tell("9", Hello()), "no carrier '9' takes part"),
        (lambda context: context.portfolio.quote(["15"]), "has not seen trip '15'"),
        (lambda context: context.portfolio.quote(["1"]), "quotes for trips that it does not hold"),
        (lambda context: context.portfolio.relief(["15"]), "is not one of the jobs"),
        (stale_quote, "have changed since this quote"),
    ],
)
def test_a_protocols_mistakes_are_named(genoa, answer, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        streetturn.run(genoa, Greets(answer))


def test_messages_with_no_side_say_what_is_missing(genoa):
    rule = Greets(None)
    rule.carrier_side = None
    with pytest.raises(TypeError, match="needs a method carrier_side"):
        streetturn.run(genoa, rule)


def test_a_side_sees_declared_values_and_its_own_strategy_in_a_simulation(genoa):
    seen = []

    def look(context):
        seen.append((context.name, context.offer.cost_per_km, context.strategy.cost))
        return Hello()

    streetturn.simulate(genoa, Greets(look), strategies="markup,cost=0.5", days=1, dynamics="none")
    assert seen[0] == ("1", approx(2.4), 0.5)


def test_a_carrier_subclass_may_still_answer_by_itself(genoa):
    class Polite(streetturn.CarrierAgent):
        def receive(self, message):
            return message if isinstance(message, Hello) else super().receive(message)

    assert streetturn.run(genoa, Greets(lambda context: None), agent_types={"1": Polite}).saving == 0
