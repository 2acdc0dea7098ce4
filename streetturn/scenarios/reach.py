"""Which trips and empty legs have a distance, and which have a doubtful one."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from streetturn.models.roads import Roads, regions
from streetturn.models.scenario import Network, Scenario, Trip


def unmeasured(trips: Sequence[Trip], network: Network) -> list[int]:
    """The positions of the trips between known nodes that have no length.

    No distance is worked out, so that this is linear, unless some link is closed.
    """
    nodes = network.nodes
    lanes = [n for n, t in enumerate(trips) if t.km is None and t.origin in nodes and t.destination in nodes]
    if not lanes:
        return []
    if math.inf in network.links.values():
        km = Roads(network, 1.0).trip_km([trips[n] for n in lanes])
        return [lanes[n] for n in np.flatnonzero(np.isinf(km))]
    region = regions(network)
    return [n for n in lanes if region[trips[n].origin] != region[trips[n].destination]]


def doubts_about_empty_legs(scenario: Scenario) -> Iterator[str]:
    befores, afters = _may_meet(scenario)
    if len(scenario.trips) < 2 or not befores or not afters:
        return
    linked = set(chain.from_iterable(scenario.network.links))
    if all(trip.origin in linked and trip.destination in linked for trip in scenario.trips):
        return
    region = regions(scenario.network)
    ends = Counter(trip.destination for trip in befores)
    starts = Counter(trip.origin for trip in afters)
    ending_in = Counter(region[trip.destination] for trip in befores)
    starting_in = Counter(region[trip.origin] for trip in afters)
    # No trip follows itself.
    itself = befores if befores is afters else ()
    legs = len(befores) * len(afters) - len(itself)
    known = sum(n * starting_in[r] for r, n in ending_in.items())
    known -= sum(region[trip.origin] == region[trip.destination] for trip in itself)
    on_the_spot = sum(n * starts[name] for name, n in ends.items())
    on_the_spot -= sum(trip.origin == trip.destination for trip in itself)
    remedy = "list more distances" if scenario.network.links else "give distances, or lat and lon"
    if known == on_the_spot < legs:
        yield (
            "no empty leg has a distance, so a trip is paired only with one that starts where it ends, "
            f"and the saving may be far too low; {remedy}"
        )
    elif known < legs:
        largest = (ending_in + starting_in).most_common(1)[0][0]
        apart = sorted(name for name in {*ends, *starts} if region[name] != largest)
        yield (
            f"{legs - known:,} of the {legs:,} empty legs between trips have no distance, such as those at "
            f"{', '.join(apart[:3])}, so the saving may be too low; {remedy}"
        )


def _may_meet(scenario: Scenario) -> tuple[Sequence[Trip], Sequence[Trip]]:
    """The trips that an empty leg may follow, and those that it may lead to."""
    trips = scenario.trips
    if scenario.settings.pairing != "street-turn":
        return trips, trips
    nodes = scenario.network.nodes
    kinds = [(nodes[trip.origin].type, nodes[trip.destination].type) for trip in trips]
    imports = [trip for trip, kind in zip(trips, kinds, strict=True) if kind == ("port", "company")]
    exports = [trip for trip, kind in zip(trips, kinds, strict=True) if kind == ("company", "port")]
    return imports, exports
