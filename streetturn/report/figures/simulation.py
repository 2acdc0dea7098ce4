"""A simulation as a figure."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from streetturn.experiments.simulation.history import Simulation
from streetturn.report.figures.arguments import require_kind
from streetturn.report.figures.style import (
    NEUTRAL,
    Into,
    carrier_legend,
    carrier_looks,
    name_rows,
    panels,
    short,
)

_MOST_NAMED = 20
_LABEL = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1}
# What stands in for δ under a rule that does not ask for it.
_DECLARED_PANELS = {
    "delta": ("delta", "Declared δ", "per km"),
    "handover_loss": ("handover_loss", "Declared handover loss", "per km"),
    "trips": ("bid_markup", "Mark-up on bids", "share of the price"),
}


def simulation(found: Simulation, *, narrow: bool = False, ax: Into = None) -> Figure:
    """Draw a simulation day by day.

    Args:
        found: What `streetturn.simulate` returns.
        narrow: Whether to fit it to a phone, or to one column of a paper.
        ax: Four Matplotlib axes to draw on, in place of a new figure.

    Returns:
        Four panels: who is in which coalition, what each declares (δ or handover loss in money per km, or
        its mark-up), the share of what can be added, and the money gained so far beyond going alone.

    Raises:
        TypeError: `found` is not a Simulation.
    """
    require_kind(found, Simulation, "simulation", "a Simulation, which streetturn.simulate returns")
    days = found.days
    carriers = found.carriers
    looks = carrier_looks(found.strategies)
    declared, title, unit = next(
        (d for key, d in _DECLARED_PANELS.items() if key in found.revealed), _DECLARED_PANELS["delta"]
    )
    window = max(1, len(days) // 20)
    smoothed = f", mean of {window} days" if window > 1 else ""
    with panels(4, 10, 2.5 if narrow else 3, narrow, ax, columns=2, sharex=True) as (figure, four):
        members, deltas, added, gains = four
        lines = []
        for row, (name, look) in enumerate(looks.items()):
            own = carriers[carriers["carrier"] == name]
            marked: dict[str, Any] = look | {"markevery": (0.03 * row, 0.15), "linewidth": 1.3}
            _membership(members, own, row, look["color"])
            if own[declared].notna().any():  # An absent carrier declares nothing.
                deltas.plot(own["day"], own[declared].rolling(window, min_periods=1).mean(), **marked)
            lines += gains.plot(own["day"], own["cumulative_gain"] - own["cumulative_alone"], **marked)
        members.set(title="In a coalition (a break is a change)")
        name_rows(members, [short(name) if len(looks) <= _MOST_NAMED else "" for name in looks])
        members.set_ylabel("carrier")
        members.grid(axis="y", visible=False)
        deltas.set(title=title + smoothed, ylabel=unit)
        deltas.set_ylim(
            bottom=-0.03 * max(0.1, carriers[declared].max()), top=1.1 * max(0.1, carriers[declared].max())
        )

        daily = days["added_share"].astype(float)
        added.plot(days["day"], daily, color=NEUTRAL, linestyle="none", marker=".", alpha=0.5)
        added.plot(days["day"], daily.rolling(window, min_periods=1).mean(), color="black")
        added.set(title=f"Added to going alone{smoothed}", xlabel="day", ylabel="of what can be added")
        added.set_ylim(float(np.nanmin([0, *daily])), 1.04)
        added.yaxis.set_major_formatter(PercentFormatter(1))
        gains.axhline(0, color="black", linewidth=0.8, zorder=1.9)
        gains.set(title="Cumulative gain beyond going alone", xlabel="day", ylabel="money")
        gains.xaxis.set_major_locator(MaxNLocator(integer=True))
        carrier_legend(gains, lines, looks)
    return figure


def _membership(axes: Axes, own: pd.DataFrame, row: int, colour: str) -> None:
    spells = own.groupby((own["coalition"] != own["coalition"].shift()).cumsum())
    for _, spell in spells:
        if spell["size"].iloc[0] > 1:
            start = spell["day"].iloc[0] - 0.5
            length = len(spell)
            axes.barh(row, length, 0.6, start, color=colour, edgecolor="white", linewidth=0.8)
            name = short(spell["coalition"].iloc[0])
            name_fits = length > len(own) / 30 * len(name) / 1.4
            if name_fits:
                axes.text(
                    start + length / 2, row, name, ha="center", va="center", fontsize="x-small", bbox=_LABEL
                )
