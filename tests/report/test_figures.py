from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from matplotlib.colors import to_hex
from pytest import approx

import streetturn
from streetturn import figures
from streetturn.games import Game
from streetturn.models.scenario import Network
from streetturn.report.figures.core import core_corners
from streetturn.report.figures.day import net_payments
from tests.days import day_beyond_the_paper, examples, seeds
from tests.names import NAMES, day_with_awkward_names


def test_every_figure_saves_as_svg_and_pdf_whatever_the_names(tmp_path):
    day = day_with_awkward_names()
    plain = {NAMES[2]: "$x^$"}  # PDF has no font for every script
    day = replace(
        day,
        carriers=tuple(replace(c, id=plain.get(c.id, c.id)) for c in day.carriers),
        trips=tuple(replace(t, carrier=plain.get(t.carrier, t.carrier)) for t in day.trips),
    )
    result = streetturn.run(day)
    compared = streetturn.compare(day, ["delta", "shapley"])
    drawn = [
        draw(result)
        for draw in (figures.flows, figures.gains, figures.payments, figures.emissions, figures.timetables)
    ]
    drawn += [
        figures.comparison(compared),
        figures.tradeoff(compared),
        figures.sweep(streetturn.sweep(day, [0, 1])),
    ]
    drawn += [figures.core(streetturn.game(day, ["shapley"]).game, {"_x": compared.results["shapley"].gains})]
    drawn += [figures.simulation(streetturn.simulate(day, days=2), narrow=True)]
    for figure in drawn:
        for kind, opening in ("svg", b"<?xml"), ("pdf", b"%PDF"):
            figure.savefig(tmp_path / f"figure.{kind}")
            assert (tmp_path / f"figure.{kind}").read_bytes().startswith(opening)
    assert drawn[0]._repr_png_().startswith(b"\x89PNG")


def test_bars_are_the_ledgers_and_a_carrier_keeps_its_colour(genoa):
    result = streetturn.run(genoa, delta=0.1)
    gains, paid = (draw(result).axes[0].patches for draw in (figures.gains, figures.payments))
    assert [bar.get_width() for bar in gains] == approx([234.9, 16.6, 6409.7, 82.0])
    assert [(a, b) for a, b, _ in net_payments(result)] == [("1", "3"), ("4", "3"), ("2", "3")]
    assert [bar.get_width() for bar in paid] == approx([7281.9, 2214.0, 381.8])
    colours = [to_hex(bar.get_facecolor()) for bar in gains]
    assert [to_hex(bar.get_facecolor()) for bar in paid] == [colours[0], colours[3], colours[1]]
    lines = figures.sweep(streetturn.sweep(genoa, [0])).axes[1].lines
    assert [to_hex(line.get_color()) for line in lines] == colours


def test_the_core_of_known_games():
    def game(pairs):
        return Game.from_table(
            {"A": 0, "B": 0, "C": 0, "A+B+C": 1} | dict(zip(("A+B", "A+C", "B+C"), pairs, strict=True))
        )

    assert len(core_corners(game([1, 1, 1]))) == 0  # majority voting
    assert core_corners(game([1, 1, 0])) == approx(
        np.array([[1, 0, 0]] * len(core_corners(game([1, 1, 0])))), abs=1e-9
    )
    assert len(core_corners(game([1, 1, 0]))) > 0
    hexagon = {tuple(corner) for corner in core_corners(game([0.2] * 3)).round(9).tolist()}
    assert hexagon == {
        (0.8, 0.2, 0),
        (0.2, 0.8, 0),
        (0, 0.8, 0.2),
        (0, 0.2, 0.8),
        (0.2, 0, 0.8),
        (0.8, 0, 0.2),
    }


@pytest.mark.filterwarnings("ignore::streetturn.ScenarioWarning")
@examples(12)
@given(seeds)
def test_flows_can_be_drawn_with_all_some_or_no_coordinates(seed):
    day = day_beyond_the_paper(seed)
    if day.network.links:
        nodes = {
            k: replace(n, lat=None, lon=None) if i >= seed % 4 else n
            for i, (k, n) in enumerate(day.network.nodes.items())
        }
        day = replace(day, network=Network(nodes, day.network.links, day.network.depots))
    result = streetturn.run(day)
    before, after = figures.flows(result).axes
    assert f"{result.environment.after.empty_km:,.0f}"[0] in after.get_title(loc="left")
    assert all(np.isfinite(line.get_xydata()).all() for line in before.lines)


def test_many_places_are_gathered():
    figure = figures.flows(streetturn.run(streetturn.generate(200, 4)))
    assert (
        len(figure.axes[0].lines) == 15
        and "201 places in 15 areas" in figure.legends[0].get_title().get_text()
    )


def test_latex():
    table = pd.DataFrame({"carrier_name": ["[A] & B_1 50% #2 --", r"\input{x}~^<δ>"], "gain": [-1.234, None]})
    assert streetturn.to_latex(table).splitlines() == [
        r"\begin{tabular}{lr}",
        r"\toprule",
        r"carrier\_name & gain \\",
        r"\midrule",
        r"{[}A] \& B\_1 50\% \#2 -{}- & $-$1.23 \\",
        r"\textbackslash{}input\{x\}\textasciitilde{}\textasciicircum{}\textless{}$\delta$\textgreater{} & - \\",
        r"\bottomrule",
        r"\end{tabular}",
    ]


def test_results_show_as_tables_in_a_notebook():
    day = day_with_awkward_names()
    shown = (
        streetturn.run(day),
        streetturn.compare(day, "vcg"),
        streetturn.game(day),
        streetturn.simulate(day, days=1),
    )
    for found in shown:
        html = found._repr_html_()
        assert "<table>" in html and "&lt;img" in html and "<img" not in html and "-----" not in html
