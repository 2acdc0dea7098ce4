"""The same work under each of several rules, on several cores and within one time limit."""

from collections.abc import Callable, Mapping
from typing import Any

import joblib

from streetturn.coordinator.rule import Rule
from streetturn.engines.deadline import Deadline
from streetturn.engines.progress import counting
from streetturn.engines.workers import in_parallel
from streetturn.models.errors import InputError, RuleError
from streetturn.models.scenario import Scenario
from streetturn.port.registry import RULES
from streetturn.solvers.planner import Planner

Row = dict[str, Any]
# It takes a rule, the solvers, and the moment at which this rule's share of the time is used.
Work = Callable[[Rule, Planner, Deadline], Row]


def for_each_rule(
    work: Work,
    rules: Mapping[str, str | Rule],
    scenario: Scenario,
    planner: Planner,
    workers: int,
    deadline: Deadline,
) -> list[Row]:
    """Each rule's row. Rules in this process share `planner`, since many of them ask it the same questions."""
    cores = min(joblib.effective_n_jobs(workers), len(rules))
    shared = planner if cores == 1 else None
    # A rule goes to a worker as it was given, since only its text finds a plug-in's file there.
    tasks = [
        (work, rule, scenario, shared, deadline, min(1.0, cores / (len(rules) - position)))
        for position, rule in enumerate(rules.values())
    ]
    found = in_parallel(_under_rule, tasks, cores)
    rows = []
    for done, name in enumerate(rules):
        with counting("rule", done, len(rules)):
            rows.append({"rule": name} | next(found))
    next(found, None)  # lets the workers finish in good order
    return rows


def _under_rule(
    work: Work,
    rule: str | Rule,
    scenario: Scenario,
    planner: Planner | None,
    deadline: Deadline,
    share: float,
) -> Row:
    planner = planner or Planner(scenario.network, scenario.settings)
    return work(RULES.find(rule), planner, deadline.share(share))


def why_it_cannot_run(error: RuleError | InputError) -> str:
    """The day itself has passed, so bad input here is the rule's own limit."""
    if isinstance(error, RuleError):
        return error.reason
    return "; ".join(fault.cause for fault in error.faults)
