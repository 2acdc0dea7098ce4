"""The page that Solara serves. Users' names reach it only as escaped text."""

from collections.abc import Callable
from functools import partial
from html import escape
from typing import Any

import solara
from matplotlib.figure import Figure
from mesa.visualization import SolaraViz
from mesa.visualization.utils import force_update, update_counter

from streetturn.app import server
from streetturn.app.model import Controls, LiveModel
from streetturn.display.document import table
from streetturn.display.text import number, percent, printable
from streetturn.experiments.simulation.history import written
from streetturn.experiments.simulation.options import SimulationOptions
from streetturn.plugins import parameters
from streetturn.port.caveats import about_cash
from streetturn.port.metrics import share
from streetturn.port.registry import RULES
from streetturn.port.result import Result
from streetturn.report.figures.day import gains_of
from streetturn.report.figures.simulation import simulation
from streetturn.report.page import inline_svg

_MOST_JOBS = 15
# SolaraViz puts components in tiles of a fixed size, and this page is one that needs all the room.
_STYLE = """
.vue-grid-layout { height: auto !important; }
.vue-grid-item { position: static !important; transform: none !important; width: 100% !important; }
.vue-grid-item { height: auto !important; }
.vue-grid-item > div { height: auto !important; overflow: visible !important; }
.vue-resizable-handle, .v-tabs, .vue-grid-item .v-chip { display: none !important; }
.shown svg { max-width: 100%; height: auto; }
.shown table { border-collapse: collapse; font-size: 14px; margin-top: 16px; }
.shown th, .shown td { padding: 2px 10px; }
.shown th { border-bottom: 1px solid; }
#today { font-size: 17px; border-left: 4px solid #332288; padding: 6px 12px; margin: 8px 0; }
"""


def _html(content: str) -> None:
    solara.HTML(unsafe_innerHTML=content, classes=["shown"])


def _figure(figure: Figure, name: str) -> None:
    _html(str(inline_svg(figure, name)))


def _controls(model: LiveModel) -> None:
    controls = model.controls
    day = model.controls.as_set()
    dearest = max(carrier.cost_per_km for carrier in controls.scenario.carriers) or 1.0

    def choose(rule: str) -> None:
        controls.rule = rule
        force_update()

    def turn(carrier: str, figure: str, value: float) -> None:
        controls.figures.setdefault(carrier, {})[figure] = float(value)
        force_update()

    solara.Select("Rule", list(dict.fromkeys([server.shown.rule, *RULES])), controls.rule, choose)
    for carrier in sorted(day.carriers, key=lambda carrier: carrier.id):
        solara.Text(f"Carrier {printable(carrier.id)}", style="font-weight: bold")
        for figure, label in ("delta", "δ"), ("cost_per_km", "cost"):
            value = getattr(carrier, figure)
            on_value: Callable[[float], None] = partial(turn, carrier.id, figure)
            most = max(round(2 * dearest, 1), value)
            solara.SliderFloat(f"{label} {value:.2f}", value, 0, most, 0.05, on_value, thumb_label=False)


def _today(model: LiveModel, results: list[Result], causes: list[str], best: float) -> str:
    added = sum(result.added for result in results)
    saving = sum(result.saving for result in results)
    losers = [account.carrier for result in results for account in result.ledger if account.worse_off]
    lines = [
        f"Day {model.days_done + 1}: cooperating adds {number(added)} to going alone, or "
        f"{percent(share(added, best - (saving - added), best))} of what it can. The saving is {number(saving)}.",
        f"Coalitions: {written(model.membership.partition)}.",
        f"Worse off than alone: {', '.join(losers) or 'nobody'}.",
        *(sentence for result in results if len(result.ledger) > 1 for sentence in about_cash(result)),
        *(f"The rule has no answer, so carriers drive alone: {cause}." for cause in causes),
    ]
    return f'<p id="today">{escape(printable(" ".join(lines)))}</p>'


def _pairs(results: list[Result]) -> str:
    owner = {trip.id: trip.carrier for result in results for trip in result.scenario.trips}
    jobs = [job for result in results for job in result.plan.shared]
    rows = [
        (" → ".join(j.trips), ", ".join(owner[t] for t in j.trips), j.carrier, j.km)
        for j in jobs[:_MOST_JOBS]
    ]
    more = f"<p>And {len(jobs) - _MOST_JOBS:,} more.</p>" if len(jobs) > _MOST_JOBS else ""
    return table(["trips in a row", "owners", "driven by", "km"], rows, left=(0, 1, 2)).html() + more


@solara.component  # type: ignore[untyped-decorator]
def Dashboard(model: LiveModel) -> None:
    update_counter.get()
    with model.lock:
        results, causes, best = model.preview()
        history = model.history() if model.days_done else None
    with solara.Row(style="flex-wrap: wrap; gap: 24px; padding: 12px; align-items: flex-start"):
        with solara.Column(gap="0", style="flex: 0 0 320px"):
            _controls(model)
            _html(_pairs(results))
        with solara.Column(style="flex: 1 1 480px; min-width: 0"):
            _html(_today(model, results, causes, best))
            _figure(
                gains_of([account for result in results for account in result.ledger], narrow=False), "gains"
            )
            if history:
                _figure(simulation(history), "days")
            else:
                solara.Text("Press Step or ▶ to run this day, and to see who stays.")


def _choice(name: str, label: str, value: str) -> dict[str, Any]:
    return {
        "type": "Select",
        "label": label,
        "value": value,
        "values": [choice for choice in parameters(SimulationOptions)[name].choices if choice != "replay"],
    }


@solara.component  # type: ignore[untyped-decorator]
def Page() -> None:
    scenario, name, seed, rule = server.shown
    controls = solara.use_memo(lambda: Controls(scenario, seed, rule), [])
    model = solara.use_memo(lambda: LiveModel(controls), [])
    on_reset = {
        "controls": controls,
        "demand": _choice("demand", "Trips (on reset)", "fixed"),
        "dynamics": _choice("dynamics", "Joining and leaving (on reset)", "join-leave"),
        "patience": {
            "type": "SliderInt",
            "label": "Patience (on reset)",
            "value": 3,
            "min": 1,
            "max": 20,
            "step": 1,
        },
    }
    solara.Style(_STYLE)
    solara.Title("streetturn")
    SolaraViz(
        model,
        components=[(Dashboard, 0)],
        model_params=on_reset,
        name=f"streetturn: {printable(name)}",
        play_interval=300,
    )
