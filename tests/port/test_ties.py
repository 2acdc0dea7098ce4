"""Ranges over tied plans, against reference values, brute force and renaming."""

import random
from dataclasses import replace
from itertools import combinations, permutations

import networkx as nx
import pytest

import streetturn
from streetturn.agents.strategies import Markup
from streetturn.checker.driving import Driver
from streetturn.coordinator.central.allocation import Allocation
from streetturn.coordinator.central.vcg import VCG
from streetturn.engines.deadline import NEVER, Deadline
from streetturn.games import METHODS
from streetturn.models.errors import RuleError
from streetturn.models.offer import true_offer
from streetturn.models.scenario import Carrier, Network, Node, Scenario, Trip
from streetturn.port.registry import RULES
from streetturn.port.ties import gain_ranges
from tests.days import day_beyond_the_paper, offered_trips, random_day

pytestmark = pytest.mark.filterwarnings("ignore::streetturn.models.errors.ScenarioWarning")


class Watched:
    """A rule that keeps its market and its deal."""

    def __init__(self, name):
        self.rule = RULES.find(name)

    def __getattr__(self, name):
        if name == "gains_from" and isinstance(self.rule, Allocation | VCG):
            return getattr(self.rule, name, lambda market, job: {})
        return getattr(self.rule, name)

    def negotiate(self, market):
        self.market = market
        self.deal = self.rule.negotiate(market)
        return self.deal


def arguments(day, name, **options):
    rule = Watched(name)
    result = streetturn.run(day, rule, trucks=False, **options)
    offered = offered_trips(result)
    true = {
        carrier.id: true_offer(carrier, tuple(trip for trip in offered if trip.carrier == carrier.id))
        for carrier in result.scenario.carriers
    }
    return rule, rule.market, rule.deal, true, result.gains


def ranges(day, name, deadline=NEVER, **options):
    given = arguments(day, name, **options)
    return gain_ranges(*given, deadline), given[-1]


def test_genoa_under_pair_split(genoa):
    found, _ = ranges(genoa, "pair-split")
    assert found.by_carrier["1"] == pytest.approx((3151.6, 3393.9), abs=0.05)
    assert found.by_carrier["4"] == pytest.approx((928.7, 1127.8), abs=0.05)


@pytest.mark.parametrize("name", ["fair-delta", "shadow-price", "shapley", "vcg"])
def test_genoa_has_one_point(genoa, name):
    found, gains = ranges(genoa, name)
    assert found.by_carrier == {carrier: (gain, gain) for carrier, gain in gains.items()}


def test_either_twin_may_gain_all():
    network = Network({"P": Node("P", "port"), "a": Node("a")}, {("P", "a"): 100.0})
    trips = Trip("in", "A", "P", "a"), Trip("out", "B", "a", "P")
    found, _ = ranges(Scenario(trips, (Carrier("A", 1.0), Carrier("B", 1.0)), network), "delta")
    assert found.by_carrier == {"A": (0, 200), "B": (0, 200)}


def test_no_range_comes_with_its_reason(genoa):
    assert "protocol" in ranges(genoa, "contract-net")[0].reason
    assert "not fixed" in ranges(genoa.with_settings(max_chain=3), "shadow-price")[0].reason
    assert "time limit" in ranges(genoa, "delta", Deadline.after(0))[0].reason
    rule, market, deal, true, gains = arguments(genoa, "delta")
    assert "does not say" in gain_ranges(object(), market, deal, true, gains).reason
    assert "not proven" in gain_ranges(rule, market, replace(deal, status="feasible"), true, gains).reason
    worse = gain_ranges(rule, market, replace(deal, jobs=deal.jobs[1:]), true, gains)
    assert worse.by_carrier is None
    assert "not among the best" in worse.reason


def more_tied(day, seed):
    """Few different rates, and often no deadlines."""
    pick = random.Random(f"tied {seed}").choice
    if pick([True, False, False]):
        return day
    carriers = tuple(
        replace(c, cost_per_km=pick([1.0, 1.0, 1.5]), delta=pick([0.0, 0.5])) for c in day.carriers
    )
    trips = tuple(replace(trip, deadline=None, ready=0.0, km=trip.km and 50.0) for trip in day.trips)
    return replace(day, carriers=carriers, trips=trips)


