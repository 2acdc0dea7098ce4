from dataclasses import FrozenInstanceError, replace

import pytest
from pytest import approx

import streetturn
from streetturn.models.fleet import Truck


class Declares:
    def __init__(self, **figures):
        self.figures = figures

    def declare(self, truth, rng):
        return replace(truth, **self.figures)


def inbox(result, recipient=None):
    return [envelope for envelope in result.messages if envelope.recipient == recipient]


def changed(day, **figures):
    return replace(day, carriers=(replace(day.carriers[0], **figures), *day.carriers[1:]))


@pytest.mark.parametrize(
    "secret",
    [{"trucks": (Truck("big", 9, 99),)}, {"cost_per_km": 2.5}, {"handover_loss": 0.3}, {"delta": 0.9}],
)
def test_what_is_not_declared_does_not_reach_the_coordinator(genoa, secret):
    strategies = {"1": Declares(cost_per_km=1.6, delta=0.0)}
    before, after = (streetturn.run(day, strategies=strategies) for day in (genoa, changed(genoa, **secret)))
    assert len(inbox(before)) == 4
    assert inbox(after) == inbox(before)
    assert after.plan == before.plan


def test_what_is_declared_does(genoa):
    assert inbox(streetturn.run(changed(genoa, cost_per_km=2.5))) != inbox(streetturn.run(genoa))


def test_a_carrier_learns_only_of_its_own_trips_and_the_jobs_it_won():
    day = streetturn.generate(80, 4, sites=12)
    day = replace(day, trips=tuple(replace(trip, delta=0.2) for trip in day.trips))
    result = streetturn.run(day)
    reused = {trip for job in result.plan.reused for trip in job.trips}
    assert reused and not reused & {trip.id for envelope in inbox(result) for trip in envelope.message.trips}
    for carrier in result.gains:
        call, award = (envelope.message for envelope in inbox(result, carrier))
        own = {trip.id for trip in day.trips if trip.carrier == carrier}
        assert call == streetturn.CallForOffers(("cost_per_km", "delta"))
        assert award.jobs == tuple(job for job in result.plan.shared if job.carrier == carrier)
        assert {trip.id for trip in award.taken_on} == {
            trip for job in award.jobs for trip in job.trips
        } - own
        assert all(trip.delta is None for trip in award.taken_on)
        assert set(award.handed_over) <= own


def test_messages_cannot_be_changed(genoa):
    with pytest.raises(FrozenInstanceError):
        inbox(streetturn.run(genoa))[0].message.cost_per_km = 0


def test_payments_follow_the_lie_and_gains_the_truth(genoa):
    # Carrier 1 hands over all its 2349 km, and pays 2 × 0.1 less on each.
    result = streetturn.run(genoa, strategies={"1": Declares(cost_per_km=1.5)})
    assert result.gains["1"] == approx(0.2 * 2349)
    assert (result.saving, result.objective) == approx((6743.2, 6743.2 - 0.2 * 2349))


def test_trips_held_back_stay_round_trips(genoa):
    result = streetturn.run(genoa, strategies={"2": Declares(trips=())})
    assert "15" in result.to_dict()["round_trips"]


def test_a_negative_declaration_is_refused(genoa):
    with pytest.raises(ValueError, match="delta that carrier 1 declares must not be negative"):
        streetturn.run(genoa, strategies={"1": Declares(delta=-1)})


@pytest.mark.parametrize("rule", ["delta", "vcg", "contract-net"])
def test_an_award_states_what_the_ledger_does(genoa, rule):
    result = streetturn.run(genoa, rule, delta=0.3)
    told = {e.recipient: e.message for e in result.messages if isinstance(e.message, streetturn.Award)}
    assert any(a.pays > 0 for a in result.ledger) and any(a.receives > 0 for a in result.ledger)
    for account in result.ledger:
        award = told[account.carrier]
        assert (award.pays, award.receives) == approx((account.pays, account.receives))
        assert (len(award.handed_over), len(award.taken_on)) == (account.handed_over, account.taken_on)
