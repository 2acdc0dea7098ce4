"""One sheet of a workbook as a grid.

openpyxl's public readers either hold every cell as an object or hide formulas, merges and hidden rows, so its
sheet parser is driven directly.
"""

import re
from functools import cache
from typing import Any

from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.styles.numbers import is_date_format, is_timedelta_format
from openpyxl.utils.datetime import from_excel
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

from streetturn.io.limits import (
    MOST_COLUMNS,
    MOST_ROWS,
    MOST_TABLE_CELLS,
)
from streetturn.io.reading.grid import Cell, Grid, Unreadable, cell_of, clock_text
from streetturn.io.reading.log import refusal
from streetturn.io.reading.units import is_foreign_unit

_NOT_CALCULATED = Unreadable(
    "is a formula with no saved value; open the workbook, recalculate it and save it"
)
_MERGED_ACROSS = Unreadable("is merged with the cell to its left; unmerge them")

Rows = dict[int, list[Cell | Unreadable]]


def sheet_grid(sheet: Any, source: str, never_calculated: bool) -> Grid:
    with sheet._get_source() as xml:
        parser = _Parser(xml, sheet, never_calculated)
        rows = _rows(parser, source)
        merged = _fill_merged(rows, parser.merged_cells.mergeCell if parser.merged_cells else [], source)
        hidden = {int(n) for n, row in parser.row_dimensions.items() if row.get("hidden") in ("1", "true")}
    return Grid(source, "Excel workbook", iter(sorted(rows.items())), hidden_rows=hidden, merged=merged)


class _Parser(WorkSheetParser):
    """Gives each cell's `value` as a Cell, read the way that its number format shows it."""

    def __init__(self, xml: Any, sheet: Any, never_calculated: bool) -> None:
        super().__init__(xml, sheet._shared_strings, data_only=True, epoch=sheet.parent.epoch)
        self._never_calculated = never_calculated
        self._format = cache(lambda style: ReadOnlyCell(sheet, 1, 1, None, "n", style or 0).number_format)

    def parse_cell(self, element: Any) -> Any:
        cell: Any = super().parse_cell(element)
        value = cell["value"]
        no_value = value is None and element.get("t") != "str"
        if (no_value or (self._never_calculated and not value)) and element.find(FORMULA_TAG) is not None:
            cell["value"] = _NOT_CALCULATED
        elif value is None or isinstance(value, str):
            cell["value"] = (value or "").replace("_x000D_", "")
        else:
            shape = self._format(cell["style_id"]) if cell["data_type"] == "n" else "General"
            cell["value"] = cell_of(value) if shape == "General" else _formatted(value, shape, self.epoch)
        return cell


@cache
def _meaning(shape: str) -> tuple[bool, bool, str]:
    """Whether a number format shows a date or time, whether it shows a clock, and any unit that is not ours."""
    literal = "".join(a or b for a, b in re.findall(r'"([^"]*)"|\\(.)', shape.split(";")[0])).strip()
    clock = "h" in re.sub(r'"[^"]*"|\[\$[^\]]*\]', "", shape).lower()
    return is_date_format(shape), clock, literal if is_foreign_unit(literal) else ""


def _formatted(value: float, shape: str, epoch: Any) -> Cell | Unreadable:
    is_date, has_clock, unit = _meaning(shape)
    if not is_date:
        cell = cell_of(value)
        if unit:
            return f"{value:.17e} {unit}"
        return cell.zfill(len(shape)) if isinstance(cell, str) and not shape.strip("0") else cell
    if not 0 <= value < 2_900_000:
        return Unreadable(f"is formatted as a date or time, but holds {value}")
    if value <= 2 or is_timedelta_format(shape):
        return clock_text(value * 24, with_seconds=True)
    if value < 1000:
        return Unreadable(
            f"is formatted as a date or time, but holds the plain number {value:g}; type it again"
        )
    moment = str(from_excel(round(value * 86400) / 86400, epoch))
    return moment if has_clock or value % 1 else moment[:10]


def _rows(parser: _Parser, source: str) -> Rows:
    rows: Rows = {}
    size = 0
    parsed: Any = parser.parse()
    for count, (number, cells) in enumerate(parsed):
        filled = {cell["column"] - 1: cell["value"] for cell in cells if cell["value"] != ""}
        width = max(filled, default=-1) + 1
        size += max(width, len(cells))
        if count > MOST_ROWS or size > MOST_TABLE_CELLS or width > MOST_COLUMNS:
            limits = f"{MOST_ROWS:,} rows, {MOST_COLUMNS:,} columns or {MOST_TABLE_CELLS:,} cells"
            raise refusal(source, f"has more than the limit of {limits}", number)
        if filled:
            rows[number] = [filled.get(position, "") for position in range(width)]
    return rows


def _fill_merged(rows: Rows, ranges: Any, source: str) -> dict[int, list[int]]:
    """Copy a merged cell down to each row that has something of its own. Gives those rows by column."""
    if sum(merge.size["rows"] * merge.size["columns"] for merge in ranges) > MOST_TABLE_CELLS:
        raise refusal(source, f"merges more than the limit of {MOST_TABLE_CELLS:,} cells")
    copied: dict[int, list[int]] = {}
    for merge in ranges:
        top = rows.get(merge.min_row, [])
        left = merge.min_col - 1
        if left >= len(top) or top[left] == "":
            continue
        for number in filter(rows.__contains__, range(merge.min_row, merge.max_row + 1)):
            row = rows[number]
            row += [""] * (merge.max_col - len(row))
            row[left : merge.max_col] = [top[left], *[_MERGED_ACROSS] * (merge.max_col - left - 1)]
            if number > merge.min_row:
                copied.setdefault(left, []).append(number)
    return copied
