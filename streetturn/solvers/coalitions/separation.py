"""The coalition that would gain most by leaving a split, by a MILP over its members (Benders' decomposition).

Trip prices that cover every pair bound the value of every coalition by its members' trips. The MILP picks the
coalition with the greatest excess under all such bounds so far. Solving it exactly gives the next bound.
"""

import math
from collections.abc import Mapping

import numpy as np

from streetturn.engines.linear import new_scip, solve
from streetturn.engines.progress import progress
from streetturn.games import Separation
from streetturn.models.arrays import Floats, Ints
from streetturn.models.errors import Fault, InputError
from streetturn.solvers.coalitions.values import CoalitionValues
from streetturn.solvers.matching import Matching, best_matching
from streetturn.solvers.matching.edges import Weigh, note_shortfall, tabulated, upper_blocks
from streetturn.solvers.pairing.weights import PairWeights

_SCIP = (
    "limits/nodes = 3000\nseparating/maxrounds = 0\nseparating/maxroundsroot = 0\npresolving/maxrounds = 0"
)
_RETURNED = 10


class CoalitionSeparator:
    """Bounds are kept from one split to the next. Each call solves `rounds` coalitions at most."""

    def __init__(self, values: CoalitionValues, rounds: int = 25) -> None:
        self._values = values
        self._pairs = values.pairs
        self._rounds = rounds
        self._solved: dict[int, float] = {}
        self._bounds: list[Floats] = []
        # SCIP's bounds are good to about this.
        self.precision = 1e-8 * max(self._pairs.ceiling, 0.0)

    def require_pairs_only(self) -> None:
        settings = self._values.beyond_pairs
        if settings:
            cause = f"the search for a dissatisfied coalition does not support {' or '.join(settings)}"
            raise InputError([Fault("settings", f"{cause}; the coalitions must be few enough to list")])

    def separate(self, split: Mapping[str, float], enough: float | None) -> Separation:
        self.require_pairs_only()
        names = self._pairs.carriers
        order = self._values.by_cost
        shares = np.array([split[name] for name in names])
        if not self._solved:
            for rank in range(len(order)):
                self._solve(sum(1 << carrier for carrier in order[rank:]))

        def members(mask: int) -> list[int]:
            return [carrier for carrier in range(len(names)) if mask >> carrier & 1]

        def excess(mask: int) -> float:
            return self._solved[mask] - float(shares[members(mask)].sum())

        def ranked() -> list[int]:
            return sorted(set(self._solved) - {(1 << len(names)) - 1}, key=lambda mask: (-excess(mask), mask))

        unsolved = math.inf
        for done in range(self._rounds):
            progress.info("searching for the most dissatisfied coalition: round %d", done + 1)
            candidate, bound = self._most_promising(shares)
            unsolved = min(unsolved, bound)
            best = excess(ranked()[0])
            if not candidate or unsolved <= max(best, -math.inf if enough is None else enough):
                break
            self._solve(candidate)
            if enough is not None and excess(candidate) > enough:
                break
        found = ranked()[:_RETURNED]
        return Separation(
            [[names[c] for c in members(mask)] for mask in found], max(unsolved, excess(found[0]))
        )

    def _solve(self, mask: int) -> None:
        """Value the coalition, and extend its trip prices to a bound on every other."""
        pairs = self._pairs
        order = self._values.by_cost
        cheapest = self._values.cheapest(mask)
        weigh = shared_weights(pairs, cheapest)
        inside = classes_of(pairs, mask)
        matching = match_among(pairs, inside, weigh)
        self._solved[mask] = matching.value

        cheaper = order[: order.index(cheapest)]
        outside = classes_of(pairs, ~mask & ~sum(1 << carrier for carrier in cheaper))
        price = np.zeros(len(pairs.counts))
        price[inside] = np.maximum(matching.prices, 0)
        for trip in outside:
            price[trip] = np.max(weigh(trip, inside) - price[inside], initial=0)
        price[outside] += np.maximum(
            0,
            best_matching(
                pairs.counts[outside],
                lambda a, b: weigh(outside[a], outside[b]) - price[outside[a]] - price[outside[b]],
                pairs.heaviest,
                gap=1e-3,
            ).prices,
        )

        # Whatever is still uncovered is added, so that the bound rests on this pass alone.
        covered = np.concatenate([inside, outside])
        shortfall = np.zeros(len(price))
        for rows, columns in upper_blocks(len(covered)):
            a = covered[rows]
            b = covered[columns]
            missing = np.where((a == b) & (pairs.counts[a] < 2), 0, weigh(a, b) - price[a] - price[b])
            note_shortfall(shortfall, a, b, missing)
        worth = np.bincount(pairs.owner, (price + shortfall / 2) * pairs.counts, len(order)).astype(float)
        # A cheaper member changes every weight, so with one the bound must say nothing.
        worth[cheaper] = pairs.ceiling
        self._bounds.append(worth)

    def _most_promising(self, shares: Floats) -> tuple[int, float]:
        """A coalition not yet solved, or 0, and a bound on the excess of all that are not."""
        solver = new_scip(_SCIP)
        member = [solver.BoolVar("") for _ in shares]
        value = solver.NumVar(0, solver.infinity(), "")

        def add_row(least: float, coefficients: list[float], on_value: float = 0) -> None:
            row = solver.Constraint(least, solver.infinity())
            for variable, coefficient in zip([*member, value], [*coefficients, on_value], strict=True):
                row.SetCoefficient(variable, coefficient)

        for worth in self._bounds:
            add_row(0, worth.tolist(), -1)
        # The coalition differs from the empty one, and from each that is solved, as the grand coalition is.
        for mask in [0, *self._solved]:
            add_row(1 - mask.bit_count(), [1 - 2 * (mask >> carrier & 1) for carrier in range(len(member))])
        solver.Maximize(value - sum(share * z for share, z in zip(shares.tolist(), member, strict=True)))
        status = solve(solver)
        if status == solver.INFEASIBLE:
            return 0, -math.inf
        if status not in (solver.OPTIMAL, solver.FEASIBLE):
            return 0, math.inf
        mask = sum(1 << carrier for carrier, z in enumerate(member) if z.solution_value() > 0.5)
        return mask, solver.Objective().BestBound()


def classes_of(pairs: PairWeights, mask: int) -> Ints:
    member = np.array([mask >> carrier & 1 for carrier in range(len(pairs.carriers))], bool)
    return np.flatnonzero(member[pairs.owner])


def shared_weights(pairs: PairWeights, cheapest: int) -> Weigh:
    """The weights of all the coalitions whose cheapest member this is."""
    return tabulated(lambda a, b: pairs.weight(a, b, cheapest), len(pairs.counts))


def match_among(pairs: PairWeights, classes: Ints, weigh: Weigh) -> Matching:
    matching = best_matching(
        pairs.counts[classes], lambda a, b: weigh(classes[a], classes[b]), pairs.heaviest
    )
    if not matching.proven:
        raise RuntimeError("a coalition's value could not be proven")
    return matching
