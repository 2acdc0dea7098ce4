import random
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from pytest import approx
from scipy.optimize import linprog

import streetturn
from streetturn.checker.driving import Driver
from streetturn.port.registry import RULES
from tests.days import brute_force, examples, offered_trips, pair_values, random_day, seeds

pytestmark = pytest.mark.filterwarnings("ignore::streetturn.ScenarioWarning")


def gains(day, rule, **options):
    return list(streetturn.run(day, rule, trucks=False, **options).gains.values())


def priced_at_loss(day):
    """The day on which δ is the handover loss, so that S is the saving."""
    carriers = tuple(replace(c, delta=c.handover_loss) for c in day.carriers)
    return replace(day, carriers=carriers, trips=tuple(trip.without_delta() for trip in day.trips))


def value(day, trips, members):
    own = [trip for trip in trips if trip.carrier in members]
    return brute_force(pair_values(priced_at_loss(day), [t.without_delta() for t in own], members), len(own))[
        0
    ]


def test_genoas_reference_values(genoa):
    assert gains(genoa, "alone") == approx([3758.4, 0, 0, 702.8])
    assert gains(genoa, "shapley") == approx([4673.15, 392.82, 481.18, 1196.05], abs=0.005)
    assert gains(genoa, "nucleolus") == approx([4897.75, 259.30, 397.55, 1188.60])
    assert streetturn.run(genoa, "vcg").subsidy == approx(1238.2)
    assert streetturn.run(genoa, "shapley").subsidy == 0


@pytest.mark.slow
@examples(25)
@given(seeds)
def test_every_rule_keeps_its_claims_on_random_days_in_any_row_order(seed):
    day = random_day(seed, fleets=True)
    trips, carriers = list(day.trips), list(day.carriers)
    random.Random(seed).shuffle(trips)
    found = streetturn.compare(day)
    shuffled = streetturn.compare(replace(day, trips=tuple(trips), carriers=tuple(carriers[::-1])))
    assert shuffled.to_dict() == found.to_dict()
    for name, result in found.results.items():
        best = value(day, offered_trips(result), list(result.gains))
        assert result.saving <= best + 1e-6
        assert sum(result.gains.values()) == approx(result.saving + result.subsidy, abs=1e-6)
        assert "efficient" not in result.claims or result.saving == approx(best, abs=1e-6), name
        assert "individually-rational" not in result.claims or not any(a.worse_off for a in result.ledger), (
            name
        )
        assert "budget-balanced" not in result.claims or result.subsidy == 0, name
    assert set(RULES) - set(found.results) <= {"fair-delta", "epm", "proportional"}


@pytest.mark.slow
@examples(40)
@given(seeds)
def test_vcg_leaves_each_carrier_its_marginal_contribution(seed):
    day = random_day(seed)
    result = streetturn.run(day, "vcg")
    trips, everyone = offered_trips(result), list(result.gains)
    for carrier, gain in result.gains.items():
        others = [other for other in everyone if other != carrier]
        assert gain == approx(value(day, trips, everyone) - value(day, trips, others), abs=1e-6)
    assert all(None in (payment.payer, payment.payee) for payment in result.plan.payments)


@pytest.mark.slow
@examples(60)
@given(seeds)
def test_no_lie_pays_under_vcg(seed):
    day, rng = random_day(seed), random.Random(seed)
    liar = rng.choice(day.carriers).id

    class Lies:
        def declare(self, truth, _):
            kept = [trip for trip in truth.trips if rng.random() < 0.9]
            return replace(truth, trips=kept, cost_per_km=rng.uniform(0, 3), handover_loss=rng.uniform(0, 1))

    honest = streetturn.run(day, "vcg").gains[liar]
    for _ in range(3):
        assert streetturn.run(day, "vcg", strategies={liar: Lies()}).gains[liar] <= honest + 1e-6


@pytest.mark.slow
@examples(60)
@given(seeds)
def test_shadow_prices_are_the_midpoint_of_the_extreme_duals(seed):
    day = random_day(seed, most_trips=12)
    result = streetturn.run(day, "shadow-price")
    trips = [trip.without_delta() for trip in offered_trips(result)]
    weights, size = pair_values(priced_at_loss(day), trips), len(trips)
    if not weights:
        assert not any(result.details["prices"].values())
        return
    # The duals of the assignment game: u of the choosers, then v of the chosen.
    rows = np.zeros((2 * len(weights), 2 * size))
    for row, (a, b) in enumerate([*weights, *((b, a) for a, b in weights)]):
        rows[row, [a, size + b]] = -1
    limits = [-weight for weight, _ in weights.values()] * 2
    least = linprog(np.ones(2 * size), rows, limits).fun
    extreme = linprog(
        np.repeat([-1, 0], size), np.vstack([rows, np.ones(2 * size)]), [*limits, least + 1e-9]
    ).x
    prices = [result.details["prices"][trip.id] for trip in trips]
    assert prices == approx((extreme[:size] + extreme[size:]) / 2, abs=1e-5)
    for carrier, gain in result.gains.items():
        own = sum(price for trip, price in zip(trips, prices, strict=True) if trip.carrier == carrier)
        assert gain == approx(own * result.saving / (sum(prices) or 1), abs=1e-6)


def test_identical_trips_of_equal_carriers_earn_the_same(genoa):
    twin = replace(genoa.carriers[3], id="5")
    copies = tuple(
        replace(trip, id=f"{trip.id}b", carrier="5") for trip in genoa.trips if trip.carrier == "4"
    )
    found = gains(
        replace(genoa, carriers=(*genoa.carriers, twin), trips=genoa.trips + copies), "shadow-price"
    )
    assert found[3] == approx(found[4]) and found[3] > 0


