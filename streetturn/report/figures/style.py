"""The look that all figures share."""

import io
import math
import threading
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from streetturn.display.text import printable

# Okabe and Ito's colours, which colour-blind readers can tell apart, are for carriers. The rest are Paul Tol's.
_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#999999")
GOOD = "#44AA99"
BAD = "#882255"
NEUTRAL = "#777777"
PALE = "#CCCCCC"
INK = "#332288"
_MARKERS = "osD^vP*X<"
NARROW = 4.6  # inches: legible at a phone's width, or in one column of a paper
_LONGEST_LABEL = 24
_STYLE: Any = {
    "text.parse_math": False,  # a $ in a carrier's name is text
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    "axes.formatter.useoffset": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titlesize": "medium",
    "axes.axisbelow": True,
    "axes.grid": True,
    "grid.color": "#E6E6E6",
    "legend.frameon": False,
    "lines.markersize": 4,
    "svg.fonttype": "none",
    "pdf.fonttype": 42,
}
# Matplotlib's settings are global, and the app draws from several threads.
_ONE_AT_A_TIME = threading.RLock()


@contextmanager
def _styled() -> Iterator[None]:
    with _ONE_AT_A_TIME, matplotlib.rc_context(_STYLE):
        yield


class StyledFigure(Figure):
    """Tick labels are made only when a figure is drawn, so it keeps its style until then."""

    def draw(self, renderer: Any) -> None:
        with _styled():
            super().draw(renderer)

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with _styled():
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        return image(self, "png", dpi=96)


@contextmanager
def panels(
    count: int, width: float, height: float, narrow: bool = False, *, columns: int = 0, **options: Any
) -> Iterator[tuple[Figure, list[Axes]]]:
    """Panels of this `height` side by side in `width` inches or, if `narrow`, one below another."""
    columns = 1 if narrow else columns or count
    rows = math.ceil(count / columns)
    if narrow:
        options.pop("width_ratios", None)
    with _styled():
        figure = StyledFigure((min(width, NARROW) if narrow else width, height * rows), layout="constrained")
        yield figure, list(figure.subplots(rows, columns, squeeze=False, **options).ravel())


def short(name: str, longest: int = _LONGEST_LABEL) -> str:
    """A user's name as a label."""
    name = printable(name)
    return name if len(name) <= longest else f"{name[: longest - 7]}…{name[-6:]}"


def carrier_looks(carriers: Iterable[str]) -> dict[str, dict[str, Any]]:
    """A colour and a marker for each carrier, the same in every figure."""
    return looks_in_order(sorted(carriers))


def looks_in_order(names: Iterable[str]) -> dict[str, dict[str, Any]]:
    return {
        name: {"color": _COLOURS[n % len(_COLOURS)], "marker": _MARKERS[n % len(_MARKERS)]}
        for n, name in enumerate(names)
    }


def legend_below(
    figure: Figure, handles: Sequence[Artist], labels: Sequence[str], title: str | None = None
) -> None:
    """The figure grows to make room for it."""
    width, height = figure.get_size_inches()
    columns = max(1, min(len(labels), int(width / (0.75 + 0.075 * max(map(len, labels), default=0)))))
    figure.legend(handles, labels, loc="outside lower center", ncols=columns, title=title)
    lines = math.ceil(len(labels) / columns)
    if title:
        lines += 1
    figure.set_size_inches(width, height + 0.23 * lines)


def carrier_legend(figure: Figure, handles: Sequence[Artist], carriers: Iterable[str]) -> None:
    legend_below(figure, handles, [f"carrier {short(name)}" for name in carriers])


def name_rows(axes: Axes, names: Sequence[str]) -> None:
    """Rows from the top down."""
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(max(len(names), 1) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)


def say(axes: Axes, text: str) -> None:
    """In place of a plot with nothing in it."""
    axes.set_axis_off()
    axes.text(0.5, 0.5, text, ha="center", va="center", transform=axes.transAxes)


def image(figure: Figure, kind: str, dpi: int = 150, salt: str = "streetturn") -> bytes:
    """The same figure gives the same bytes. `salt` keeps apart the ids of several SVGs in one page."""
    with (
        _styled(),
        matplotlib.rc_context({"svg.hashsalt": salt}),
        warnings.catch_warnings(),
        io.BytesIO() as buffer,
    ):
        if kind == "svg":  # the viewer's own fonts draw its text
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        metadata = dict.fromkeys(["Date", "Creator", "Format", "Type"]) if kind == "svg" else {}
        figure.savefig(buffer, format=kind, dpi=dpi, metadata=metadata)
        return buffer.getvalue()


def image_files(name: str, figure: Figure) -> dict[str, bytes]:
    """The figure as PNG and SVG, by file name."""
    return {f"{name}.{kind}": image(figure, kind) for kind in ("png", "svg")}
