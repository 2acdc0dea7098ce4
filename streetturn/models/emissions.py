"""Fuel and CO₂, leg by leg: the paper's equations (18) and (19)."""

import math
from collections.abc import Iterable, Mapping

from streetturn.models.outcome import Footprint
from streetturn.models.scenario import Scenario

SCOPE = (
    "CO₂ is what leaves the tailpipe, and leaves out making the fuel. The default rates are the paper's, for a "
    "Euro V truck of 2008 (INFRAS 2010)."
)


class Emissions:
    """Every plan of a day drives the same loaded km, so its total km settle its footprint."""

    def __init__(self, scenario: Scenario, trip_km: Mapping[str, float]) -> None:
        self._settings = scenario.settings
        self._loaded_km = math.fsum(trip_km[trip.id] for trip in scenario.trips)
        # A part load adds its share of what a full load adds.
        self._full_load_km = math.fsum(
            trip_km[trip.id] * (1 if trip.weight_t is None else trip.weight_t / self._settings.payload_t)
            for trip in scenario.trips
        )

    def footprint(self, drives_km: Iterable[float]) -> Footprint:
        settings = self._settings
        km = math.fsum(drives_km)
        empty_km = max(0.0, km - self._loaded_km)
        full_load_km = self._full_load_km + empty_km * settings.empty_container_t / settings.payload_t

        def total(empty: float, full: float) -> float:
            return empty * km + (full - empty) * full_load_km

        return Footprint(
            km=km,
            empty_km=empty_km,
            litres=total(settings.empty_litres_per_100km, settings.full_litres_per_100km) / 100,
            co2_kg=total(settings.empty_co2_g_per_km, settings.full_co2_g_per_km) / 1000,
        )