def every_job(day, name, offers):
    """By set of trips: the executor, hours, S, compensation, and the declared and true gains. It uses the checker."""
    driver = Driver(day)
    true = {carrier.id: carrier for carrier in day.carriers}
    trips = [trip for offer in offers.values() for trip in offer.trips]
    jobs = {}
    for size in range(2, day.settings.max_chain + 1):
        for order in permutations(trips, size):
            for executor in offers:
                drive = driver.in_a_row(order, executor)
                if drive.objections:
                    continue
                declared = dict.fromkeys(offers, 0.0)
                real = dict.fromkeys(offers, 0.0)
                for gains, values in (declared, offers), (real, true):
                    gains[executor] -= values[executor].cost_per_km * drive.km + drive.delay_cost
                    for trip in order:
                        owner = values[trip.carrier]
                        gains[trip.carrier] += owner.cost_per_km * driver.round_trip(trip).km
                        if trip.carrier != executor:
                            gains[trip.carrier] -= (owner.handover_loss or 0) * driver.length(trip)
                surplus = saving = sum(declared.values())
                owed = 0.0
                for trip in order:
                    if trip.carrier == executor:
                        continue
                    owner = offers[trip.carrier]
                    km = driver.length(trip)
                    price = owner.cost_per_km * driver.round_trip(trip).km
                    if name.startswith("delta"):
                        compensation = km * (owner.delta if trip.delta is None else trip.delta)
                        owed += compensation
                        surplus += km * (owner.handover_loss or 0) - compensation
                        price -= compensation
                    else:
                        price -= km * owner.handover_loss + 2 / 3 * saving / size
                    for gains in declared, real:
                        gains[trip.carrier] -= price
                        gains[executor] += price
                if name == "shapley":
                    real = {carrier: real[carrier] - declared[carrier] for carrier in offers}
                job = executor, drive.hours, surplus, owed, declared, real
                jobs.setdefault(frozenset(trip.id for trip in order), []).append(job)
    return jobs, [trip.id for trip in trips]


def every_plan(jobs, left, longest):
    if not left:
        yield ()
        return
    yield from every_plan(jobs, left[1:], longest)
    for size in range(1, longest):
        for others in combinations(left[1:], size):
            if ways := jobs.get(frozenset([left[0], *others])):
                for rest in every_plan(jobs, [trip for trip in left[1:] if trip not in others], longest):
                    yield from ((way, *rest) for way in ways)


def brute_force(day, name, market):
    offers = market.offers
    jobs, trips = every_job(day, name, offers)
    floors = {c: market.planner.alone(o).objective for c, o in offers.items()} if name == "delta-ir" else {}
    caps = {c: offer.max_hours for c, offer in offers.items() if offer.max_hours is not None}
    plans = [
        plan
        for plan in every_plan(jobs, trips, day.settings.max_chain)
        if all(sum(job[1] for job in plan if job[0] == c) <= cap + 1e-9 for c, cap in caps.items())
        and all(sum(job[4][c] for job in plan) >= floor - 1e-8 for c, floor in floors.items())
    ]
    for criterion in 2, 3:
        totals = [sum(job[criterion] for job in plan) for plan in plans]
        best = max(totals)
        plans = [plan for plan, total in zip(plans, totals, strict=True) if total >= best - 1e-7]
    gains = {c: [sum(job[5][c] for job in plan) for plan in plans] for c in offers}
    return {c: (min(values), max(values)) for c, values in gains.items()}


def agrees_with_brute_force(day, name, seed):
    """Returns whether some range is wider than a point."""
    pick = random.Random(f"lie {seed}").choice
    # Declaring another's cost makes ties that the true costs do not have.
    as_another = day.carriers[-1].cost_per_km / (day.carriers[0].cost_per_km or 1) - 1
    liars = (
        {"A": Markup(cost=pick([as_another, as_another, 0.5]), delta=pick([0.0, 0.0, 0.5]))}
        if seed % 3
        else {}
    )
    rule, market, deal, true, gains = arguments(day, name, strategies=liars)
    found = gain_ranges(rule, market, deal, true, gains)
    assert found.by_carrier is not None, (seed, found.reason)
    for carrier, expected in brute_force(day, name, market).items():
        least, greatest = found.by_carrier[carrier]
        assert least <= gains[carrier] <= greatest
        fixed = 0.0
        if name == "shapley":
            fixed = market.gains(deal.jobs, deal.payments)[carrier]
        assert (least - fixed, greatest - fixed) == pytest.approx(expected, abs=1e-6), (seed, carrier)
    return any(least < greatest for least, greatest in found.by_carrier.values())


