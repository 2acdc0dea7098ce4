"""The three steps of a day: open, negotiate and settle. A day that is opened once may be negotiated many times."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from streetturn.agents.carrier import CarrierAgent
from streetturn.checker import Checker
from streetturn.coordinator.agent import CoordinatorAgent
from streetturn.coordinator.rule import Rule, claims_of, is_protocol
from streetturn.engines.deadline import NEVER, Deadline
from streetturn.engines.progress import progress
from streetturn.models import emissions, ledger
from streetturn.models.errors import RuleError
from streetturn.models.fleet import Assignment
from streetturn.models.offer import Offer
from streetturn.models.plan import Deal, Plan
from streetturn.models.post import Envelope
from streetturn.models.scenario import Scenario
from streetturn.plugins import label
from streetturn.port.base import Port
from streetturn.port.inference import Replayer, Seat
from streetturn.port.result import Result
from streetturn.solvers.planner import Effort


@dataclass(frozen=True)
class Negotiation:
    """How phase 2 ended. The carriers hold their parts of it until the next one starts."""

    rule: Rule
    carriers: Mapping[str, CarrierAgent]
    deal: Deal
    messages: tuple[Envelope, ...]


class Day:
    """The observer of one day. It alone reads true values, to score and check what the agents did."""

    def __init__(self, port: Port, stated: Scenario, deadline: Deadline = NEVER) -> None:
        """Open the day: each carrier splits its trips, and works out what it makes alone."""
        self._port = port
        self._stated = stated
        for name, carrier in port.carriers.items():
            progress.info("carrier %s: splitting its trips", name)
            carrier.start_day()
        early = deadline.share(0.5)
        for name, carrier in port.carriers.items():
            progress.info("carrier %s: pairing alone", name)
            carrier.plan_alone(early)

    def negotiate(
        self, coordinator: CoordinatorAgent, effort: Effort, members: Iterable[str] | None = None
    ) -> Negotiation:
        """Run the coordinator's rule among `members`, who are all the carriers by default."""
        port = self._port
        rule = coordinator.rule
        carriers = (
            port.carriers if members is None else {name: port.carriers[name] for name in sorted(members)}
        )
        port.post.start_negotiation(carriers)
        for carrier in carriers.values():
            carrier._enter(getattr(rule, "carrier_side", None))
        try:
            deal = coordinator.negotiate(list(carriers), effort)
        except RuleError as error:
            raise RuleError(str(error), label(rule)) from error
        return Negotiation(rule, carriers, deal, tuple(port.post.log))

    def settle(self, negotiation: Negotiation, *, trucks: bool, deadline: Deadline = NEVER) -> Result:
        """Assign the trucks, draw up the ledger, and have the checker derive it all again."""
        carriers = negotiation.carriers.values()
        today = replace(
            self._stated,
            trips=tuple(trip for carrier in carriers for trip in carrier.trips),
            carriers=tuple(carrier.profile for carrier in carriers),
        )
        plan = Plan(
            reused=tuple(job for carrier in carriers for job in carrier.reused),
            shared=negotiation.deal.jobs,
            round_trips=tuple(job for carrier in carriers for job in carrier.round_trips),
            payments=negotiation.deal.payments,
        )
        progress.info("checking the plan")
        checker = Checker(today)
        checker.check_plan(plan)
        assignments = _assign_trucks(negotiation.carriers, deadline) if trucks else {}
        result = self._result(today, negotiation, plan, assignments)
        checker.check(result)
        return result

    def _result(
        self, today: Scenario, negotiation: Negotiation, plan: Plan, assignments: dict[str, Assignment]
    ) -> Result:
        deal = negotiation.deal
        trip_km = self._port.planner.roads.km_by_trip(today.trips)
        alone = {name: carrier.alone for name, carrier in negotiation.carriers.items()}
        accounts = ledger.accounts(
            today, plan, trip_km, {name: (own.objective, own.status) for name, own in alone.items()}
        )
        saving = ledger.saving(accounts)
        # Where nothing is declared and nothing changes hands, the sum of S is the saving.
        objective = saving if deal.objective is None and deal.gap is not None else deal.objective
        timed_out = [deal.timed_out]
        timed_out += [own.timed_out for own in alone.values()]
        timed_out += [fleet.timed_out for fleet in assignments.values()]
        between_km = sum(fleet.between_km for fleet in assignments.values())
        declared = _declared(negotiation.carriers)
        return Result(
            scenario=today,
            rule=label(negotiation.rule),
            seed=self._port.first_seed,
            status=deal.status,
            gap=deal.gap,
            timed_out=any(timed_out),
            objective=objective,
            saving=saving,
            subsidy=ledger.subsidy(plan),
            plan=plan,
            ledger=accounts,
            alone_jobs={name: own.jobs for name, own in alone.items()},
            assignments=assignments,
            environment=emissions.environment(today, plan, trip_km, between_km),
            messages=negotiation.messages,
            notes=tuple(deal.notes),
            details=deal.details,
            claims=claims_of(negotiation.rule),
            _declared=declared,
            _replayer=self._replayer(negotiation, declared),
        )

    def _replayer(self, negotiation: Negotiation, declared: Mapping[str, Offer]) -> Replayer | None:
        if not is_protocol(negotiation.rule):
            return None
        carriers = negotiation.carriers
        seats = [Seat(offer, carriers[c].alone.jobs, carriers[c].strategy) for c, offer in declared.items()]
        return Replayer(negotiation.rule, seats, self._port.planner)


def _declared(carriers: Mapping[str, CarrierAgent]) -> dict[str, Offer]:
    """The offers of those whose strategy was asked. To ask the others now would draw on the day's seed."""
    return {name: carrier.declared for name, carrier in carriers.items() if "declared" in vars(carrier)}


def _assign_trucks(carriers: Mapping[str, CarrierAgent], deadline: Deadline) -> dict[str, Assignment]:
    assignments = {}
    for done, (name, carrier) in enumerate(carriers.items()):
        progress.info("carrier %s: assigning trucks", name)
        if assignment := carrier.assign_trucks(deadline.share(1 / (len(carriers) - done))):
            assignments[name] = assignment
    return assignments
