"""The Mesa model: it wires the agents together, and as the observer it scores and checks their day."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import mesa

from streetturn.agents.carrier import CarrierAgent
from streetturn.checker import Checker
from streetturn.coordinator.agent import CoordinatorAgent
from streetturn.coordinator.rule import Rule, claims_of
from streetturn.coordinator.rules import RULES
from streetturn.engines.deadline import Deadline
from streetturn.engines.progress import progress
from streetturn.models import emissions, ledger
from streetturn.models.errors import Fault, InputError, RuleError
from streetturn.models.fleet import Assignment
from streetturn.models.plan import Deal, Plan
from streetturn.models.scenario import Scenario
from streetturn.models.settings import number_objection
from streetturn.plugins import label
from streetturn.port.base import Port, Strategies
from streetturn.port.result import Result
from streetturn.solvers.pairing import FORMULATIONS
from streetturn.solvers.planner import Effort, Planner


class PortModel(Port):
    """Carriers and a coordinator at one port. A step is a day, and leaves its checked outcome in `result`.

    `strategies` and `agent_types` are by carrier; one that is not named is a truthful CarrierAgent. One
    strategy by itself is for every carrier. Rules and strategies are objects, or texts as on the command line.
    `gap` lets phase 2 stop early, `time_limit` bounds a day in seconds, and `trucks=False` skips phase 3.
    Models on one network and settings can share a `planner`, and with it every answer they have in common.
    """

    result: Result

    def __init__(
        self,
        scenario: Scenario,
        rule: str | Rule = "delta",
        *,
        strategies: Strategies = None,
        agent_types: Mapping[str, type[CarrierAgent]] | None = None,
        formulation: str = "matching",
        gap: float = 0.0,
        time_limit: float | None = None,
        trucks: bool = True,
        seed: int = 0,
        planner: Planner | None = None,
    ) -> None:
        _check_options(formulation, gap, time_limit)
        super().__init__(scenario, strategies, agent_types, seed, planner)
        self._stated, self._with_trucks = scenario, trucks
        self._formulation, self._gap, self._time_limit = formulation, gap, time_limit
        self.coordinator = CoordinatorAgent(self, RULES.find(rule), self.planner, self.post)
        self.datacollector = mesa.DataCollector(
            model_reporters={
                "objective": lambda model: model.result.objective,
                "saving": lambda model: model.result.saving,
                "pairs": lambda model: len(model.result.plan.shared),
                "empty_km": lambda model: model.result.environment.after.empty_km,
                "co2_kg": lambda model: model.result.environment.after.co2_kg,
            },
            agent_reporters={name: _ledger_reporter(name) for name in ("carrier", "gain", "alone", "pairs")},
        )

    def run_day(self) -> Result:
        """Take one step, and return its result."""
        self.step()
        return self.result

    def step(self) -> None:
        deadline = Deadline.after(self._time_limit)
        carriers = list(self.carriers.values())
        self.post.log.clear()
        for carrier in carriers:
            progress.info("carrier %s: splitting its trips", carrier.profile.id)
            carrier.start_day()
        early = deadline.share(0.5)
        for carrier in carriers:
            progress.info("carrier %s: pairing alone", carrier.profile.id)
            carrier.plan_alone(early)
        has_fleets = self._with_trucks and any(carrier.profile.trucks for carrier in carriers)
        effort = Effort(self._formulation, self._gap, deadline.share(0.7) if has_fleets else deadline)
        deal = self._negotiate(effort)

        today = replace(
            self._stated,
            trips=tuple(trip for carrier in carriers for trip in carrier.trips),
            carriers=tuple(carrier.profile for carrier in carriers),
        )
        reused = tuple(job for carrier in carriers for job in carrier.reused)
        round_trips = tuple(job for carrier in carriers for job in carrier.round_trips)
        plan = Plan(reused, deal.jobs, round_trips, deal.payments)
        progress.info("checking the plan")
        checker = Checker(today)
        checker.check_plan(plan)
        result = self._score(today, deal, plan, self._assign_trucks(deadline) if has_fleets else {})
        checker.check(result)
        self.result = result
        self.datacollector.collect(self)

    def _negotiate(self, effort: Effort) -> Deal:
        try:
            return self.coordinator.negotiate(list(self.carriers), effort)
        except RuleError as error:
            raise RuleError(str(error), label(self.coordinator.rule)) from error

    def _assign_trucks(self, deadline: Deadline) -> dict[str, Assignment]:
        assignments = {}
        for done, (name, carrier) in enumerate(self.carriers.items()):
            progress.info("carrier %s: assigning trucks", name)
            if assignment := carrier.assign_trucks(deadline.share(1 / (len(self.carriers) - done))):
                assignments[name] = assignment
        return assignments

    def _score(self, today: Scenario, deal: Deal, plan: Plan, assignments: dict[str, Assignment]) -> Result:
        trip_km = self.planner.roads.km_by_trip(today.trips)
        alone = {name: carrier.alone for name, carrier in self.carriers.items()}
        accounts = ledger.accounts(
            today, plan, trip_km, {name: (a.objective, a.status) for name, a in alone.items()}
        )
        cut_short = [
            deal.timed_out,
            *(a.timed_out for a in alone.values()),
            *(a.timed_out for a in assignments.values()),
        ]
        saving = ledger.saving(accounts)
        # Where nothing is declared and nothing changes hands, the sum of S is the saving.
        objective = saving if deal.objective is None and deal.gap is not None else deal.objective
        return Result(
            scenario=today,
            rule=label(self.coordinator.rule),
            seed=self.first_seed,
            status=deal.status,
            gap=deal.gap,
            timed_out=any(cut_short),
            objective=objective,
            saving=saving,
            subsidy=ledger.subsidy(plan),
            plan=plan,
            ledger=accounts,
            alone_jobs={name: pairing.jobs for name, pairing in alone.items()},
            assignments=assignments,
            environment=emissions.environment(
                today, plan, trip_km, sum(a.between_km for a in assignments.values())
            ),
            messages=tuple(self.post.log),
            notes=tuple(deal.notes),
            details=deal.details,
            claims=claims_of(self.coordinator.rule),
        )


def _ledger_reporter(figure: str) -> Any:
    def report(agent: mesa.Agent) -> Any:
        if not isinstance(agent, CarrierAgent):
            return None
        return next(getattr(a, figure) for a in agent.model.result.ledger if a.carrier == agent.profile.id)

    return report


def _check_options(formulation: str, gap: float, time_limit: float | None) -> None:
    faults = []
    if formulation not in FORMULATIONS:
        faults.append(Fault("formulation", f"must be {' or '.join(FORMULATIONS)}, not {formulation!r}"))
    for option, value in ("gap", gap), ("time limit", time_limit or 0):
        if cause := number_objection(value):
            faults.append(Fault(option, cause))
    if faults:
        raise InputError(faults)
