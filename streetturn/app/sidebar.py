"""The controls of the day: the rule, the carriers' values, and the scenario."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import solara

import streetturn
from streetturn.app.model import Controls
from streetturn.app.widgets import Download, ExactSlider, Upload, explain
from streetturn.display.text import counted, in_order, printable
from streetturn.models.errors import InputError
from streetturn.models.scenario import Carrier, Scenario
from streetturn.report.background import description_of

_MOST_CARRIERS_AT_ONCE = 6

Change = Callable[[Callable[[Controls], Controls]], None]


@solara.component  # type: ignore[untyped-decorator]
def Sidebar(
    controls: Controls,
    change: Change,
    rules: list[str],
    choose_rule: Callable[[str], None],
    uses_delta: bool,
    narrow: bool,
) -> None:
    def open_scenario(scenario: Scenario, name: str) -> None:
        change(lambda before: Controls(scenario, before.seed, before.rule, name))

    def report() -> str:
        day = controls.as_set()
        return streetturn.make_report(day, rule=controls.rule, name=controls.name, seed=controls.seed).html

    day = controls.scenario
    with solara.Column(classes=["sidebar"], gap="8px"):
        solara.Select("Rule: who drives what, and who pays", rules, controls.rule, choose_rule)
        with contextlib.suppress(InputError):  # the page says why a plug-in cannot be loaded
            explain(description_of(controls.rule))
        with solara.Details("Carriers' δ and costs", expand=not narrow):
            Carriers(controls, change, uses_delta)
        with solara.Details("Your own day, and the report", expand=not narrow), solara.Column(gap="8px"):
            explain(
                f"This day has {counted(len(day.trips), 'trip')} and {counted(len(day.carriers), 'carrier')}. "
                "For another, choose a workbook with the sheets trips, carriers, and distances or nodes."
            )
            Upload(open_scenario)
            Download("Download the report", "report.html", report)
            explain("One page with every figure and rule, for the day as it is set here.")


@solara.component  # type: ignore[untyped-decorator]
def Carriers(controls: Controls, change: Change, uses_delta: bool) -> None:
    carriers = {carrier.id: carrier for carrier in controls.as_set().carriers}
    names = in_order(carriers)
    picked, pick = solara.use_state(None)
    dearest = max((carrier.cost_per_km for carrier in controls.scenario.carriers), default=0) or 1.0
    places = 2 - math.floor(math.log10(dearest))  # steps of 0.05 for a cost of 1, and so in any currency
    digits = max(places, 0)
    stated = {carrier.id: carrier for carrier in controls.scenario.carriers}

    def set_value(carrier: str, name: str, value: float) -> None:
        change(lambda before: before.with_value(carrier, name, value))

    def slider(carrier: Carrier, name: str, label: str, enabled: bool) -> None:
        value = getattr(carrier, name)
        most = max(2 * dearest, getattr(stated[carrier.id], name))
        on_value = partial(set_value, carrier.id, name)
        ExactSlider(f"{label} {value:,.{digits}f}", value, most, 5 / 10**places, on_value, enabled).key(
            f"{carrier.id} {name}"
        )

    with solara.Column(gap="0"):
        explain(
            "Cost is what a km costs the carrier. δ is what it keeps for each loaded km of a trip that it hands "
            "to another. Both are true values, in money per km."
        )
        if not uses_delta:
            explain("δ is disabled, as it plays no part in this rule.")
        if len(names) > _MOST_CARRIERS_AT_ONCE:
            names_shown = [picked if picked in carriers else names[0]]
            solara.Select("Carrier", names, names_shown[0], pick)
        else:
            names_shown = names
        for name in names_shown:
            solara.Text(f"Carrier {printable(name)}", classes=["carrier"])
            slider(carriers[name], "delta", "δ", uses_delta)
            slider(carriers[name], "cost_per_km", "cost", True)
        solara.Button(
            "Restore the values",
            on_click=lambda: change(lambda before: replace(before, changes={})),
            disabled=not controls.changes,
            text=True,
        )
