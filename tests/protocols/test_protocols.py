from dataclasses import replace
from itertools import pairwise
from statistics import fmean

import pandas as pd
import pytest
from hypothesis import given
from pytest import approx

import streetturn
from streetturn.agents.portfolio import Portfolio
from streetturn.checker.driving import Driver
from streetturn.models.offer import Offer
from streetturn.protocols.bargaining.messages import Proposal
from streetturn.protocols.trading.messages import Answer, Handover
from streetturn.solvers.planner import Planner
from tests.days import examples, random_day, seeds

pytestmark = pytest.mark.filterwarnings("ignore::streetturn.ScenarioWarning")
PROTOCOLS = "contract-net", "combinatorial-auction", "bargaining"


@pytest.fixture(scope="module")
def one_deal():
    """B's 200 km round trip takes in A's trip at no extra km, which saves all of A's 300."""
    return streetturn.load(
        {
            "trips": pd.DataFrame({"carrier": ["A", "B"], "origin": ["P", "y"], "destination": ["x", "P"]}),
            "carriers": pd.DataFrame(
                {"carrier": ["A", "B"], "cost_per_km": [1.5, 1.0], "handover_loss": [0, 9]}
            ),
            "distances": pd.DataFrame(
                {"origin": ["P", "P", "x"], "destination": ["x", "y", "y"], "km": [100, 100, 10]}
            ),
        }
    )


def test_one_trade_is_shared_as_each_protocol_says(one_deal):
    assert streetturn.run(one_deal, "contract-net,winner_share=0.2").gains == approx({"A": 240, "B": 60})
    assert streetturn.run(one_deal, "combinatorial-auction").gains == approx({"A": 150, "B": 150})
    assert streetturn.run(one_deal, "bargaining").saving == approx(300)


@pytest.mark.parametrize("rule", PROTOCOLS)
def test_no_figure_is_sent_and_the_optimum_is_not_claimed(genoa, rule):
    result = streetturn.run(genoa.with_delta(0.3), rule)
    assert not any(isinstance(envelope.message, Offer) for envelope in result.messages)
    assert all(trip.delta is None for envelope in result.messages for trip in envelope.message.shown_trips)
    assert (result.status, result.objective, result.gap) == ("feasible", None, None)


@pytest.mark.slow
@pytest.mark.parametrize("rule", PROTOCOLS)
def test_they_reach_most_of_what_cooperation_adds(rule):
    days = [streetturn.generate(50, 4, seed=seed) for seed in range(3)]
    days += [
        replace(d, carriers=tuple(replace(c, handover_loss=c.delta / 2) for c in d.carriers)) for d in days
    ]
    assert fmean(streetturn.compare(day, [rule]).rows[0]["added_share"] for day in days) > 0.9


def cheapest_way(driver, carrier, trips):
    """By trying every plan. Only its own trips may stay round trips."""
    if not trips:
        return 0.0
    first, *rest = trips
    ways = [float("inf")]
    if first.carrier == carrier.id:
        ways.append(carrier.cost_per_km * driver.round_trip(first).km + cheapest_way(driver, carrier, rest))
    for other in rest:
        drives = [
            d for d in (driver.in_a_row([first, other]), driver.in_a_row([other, first])) if not d.objections
        ]
        if drives:
            cost = min(carrier.cost_per_km * drive.km + drive.delay_cost for drive in drives)
            ways.append(cost + cheapest_way(driver, carrier, [trip for trip in rest if trip is not other]))
    return min(ways)


@examples(80)
@given(seeds)
def test_a_quote_is_the_exact_marginal_cost(seed):
    day = random_day(seed)
    carrier, planner, driver = day.carriers[0], Planner(day.network, day.settings), Driver(day)
    own = [trip for trip in day.trips if trip.carrier == carrier.id]
    others = [trip for trip in day.trips if trip.carrier != carrier.id]
    truth = Offer(carrier.id, own, carrier.cost_per_km, handover_loss=carrier.handover_loss)
    portfolio = Portfolio(truth, planner.alone(truth).jobs, planner)
    portfolio.study(others)
    for lot in filter(None, (others[:1], others[:2])):
        quote = portfolio.quote(tuple(trip.id for trip in lot))
        extra = cheapest_way(driver, carrier, own + lot) - cheapest_way(driver, carrier, own)
        assert (quote.cost if quote else float("inf")) == approx(extra, abs=1e-6)


@pytest.mark.parametrize("trips", [30, 160])
def test_quotes_made_together_are_those_made_one_by_one(trips):
    day = streetturn.generate(trips, 2)
    carrier = day.carriers[0]
    own = [trip for trip in day.trips if trip.carrier == carrier.id]
    others = [trip for trip in day.trips if trip.carrier != carrier.id]
    truth = Offer(carrier.id, own, carrier.cost_per_km, handover_loss=0.0)
    lots = [others[n : n + 1 + n % 2] for n in range(min(20, len(others)))]

    def portfolio():
        planner = Planner(day.network, day.settings)
        planner.open_day(day.trips)
        return Portfolio(truth, planner.alone(truth).jobs, planner)

    one_by_one = list(map(portfolio().quote, lots))
    assert any(one_by_one) and portfolio().quotes([*lots, lots[0]]) == [*one_by_one, one_by_one[0]]


