"""The carriers' game: v(C), the most that each coalition saves by itself."""

import math
from collections.abc import Mapping

from streetturn.games import Game
from streetturn.models.routes import round_trips
from streetturn.solvers.coalitions import CoalitionValues
from streetturn.solvers.pairing import PairingProblem
from streetturn.solvers.truck_costs import FleetValues

_MOST_SECONDS = 3600  # on one core, by a rough guess
_MOST_PLAYERS_LISTED = 18


class CarriersGame(Game):
    """A lazy game that will list no more coalitions than can be valued in about an hour."""

    def __init__(self, values: CoalitionValues | FleetValues, standalone_costs: Mapping[str, float]) -> None:
        self.coalitions = values
        limit = min(_MOST_PLAYERS_LISTED, max(1, int(math.log2(_MOST_SECONDS / values.seconds_each))))
        super().__init__(
            sorted(standalone_costs), values, standalone_costs=standalone_costs, enumeration_limit=limit
        )

    @property
    def bounded(self) -> bool:
        """Whether some value so far is that of the best plan found, and not a proven optimum."""
        return bool(self.coalitions.unproven)


def pairing_game(problem: PairingProblem) -> CarriersGame:
    values = CoalitionValues(problem)
    carriers = sorted(problem.costs)
    lone_km: dict[str, list[float]] = {carrier: [] for carrier in carriers}
    for job in round_trips(problem.trips, problem.roads, problem.settings):
        lone_km[job.carrier].append(job.km)
    alone = values([1 << position for position in range(len(carriers))])
    standalone = {
        carrier: problem.costs[carrier] * math.fsum(lone_km[carrier]) - saved
        for carrier, saved in zip(carriers, alone, strict=True)
    }
    return CarriersGame(values, standalone)
