"""The nodes and distances tables, and whether they give every trip a length."""

from collections.abc import Callable, Mapping, Sequence
from itertools import chain
from typing import Literal

from streetturn.io.days import opening_hours
from streetturn.io.limits import MOST_NODES
from streetturn.io.reading.cells import Cells
from streetturn.io.reading.log import shown
from streetturn.io.reading.names import Register, folded, one_spelling
from streetturn.io.reading.units import key
from streetturn.models.roads import regions
from streetturn.models.scenario import Network, Node, Trip

NodeType = Literal["port", "company", "depot"]
_TYPES: dict[str, NodeType] = {
    "port": "port",
    "seaport": "port",
    "porto": "port",
    "depot": "depot",
    "deposito": "depot",
}
_TYPES |= dict.fromkeys(["company", "customer", "azienda", "cliente"], "company")
_PLACES = {
    "distances": ("origin", "destination"),
    "trips": ("origin", "destination", "empty_depot"),
    "carriers": ("depot",),
}

# By table, and then by column, the names of nodes.
Places = dict[str, dict[str, list[str]]]


def read_nodes(cells: Cells) -> dict[str, Node] | None:
    """None if the table lists no nodes to refer to."""
    cells.require_at_most(MOST_NODES, "nodes")
    names = cells.names("node")
    cells.require_unique("node", names)
    kinds = [kind or "company" for kind in cells.parsed("type", _node_type)]
    lat = cells.numbers("lat", _within(90, "; are lat and lon swapped?"))
    nodes = map(Node, names, kinds, *opening_hours(cells), lat, cells.numbers("lon", _within(180)))
    return None if cells.missing or not names else dict(zip(names, nodes, strict=True))


def _node_type(text: str) -> NodeType:
    if key(text) not in _TYPES:
        raise ValueError(f"must be port or company or depot, not {shown(text)}")
    return _TYPES[key(text)]


def _within(limit: int, hint: str = "") -> Callable[[float], str | None]:
    def objection(value: float) -> str | None:
        if abs(value) <= limit:
            return None
        cause = f"must be from -{limit} to {limit}, but is {value:g}"
        return cause + hint if abs(value) <= 180 else cause

    return objection


def read_places(tables: Mapping[str, Cells], nodes: Register | None) -> Places:
    """Every column that refers to nodes. With no list of nodes, the distances and trips themselves name them."""
    present = {name: tables[name] for name in _PLACES if name in tables}
    if nodes:
        return {
            name: {c: cells.references(c, nodes) for c in _PLACES[name]} for name, cells in present.items()
        }
    ends = {
        name: [cells.names(end) for end in _PLACES[name][:2]]
        for name, cells in present.items()
        if name != "carriers"
    }
    # Two spellings at the two ends of one row are two places.
    apart = {
        folded(a)
        for pair in ends.values()
        for a, b in set(zip(*pair, strict=True))
        if a != b and a.casefold() == b.casefold()
    }
    changes = one_spelling(chain.from_iterable(chain.from_iterable(ends.values())), apart)
    places: Places = {name: {} for name in present}
    for name, pair in ends.items():
        for column, names in zip(_PLACES[name], pair, strict=False):
            places[name][column] = present[name].respelt(column, names, changes)
    named = Register(nodes_named(places), "node", "no trip or distance names it")
    for name, cells in present.items():
        places[name] |= {c: cells.references(c, named) for c in _PLACES[name] if c not in places[name]}
    return places


def nodes_named(places: Places) -> set[str]:
    return {name for columns in places.values() for names in columns.values() for name in set(names)} - {""}


def read_links(
    cells: Cells, ends: Mapping[str, list[str]], *, shortest: bool
) -> dict[tuple[str, str], float]:
    """`shortest` lets a link be listed twice, as parallel roads are in a graph."""
    links: dict[tuple[str, str], float] = {}
    pairs = zip(ends["origin"], ends["destination"], strict=True)
    for position, (pair, km) in enumerate(zip(pairs, cells.numbers("km"), strict=True)):
        if km is None or links.setdefault(pair, km) == km:
            continue
        if shortest:
            links[pair] = min(km, links[pair])
        elif all(pair):
            cause = f"duplicate link from {shown(pair[0])} to {shown(pair[1])}, listed before as {links[pair]:g} km"
            cells.fault(position, "km", cause)
    return links


def require_distances(cells: Cells, trips: Sequence[Trip], network: Network) -> None:
    """`trips` has one for each row. No distance is worked out, so that this is linear on any network."""
    region = regions(network)
    unread = cells.faulty_rows("km")
    remedy = "a road between them" if network.links else "distances, or lat and lon for both"
    for position, trip in enumerate(trips):
        a = trip.origin
        b = trip.destination
        if trip.km is None and region.get(a) != region.get(b) and a in region and b in region:
            cause = f"no known distance from {shown(a)} to {shown(b)}; give the trip's km, or {remedy}"
            if cells.table.rows[position] not in unread:
                cells.fault(position, None, cause)