@pytest.mark.parametrize("rule", ["contract-net", "bargaining"])
def test_every_payment_is_a_handover_that_was_taken(genoa, rule):
    result = streetturn.run(genoa, rule)
    log = result.messages
    taken = [
        (sent.sender, sent.recipient, sent.message.price)
        for sent, reply in pairwise(log)
        if isinstance(sent.message, Handover) and reply.message == Answer(sent.message.lot, taken=True)
    ]
    assert taken and sorted(taken) == sorted((p.payer, p.payee, p.amount) for p in result.plan.payments)


@pytest.mark.parametrize("rule", PROTOCOLS)
def test_a_truthful_carrier_loses_nothing_among_liars(rule):
    day = streetturn.generate(30, 4, seed=8)
    for lie in "markup,cost=-0.5,bids=0", "markup,cost=0.4,bids=0.3":
        result = streetturn.run(day, rule, strategies={"C1": lie, "C2": lie})
        assert not any(account.worse_off for account in result.ledger if account.carrier in ("C0", "C3"))


@pytest.fixture(scope="module")
def narrow():
    """A holds one pair, which B drives a little more cheaply."""
    day = streetturn.generate(2, 2, deadlines=False, seed=1)
    carriers = (replace(day.carriers[0], cost_per_km=1.1), replace(day.carriers[1], cost_per_km=1.0))
    return replace(day, carriers=carriers, trips=tuple(replace(trip, carrier="C0") for trip in day.trips))


def test_the_firmer_side_gets_more(narrow):
    def gain_of_c1(holder, taker):
        return streetturn.run(
            narrow, "bargaining,deadline=200", strategies={"C0": holder, "C1": taker}
        ).gains["C1"]

    assert (
        gain_of_c1("conceder", "boulware")
        > gain_of_c1("linear", "linear")
        > gain_of_c1("boulware", "conceder")
    )


def test_tit_for_tat_mirrors_the_money_conceded(narrow):
    result = streetturn.run(narrow, "bargaining", strategies={"C1": "tit-for-tat,goodwill=0"})
    moves = [e for e in result.messages if isinstance(e.message, Proposal) and e.message.prices]
    first = next(n for n, e in enumerate(moves) if e.sender == "C0" and e.message.progress == 0)
    offered, asked, next_offered, next_asked = (e.message.prices[0][1] for e in moves[first : first + 4])
    assert asked - next_asked == approx(next_offered - offered) and next_offered > offered


def test_a_session_ends_in_agreement_timeout_or_breakdown(narrow):
    def endings(rule, strategy):
        result = streetturn.run(narrow, rule, strategies=strategy)
        return {ending for ending, count in result.details["sessions"].items() if count}, result.gains[
            "C1"
        ] > 0

    assert endings("bargaining,rounds=1", "tit-for-tat")[1]
    assert "agreement" in endings("bargaining", "linear")[0]
    assert endings("bargaining", "tit-for-tat,goodwill=0") == ({"timeout"}, False)
    assert endings("bargaining,breakdown=1", "boulware") == ({"breakdown"}, False)


@pytest.mark.parametrize("rule", PROTOCOLS)
def test_with_no_time_they_keep_the_plans_they_start_from(genoa, rule):
    result = streetturn.run(genoa, rule, time_limit=0)
    assert result.timed_out and result.gains == approx({a.carrier: a.alone for a in result.ledger})


def prices(result, **where):
    rows = result.negotiation
    return rows.loc[(rows[list(where)] == pd.Series(where)).all(axis=1), "price"].tolist()


def test_a_mark_up_raises_what_is_asked_and_lowers_what_is_offered(narrow):
    def both(rule, **where):
        marked_up = streetturn.run(narrow, rule, strategies="markup,delta=0,bids=0.02")
        return prices(marked_up, **where)[0] / prices(streetturn.run(narrow, rule), **where)[0]

    assert both("contract-net", kind="Bids", sender="C1") == approx(1.02)
    assert both("combinatorial-auction", kind="Bids", sender="C1") == approx(1.02)
    assert both("combinatorial-auction", kind="Entry", sender="C0") == approx(0.98)


def test_a_carrier_that_takes_its_own_trip_back_is_spared_the_loss(narrow):
    carrier = narrow.carriers[0]
    planner = Planner(narrow.network, narrow.settings)
    truth = Offer(carrier.id, narrow.trips, carrier.cost_per_km, handover_loss=0.5)
    portfolio = Portfolio(truth, planner.alone(truth).jobs, planner)
    ((job, cost),) = portfolio.jobs.items()
    loss = 0.5 * sum(Driver(narrow).length(trip) for trip in narrow.trips)
    assert portfolio.relief(job) == approx(cost - loss)
    portfolio.give(job, "C1", 0)
    assert portfolio.quote(job).cost == approx(cost - loss)
