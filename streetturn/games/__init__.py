"""Cooperative game theory on any characteristic function: allocations, the core, and audits of a split.

In the formulas, N is the set of all n players, v(C) the value of a coalition C and c(C) its cost. A split gives
player i the share x_i, and x(C) is the sum of the shares in C.
"""

from streetturn.games.auditing import Audit, PlayerAudit, audit, audit_players
from streetturn.games.coalitions import format_coalition, parse_coalition
from streetturn.games.core import least_core_epsilon
from streetturn.games.errors import InvalidGameError, TooLargeError, UndefinedError, VerificationError
from streetturn.games.game import Game
from streetturn.games.indices import gini, jain
from streetturn.games.instruments import minimise_excesses
from streetturn.games.kohlberg import satisfies_kohlberg
from streetturn.games.methods import METHODS, allocate
from streetturn.games.partitions import Deviation, nash_deviations, optimal_partition
from streetturn.games.sampling import SampledShapley, sampled_shapley
from streetturn.games.separation import (
    CoreVerdict,
    LeastCoreBounds,
    Separation,
    Separator,
    bound_least_core,
    core_verdict,
)
from streetturn.games.structure import Properties, properties

__all__ = [
    "METHODS",
    "Audit",
    "CoreVerdict",
    "Deviation",
    "Game",
    "InvalidGameError",
    "LeastCoreBounds",
    "PlayerAudit",
    "Properties",
    "SampledShapley",
    "Separation",
    "Separator",
    "TooLargeError",
    "UndefinedError",
    "VerificationError",
    "allocate",
    "audit",
    "audit_players",
    "bound_least_core",
    "core_verdict",
    "format_coalition",
    "gini",
    "jain",
    "least_core_epsilon",
    "minimise_excesses",
    "nash_deviations",
    "optimal_partition",
    "parse_coalition",
    "properties",
    "sampled_shapley",
    "satisfies_kohlberg",
]
