"""Where each day's trips come from. A day depends on the seed and its number alone, so every rule meets the same."""

import random
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from streetturn.models.scenario import Scenario, Trip
from streetturn.scenarios.generator import PortDesign, SyntheticPort

_SITES_PER_TRIP = 10


@dataclass(frozen=True)
class Demand:
    """`port` has the carriers, roads and settings of every day. `kind` is "fixed", "resample" or "synthetic"."""

    port: Scenario
    kind: str
    draw: Callable[[random.Random], tuple[Trip, ...]]

    @classmethod
    def of(
        cls,
        source: Scenario | PortDesign,
        kind: str,
        seed: int,
        settings: Mapping[str, Any],
        delta: float | None,
    ) -> "Demand":
        synthetic = None
        if isinstance(source, PortDesign):
            sites = source.sites
            if not sites and kind != "fixed":
                sites = _SITES_PER_TRIP * source.trips
            synthetic = SyntheticPort(replace(source, sites=sites), seed)
            source = synthetic.day
        port = source.with_settings(**settings)
        port = port if delta is None else port.with_delta(delta)
        if synthetic and kind != "fixed":
            return cls(port, "synthetic", synthetic.orders)
        trips = tuple(sorted(port.trips, key=Trip.canonical_key))
        draw = _unchanged if kind == "fixed" else _resampled
        return cls(port, kind, partial(draw, trips))

    def day(self, seed: int, number: int) -> Scenario:
        return replace(self.port, trips=self.draw(random.Random(f"{seed} {number}")))


def _unchanged(trips: tuple[Trip, ...], rng: random.Random) -> tuple[Trip, ...]:
    return trips


def _resampled(trips: tuple[Trip, ...], rng: random.Random) -> tuple[Trip, ...]:
    """As many trips as there are, drawn with replacement."""
    drawn = Counter(rng.choices(trips, k=len(trips))) if trips else {}
    return tuple(
        replace(trip, id=f"{trip.id}/{n}") for trip, count in drawn.items() for n in range(1, count + 1)
    )
