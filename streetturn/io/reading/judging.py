"""Whether a column's cells could be one of ours, so that advice is given only where it can work."""

from collections.abc import Iterable

from streetturn.io.reading.grid import NO_VALUE, Cell, Unreadable, text_of
from streetturn.io.reading.layout import Column
from streetturn.io.reading.numbers import read_numbers
from streetturn.io.reading.positions import position_in
from streetturn.io.reading.times import read_times
from streetturn.io.reading.units import Unit


def could_hold(column: Column, sample: Iterable[Cell | Unreadable]) -> bool:
    """Whether most of `sample` would be read in `column`."""
    cells = set(map(text_of, sample)) - NO_VALUE - {""}
    if not cells:
        return not column.holds_positions and column.quantity != "degrees"
    if column.holds_positions:
        read = sum(position_in(cell) is not None for cell in cells)
    elif column.quantity == "time":
        read = max(len(read_times(cells, style).values) for style in ("clock", "hours"))
    elif column.quantity:
        numbers = read_numbers(cells, column.quantity, Unit())
        values = [*numbers.values.values(), *(min(both.values()) for both in numbers.undecided.values())]
        if column.quantity == "degrees":
            values = [value for value in values if abs(value) <= 180 and value % 1]
        read = len(values)
    else:
        return True
    return 2 * read >= len(cells)
