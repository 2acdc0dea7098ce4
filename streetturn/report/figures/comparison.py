"""Rules side by side."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from streetturn.display.text import rounded
from streetturn.experiments.comparing.comparison import Comparison
from streetturn.report.figures.arguments import require_kind
from streetturn.report.figures.style import (
    BAD,
    GOOD,
    NEUTRAL,
    Into,
    carrier_legend,
    carrier_looks,
    name_rows,
    panels,
    say,
    short,
)

_COLOURS = {"in": GOOD, "out": BAD}


def _rule_label(row: dict[str, Any]) -> str:
    name = short(row["rule"], 32)
    if row.get("depends_on_seed"):
        name += " (one draw)"
    return f"{name} (subsidised)" if (row["subsidy"] or 0) > 0 else name


def _excess_label(row: dict[str, Any]) -> str:
    low = rounded(row["excess_low"])
    high = rounded(row["excess_high"])
    return low if low == high else f"{low} to {high}"


def comparison(found: Comparison, *, narrow: bool = False, ax: Into = None) -> Figure:
    """Draw rules side by side: how much each saves, whether some group would leave, and who gains.

    Args:
        found: What `streetturn.compare` returns.
        narrow: Whether to fit it to a phone, or to one column of a paper.
        ax: Three Matplotlib axes to draw on, in place of a new figure.

    Returns:
        Three panels with a row for each rule: its share of what cooperation can add, its largest
        excess, and each carrier's gain beyond going alone. The last two are in money a day.

    Raises:
        TypeError: `found` is not a Comparison.
    """
    require_kind(found, Comparison, "comparison", "a Comparison, which streetturn.compare returns")
    return comparison_of(found.rows, found.alone, narrow=narrow, ax=ax)


def comparison_of(
    rows: Sequence[dict[str, Any]], alone: Mapping[str, float], *, narrow: bool, ax: Into = None
) -> Figure:
    looks = carrier_looks(alone)
    places = np.arange(len(rows))
    added, excess = (np.array([row[key] for row in rows], float) for key in ("added_share", "excess_low"))
    height = 1.5 + 0.28 * len(rows)
    with panels(3, 12, height, narrow, ax, sharey=True, width_ratios=[2, 2, 3]) as (figure, three):
        saved, stable, gains = three
        saved.barh(places, added, 0.6, color=NEUTRAL)
        saved.set(
            title="Added to going alone\nat 100 %, nothing is left to save", xlabel="of what can be added"
        )
        saved.set_xlim(min(0, saved.get_xlim()[0]), 1.02)
        saved.xaxis.set_major_formatter(PercentFormatter(1))
        for place, row in enumerate(rows):
            if row["error"]:
                saved.text(0.02, place, "cannot run", va="center", style="italic")

        stable.barh(places, excess, 0.6, color=[_COLOURS.get(row["stability"], NEUTRAL) for row in rows])
        for place in np.flatnonzero(~np.isnan(excess)).tolist():
            at = max(excess[place], 0), place
            stable.annotate(
                _excess_label(rows[place]),
                at,
                (3, 0),
                textcoords="offset points",
                va="center",
                fontsize="small",
            )
        stable.margins(x=0.18)
        stable.set(title="Largest excess\nabove 0, some group would leave", xlabel="money a day")

        lines = []
        for offset, (name, look) in zip(np.linspace(-0.18, 0.18, len(looks)), looks.items(), strict=True):
            beyond = [row["gains"][name] - alone[name] if row["gains"] else np.nan for row in rows]
            lines += gains.plot(beyond, places + offset, linestyle="none", markersize=5, **look)
        gains.set(title="Gain beyond going alone\nbelow 0, the carrier is worse off", xlabel="money a day")
        for axes in stable, gains:
            axes.axvline(0, color="black", linewidth=0.8, zorder=1.9)
        for axes in three:
            name_rows(axes, [_rule_label(row) for row in rows])
        carrier_legend(gains, lines, looks)
    return figure


def tradeoff(found: Comparison, *, narrow: bool = False, ax: Into = None) -> Figure:
    """Draw what each rule adds against its largest excess. The best place is at the bottom right.

    Args:
        found: What `streetturn.compare` returns.
        narrow: Whether to fit it to a phone, or to one column of a paper.
        ax: The Matplotlib axes to draw on, in place of a new figure.

    Returns:
        A point for each rule that has both: a share of what can be added across, and money a day upwards.

    Raises:
        TypeError: `found` is not a Comparison.
    """
    require_kind(found, Comparison, "tradeoff", "a Comparison, which streetturn.compare returns")
    rows = [row for row in found.rows if None not in (row["added_share"], row["excess_low"])]
    with panels(1, 7.5, 4.6, narrow, ax) as (figure, (axes,)):
        if not rows:
            say(axes, "No rule has both something to add and an excess here.")
            return figure
        x, y = (np.array([row[key] for row in rows]) for key in ("added_share", "excess_low"))
        for marker, colour, verdict in ("X", BAD, "out"), ("o", GOOD, "in"), ("s", NEUTRAL, "undecided"):
            chosen = [row["stability"] == verdict for row in rows]
            axes.plot(x[chosen], y[chosen], marker, color=colour, markersize=7, clip_on=False, zorder=3)
        reach = max(np.ptp([*y, 0]), 1.0)
        bottom = min(y.min(), 0) - 0.09 * reach
        top = max(y.max(), 0) + 0.09 * reach
        axes.axhspan(bottom, 0, color=GOOD, alpha=0.12, linewidth=0)
        axes.text(0.02, 0.015, "no group would leave", transform=axes.transAxes, style="italic")
        left = min(x.min(), 0.95)
        axes.set(xlim=(left - 0.08 * (1 - left), max(1, x.max()) + 0.03 * (1 - left)), ylim=(bottom, top))
        axes.set(
            xlabel="share of what cooperation can add", ylabel="the most that a group would win by leaving"
        )
        axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        axes.locator_params(axis="x", nbins=4, steps=[1, 2, 5, 10])
        names = [f"{_rule_label(row)}: {_excess_label(row)}" for row in rows]
        _label_points(axes, names, x, y, beside=x < 1 - 0.3 * (1 - left))
    return figure


def _label_points(axes: Axes, names: list[str], x: Any, y: Any, beside: Any) -> None:
    """Most rules crowd at 100 %. Their names go in a column, in the order of their points."""
    colours = [BAD if excess > 0 else "black" for excess in y]
    column = [n for n in np.argsort(y, kind="stable") if not beside[n]]
    for rank, n in enumerate(column):
        at = 1.1, (rank + 0.5) / len(column) if len(column) > 5 else 0.1 + 0.2 * rank
        line = {"arrowstyle": "-", "color": "#BBBBBB", "linewidth": 0.7, "relpos": (0, 0.5), "patchA": None}
        axes.annotate(
            names[n],
            (x[n], y[n]),
            at,
            textcoords="axes fraction",
            va="center",
            fontsize="small",
            arrowprops=line,
            color=colours[n],
        )
    for rank, n in enumerate(sorted(np.flatnonzero(beside), key=lambda n: x[n])):
        rise = -13 if rank % 2 else 7
        axes.annotate(
            names[n], (x[n], y[n]), (-6, rise), textcoords="offset points", fontsize="small", color=colours[n]
        )
