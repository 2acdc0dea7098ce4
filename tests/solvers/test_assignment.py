import csv
import itertools
import logging
import math
import random
from importlib.resources import files

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from streetturn.engines.deadline import Deadline
from streetturn.models.fleet import HOURS_TOLERANCE, Assignment, Haul, Shift, Truck
from streetturn.solvers.assignment import assign, exact, pricing, search

HIRE_PRICES = [None, 1.4, 5.0]


def fleet(seed, hauls, trucks):
    """Seeds take turns at plain km, service times, and ties everywhere."""
    rng = random.Random(seed)
    ties = seed % 3 == 2
    service = seed % 3 == 1
    kms = [rng.randrange(60, 361, 60) if ties else rng.uniform(60, 400) for _ in range(hauls)]
    rates = [rng.choice([1, 1.5]) if ties else rng.uniform(1, 2) for _ in range(trucks)]
    return (
        [Haul(f"h{n}", km, km / 60 + service * rng.choice([0, 0.5, 2])) for n, km in enumerate(kms)],
        [Truck(f"t{n}", rate, rng.randint(4, 10)) for n, rate in enumerate(rates)],
    )


def brute_force(hauls, trucks, hire):
    """The hired km and the cost of every valid plan."""
    plans = np.array(list(itertools.product(range(len(trucks) + 1), repeat=len(hauls))), int)
    km = np.array([haul.km for haul in hauls])
    hours = np.array([haul.hours for haul in hauls])
    for number, truck in enumerate(trucks):
        plans = plans[(plans == number) @ hours <= truck.hours + HOURS_TOLERANCE]
    rates = np.array([*(truck.cost_per_km for truck in trucks), hire or 0])
    return (plans == len(trucks)) @ km, rates[plans] @ km


def checked(hauls, trucks, hire=None, **options):
    result = assign(hauls, trucks, hire_cost_per_km=hire, **options)
    haul = {each.id: each for each in hauls}
    truck = {each.id: each for each in trucks}
    assert sorted([*result.hired, *(name for shift in result.shifts for name in shift.hauls)]) == sorted(haul)
    assert len({shift.truck for shift in result.shifts}) == len(result.shifts)
    assert result.hired_km == pytest.approx(sum(haul[name].km for name in result.hired))
    cost = (hire or 0) * result.hired_km
    for shift in result.shifts:
        assert shift.hauls
        assert (
            math.fsum(haul[name].hours for name in shift.hauls) <= truck[shift.truck].hours + HOURS_TOLERANCE
        )
        cost += truck[shift.truck].cost_per_km * sum(haul[name].km for name in shift.hauls)
    assert result.cost == pytest.approx(cost)
    assert 0 <= result.gap <= 1
    assert (result.status == "optimal") == (result.gap == 0)
    return result


def assert_gap_holds(result, hired_km, cost, hire):
    """No plan among those given beats the result by more than its gap."""
    floor = 1 - result.gap - 2e-9
    if hire is None:
        assert hired_km.min() >= floor * result.hired_km
        cost = cost[hired_km <= result.hired_km * (1 + 1e-12)]
    assert (cost >= floor * result.cost).all()


@pytest.fixture(params=["enumeration", "shortlist", "compact", "large", "few-cells", "huge"])
def route(request, monkeypatch):
    """Sends small instances down the routes that larger ones take."""
    limits = {
        "enumeration": [],
        "shortlist": [(exact, "SHORTLISTS", (2,)), (search.Relaxation, "tighten", lambda *_: None)],
        "compact": [(pricing, "MOST_LISTED", 0), (pricing, "MOST_ITEMS", 0)],
        "large": [(search, "SMALL", 0), (pricing, "MOST_CELLS_PER_ITEM", 6_000)],
        "huge": [(search, "SMALL", 0), (pricing, "MOST_ITEMS", 5), (pricing, "COARSE_STEPS", (12, 4))],
        "few-cells": [(search, "SMALL", 0), (pricing, "MOST_CELLS_PER_ITEM", 40), (pricing, "MOST_RATES", 2)],
    }
    for limit in limits[request.param]:
        monkeypatch.setattr(*limit)
    return request.param


