"""What a day came to, as plain data."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from streetturn.models.fleet import Assignment, Status
from streetturn.models.plan import Job, Plan
from streetturn.models.post import Envelope
from streetturn.models.scenario import Scenario


@dataclass(frozen=True)
class Account:
    """One carrier's day. The costs are those of phase 2; `km` is all that it drives."""

    carrier: str
    offered: int
    handed_over: int
    taken_on: int
    pairs: int
    km: float
    avoided_cost: float
    driving_cost: float
    delay_cost: float
    handover_loss: float
    pays: float
    receives: float
    gain: float
    alone: float
    alone_status: Status
    reused_delay_cost: float

    @property
    def worse_off(self) -> bool:
        """Whether it gains less than it would by pairing its own trips."""
        return self.gain < self.alone - 1e-9 * max(self.avoided_cost, self.driving_cost, self.alone)


@dataclass(frozen=True)
class Footprint:
    km: float
    empty_km: float
    litres: float
    co2_kg: float


@dataclass(frozen=True)
class Environment:
    """`before` has every offered trip as a round trip. Both include the pairs that carriers make in private."""

    before: Footprint
    after: Footprint


@dataclass(frozen=True, repr=False)
class Outcome:
    """`status`, `gap` and `objective` describe phase 2. `assignments` has the carriers that ran phase 3."""

    scenario: Scenario
    rule: str
    seed: int
    status: Status
    gap: float | None
    timed_out: bool
    objective: float | None
    saving: float
    subsidy: float
    plan: Plan
    ledger: tuple[Account, ...]
    alone_jobs: Mapping[str, tuple[Job, ...]]
    assignments: Mapping[str, Assignment]
    environment: Environment
    messages: tuple[Envelope, ...]
    notes: tuple[str, ...]
    details: Mapping[str, Any]
    claims: frozenset[str]
