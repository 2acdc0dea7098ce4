"""The carrier as a Mesa agent."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import mesa

from streetturn.agents import auction, contract_net
from streetturn.agents.bargaining import Bargainer
from streetturn.agents.portfolio import Portfolio
from streetturn.agents.split import split
from streetturn.agents.strategies import Strategy
from streetturn.agents.tactics import Linear
from streetturn.agents.trader import Trader
from streetturn.engines.deadline import Deadline
from streetturn.models import trading
from streetturn.models.fleet import Assignment, Haul
from streetturn.models.messages import Award, CallForOffers, CallForPlan, Message, Offer, OwnPlan
from streetturn.models.plan import Job
from streetturn.models.post import Post
from streetturn.models.routes import round_trips
from streetturn.models.scenario import Carrier, Trip
from streetturn.solvers.assignment import assign
from streetturn.solvers.pairing import Pairing
from streetturn.solvers.planner import Planner
from streetturn.solvers.timetable import schedule


class CarrierAgent(mesa.Agent):  # type: ignore[misc]
    """Holds its trips, true figures and fleet in private, and talks only through the post.

    A subclass may change `trips` or `profile` in `start_day` before calling it, and override `make_offer`,
    `receive` or `assign_trucks`.
    """

    def __init__(
        self,
        model: mesa.Model,
        profile: Carrier,
        trips: Sequence[Trip],
        strategy: Strategy,
        planner: Planner,
        post: Post,
    ) -> None:
        super().__init__(model)
        self.profile, self.trips, self.strategy = profile, tuple(trips), strategy
        self._planner, self._post = planner, post
        post.register(profile.id, self.receive)

    def start_day(self) -> None:
        """Phase 1: split the day's trips into those it reuses and those it offers."""
        planner = self._planner
        self.reused, self.offered = planner.recall(
            ("split", tuple(self.trips)), lambda: split(self.trips, planner.roads, planner.settings)
        )
        self.won: tuple[Job, ...] = ()
        self.round_trips: tuple[Job, ...] = ()
        self._taken_on: tuple[Trip, ...] = ()
        for yesterdays in "declared", "_trader", "_bargainer":
            self.__dict__.pop(yesterdays, None)

    @property
    def truth(self) -> Offer:
        me = self.profile
        return Offer(me.id, self.offered, me.cost_per_km, me.delta, me.handover_loss, me.max_hours, 0.0)

    def plan_alone(self, deadline: Deadline) -> None:
        """Find the best it can do with its offered trips and no partner."""
        self.alone: Pairing = self._planner.alone(self.truth, deadline)

    @cached_property
    def declared(self) -> Offer:
        """The day's figures as its strategy has them."""
        declared = self.strategy.declare(self.truth, self.rng)
        if not isinstance(declared, Offer):
            raise TypeError(f"the strategy of carrier {self.profile.id} must return an Offer")
        return replace(declared, carrier=self.profile.id)

    @cached_property
    def _trader(self) -> Trader:
        portfolio = Portfolio(self.declared, self.alone.jobs, self._planner)
        return Trader(portfolio, self.declared.figures["bid_markup"], self._post)

    @cached_property
    def _bargainer(self) -> Bargainer:
        return Bargainer(self._trader, getattr(self.strategy, "concession", Linear().concession), self.rng)

    def receive(self, message: Message) -> Message | None:
        match message:
            case CallForOffers():
                return self.make_offer(message)
            case CallForPlan():
                has_traded = "_trader" in vars(self)
                return self._trader.plan() if has_traded else OwnPlan(self.alone.jobs, gap=self.alone.gap)
            case Award():
                self._accept(message)
                return None
            case trading.TurnToAnnounce():
                return contract_net.announce(self._trader, message)
            case trading.Announcement():
                return contract_net.bid(self._trader, message)
            case trading.TurnToBargain():
                return self._bargainer.take_turn(message)
            case trading.Proposal():
                return self._bargainer.reply(message)
            case trading.Handover():
                return self._trader.answer(message)
            case trading.CallForEntry():
                return auction.enter(self._trader.portfolio, self.declared)
            case trading.CallForBids():
                return auction.bid_on_bundles(self._trader.portfolio, self.declared, message, self._planner)
        raise TypeError(f"carrier {self.profile.id} does not understand a {type(message).__name__}")

    def make_offer(self, call: CallForOffers) -> Offer:
        """What the strategy declares, less the figures that were not asked for."""
        return self.declared.stating(*call.asks)

    def _accept(self, award: Award) -> None:
        self.won, self._taken_on = award.jobs, award.taken_on
        served = {trip for job in award.jobs for trip in job.trips}.union(award.handed_over)
        left = [trip for trip in self.offered if trip.id not in served]
        self.round_trips = round_trips(left, self._planner.roads, self._planner.settings)

    def assign_trucks(self, deadline: Deadline) -> Assignment | None:
        """Phase 3: give the day's jobs, each named by its first trip, to trucks. None if it lists no trucks."""
        if not self.profile.trucks:
            return None
        jobs, planner = self.reused + self.won + self.round_trips, self._planner
        if planner.settings.by_the_clock:
            trips = {trip.id: trip for trip in (*self.trips, *self._taken_on)}
            return schedule(self.profile, jobs, self.reused, trips, planner.roads, planner.settings, deadline)
        hauls = [Haul(job.trips[0], job.km, job.hours) for job in jobs]
        return assign(
            hauls, self.profile.trucks, hire_cost_per_km=self.profile.hire_cost_per_km, deadline=deadline
        )
