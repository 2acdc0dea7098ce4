"""Rows that are not data: a title, a row of units, totals."""

import math
import re
from collections.abc import Mapping, Sequence

from streetturn.io.reading.grid import Cell, Row, Unreadable, text_of
from streetturn.io.reading.headers import Place
from streetturn.io.reading.layout import Layout
from streetturn.io.reading.numbers import read_numbers
from streetturn.io.reading.units import Quantity, Unit, key, unit_of

_TOTAL = re.compile(r"\b(?:(?:sub|grand )?total[eis]?|tot|sum|somma|summe|gesamt|totaal)\b", re.IGNORECASE)
_FOREIGN = re.compile(
    r"\b(?:miles?|miglia|met(?:re|er)s|metri|kg|lbs|seconds)\b|[(\[](?:m|mi)[)\]]", re.IGNORECASE
)
_DESCRIPTIONS = {
    "",
    "text",
    "string",
    "str",
    "id",
    "name",
    "code",
    "unit",
    "units",
    "testo",
    "nome",
    "codice",
}


def _text_at(row: Row, place: Place) -> str:
    return text_of(row[place.position]) if place.position < len(row) else ""


def foreign_unit_in(title: Sequence[str]) -> str | None:
    match = _FOREIGN.search(" ".join(title))
    return match[0] if match else None


def units_in(row: Row, places: Mapping[str, Place], layout: Layout) -> dict[str, str] | None:
    """The unit under each header of a column of numbers, if `row` is a row of units."""
    units = {}
    marked = False
    for name, place in places.items():
        text = _text_at(row, place)
        quantity = layout.by_name[name].quantity
        bracketed = text[:1] + text[-1:] in ("()", "[]")
        if quantity is None:
            if not bracketed and (key(text) not in _DESCRIPTIONS or (not key(text) and text.strip("-–—=_"))):
                return None
            marked |= bracketed and key(text) in _DESCRIPTIONS
        elif unit_of(text, quantity) or (key(text) and not re.search(r"\d", text)):
            marked = True
            if key(text) not in _DESCRIPTIONS:
                units[name] = text
        elif key(text):
            return None
    # A row of dashes says that there are no units, or only underlines the header.
    return (
        units if marked or not any(_text_at(row, place).strip("-–—=_") for place in places.values()) else None
    )


def is_total_label(text: str) -> bool:
    return bool(_TOTAL.fullmatch(text.rstrip(":. ")))


def is_total(row: Row, places: Mapping[str, Place], layout: Layout) -> bool:
    """Whether `row` says that it is a total, and names nothing else."""
    required = [column.name for column in layout.columns if column.required and not column.quantity]
    texts = [_text_at(row, places[column]) for column in required if column in places]
    names = [text for text in texts if text]
    if not names:
        return any(_TOTAL.search(text_of(cell)) for cell in row)
    # "Rossi Total" is a subtotal among trips, but may be a name among carriers.
    return len(names) == 1 and (
        is_total_label(names[0]) or (len(required) > 1 and bool(_TOTAL.search(names[0])))
    )


def adds_up(cells: Sequence[Cell | Unreadable], quantity: Quantity) -> bool:
    """Whether the last cell is the sum of two or more above it, or a formula that would have been."""
    if isinstance(cells[-1], Unreadable):
        return True
    filled = [cell for cell in cells if cell and not isinstance(cell, Unreadable)]
    numbers = read_numbers(set(filled), quantity, Unit())
    if len(filled) < 3 or not cells[-1]:
        return False
    for mark in "point", "comma":
        known = numbers.values | {cell: readings[mark] for cell, readings in numbers.undecided.items()}
        *parts, total = (known.get(cell, math.nan) for cell in filled)
        if total and math.isclose(sum(parts), total, rel_tol=1e-3):
            return True
    return False
