"""Where to draw the nodes of a day, gathered into a number that a map can show."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import networkx as nx
import numpy as np

from streetturn.models.arrays import Floats, Ints
from streetturn.models.roads import Roads

_MOST_PLACES = 15
_KM_A_DEGREE = 111.2


@dataclass(frozen=True)
class Places:
    """Each node stands with a `hub`, which has a `position`.

    If that is `on_earth`, it is in km east and north,
    and `guessed` counts the hubs that have no coordinates.
    """

    hub: Mapping[str, str]
    position: Mapping[str, tuple[float, float]]
    on_earth: bool
    guessed: int = 0

    @property
    def is_gathered(self) -> bool:
        return len(self.hub) > len(self.position)

    @classmethod
    def of(cls, legs: Mapping[tuple[str, str], float], roads: Roads) -> "Places":
        """`legs` has the km of each drive that will be drawn."""
        visits = Counter(node for ends in sorted(legs) for node in ends)
        hub = _hubs(visits, roads)
        nodes = roads.network.nodes
        known: dict[str, list[tuple[float, float]]] = defaultdict(list)
        for name in visits:
            node = nodes[name]
            if node.lat is not None and node.lon is not None:
                known[hub[name]].append((node.lon, node.lat))
        graph: nx.Graph[str] = nx.Graph()
        graph.add_nodes_from(sorted(set(hub.values())))
        graph.add_weighted_edges_from(
            (hub[a], hub[b], km) for (a, b), km in sorted(legs.items()) if hub[a] != hub[b]
        )
        if len(known) < min(2, len(graph)) or not graph:
            return cls(hub, _by_distance(graph), False)
        squeeze = math.cos(math.radians(np.mean([lat for points in known.values() for _, lat in points])))
        position = {
            name: np.median(points, axis=0) * (squeeze, 1) * _KM_A_DEGREE for name, points in known.items()
        }
        spread = np.ptp(list(position.values()), axis=0).max() or 1.0
        for turn, name in enumerate(name for name in graph if name not in known):
            near = [position[other] for other in graph[name] if other in known] or list(position.values())
            position[name] = np.mean(near, axis=0) + 0.15 * spread * np.array(
                [math.cos(2.4 * turn), math.sin(2.4 * turn)]
            )
        return cls(
            hub,
            {name: (float(x), float(y)) for name, (x, y) in position.items()},
            True,
            len(graph) - len(known),
        )


def _hubs(visits: Counter[str], roads: Roads) -> dict[str, str]:
    """The busiest node is the first hub. Each next one is the node worst served so far; ports come first."""
    names = [name for name, _ in visits.most_common()]
    if len(names) <= _MOST_PLACES:
        return {name: name for name in names}
    numbers = roads.numbers(names)
    is_port = np.array([roads.network.nodes[name].type == "port" for name in names])
    nearest = np.full(len(names), np.inf)
    hub = np.zeros(len(names), np.int64)
    chosen = 0
    for _ in range(_MOST_PLACES):
        start: Ints = numbers[chosen : chosen + 1]
        km: Floats = np.minimum(roads.among(start, numbers)(start, numbers), 1e12)
        if is_port[chosen]:
            # A port stands for itself alone, unless no other hub can be reached.
            km += 1e9
        km[chosen] = -1
        hub[km < nearest] = chosen
        nearest = np.minimum(nearest, km)
        chosen = int(np.argmax(np.where(is_port & (nearest >= 0), np.inf, nearest)))
    return {name: names[position] for name, position in zip(names, hub.tolist(), strict=True)}


def _by_distance(graph: "nx.Graph[str]") -> dict[str, tuple[float, float]]:
    if len(graph) < 2:
        return dict.fromkeys(graph, (0.0, 0.0))
    typical = float(np.median([edge["weight"] for edge in graph.edges.values()] or [1.0])) or 1.0
    paths = dict(nx.all_pairs_dijkstra_path_length(graph))

    def spacing(a: str, b: str) -> float:
        # Neighbours need room for their names, and one far node must not squeeze the others into a dot.
        return 0.0 if a == b else 0.35 + min(3, paths[a].get(b, math.inf) / typical)

    apart = {a: {b: spacing(a, b) for b in graph} for a in graph}
    return {name: (float(x), float(y)) for name, (x, y) in nx.kamada_kawai_layout(graph, dist=apart).items()}
