"""The setting costs = "trucks"."""

import json
import pickle
from dataclasses import replace

import pytest
from hypothesis import given
from pytest import approx

import streetturn
from streetturn.games import METHODS
from tests.days import examples, random_day, seeds


@pytest.fixture(scope="module")
def day(genoa):
    return genoa.with_settings(costs="trucks")


def test_the_game_on_genoa(day):
    found = streetturn.game(day, ["shapley", "nucleolus"])
    alone = [found.game.value([name]) for name in "1234"]
    assert list(found.game.standalone_costs.values()) == approx([2824.4, 398.4, 0, 1365.6])
    assert found.to_dict()["added"] == approx(515.2) and not found.unproven
    over_alone = {
        method: [split[name] - own for name, own in zip("1234", alone, strict=True)]
        for method, split in found.allocations.items()
    }
    assert over_alone["shapley"] == approx([99.6, 198.83, 10.43, 206.33], abs=0.005)
    assert over_alone["nucleolus"] == approx([125.2, 187.5, 0, 202.5], abs=1e-6)
    assert pickle.loads(pickle.dumps(found)).to_dict() == found.to_dict()


def test_what_is_fair_on_paper_is_fair_in_cash(day):
    found = streetturn.compare(day, ["alone", "vcg", *METHODS])
    assert {"alone", "vcg", "shapley", "nucleolus"} <= found.results.keys()
    for name, result in found.results.items():
        assert result.status == "optimal" and result.added == approx(0 if name == "alone" else 515.2)
        assert [a.cash_over_alone for a in result.ledger] == approx(
            [a.added for a in result.ledger], abs=1e-6
        )
    assert sum(fleet.cost for fleet in found.results["shapley"].assignments.values()) == approx(4073.2)
    assert found.results["shapley"].revealed == ["trips", "cost_per_km", "handover_loss", "fleet"]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::streetturn.ScenarioWarning")
@examples(40)
@given(seeds)
def test_on_random_days_no_three_phase_plan_costs_less(seed):
    plain = random_day(seed, 7, fleets=True)
    plain = replace(plain, carriers=tuple(replace(c, hire_cost_per_km=2.5) for c in plain.carriers))

    def outlay(result):
        driving = [
            result.assignments[c.id].cost if c.trucks else c.cost_per_km * a.km
            for c, a in zip(result.scenario.carriers, result.ledger, strict=True)
        ]
        return sum(driving) + sum(a.delay_cost + a.handover_loss for a in result.ledger)

    joint = streetturn.run(plain.with_settings(costs="trucks"), "shapley")
    assert outlay(joint) <= outlay(streetturn.run(plain, "shapley")) + 1e-6
    assert not any(account.worse_off or account.worse_off_in_cash for account in joint.ledger)
    assert [a.cash_over_alone for a in joint.ledger] == approx([a.added for a in joint.ledger], abs=1e-6)


def test_a_lone_trip_may_change_hands(day):
    one = replace(day, trips=tuple(trip for trip in day.trips if trip.id == "15"))
    dear = replace(one.carriers[1], trucks=())
    result = streetturn.run(replace(one, carriers=(dear, replace(one.carriers[2], trucks=()))), "shapley")
    assert result.to_dict()["handed_round_trips"] == [{"trip": "15", "carrier": "3"}]
    assert result.gains == approx(dict.fromkeys("23", 2 * 166 * (1.2 - 1.0) / 2))


def test_a_lie_about_the_rate_is_a_lie_about_every_truck(day):
    honest = streetturn.run(day, "vcg")
    for liar, lie in ("2", "markup,cost=0.3,delta=0"), ("3", "markup,cost=-0.3,delta=0"):
        lying = streetturn.run(day, "vcg", strategies={liar: lie})
        assert lying.saving < honest.saving and lying.gains[liar] <= honest.gains[liar] + 1e-6


@pytest.mark.parametrize("rule", ["delta", "fair-delta", "pair-split", "shadow-price", "bargaining"])
def test_a_rule_that_cannot_support_it_says_so(cli, rule):
    done = cli("run", "genoa", "--rule", rule, "--set", "costs=trucks")
    assert done.exit_code == 2 and f'{rule}: this rule does not support costs = "trucks"' in done.stderr


@pytest.mark.parametrize("setting", [{"max_chain": 3}, {"timetable": True}, {"end_of_trip": "depot"}])
def test_so_does_a_setting(day, setting):
    with pytest.raises(streetturn.InputError, match='costs = "trucks" does not support'):
        streetturn.run(day, "shapley", settings=setting)


def test_a_fleet_that_cannot_carry_its_own_trips_needs_a_price_for_hiring(day):
    short = replace(day.carriers[0], trucks=day.carriers[0].trucks[:3])
    with pytest.raises(streetturn.InputError, match="hire_cost_per_km: carrier 1's trucks cannot carry"):
        streetturn.run(replace(day, carriers=(short, *day.carriers[1:])), "shapley")


@pytest.mark.slow
def test_it_works_in_a_simulation_and_a_report(day):
    found = streetturn.simulate(day, "nucleolus", days=1, demand="fixed", dynamics="none")
    assert found.totals()["added"] == approx(515.2)
    assert "adds 515 a day" in streetturn.make_report(day, rule="nucleolus").verdict[0]


def test_reproduce_shows_what_the_three_phases_lose(cli):
    exhibit = json.loads(cli("reproduce", "--json").stdout)["exhibits"][-1]
    alone, at_zero, _, together = exhibit["rows"]
    assert (alone["truck_cost"], together["truck_cost"]) == approx((4588.4, 4073.2))
    assert at_zero["above_the_least"] == approx(4407 - 4073.2, abs=15)
