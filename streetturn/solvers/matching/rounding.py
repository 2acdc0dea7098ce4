"""From a matching in halves to a whole one."""

from collections import defaultdict

from streetturn.models.arrays import Ints
from streetturn.solvers.matching.relaxation import Relaxation


def rounded(relaxation: Relaxation) -> Ints:
    """Whole amounts that leave one member unmatched for each odd tour of half edges, at its cheapest node."""
    whole = relaxation.halves // 2
    exits: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for edge in (relaxation.halves % 2).nonzero()[0].tolist():
        low = int(relaxation.edges.low[edge])
        high = int(relaxation.edges.high[edge])
        exits[low].append((edge, high))
        exits[high].append((edge, low))
    walked: set[int] = set()
    for start in sorted(exits, key=lambda node: (relaxation.prices[node], node)):
        whole[_euler_tour(start, exits, walked)[1::2]] += 1
    return whole


def _euler_tour(start: int, exits: dict[int, list[tuple[int, int]]], walked: set[int]) -> list[int]:
    """The edges of a closed walk over all that `start` reaches. Every node meets an even number of halves."""
    tour = []
    trail = [(-1, start)]
    while trail:
        arrived_by, node = trail[-1]
        if not exits[node]:
            tour.append(arrived_by)
            trail.pop()
            continue
        edge, neighbour = exits[node].pop()
        if edge not in walked:
            walked.add(edge)
            trail.append((edge, neighbour))
    return tour[:-1]
