"""The rows of a sheet in any workbook, and its merged cells."""

from collections.abc import Sequence
from typing import NamedTuple

from streetturn.io.limits import MOST_TABLE_CELLS
from streetturn.io.reading.grid import Cell, Unreadable
from streetturn.io.reading.log import refusal

_MERGED_ACROSS = Unreadable("is merged with the cell to its left; unmerge them")

Rows = dict[int, list[Cell | Unreadable]]


class Merge(NamedTuple):
    """Rows count from 1 and columns from 0. Both ends are inside."""

    top: int
    bottom: int
    left: int
    right: int


def fill_merged(rows: Rows, merges: Sequence[Merge], source: str) -> dict[int, list[int]]:
    """Copy a merged cell down to each row that has something of its own. Gives those rows by column."""
    if sum((m.bottom - m.top + 1) * (m.right - m.left + 1) for m in merges) > MOST_TABLE_CELLS:
        raise refusal(source, f"merges more than the limit of {MOST_TABLE_CELLS:,} cells")
    copied: dict[int, list[int]] = {}
    for top, bottom, left, right in merges:
        first = rows.get(top, [])
        if left >= len(first) or first[left] == "":
            continue
        for number in filter(rows.__contains__, range(top, bottom + 1)):
            row = rows[number]
            row += [""] * (right + 1 - len(row))
            row[left : right + 1] = [first[left], *[_MERGED_ACROSS] * (right - left)]
            if number > top:
                copied.setdefault(left, []).append(number)
    return copied
