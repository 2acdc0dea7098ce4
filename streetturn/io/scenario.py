"""Reading a scenario from a folder, a workbook, DataFrames, or the package."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from streetturn.io.fleet import read_trucks
from streetturn.io.layouts import NODES, SCENARIO
from streetturn.io.limits import MOST_CARRIERS, MOST_NODES
from streetturn.io.network import nodes_named, read_links, read_nodes, read_places, require_distances
from streetturn.io.parts import DATA, Source, find_parts, is_graph
from streetturn.io.reading.cells import Cells
from streetturn.io.reading.headers import require_mappings_used
from streetturn.io.reading.log import Log, no_garbage_collection
from streetturn.io.reading.names import Register
from streetturn.io.reading.options import ReadingOptions
from streetturn.io.reading.sources import read_cells
from streetturn.io.reading.workbook import Workbook
from streetturn.io.settings import read_settings
from streetturn.io.trips import TripRows
from streetturn.models.errors import Fault
from streetturn.models.fleet import Truck
from streetturn.models.scenario import Carrier, Network, Node, Scenario
from streetturn.models.settings import Settings

__all__ = ["DATA", "Source", "read_scenario", "scenario_of"]


def read_scenario(
    source: Source, settings: Mapping[str, Any] | None = None, options: ReadingOptions | None = None
) -> Scenario:
    """Raises an InputError with every fault found. `settings` override the scenario's own."""
    log = Log(options or ReadingOptions())
    scenario = scenario_of(source, settings, log)
    require_mappings_used(SCENARIO, log)
    return replace(scenario, warnings=log.close())


@no_garbage_collection()
def scenario_of(source: Source | Workbook, settings: Mapping[str, Any] | None, log: Log) -> Scenario:
    """As much of the scenario as can be read. It is sound only if `log` has no faults."""
    parts = find_parts(source, log)
    graph = parts.pop("distances") if is_graph(parts.get("distances")) else None
    opened = {
        layout.name: read_cells(parts[layout.name], layout, log)
        for layout in SCENARIO
        if layout.name in parts
    }
    junctions: dict[str, Node] = {}
    if graph is not None:
        from streetturn.io.graph import graph_edges, graph_nodes

        opened["distances"] = None
        listed = read_cells(graph_nodes(graph), NODES, log)
        if listed is not None:
            listed.table.account.form = "the nodes of a networkx graph"
            junctions = read_nodes(listed) or {}
        with log.collecting():
            opened["distances"] = graph_edges(graph, log)
    tables = {name: cells for name, cells in opened.items() if cells is not None}
    chosen = Settings(**read_settings(parts.get("settings", {}), log)).updated(
        read_settings(settings or {}, log)
    )
    rows = TripRows.of(tables["trips"]) if "trips" in tables else None
    if "carriers" in tables:
        tables["carriers"].require_at_most(MOST_CARRIERS, "carriers")

    listed_nodes = read_nodes(tables["nodes"]) if "nodes" in tables else None
    nodes = junctions | (listed_nodes or {})
    places = read_places(tables, Register(nodes, "node") if nodes else None)
    if not nodes:
        names = nodes_named(places)
        if len(names) > MOST_NODES:
            log.faults.append(Fault("scenario", f"names {len(names):,} nodes; the limit is {MOST_NODES:,}"))
        nodes = {name: Node(name) for name in sorted(names)}
    links = (
        read_links(tables["distances"], places["distances"], shortest=graph is not None)
        if "distances" in tables
        else {}
    )
    roads = [tables.get(name) for name in ("nodes", "distances") if name in opened]
    faulty = {fault.source for fault in log.faults}
    roads_are_sound = all(cells is not None and cells.source not in faulty for cells in roads)
    if graph is not None and graph.is_directed() and roads_are_sound:
        from streetturn.io.graph import with_ways_back

        links = with_ways_back(links, log)

    carriers = _carriers(tables["carriers"], tables.get("trucks")) if "carriers" in tables else []
    depots = dict(zip((c.id for c in carriers), places.get("carriers", {}).get("depot", []), strict=True))
    network = Network(nodes, links, {carrier: depot for carrier, depot in depots.items() if depot})
    trips = []
    if rows is not None:
        by_row = rows.trips(places["trips"], _register(tables.get("carriers")))
        if roads_are_sound:
            require_distances(rows.cells, by_row, network)
        trips = rows.counted(by_row)
    return Scenario(tuple(trips), tuple(carriers), network, chosen)


def _register(carriers: Cells | None) -> Register | None:
    if carriers is None or "carrier" in carriers.missing or carriers.too_long:
        return None
    return Register(carriers.names("carrier"), "carrier")


def _carriers(cells: Cells, trucks: Cells | None) -> list[Carrier]:
    names = cells.names("carrier")
    cells.require_unique("carrier", names)
    fleets: dict[str, list[Truck]] = defaultdict(list)
    if trucks is not None:
        owners = trucks.references("carrier", _register(cells))
        for owner, truck in zip(owners, read_trucks(trucks, owners), strict=True):
            fleets[owner].append(truck)
    numbers = map(cells.numbers, ("cost_per_km", "delta", "handover_loss", "hire_cost_per_km", "max_hours"))
    return [
        Carrier(name, cost or 0.0, delta or 0.0, loss or 0.0, hire, tuple(fleets[name]), hours)
        for name, cost, delta, loss, hire, hours in zip(names, *numbers, strict=True)
    ]
