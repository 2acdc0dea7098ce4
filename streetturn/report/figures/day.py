"""One day's money and emissions."""

from collections import defaultdict
from collections.abc import Sequence

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import PercentFormatter

from streetturn.display.text import rounded
from streetturn.models.outcome import Account, Outcome
from streetturn.report.figures.arguments import require_result
from streetturn.report.figures.style import (
    BAD,
    GOOD,
    NEUTRAL,
    PALE,
    Into,
    carrier_looks,
    legend_below,
    name_rows,
    panels,
    say,
    short,
)

_MOST_CARRIERS = 30
_MOST_PAYMENTS = 15
_WIDTH = 6.4


def gains(day: Outcome, *, narrow: bool = False, ax: Into = None) -> Figure:
    """Draw each carrier's gain against what it makes alone.

    Args:
        day: What `streetturn.run` returns.
        narrow: Whether to fit it to a phone, or to one column of a paper.
        ax: The Matplotlib axes to draw on, in place of a new figure.

    Returns:
        A bar for each carrier, in money a day. Of more than 30, those furthest from going alone are shown.

    Raises:
        TypeError: `day` is not a Result.
    """
    require_result(day, "gains")
    return gains_of(day.ledger, narrow=narrow, ax=ax)


def gains_of(ledger: Sequence[Account], *, narrow: bool, ax: Into = None) -> Figure:
    looks = carrier_looks(account.carrier for account in ledger)
    shown = sorted(ledger, key=lambda a: -abs(a.gain - a.alone))[:_MOST_CARRIERS]
    shown.sort(key=lambda account: account.carrier)
    with panels(1, _WIDTH, 0.9 + 0.33 * len(shown), narrow, ax) as (figure, (axes,)):
        for row, account in enumerate(shown):
            axes.barh(row, account.gain, 0.6, color=looks[account.carrier]["color"])
            axes.plot([account.alone] * 2, [row - 0.4, row + 0.4], color="black", linewidth=2)
            if account.tie_moves_gain:
                ends = [account.gain_low or 0.0, account.gain_high or 0.0]
                axes.plot(ends, [row, row], color="black", linewidth=0.8, marker="|", markersize=5)
            text = rounded(account.gain)
            if account.worse_off:
                text += ", worse off"
            elif account.worse_off_in_cash:
                text += ", loses in cash"
            at = max(account.gain, account.gain_high or 0, account.alone, 0), row
            colour = BAD if account.worse_off or account.worse_off_in_cash else "black"
            axes.annotate(text, at, (5, 0), textcoords="offset points", va="center", color=colour)
        name_rows(axes, [short(account.carrier) for account in shown])
        axes.use_sticky_edges = False
        low, high = axes.get_xlim()
        axes.set(xlim=(low, high + 0.3 * (high - low)), xlabel="gain, money a day", ylabel="carrier")
        axes.locator_params(axis="x", nbins=5)
        axes.grid(axis="y", visible=False)
        if len(shown) < len(ledger):
            axes.set_title(f"The {len(shown)} of {len(ledger)} furthest from going alone")
        mark = Line2D([], [], color="black", marker="|", markersize=12, markeredgewidth=2, linestyle="none")
        keys = {"what it makes alone": mark}
        if any(account.tie_moves_gain for account in shown):
            keys["over tied plans"] = Line2D([], [], color="black", linewidth=0.8)
        legend_below(axes, keys)
    return figure


def net_payments(day: Outcome) -> list[tuple[str | None, str | None, float]]:
    """Payer, payee and amount, net of what flows back, the largest first. None is the coordinator."""
    net: dict[tuple[str | None, str | None], float] = defaultdict(float)
    for payment in day.plan.payments:
        net[payment.payer, payment.payee] += payment.amount
        net[payment.payee, payment.payer] -= payment.amount
    return sorted(((*ends, amount) for ends, amount in net.items() if amount > 1e-9), key=lambda row: -row[2])


def payments(day: Outcome, *, narrow: bool = False, ax: Into = None) -> Figure:
    """Draw who pays whom, net of what flows back.

    Args:
        day: What `streetturn.run` returns.
        narrow: Whether to fit it to a phone, or to one column of a paper.
        ax: The Matplotlib axes to draw on, in place of a new figure.

    Returns:
        A bar in the payer's colour for each of the 15 largest payments, in money a day.

    Raises:
        TypeError: `day` is not a Result.
    """
    require_result(day, "payments")
    looks = carrier_looks(account.carrier for account in day.ledger)
    flows = net_payments(day)
    shown = flows[:_MOST_PAYMENTS]
    with panels(1, _WIDTH, 0.9 + 0.33 * len(shown), narrow, ax) as (figure, (axes,)):
        if not shown:
            say(axes, "Nobody pays anybody.")
            return figure
        colours = [looks[payer]["color"] if payer else NEUTRAL for payer, _, _ in shown]
        bars = axes.barh(range(len(shown)), [amount for _, _, amount in shown], 0.6, color=colours)
        axes.bar_label(bars, [rounded(amount) for _, _, amount in shown], padding=4)
        name_rows(
            axes,
            [f"{short(a or 'coordinator', 14)} pays {short(b or 'coordinator', 14)}" for a, b, _ in shown],
        )
        axes.margins(x=0.2)
        axes.set_xlabel("money a day, net")
        axes.locator_params(axis="x", nbins=5)
        axes.grid(axis="y", visible=False)
        if len(shown) < len(flows):
            axes.set_title(f"The {len(shown)} largest of {len(flows)}")
    return figure


def emissions(day: Outcome, *, narrow: bool = False, ax: Into = None) -> Figure:
    """Draw distance, fuel and CO₂: with round trips, with each carrier alone, and together.

    Args:
        day: What `streetturn.run` returns.
        narrow: Whether to fit it to a phone, or to one column of a paper.
        ax: The Matplotlib axes to draw on, in place of a new figure.

    Returns:
        Three bars each for all km, empty km, litres of fuel and kg of CO₂, as shares of that with round trips.

    Raises:
        TypeError: `day` is not a Result.
    """
    require_result(day, "emissions")
    items = {"km": "all km", "empty_km": "empty km", "litres": "fuel, litres", "co2_kg": "CO₂, kg"}
    footprints = day.environment.before, day.environment.alone, day.environment.after
    colours = [PALE, NEUTRAL, GOOD]
    with panels(1, _WIDTH, 3.4, narrow, ax) as (figure, (axes,)):
        for row, item in enumerate(items):
            amounts = [getattr(footprint, item) for footprint in footprints]
            shares = [amount / (amounts[0] or 1) for amount in amounts]
            bars = axes.barh([row - 0.28, row, row + 0.28], shares, 0.26, color=colours)
            axes.bar_label(bars, [rounded(amount) for amount in amounts], padding=4)
        name_rows(axes, list(items.values()))
        axes.set_xlim(0, 1.2 * max(1.0, axes.get_xlim()[1]))
        axes.set_xticks([0, 0.25, 0.5, 0.75, 1])
        axes.xaxis.set_major_formatter(PercentFormatter(1))
        axes.grid(axis="y", visible=False)
        names = "round trips", "alone", "together"
        legend_below(axes, {name: Patch(color=colour) for name, colour in zip(names, colours, strict=True)})
    return figure
