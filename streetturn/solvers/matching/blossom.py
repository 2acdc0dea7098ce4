"""Odd sets of vertices, nested, in which all but one vertex are matched to each other."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from streetturn.models.arrays import Ints

Link = tuple[int, int]


@dataclass(eq=False, slots=True)
class Blossom:
    """A vertex, or an odd ring of blossoms that starts with the one holding `base`, the vertex left over.

    `links[i]` leads from `ring[i]` to the next, and is matched if i is odd. `price` is the odd set's dual.
    """

    base: int
    vertices: NDArray[np.int32]
    ring: list["Blossom"] = field(default_factory=list, repr=False)
    links: list[Link] = field(default_factory=list)
    parent: "Blossom | None" = field(default=None, repr=False)
    price: float = 0.0

    @classmethod
    def around(cls, ring: list["Blossom"], links: list[Link]) -> "Blossom":
        blossom = cls(ring[0].base, np.concatenate([part.vertices for part in ring]), ring, links)
        for part in ring:
            part.parent = blossom
        return blossom

    @property
    def inside(self) -> NDArray[np.int32] | int:
        """Its vertices as an index. One number is far quicker than an array of one."""
        return self.vertices if self.ring else self.base

    def position_of(self, leaf: "Blossom") -> int:
        """Where in the ring the part that holds `leaf` is."""
        while leaf.parent is not self:
            assert leaf.parent is not None
            leaf = leaf.parent
        return self.ring.index(leaf)

    def move_base(self, vertex: int, leaves: list["Blossom"], mate: Ints) -> None:
        """Rematch the inside so that `vertex` is the one left over. The caller sets its mate."""
        pending = [(self, vertex)]
        while pending:
            blossom, base = pending.pop()
            if blossom.base == base:
                continue
            turn = blossom.position_of(leaves[base])
            blossom.base = base
            ring = blossom.ring[turn:] + blossom.ring[:turn]
            blossom.ring = ring
            blossom.links = blossom.links[turn:] + blossom.links[:turn]
            pending.append((ring[0], base))
            for position in range(1, len(ring), 2):
                u, v = blossom.links[position]
                mate[u] = v
                mate[v] = u
                pending += [(ring[position], u), (ring[position + 1], v)]
