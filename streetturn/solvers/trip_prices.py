"""What each trip is worth at the margin of the pairing LP."""

from streetturn.engines.deadline import NEVER, Deadline
from streetturn.models.scenario import Trip
from streetturn.models.settings import Settings
from streetturn.solvers.matching.midpoint_prices import midpoint_prices
from streetturn.solvers.pairing import PairingProblem, lp_prices
from streetturn.solvers.pairing.weights import PairWeights


def has_unique_prices(settings: Settings, capped: bool) -> bool:
    """Whether `trip_prices` are defined by the day alone, and not by the solver's path."""
    return settings.max_chain == 2 and not capped


def trip_prices(
    problem: PairingProblem, deadline: Deadline = NEVER
) -> tuple[dict[str, float], dict[str, float]]:
    """Optimal duals: by trip, and what each capped carrier's hours earn. Identical trips get the same price."""
    if not has_unique_prices(problem.settings, bool(problem.max_hours)):
        return lp_prices(problem)
    pairs = PairWeights(problem)
    found = dict.fromkeys((trip.id for trip in sorted(problem.trips, key=Trip.canonical_key)), 0.0)
    if len(pairs.counts):
        cheapest = int(pairs.costs.argmin())
        prices = midpoint_prices(
            pairs.counts, lambda a, b: pairs.weight(a, b, cheapest), pairs.heaviest, deadline
        )
        for members, price in zip(pairs.members, prices.tolist(), strict=True):
            found |= dict.fromkeys(members, price)
    return found, {}
