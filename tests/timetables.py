"""Small days on a grid of quarter hours, and their best timetables found by trying every quarter hour."""

import math
import random
from dataclasses import replace
from functools import cache
from itertools import combinations, pairwise, permutations, product

from streetturn.checker.driving import Driver
from streetturn.checker.timetables import timetable_violations
from streetturn.engines.deadline import NEVER
from streetturn.models.fleet import Truck
from streetturn.models.plan import Plan
from streetturn.models.roads import Roads
from streetturn.models.routes import legs, round_trips, shared_job
from streetturn.models.scenario import Carrier, Network, Node, Scenario, Trip
from streetturn.models.settings import Settings
from streetturn.solvers.timetable import schedule

KM_A_TICK = 15
BREAK, STINT, DAY = 3, 18, 36


def checked(day, plan, carrier=None, deadline=NEVER):
    """A carrier's timetable, which the checker has passed."""
    carrier = carrier or day.carriers[0]
    jobs, trips = (
        [job for job in plan.jobs if job.carrier == carrier.id],
        {trip.id: trip for trip in day.trips},
    )
    roads = Roads.of(day.network, day.settings)
    result = schedule(carrier, jobs, plan.reused, trips, roads, day.settings, deadline)
    assert list(timetable_violations(result, carrier, plan, day, Driver(day))) == []
    return result


def planned(day, *groups):
    """The plan that drives each group of trips in a row if that is allowed, and the other trips alone."""
    roads, trips = Roads(day.network, day.settings.detour_factor), {trip.id: trip for trip in day.trips}
    jobs = [shared_job([trips[name] for name in group], "A", roads, day.settings) for group in groups]
    shared = tuple(job for job in jobs if job)
    left = [trip for trip in day.trips if not any(trip.id in job.trips for job in shared)]
    return Plan((), shared, round_trips(left, roads, day.settings))


def grid_day(seed, most_jobs=5, **changes):
    """One carrier's day and its plan. The distances break the triangle inequality, and differ by direction."""
    rng = random.Random(seed)
    pick = rng.choice
    nodes = {
        name: Node(
            name, "port" if name == "P" else "company", pick([0, 6, 7.5]), pick([math.inf, math.inf, 19, 16])
        )
        for name in "Pabc"
    }
    longest = pick([3, 6, 10])
    links = {ends: float(KM_A_TICK * rng.randint(1, longest)) for ends in permutations(nodes, 2)}
    trips, groups = [], []
    for _ in range(rng.randint(1, most_jobs)):
        if trips and rng.random() < 0.2:
            group = [trip for trip in trips if trip.id in groups[-1]]
        else:
            readies = sorted(rng.randrange(24, 60) / 4 for _ in range(pick([1, 1, 2, 2, 3])))
            group = [
                Trip(
                    "",
                    "A",
                    *rng.sample(list(nodes), 2),
                    ready=pick([0, ready]),
                    deadline=pick([None, ready + rng.randrange(16) / 4]),
                    service_minutes=pick([0, 0, 15, 45]),
                    empty_depot=pick(["", "", "c"]),
                )
                for ready in readies
            ]
        groups.append([f"T{len(trips) + number}" for number in range(len(group))])
        trips += [replace(trip, id=name) for trip, name in zip(group, groups[-1], strict=True)]
    trucks = tuple(
        Truck(f"t{n}", pick([1.0, 1.0, 1.37, 2.1]), pick([5, 9, 13])) for n in range(rng.randint(1, 3))
    )
    settings = Settings(
        speed_kmh=4 * KM_A_TICK,
        max_chain=3,
        timetable=True,
        first_trip=pick(["deadline", "earliest"]),
        penalise_early=pick([False, False, True]),
        max_delay_hours=pick([math.inf, math.inf, 1]),
        end_of_trip=pick(["open", "open", "start", "depot"]),
        driving_rules=pick(["none", "eu561"]),
    ).updated(changes)
    carrier = Carrier("A", 1.0, hire_cost_per_km=pick([None, 1.9, 4.0]), trucks=trucks)
    day = Scenario(tuple(trips), (carrier,), Network(nodes, links, {"A": "b"}), settings)
    plan = planned(day, *groups)
    jobs = plan.jobs[:most_jobs]
    return day, Plan((), tuple(j for j in jobs if j.trips[1:]), tuple(j for j in jobs if not j.trips[1:]))


def real_grid_day(seed, most_jobs):
    """`grid_day` with minutes on most links, and perhaps a limit on duty."""
    day, plan = grid_day(seed, most_jobs)
    rng = random.Random(f"real {seed}")
    minutes = {link: 15.0 * rng.randint(1, 9) for link in day.network.links if rng.random() < 0.7}
    day = replace(
        day,
        trips=tuple(trip for trip in day.trips if any(trip.id in job.trips for job in plan.jobs)),
        network=replace(day.network, minutes=minutes if seed % 4 else {}),
        settings=replace(day.settings, max_duty_hours=rng.choice([math.inf, 6, 8.5, 11])),
    )
    return day, planned(day, *(job.trips for job in plan.shared))