@pytest.mark.slow
@pytest.mark.parametrize("name", ["delta", "delta-ir", "pair-split", "shapley"])
def test_pairs_agree_with_brute_force(name):
    wide = [agrees_with_brute_force(more_tied(random_day(s, 7), s), name, s) for s in range(120)]
    assert any(wide)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["delta", "delta-ir", "pair-split"])
def test_chains_caps_and_depots_agree_with_brute_force(name):
    wide = [agrees_with_brute_force(more_tied(day_beyond_the_paper(s, 5), s), name, s) for s in range(80)]
    assert any(wide)


def whole_number_day(seed, trips):
    """Few distances and few rates, so that ties and nested odd cycles abound."""
    rng = random.Random(seed)
    nodes = {name: Node(name) for name in "abcdefghijkl"[: rng.choice([3, 6, 12])]}
    links = {ends: 10.0 * rng.randint(1, 6) for ends in combinations(nodes, 2)}
    carriers = tuple(Carrier(name, rng.choice([1.0, 1.0, 1.5]), rng.choice([0.0, 0.5])) for name in "ABC")
    loads = tuple(Trip(f"T{n}", rng.choice("ABC"), *rng.sample(list(nodes), 2)) for n in range(trips))
    return Scenario(loads, carriers, Network(nodes, links)).with_settings(share="all")


def agrees_with_integer_matching(day, name):
    """In thirds of a unit every amount is whole, so one exact weight holds objective, saving and gain in turn."""
    given = arguments(day, name)
    jobs, _ = every_job(day, name, given[1].offers)
    for carrier, ends in gain_ranges(*given).by_carrier.items():
        for sign, end in zip((-1, 1), ends, strict=True):
            graph = nx.Graph()
            for pair, ways in jobs.items():
                weight, gain = max(
                    (
                        round(surplus) * 10**14 + round(owed) * 10**7 + sign * round(3 * true[carrier]),
                        true[carrier],
                    )
                    for _, _, surplus, owed, _, true in ways
                )
                graph.add_edge(*sorted(pair), weight=weight, gain=gain)
            assert end == pytest.approx(
                sum(graph.edges[e]["gain"] for e in nx.max_weight_matching(graph)), abs=1e-6
            )


@pytest.mark.slow
@pytest.mark.parametrize("name", ["delta", "pair-split"])
def test_larger_days_agree_with_an_integer_matching(name):
    for seed in range(8):
        agrees_with_integer_matching(whole_number_day(seed, 20 + 3 * seed), name)


def renamed(day, seed):
    rng = random.Random(seed)
    old = [carrier.id for carrier in day.carriers]
    new = dict(zip(old, rng.sample(old[::-1], len(old)), strict=True))
    numbers = rng.sample(range(len(day.trips)), len(day.trips))
    return new, replace(
        day,
        carriers=tuple(replace(carrier, id=new[carrier.id]) for carrier in day.carriers),
        trips=tuple(
            replace(trip, id=f"R{n}", carrier=new[trip.carrier])
            for trip, n in zip(day.trips, numbers, strict=True)
        ),
        network=replace(day.network, depots={new[c]: node for c, node in day.network.depots.items()}),
    )


CENTRAL = ["delta", "delta-ir", "fair-delta", "pair-split", "shadow-price", "vcg", *METHODS]


def stays_in_range_when_renamed(name, seed):
    day = more_tied(random_day(seed, 14) if seed % 4 else day_beyond_the_paper(seed), seed)
    new, other = renamed(day, seed)
    try:
        found, _ = ranges(day, name)
    except RuleError:
        return
    if found.by_carrier is None:
        return
    again, gains = ranges(other, name)
    for carrier, (least, greatest) in found.by_carrier.items():
        assert least - 1e-6 <= gains[new[carrier]] <= greatest + 1e-6, seed
        assert again.by_carrier[new[carrier]] == pytest.approx((least, greatest), abs=1e-6), seed


@pytest.mark.slow
@pytest.mark.parametrize("name", CENTRAL)
def test_renaming_moves_a_gain_only_within_its_range(name):
    for seed in range(20):
        stays_in_range_when_renamed(name, seed)
