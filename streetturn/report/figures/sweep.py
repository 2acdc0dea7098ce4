"""The δ sweep as a figure."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from streetturn.experiments.paper.sweep import Sweep
from streetturn.report.figures.arguments import require_kind
from streetturn.report.figures.style import Into, carrier_legend, carrier_looks, panels


def sweep(found: Sweep, *, narrow: bool = False, ax: Into = None) -> Figure:
    """Draw how a day changes with δ, the compensation per km handed over.

    Args:
        found: What `streetturn.sweep` returns.
        narrow: Whether to fit it to a phone, or to one column of a paper.
        ax: Three Matplotlib axes to draw on, in place of a new figure.

    Returns:
        Three panels: what is added, the saving and the objective (the paper's Fig. 7), the pairs by executor
        (Fig. 8), and each carrier's gain beyond going alone. Amounts are in money a day.

    Raises:
        TypeError: `found` is not a Sweep.
    """
    require_kind(found, Sweep, "sweep", "a Sweep, which streetturn.sweep returns")
    return sweep_of(found.totals, found.carriers, narrow=narrow, ax=ax)


def sweep_of(totals: pd.DataFrame, carriers: pd.DataFrame, *, narrow: bool, ax: Into = None) -> Figure:
    looks = carrier_looks(set(carriers["carrier"]))
    with panels(3, 11, 2.8 if narrow else 3.6, narrow, ax) as (figure, (money, pairs, gains)):
        money.plot(totals["delta"], totals["added"], color="black", marker="o", label="added to going alone")
        money.plot(totals["delta"], totals["saving"], color="grey", marker="o", label="saving on round trips")
        money.plot(totals["delta"], totals["objective"], color="grey", marker="s", ls="--", label="objective")
        money.set(title="What is added, and saved", ylabel="money a day")
        money.set_ylim(
            1.05 * min(0, *totals["added"]), 1.05 * max(1, *totals["saving"], *totals["objective"])
        )
        money.legend(loc="best", fontsize="small")

        lines = []
        for name, look in looks.items():
            own = carriers[carriers["carrier"] == name]
            lines += pairs.plot(own["delta"], own["pairs"], **look)
            gains.plot(own["delta"], own["gain"] - own["alone"], **look)
        pairs.set(title="Pairs that each carrier drives", ylabel="pairs")
        pairs.yaxis.set_major_locator(MaxNLocator(integer=True))
        gains.axhline(0, color="black", linewidth=0.8, zorder=1.9)
        gains.set(title="Gain beyond going alone", ylabel="money a day")
        for axes in money, pairs, gains:
            axes.set_xlabel("δ, per km handed over")
        carrier_legend(gains, lines, looks)
    return figure