def brute_force(day, plan):
    """The hired km and the cost of the best timetable, over every truck for every job and every order."""
    carrier, oracle = day.carriers[0], _Oracle(day)
    price, jobs, orders = carrier.hire_cost_per_km, plan.jobs, {frozenset(): [(0, 0)]}
    for size in range(1, len(jobs) + 1):
        for some in combinations(jobs, size):
            orders[frozenset(some)] = list(filter(None, map(oracle.measures, permutations(some))))
    outcomes = []
    for choice in product([None, *carrier.trucks], repeat=len(jobs)):
        hired = sum(job.km for job, truck in zip(jobs, choice, strict=True) if truck is None)
        cost = hired * (price or 0)
        for truck in carrier.trucks:
            load = frozenset(job for job, chosen in zip(jobs, choice, strict=True) if chosen is truck)
            service = sum(oracle.trips[name].service_minutes for job in load for name in job.trips) / 60
            fitting = [km for km, ticks in orders[load] if ticks / 4 + service <= truck.hours]
            cost += truck.cost_per_km * min(fitting, default=math.inf)
        if cost < math.inf:
            outcomes.append((hired if price is None else 0, cost))
    return min(outcomes)


class _Oracle:
    """A driver may stop for a break at any quarter hour, and start a trip at any in its window."""

    def __init__(self, day):
        self.day, self.settings, self.driver = day, day.settings, Driver(day)
        self.trips, self.roads = {trip.id: trip for trip in day.trips}, Roads(day.network, 1)
        self.rules = day.settings.driving_rules == "eu561"
        self.states, self.grace, self.legs = cache(self._states), cache(self._grace), cache(self._legs)

    def measures(self, jobs):
        """The km and the ticks of driving of these jobs in this order, or None if no driver can do them."""
        links = [self._link(*pair) for pair in pairwise(jobs)]
        km = sum(job.km for job in jobs) + sum(self.driver.distance(*link) for link in links)
        ticks = sum(self._ticks(job, leg) for job in jobs for leg in self.legs(job))
        ticks += sum(round(4 * self.driver.hours(*link)) for link in links)
        if (self.rules and ticks > DAY) or not self.states(jobs, -99):
            return None
        duty = 4 * self.settings.max_duty_hours
        ends = ((start, self.states(jobs, start)) for start in range(-30, 100))
        is_short = duty == math.inf or any(
            states and min(states.values()) - start <= duty for start, states in ends
        )
        return (km, ticks) if is_short else None

    def _ticks(self, job, leg):
        as_the_way_out = len(job.trips) == 1 and self.settings.end_of_trip == "open"
        trip = self.trips.get(job.trips[0] if as_the_way_out else leg.trip)
        return round(
            4 * (self.driver.driving(trip) if trip else self.driver.hours(leg.origin, leg.destination))
        )

    def _legs(self, job):
        return legs([self.trips[name] for name in job.trips], "A", self.roads, self.settings)

    def _link(self, before, after):
        return self.legs(before)[-1].destination, self.legs(after)[0].origin

    def _states(self, jobs, departure):
        """The soonest tick at which they can be done, by the ticks driven since the last break."""
        start = {0: departure}
        if len(jobs) > 1:
            link = round(4 * self.driver.hours(*self._link(*jobs[-2:])))
            start = self._drive(self.states(jobs[:-1], departure), link)
        return self._job(start, jobs[-1], self.grace(jobs[-1]))

    def _grace(self, job):
        return next((ticks for ticks in range(60) if self._job({0: -99}, job, ticks)), 0)

    def _drive(self, states, ticks):
        for _ in range(ticks):
            rested = {1: min(states.values()) + BREAK + 1} if states and self.rules else {}
            states = rested | {
                (driven + 1) * self.rules: tick + 1 for driven, tick in states.items() if driven < STINT
            }
        return states

    def _job(self, states, job, grace):
        limits = self._limits(job)
        for leg in self.legs(job):
            if leg.trip is None:
                states = self._drive(states, self._ticks(job, leg))
                continue
            earliest, latest, charged, last = limits[leg.trip]
            starts, service = {}, self.trips[leg.trip].service_minutes / 15
            for driven, tick in states.items():
                for start in range(round(max(tick, earliest)), round(min(latest, 999)) + 1)[: BREAK + 1]:
                    since = 0 if start - tick >= BREAK else driven
                    starts[since] = min(starts.get(since, math.inf), start + service)
            ends = self._drive(starts, self._ticks(job, leg))
            states = {driven: tick for driven, tick in ends.items() if tick <= min(last, charged + grace)}
        return states

    def _limits(self, job):
        """In ticks, from the plan's timing of trips in a row."""
        settings, nodes, limits, before, end = self.settings, self.day.network.nodes, {}, None, 0
        for trip in map(self.trips.get, job.trips):
            a, b = nodes[trip.origin], nodes[trip.destination]
            t = self.driver.driving(trip) + trip.service_minutes / 60
            e, latest = max(trip.ready, a.opens, b.opens - t), min(a.closes, b.closes - t)
            h = math.inf if trip.deadline is None else max(trip.deadline, e + t)
            if before:
                end = t + max(e, end + self.driver.hours(before.destination, a.id))
                e = min(end, h) - t if settings.penalise_early and h < math.inf else e
            else:
                end = t + (e if h == math.inf or settings.first_trip == "earliest" else min(h - t, latest))
            last = min(b.closes, h + settings.max_delay_hours if job.trips[1:] else math.inf)
            limits[trip.id], before = [4 * hours for hours in (e, latest, max(h, end), last)], trip
        return limits
