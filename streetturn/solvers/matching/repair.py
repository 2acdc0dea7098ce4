"""Edmonds' primal-dual search, started from the relaxation, for the few vertices that rounding left over."""

import heapq
import itertools
import math
from collections.abc import Sequence

import numpy as np

from streetturn.engines.deadline import Deadline
from streetturn.models.arrays import Floats, Ints
from streetturn.solvers.matching.blossom import Blossom, Link
from streetturn.solvers.matching.edges import BLOCK, TOLERANCE, Weigh

UNMATCHED = -1
# How a vertex's price moves as the search's clock runs.
_OUTER = -1
_FREE = 0
_INNER = 1


class Repair:
    """A matching with feasible prices, optimal but for the unmatched vertices that have a price."""

    def __init__(self, weigh: Weigh, mate: Ints, prices: Floats) -> None:
        self.weigh = weigh
        self.mate = mate
        self.prices = prices
        self.leaves = list(map(Blossom, range(len(mate)), np.arange(len(mate), dtype=np.int32)[:, None]))
        self.top = np.fromiter(self.leaves, object, len(mate))

    def left_over(self) -> Ints:
        return np.flatnonzero((self.mate == UNMATCHED) & (self.prices > TOLERANCE))

    def settle(self, root: int, deadline: Deadline) -> None:
        """Match `root` or bring its price to zero, unless the deadline comes first."""
        tree = _Tree(self, root)
        while not deadline.passed and not tree.step():
            pass


