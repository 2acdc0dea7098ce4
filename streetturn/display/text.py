"""Tables and numbers as plain text."""

import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd
from tabulate import tabulate

CUT_SHORT = "The time limit cut this run short, so another run may give another result."
BOUNDED = (
    "Some coalition values are those of the best plan found, with no proof that it is optimal. Every figure built "
    "on them is approximate: efficiency, excesses, allocations, and the payments of rules that use them."
)
FIGURE_WORDS = {
    "cost_per_km": "cost",
    "delta": "δ",
    "handover_loss": "loss",
    "max_hours": "hours",
    "bid_markup": "mark-up",
}


def none_if_infinite(value: Any) -> Any:
    """JSON has no infinity."""
    return None if value == math.inf else value


def number(value: float | None, digits: int = 1) -> str:
    if value is None or math.isnan(value):
        return "-"
    # Figures that differ only by rounding must not fall on two sides of a half.
    return f"{round(value, digits + 6):z.{digits}f}"


def percent(share: float | None, digits: int = 1) -> str:
    return "-" if share is None or math.isnan(share) else f"{100 * share:z.{digits}f} %"


def yes_no(answer: bool | None) -> str:
    return "undecided" if answer is None else "yes" if answer else "no"


def gap_text(status: str, gap: float | None) -> str:
    if status == "optimal":
        return "proven optimal"
    if gap is None or math.isinf(gap):
        return "feasible, with no proven gap"
    # Rounded up, since a bound must not be understated.
    step = 10.0 ** (math.floor(math.log10(100 * gap)) - 1) if gap > 0 else 1.0
    return f"feasible, proven within {math.ceil(100 * gap / step) * step:.2g} %"


def printable(text: str) -> str:
    """`text` with control characters spelt out, so that a name cannot steer the terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def rounded(amount: float) -> str:
    """For a sentence or a label."""
    digits = 0 if abs(amount) >= 100 or amount == round(amount) else 1 if abs(amount) >= 1 else 3
    return f"{round(amount, 6):z,.{digits}f}"


def listed(names: Sequence[str], most: int | None = None) -> str:
    """As in "a, b and c", or "a, b and 5 more"."""
    if most and len(names) > most + 1:
        names = [*names[:most], f"{len(names) - most} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


class Table(str):
    """A table as plain text. It keeps its cells, so that it can be set in HTML or LaTeX too."""

    headers: list[str]
    cells: list[list[str]]
    left: tuple[int, ...]


class Paragraphs(str):
    parts: list[str]


def table(headers: Sequence[str], rows: Iterable[Sequence[Any]], *, left: Iterable[int] = (0,)) -> Table:
    """Floats get one decimal. Columns are aligned right, except those in `left`."""
    cells = [
        [number(x) if x is None or isinstance(x, float) else printable(str(x)) for x in row] for row in rows
    ]
    names, left = [printable(header) for header in headers], tuple(left)
    align = ["left" if column in left else "right" for column in range(len(names))]
    made = Table(tabulate(cells, names, disable_numparse=True, colalign=align if cells else None))
    made.headers, made.cells, made.left = names, cells, left
    return made


def prose(text: str) -> str:
    return textwrap.fill(text, 100)


def paragraphs(parts: Iterable[str], between: str = "\n\n") -> Paragraphs:
    kept = [part for part in parts if part]
    made = Paragraphs(between.join(kept))
    made.parts = kept
    return made


def frame(rows: Iterable[Mapping[str, Any] | Sequence[Any]], columns: str) -> pd.DataFrame:
    """A DataFrame that has its columns, named in one string, even with no rows."""
    return pd.DataFrame(list(rows), columns=columns.split())
