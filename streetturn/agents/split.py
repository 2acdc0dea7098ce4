"""Phase 1: a carrier pairs its own opposite trips on each lane (the RU network) and offers the rest (RT)."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import networkx as nx
import numpy as np

from streetturn.models.arrays import Floats
from streetturn.models.chains import Chains
from streetturn.models.currency import settings_in_units
from streetturn.models.plan import Job
from streetturn.models.roads import Roads
from streetturn.models.scenario import Trip
from streetturn.models.settings import Settings
from streetturn.models.timing import TripTable, classes, itemised

# The network simplex is exact on integers only, so delays are counted in these steps.
_STEPS_PER_HOUR = 2 * 10**10


def split(
    trips: Sequence[Trip], roads: Roads, settings: Settings
) -> tuple[tuple[Job, ...], tuple[Trip, ...]]:
    """As many pairs as the rules allow, at the least delay cost and fees, and the trips left."""
    trips = sorted(trips, key=Trip.canonical_key)
    ways = {(trip.origin, trip.destination) for trip in trips}
    if settings.share == "all" or not any((b, a) in ways for a, b in ways):
        return (), tuple(trips)
    table = TripTable.of(trips, roads, settings)
    lanes: dict[tuple[str, str], list[list[int]]] = defaultdict(list)
    for members in classes(table.kinds()):
        lanes[trips[members[0]].origin, trips[members[0]].destination].append(members)

    # Delays are weighed in hours, so that the currency decides no tie.
    per_hour = settings.delay_cost_per_hour
    fee = float(settings.street_turn_fee)
    in_hours = settings_in_units(settings, per_hour or fee or 1.0)
    chains = Chains(table, [trips[0].carrier], roads, in_hours, reused=True)
    reused = tuple(
        Job((trips[n].id, trips[k].id), trips[n].carrier, km, hours, per_hour * late, fee if pays else 0.0)
        for (a, b), outward in lanes.items()
        if a < b and (b, a) in lanes
        for n, k, (km, hours, late, pays) in _pair_lane(outward, lanes[b, a], chains)
    )
    paired = {trip for job in reused for trip in job.trips}
    return reused, tuple(trip for trip in trips if trip.id not in paired)


def _pair_lane(
    outward: list[list[int]], back: list[list[int]], chains: Chains
) -> Iterator[tuple[int, int, list[float]]]:
    """The best pairs between the classes of identical trips in the two directions.

    Gives each pair's first trip, its second, and its km, hours, hours of delay and fee.
    """
    stops = [np.array([m[0] for m in outward])[:, None], np.array([m[0] for m in back])[None, :]]
    out_km, out_delay = chains.measure(stops, 0)
    back_km, back_delay = chains.measure(stops[::-1], 0)
    out_first = (out_delay < back_delay) | ((out_delay == back_delay) & (out_km <= back_km))
    km = np.where(out_first, out_km, back_km)
    delays = np.minimum(out_delay, back_delay)
    in_order = [np.where(out_first, *stops), np.where(out_first, *stops[::-1])]
    charges = itemised(delays, chains.table, in_order, chains.settings)
    measures = np.stack([km, chains.hours(in_order, km, 0), *charges], axis=-1)

    unused_out = [iter(members) for members in outward]
    unused_back = [iter(members) for members in back]
    for (i, j), count in _most_pairs(list(map(len, outward)), list(map(len, back)), delays).items():
        for _ in range(count):
            out = next(unused_out[i])
            home = next(unused_back[j])
            first, second = (out, home) if out_first[i, j] else (home, out)
            yield first, second, measures[i, j].tolist()


def _most_pairs(outward: list[int], back: list[int], delays: Floats) -> dict[tuple[int, int], int]:
    """How many pairs join each two classes of these sizes: a maximum flow of least delay."""
    drivable = np.argwhere(np.isfinite(delays)).tolist()
    if len(drivable) < 2:
        return {(i, j): min(outward[i], back[j]) for i, j in drivable}
    # Whole numbers name the nodes: networkx keeps some in sets, and only numbers hash alike in every run.
    source = -1
    sink = -2
    offset = len(outward)
    graph: nx.DiGraph[int] = nx.DiGraph()
    graph.add_edges_from((source, i, {"capacity": count}) for i, count in enumerate(outward))
    graph.add_edges_from((offset + j, sink, {"capacity": count}) for j, count in enumerate(back))
    graph.add_edges_from(
        (i, offset + j, {"weight": round(delays[i, j] * _STEPS_PER_HOUR)}) for i, j in drivable
    )
    flow = nx.max_flow_min_cost(graph, source, sink)
    return {(i, j): flow[i][offset + j] for i, j in drivable}