@pytest.mark.parametrize("executor_share", [0, 1 / 3, 1])
def test_pair_split_shares_each_pair(executor_share):
    day = streetturn.generate(30, 3, seed=4)
    day = replace(day, carriers=tuple(replace(c, handover_loss=0.1) for c in day.carriers))
    result = streetturn.run(day, f"pair-split,executor_share={executor_share}")
    driver, trip, rate = (
        Driver(day),
        {t.id: t for t in day.trips},
        {c.id: c.cost_per_km for c in day.carriers},
    )
    expected = dict.fromkeys(rate, 0.0)
    for job in result.plan.shared:
        pair = [trip[name] for name in job.trips]
        saved = sum(driver.length(t) * (2 * rate[t.carrier] - 0.1 * (t.carrier != job.carrier)) for t in pair)
        saved -= rate[job.carrier] * job.km + job.delay_cost
        expected[job.carrier] += executor_share * saved
        for t in pair:
            expected[t.carrier] += (1 - executor_share) * saved / 2
    assert result.gains == approx(expected)


def test_fair_delta_reaches_genoas_nucleolus_and_says_what_its_prices_are(genoa):
    result = streetturn.run(genoa, "fair-delta")
    assert list(result.gains.values()) == approx([4897.75, 259.30, 397.55, 1188.60])
    deltas = result.details["deltas"]
    assert deltas == approx({"1": 4897.75 / 2349, "2": 259.3 / 166, "3": 0, "4": 1188.6 / 820})
    declared = replace(genoa, carriers=tuple(replace(c, delta=deltas[c.id]) for c in genoa.carriers))
    assert result.details["saving_if_declared"] == approx(streetturn.run(declared).saving)
    assert "settlement prices" in " ".join(result.summary().split()) and "another plan" in result.notes[0]


@pytest.mark.slow
@examples(60)
@given(seeds)
def test_fair_delta_has_the_least_largest_excess_or_there_is_none(seed):
    day = random_day(seed, most_trips=10)
    day = replace(day, carriers=tuple(replace(c, handover_loss=c.delta / 2) for c in day.carriers))
    efficient = streetturn.run(day, "pair-split")
    names, trips, driver = list(efficient.gains), offered_trips(efficient), Driver(day)
    if len(names) == 1:
        return
    trip, rate = {t.id: t for t in day.trips}, {c.id: c.cost_per_km for c in day.carriers}
    base = np.array(
        [a.avoided_cost - a.driving_cost - a.delay_cost - a.handover_loss for a in efficient.ledger]
    )
    effects = np.zeros((len(names), len(names)))
    for job in efficient.plan.shared:
        for t in map(trip.get, job.trips):
            flow = np.array([(name == t.carrier) - (name == job.carrier) for name in names]) * driver.length(
                t
            )
            base -= 2 * rate[t.carrier] * flow
            effects[:, names.index(t.carrier)] += flow
    groups = [group for size in range(1, len(names)) for group in combinations(names, size)]
    member = np.array([[name in group for name in names] for group in groups], float)
    room = member @ base - [value(day, trips, group) for group in groups]
    rows = np.column_stack([-member @ effects, -np.ones(len(groups))])
    singles = np.column_stack([-effects, np.zeros(len(names))])
    best = linprog(
        [0] * len(names) + [1],
        np.vstack([rows, singles]),
        np.append(room, room[: len(names)] + 1e-8),
        bounds=[(0, None)] * len(names) + [(None, None)],
    )
    row = streetturn.compare(day, ["fair-delta"]).rows[0]
    assert row["max_excess"] == (approx(best.fun, abs=1e-5) if best.success else None)


def test_fair_delta_says_when_no_prices_do(cli, tmp_path):
    day = next(
        day
        for day in (streetturn.generate(12, 4, seed=seed) for seed in range(60))
        for day in [replace(day, carriers=tuple(replace(c, handover_loss=c.delta) for c in day.carriers))]
        if streetturn.compare(day, ["fair-delta"]).rows[0]["error"]
    )
    streetturn.save(day, tmp_path / "day")
    done = cli("run", tmp_path / "day", "--rule", "fair-delta")
    assert done.exit_code == 1 and "fair-delta has no answer on this day: no δ ≥ 0" in done.stderr
    assert "cannot run: no δ ≥ 0" in cli("compare", tmp_path / "day", "--rule", "fair-delta").stdout


def test_delta_ir_keeps_everyone_at_the_price_of_some_saving(genoa):
    for delta in 0, 0.3, 0.6:
        free, bound = (streetturn.run(genoa, rule, delta=delta) for rule in ("delta", "delta-ir"))
        assert any(a.worse_off for a in free.ledger) and not any(a.worse_off for a in bound.ledger)
        assert bound.status == "optimal" and 4461.2 < bound.objective < free.objective
    assert gains(genoa, "delta-ir", delta=1) == approx(gains(genoa, "delta", delta=1))


def test_a_method_that_needs_every_coalition_names_those_that_do_not():
    found = streetturn.compare(streetturn.generate(30, 40), ["tau", "egalitarian"], ties=False)
    assert "least-core answer at any size" in found.rows[0]["error"] and found.rows[1]["stability"] == "out"


def test_under_shadow_prices_a_capped_carrier_with_no_trips_earns_the_price_of_its_hours(genoa):
    capped = replace(
        genoa, carriers=tuple(replace(c, max_hours=20 if c.id == "3" else None) for c in genoa.carriers)
    )
    result = streetturn.run(capped, "shadow-price")
    assert result.gains["3"] == approx(result.details["scale"] * result.details["for_hours"]["3"])
    assert result.gains["3"] > 100 and result.subsidy == 0