class _Tree:
    """One alternating tree over the complete graph. Weights are computed a row at a time and not kept."""

    def __init__(self, repair: Repair, root: int) -> None:
        self._repair = repair
        self._top = repair.top
        self._mate = repair.mate
        self._prices = repair.prices
        size = len(repair.mate)
        self._all = np.arange(size)
        self._clock = 0.0
        self._side = np.zeros(size)
        self._rings: dict[Blossom, int] = {}
        self._entry: dict[Blossom, Link | None] = {}
        # An outer vertex's price plus the clock stays constant: it is the time at which the price reaches zero.
        self._zero_at = np.full(size, np.inf)
        # For each vertex, the least `zero_at - weight` over outer vertices, and which one gives it.
        self._reach = np.full(size, np.inf)
        self._reached_from = np.zeros(size, np.int64)
        self._ring_reach: dict[Blossom, tuple[Floats, Ints]] = {}
        self._closing: list[tuple[float, int, Blossom, Link]] = []
        self._serial = itertools.count()
        # Among ties, an edge that ends the search comes first.
        self._head_start = np.where(repair.mate == UNMATCHED, TOLERANCE / 100, 0.0)
        self._add_outer(self._top[root], None)

    def step(self) -> bool:
        """Run the clock to the next event and handle it. True if the root is settled."""
        tight = self._reach + self._prices - self._head_start
        tight[self._side != _FREE] = np.inf
        free = int(tight.argmin())
        tight_at = tight.item(free)
        spent = int(self._zero_at.argmin())
        spent_at = self._zero_at.item(spent)
        while self._closing and self._closing[0][2].parent is not None:
            heapq.heappop(self._closing)
        closes_at = self._closing[0][0] if self._closing else math.inf
        inner_rings = [blossom for blossom, side in self._rings.items() if side == _INNER]
        inner = min(inner_rings, key=lambda blossom: blossom.price) if inner_rings else None
        opens_at = self._clock + inner.price / 2 if inner else math.inf

        now = min(spent_at, tight_at, closes_at, opens_at)
        elapsed = now - self._clock
        if elapsed > 0:
            self._clock = now
            self._prices += elapsed * self._side
            for blossom, side in self._rings.items():
                blossom.price -= 2 * elapsed * side

        if now == spent_at:
            self._flip_path(spent, UNMATCHED)
            return True
        if now == tight_at:
            return self._grow(int(self._reached_from[free]), free)
        if now == closes_at:
            self._shrink(*heapq.heappop(self._closing)[3])
        elif inner:
            self._expand(inner)
        return False

    def _grow(self, outer: int, free: int) -> bool:
        blossom = self._top[free]
        partner = int(self._mate[blossom.base])
        if partner == UNMATCHED:
            self._rematch(free, outer)
            self._flip_path(outer, free)
            return True
        self._label(blossom, _INNER, (outer, free))
        self._add_outer(self._top[partner], (blossom.base, partner))
        return False

    def _rematch(self, vertex: int, partner: int) -> None:
        self._top[vertex].move_base(vertex, self._repair.leaves, self._mate)
        self._mate[vertex] = partner

    def _flip_path(self, outer: int, partner: int) -> None:
        """Give `outer` a new partner, and swap matched and unmatched edges from there to the root."""
        self._rematch(outer, partner)
        for inner in self._path(outer)[1::2]:
            u, v = self._link(inner)
            self._rematch(u, v)
            self._rematch(v, u)

    def _link(self, blossom: Blossom) -> Link:
        link = self._entry[blossom]
        assert link is not None
        return link

    def _path(self, vertex: int) -> list[Blossom]:
        path = [self._top[vertex]]
        link = self._entry[path[-1]]
        while link:
            path.append(self._top[link[0]])
            link = self._entry[path[-1]]
        return path

    def _label(self, blossom: Blossom, side: int, entry: Link | None) -> None:
        self._side[blossom.inside] = side
        self._entry[blossom] = entry
        if blossom.ring:
            self._rings[blossom] = side

    def _add_outer(self, blossom: Blossom, entry: Link | None, known: Sequence[Blossom] = ()) -> None:
        """Label `blossom` outer. The reach of its `known` parts need not be computed again."""
        self._label(blossom, _OUTER, entry)
        inside = blossom.inside
        self._zero_at[inside] = self._prices[inside] + self._clock
        source: Ints | int = blossom.base
        if blossom.ring:
            reach, source = self._ring_reach[blossom] = self._reach_of(blossom, known)
        else:
            reach = self._zero_at[inside] - self._repair.weigh(self._all[inside, None], self._all)
        _lower(self._reach, self._reached_from, reach, source)

        # An edge between two outer blossoms is noted by the younger, so it never goes stale unnoticed.
        meets_at = reach + self._zero_at
        meets_at[inside] = np.inf
        other_end = int(meets_at.argmin())
        if (meeting := meets_at.item(other_end)) < math.inf:
            link = source if isinstance(source, int) else source.item(other_end), other_end
            heapq.heappush(self._closing, (meeting / 2, next(self._serial), blossom, link))

    def _reach_of(self, blossom: Blossom, known: Sequence[Blossom]) -> tuple[Floats, Ints]:
        reaches = [self._ring_reach.pop(part) for part in known]
        fresh = [part.vertices for part in blossom.ring if part not in known] if known else [blossom.vertices]
        vertices = np.concatenate(fresh).astype(np.int64)
        rows = max(1, BLOCK // len(self._all))
        reach, source = reaches.pop() if reaches else (np.full(len(self._all), np.inf), self._all.copy())
        for other in reaches:
            _lower(reach, source, *other)
        for start in range(0, len(vertices), rows):
            block = vertices[start : start + rows]
            reaching = self._zero_at[block, None] - self._repair.weigh(block[:, None], self._all[None, :])
            _lower(reach, source, reaching.min(axis=0), block[reaching.argmin(axis=0)])
        return reach, source

    def _shrink(self, u: int, v: int) -> None:
        down = self._path(u)
        up = self._path(v)
        while down and up and down[-1] is up[-1]:
            stem = down.pop()
            up.pop()
        down.reverse()
        links = [*map(self._link, down), (u, v), *(self._link(part)[::-1] for part in up)]
        blossom = Blossom.around([stem, *down, *up], links)
        self._top[blossom.vertices] = blossom
        known = [part for part in blossom.ring if self._rings.pop(part, _FREE) == _OUTER]
        self._add_outer(blossom, self._entry[stem], known)

    def _expand(self, blossom: Blossom) -> None:
        """Open an inner blossom whose price is spent. The even way round to its base stays in the tree."""
        entry = self._link(blossom)
        ring = blossom.ring
        links = blossom.links
        position = blossom.position_of(self._repair.leaves[entry[1]])
        del self._rings[blossom]
        self._side[blossom.vertices] = _FREE
        for part in ring:
            part.parent = None
            self._top[part.vertices] = part
        if position % 2:
            way = list(zip([*ring[position + 1 :], ring[0]], links[position:], strict=True))
        else:
            way = [(ring[step], links[step][::-1]) for step in reversed(range(position))]
        self._label(ring[position], _INNER, entry)
        for (outer, matched), (inner, unmatched) in zip(way[::2], way[1::2], strict=True):
            self._add_outer(outer, matched)
            self._label(inner, _INNER, unmatched)


def _lower(values: Floats, sources: Ints, other: Floats, other_sources: Ints | int) -> None:
    better = other < values
    np.copyto(values, other, where=better)
    np.copyto(sources, other_sources, where=better)
