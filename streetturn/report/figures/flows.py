"""Where trucks drive, loaded and empty, before and after."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch

from streetturn.display.text import rounded
from streetturn.models.outcome import Outcome
from streetturn.models.plan import Job
from streetturn.models.roads import Roads
from streetturn.models.routes import Leg, legs, round_trips
from streetturn.report.figures.arguments import require_result
from streetturn.report.figures.places import Places
from streetturn.report.figures.style import BAD, GOOD, Into, legend_below, panels, say, short

_MOST_ARROWS = 120
# Origin, destination, and whether loaded.
Drives = Counter[tuple[str, str, bool]]


def flows(day: Outcome, *, narrow: bool = False, ax: Into = None) -> Figure:
    """Draw where trucks drive, loaded and empty, before and after carriers share their trips.

    Nodes stand on their coordinates if they have them, and are otherwise laid out by distance. More than 15
    are gathered into areas. The drives between a truck's jobs are not drawn.

    Args:
        day: What `streetturn.run` returns.
        narrow: Whether to fit it to a phone, or to one column of a paper.
        ax: Two Matplotlib axes to draw on, in place of a new figure.

    Returns:
        Two maps, each titled with its empty km. A wider arrow is more trucks.

    Raises:
        TypeError: `day` is not a Result.
    """
    require_result(day, "flows")
    scenario = day.scenario
    plan = day.plan
    roads = Roads.of(scenario.network, scenario.settings)
    trips = {trip.id: trip for trip in scenario.trips}
    unshared = round_trips(
        [trips[trip] for job in plan.shared for trip in job.trips], roads, scenario.settings
    )
    routes: dict[object, list[Leg]] = {}

    def drives(jobs: Iterable[Job], reused: bool = False) -> Drives:
        found: Drives = Counter()
        for job in jobs:
            key = job.carrier, reused, *(replace(trips[t], id="", deadline=None) for t in job.trips)
            if key not in routes:
                routes[key] = legs(
                    [trips[t] for t in job.trips], job.carrier, roads, scenario.settings, reused=reused
                )
            found.update((leg.origin, leg.destination, leg.trip is not None) for leg in routes[key] if leg.km)
        return found

    unchanged = drives(plan.reused, True) + drives(plan.round_trips)
    before = unchanged + drives(unshared)
    after = unchanged + drives(plan.shared)
    km = {(leg.origin, leg.destination): leg.km for route in routes.values() for leg in route}
    places = Places.of(km, roads)
    gathered = [_gathered(each, places.hub) for each in (before, after)]
    busiest = max((count for each in gathered for count in each.values()), default=1)
    ports = {name for name in places.position if scenario.network.nodes[name].type == "port"}
    with panels(2, 10, 4.3, narrow, ax, sharex=True, sharey=True) as (figure, both):
        footprints = day.environment.before, day.environment.after
        for axes, when, counts, footprint in zip(
            both, ("Before", "After"), gathered, footprints, strict=True
        ):
            axes.set_title(f"{when}: {rounded(footprint.empty_km)} empty km")
            if places.position:
                _draw(axes, counts, busiest, places, ports)
            else:
                say(axes, "There are no trips.")
        handles = [Line2D([], [], color=GOOD, linewidth=2), Line2D([], [], color=BAD, linestyle="--")]
        labels = ["loaded", "empty"]
        if ports:
            handles.append(Line2D([], [], color="black", marker="s", markersize=8, linestyle="none"))
            labels.append("port")
        how = "On the map" if places.on_earth else "Laid out by distance"
        if len(places.hub) > len(places.position):
            how += f", {len(places.hub):,} places in {len(places.position)} areas"
        legend_below(both[1], dict(zip(labels, handles, strict=True)), f"{how}. Wider is more trucks.")
    return figure


def _gathered(drives: Drives, hub: Mapping[str, str]) -> Drives:
    counts: Drives = Counter()
    for (origin, destination, loaded), count in sorted(drives.items()):
        if hub[origin] != hub[destination]:
            counts[hub[origin], hub[destination], loaded] += count
    return counts


def _draw(axes: Axes, counts: Drives, busiest: int, places: Places, ports: set[str]) -> None:
    for (origin, destination, loaded), count in counts.most_common(_MOST_ARROWS):
        arrow = FancyArrowPatch(
            places.position[origin],
            places.position[destination],
            connectionstyle=f"arc3,rad={0.07 if loaded else 0.2}",
            arrowstyle="-|>",
            mutation_scale=9,
            shrinkA=4,
            shrinkB=5,
            linewidth=0.6 + 3.4 * count / max(busiest, 3),
            linestyle="-" if loaded else "--",
            color=GOOD if loaded else BAD,
            alpha=0.85,
        )
        axes.add_patch(arrow).set_in_layout(False)
    named = len(places.hub) == len(places.position)
    for name, at in places.position.items():
        axes.plot(
            *at, marker="s" if name in ports else "o", markersize=8 if name in ports else 4, color="black"
        )
        if named:
            box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 0.5}
            axes.annotate(short(name, 14), at, (0, 8), textcoords="offset points", ha="center", bbox=box)
    points = np.array(list(places.position.values()))
    margin = 0.1 * (np.ptp(points, axis=0).max() or 1.0)
    left, bottom = points.min(axis=0) - margin
    right, top = points.max(axis=0) + margin
    axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal", anchor="NW")
    axes.set_axis_off()
