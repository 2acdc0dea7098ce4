from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import streetturn
from streetturn import Carrier, Scenario, Settings, Trip
from streetturn.models.scenario import Network, Node
from tests.days import examples

CASES = Path(__file__).parents[1] / "cases"


@pytest.mark.parametrize("end_of_trip", ["open", "start"])
def test_a_loop_has_no_way_back(end_of_trip):
    result = streetturn.run(CASES / "loop-trips", settings={"end_of_trip": end_of_trip})
    assert (result.saving, result.environment.before.km, result.environment.before.empty_km) == (0, 500, 0)


def test_a_one_way_lane_saves_nothing_on_the_same_driving():
    result = streetturn.run(CASES / "one-way-lane", settings={"end_of_trip": "start"})
    assert (result.saving, result.environment.before.km, result.uncharged_return_km) == (0, 460, 0)


def test_open_says_how_far_home_is():
    result = streetturn.run(CASES / "one-way-lane")
    # 130 out, 100 back and 130 out again, against 4 × 130. The last 100 are not charged.
    assert (result.saving, result.uncharged_return_km) == (160, 100)
    assert "That leaves 100.0 km" in " ".join(result.summary().split())


def test_genoa(genoa):
    assert streetturn.run(genoa.with_settings(end_of_trip="start")).saving == approx(6165.2)


km = st.integers(1, 300).map(float)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::streetturn.ScenarioWarning")
@examples(60)
@given(
    km, km, st.lists(st.none() | km, min_size=2, max_size=5), st.integers(2, 4), st.booleans(), st.booleans()
)
def test_the_same_legs_at_the_same_rate_save_nothing(out, back, own_km, max_chain, loops, timetable):
    network = Network({name: Node(name) for name in "PX"}, {("P", "X"): out, ("X", "P"): back})
    trips = [Trip(f"t{n}", "AB"[n % 2], "P", "P" if loops else "X", km=km) for n, km in enumerate(own_km)]
    trucks = streetturn.generate(4, 1, fleet=True).carriers[0].trucks
    carriers = tuple(Carrier(name, 1.3, hire_cost_per_km=2.0, trucks=trucks) for name in "AB")
    day = Scenario(tuple(trips), carriers, network, Settings(end_of_trip="start", max_chain=max_chain))
    result = streetturn.run(replace(day.with_settings(timetable=timetable)), ties=False)
    assert result.saving == approx(0, abs=1e-9)
    assert sum(job.km for job in result.plan.jobs) == approx(result.environment.before.km)