@pytest.mark.slow
@pytest.mark.parametrize("hire", HIRE_PRICES)
def test_every_route_agrees_with_brute_force(route, hire):
    for seed in range(18):
        hauls, trucks = fleet(seed, 4 + seed % 4, 2 + seed % 5 // 2)
        result = checked(hauls, trucks, hire)
        assert_gap_holds(result, *brute_force(hauls, trucks, hire), hire)
        assert result.status == "optimal" or route not in ("enumeration", "compact")


@pytest.mark.slow
@settings(derandomize=True, deadline=None, database=None, max_examples=200)
@given(
    st.lists(st.tuples(st.sampled_from([0, 0.1, 0.2, 0.3, 70, 125.5]), st.integers(0, 12)), max_size=6),
    st.lists(st.tuples(st.sampled_from([0, 1, 1.1, 25_000]), st.integers(0, 15)), max_size=3),
    st.sampled_from([None, 0, 1, 3, 1e9]),
)
def test_awkward_numbers_are_solved_exactly(haul_rows, truck_rows, hire):
    hauls = [Haul(str(n), km, tenths / 10) for n, (km, tenths) in enumerate(haul_rows)]
    trucks = [Truck(str(n), rate, tenths / 10) for n, (rate, tenths) in enumerate(truck_rows)]
    result = checked(hauls, trucks, hire)
    assert result.status == "optimal"
    assert_gap_holds(result, *brute_force(hauls, trucks, hire), hire)


@pytest.mark.parametrize("hire", HIRE_PRICES)
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("truck_count", [10, 20])
def test_large_instance_bounds_hold_at_known_optima(seed, truck_count, hire, monkeypatch):
    hauls, trucks = fleet(seed, 24, truck_count)
    best = checked(hauls, trucks, hire)
    assert best.status == "optimal"
    monkeypatch.setattr(search, "SMALL", 0)
    result = checked(hauls, trucks, hire)
    assert_gap_holds(result, np.array([best.hired_km]), np.array([best.cost]), hire)
    assert_gap_holds(best, np.array([result.hired_km]), np.array([result.cost]), hire)


@pytest.mark.parametrize(
    ("speed", "hired_km", "cost"), [(50, 507, 6320.6), (60, 0, 6675.3), (70, 0, 6390.1), (80, 0, 6239.1)]
)
def test_genoa(speed, hired_km, cost):
    jobs, trucks = (
        csv.DictReader((files("streetturn") / "data" / "genoa-table5" / name).read_text().splitlines())
        for name in ("jobs.csv", "trucks.csv")
    )
    result = checked(
        [Haul(row["job"], float(row["km"]), float(row["km"]) / speed) for row in jobs],
        [Truck(row["truck"], float(row["cost_per_km"]), float(row["hours"])) for row in trucks],
    )
    assert (result.status, result.hired_km, result.cost) == ("optimal", hired_km, pytest.approx(cost))


def test_empty_days():
    assert assign([], [Truck("t", 1, 8)]) == Assignment("optimal", 0, 0, (), (), 0)
    assert assign([Haul("h", 50, 1)], [], hire_cost_per_km=2) == Assignment("optimal", 0, 100, (), ("h",), 50)


def test_a_haul_of_no_km_is_not_hired_while_a_truck_has_room():
    assert assign([Haul("h", 0, 1)], [Truck("t", 1, 8)]).shifts == (Shift("t", ("h",)),)


@pytest.mark.parametrize(("excess", "hired_km"), [(0, 0), (5e-10, 0), (1e-8, 100)])
def test_only_the_hours_tolerance_may_overload_a_truck(route, excess, hired_km):
    hauls = [Haul("a", 100, 4 + excess), Haul("b", 110, 4)]
    assert checked(hauls, [Truck("t", 1, 8)]).hired_km == hired_km


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "hauls", "trucks"), [(0, 15, 6), (2, 30, 14), (1, 80, 40)])
def test_input_order_does_not_matter(seed, hauls, trucks):
    day = fleet(seed, hauls, trucks)
    shuffled = [random.Random(seed).sample(rows, len(rows)) for rows in day]
    assert assign(*shuffled) == assign(*day)


@pytest.mark.parametrize("hire", HIRE_PRICES)
def test_a_passed_deadline_gives_a_valid_plan_and_bound(hire):
    for seed in range(9):
        hauls, trucks = fleet(seed, 7, 3)
        result = checked(hauls, trucks, hire, deadline=Deadline.after(0))
        assert result.timed_out
        assert_gap_holds(result, *brute_force(hauls, trucks, hire), hire)


def test_a_distant_deadline_changes_nothing():
    day = fleet(0, 15, 6)
    assert assign(*day, deadline=Deadline.after(3600)) == assign(*day)


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "trucks"), [(0, 110), (1, 250), (2, 110)])
def test_a_large_fleet_is_within_half_a_percent(seed, trucks):
    assert checked(*fleet(seed, 300, trucks)).gap <= 0.005


def test_a_large_fleet_cannot_hire_half_a_haul():
    # No truck takes three hauls, and 61 of them can share a truck: the LP pairs them all, where a plan cannot.
    hauls = [Haul(f"short{n}", 240 + n / 100, 4 + n / 1000) for n in range(61)]
    hauls += [Haul(f"long{n}", 400 + n / 100, 7 + n / 1000) for n in range(14)]
    result = checked(hauls, [Truck(str(n), 1, 9) for n in range(40)])
    assert len(result.hired) == 5
    assert result.gap <= 0.005


def test_long_work_reports_progress(caplog):
    with caplog.at_level(logging.INFO, "streetturn.progress"):
        assign(*fleet(0, 80, 30))
    assert "Trucks for 80 hauls: hired km within" in caplog.text
