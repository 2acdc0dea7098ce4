"""The negotiation rules, by name."""

from collections.abc import Callable

from streetturn.coordinator.rule import Rule
from streetturn.coordinator.rules.allocation import Allocation
from streetturn.coordinator.rules.alone import Alone
from streetturn.coordinator.rules.auction import CombinatorialAuction
from streetturn.coordinator.rules.delta import Delta, DeltaIR, FairDelta
from streetturn.coordinator.rules.pair_split import PairSplit
from streetturn.coordinator.rules.shadow_price import ShadowPrice
from streetturn.coordinator.rules.trading import Bargaining, ContractNet
from streetturn.coordinator.rules.vcg import VCG
from streetturn.games import METHODS
from streetturn.plugins import Catalogue

_LISTED_METHODS = "shapley", "nucleolus", "epm", "proportional", "egalitarian"


def _allocation(method: str) -> Callable[[], Rule]:
    return lambda: Allocation(method)


RULES: Catalogue[Rule] = Catalogue(
    "rule",
    "streetturn.rules",
    "negotiate",
    {rule.name: rule for rule in (Alone, Delta, DeltaIR, FairDelta, PairSplit)}
    | {method: _allocation(method) for method in _LISTED_METHODS}
    | {rule.name: rule for rule in (ShadowPrice, VCG, ContractNet, CombinatorialAuction, Bargaining)},
    unlisted={method: _allocation(method) for method in METHODS},
)
