"""An .ods or an old .xls workbook, through calamine."""

import datetime
import html
import io
import re
from typing import Any

from streetturn.io.limits import MOST_ROWS, MOST_TABLE_CELLS
from streetturn.io.reading.grid import Cell, Grid, Unreadable, cell_of
from streetturn.io.reading.log import refusal
from streetturn.io.reading.sheet_rows import Merge, Rows, fill_merged
from streetturn.io.reading.workbook import Workbook

_ODS_SHEET = re.compile(rb'<table:table [^>]*?table:name="([^"]*)"')
_ODS_HIDDEN_ROW = re.compile(rb'<table:table-row [^>]*visibility="(?:collapse|filter)"')
_ERRORS = "errors such as #N/A"
# What calamine reads as an empty cell, and how the XML shows it.
_ODS_UNSEEN = {
    _ERRORS: re.compile(rb'value-type="error"|<text:p>#'),
    "merged cells": re.compile(rb'number-rows-spanned="(?!1")'),
    "formulas with no saved value": re.compile(
        rb"<table:table-cell(?![^>]*value-type)[^>]*table:formula[^>]*/>"
    ),
}
# In an .xls workbook, the record of an error that was typed, and that of a formula which gave one.
_XLS_ERROR = re.compile(rb"\x05\x02\x08\x00.{7}\x01|\x06\x00.{8}\x02\x00.\x00\x00\x00\xff\xff", re.DOTALL)


class OtherWorkbook(Workbook):
    """`content` is the XML of an .ods workbook, and None for an .xls one."""

    def __init__(self, data: bytes, content: bytes | None, source: str) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        super().__init__(source)
        self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.sheets = [sheet.name for sheet in sheets]
        self.hidden = {sheet.name for sheet in sheets if sheet.visible != SheetVisibleEnum.Visible}
        self._is_ods = content is not None
        self._holds_errors = not self._is_ods and bool(_XLS_ERROR.search(data))
        parts = _ODS_SHEET.split(content or b"")
        self._xml = {
            html.unescape(name.decode()): xml for name, xml in zip(parts[1::2], parts[2::2], strict=True)
        }

    def _parsed(self, name: str, most_rows: int) -> Grid:
        sheet = self._book.get_sheet_by_name(name)
        source = self.place(name)
        height = sheet.total_height + 1
        if height > MOST_ROWS or height * (sheet.total_width + 1) > MOST_TABLE_CELLS:
            raise refusal(
                source, f"has more than the limit of {MOST_ROWS:,} rows or {MOST_TABLE_CELLS:,} cells"
            )
        columns = map(_cells, zip(*sheet.to_python(skip_empty_area=False), strict=True))
        rows: Rows = {
            number: list(row) for number, row in enumerate(zip(*columns, strict=True), 1) if any(row)
        }
        merges = [
            Merge(top + 1, bottom + 1, left, right)
            for (top, left), (bottom, right) in sheet.merged_cell_ranges or ()
        ]
        merged = fill_merged(rows, merges, source)
        if not self._is_ods:
            unseen = _ERRORS if self._holds_errors else ""
            return Grid(
                source,
                ".xls workbook",
                iter(rows.items()),
                merged=merged,
                read_as_empty=unseen,
            )
        xml = self._xml.get(name, b"")
        unseen = " and ".join(what for what, sign in _ODS_UNSEEN.items() if sign.search(xml))
        hides_rows = bool(_ODS_HIDDEN_ROW.search(xml))
        return Grid(source, ".ods workbook", iter(rows.items()), read_as_empty=unseen, hides_rows=hides_rows)


def _cells(values: tuple[Any, ...]) -> list[Cell | Unreadable]:
    """calamine gives a midnight as a date. Among other times of day, it is a midnight."""
    if datetime.datetime in set(map(type, values)):
        return [f"{value} 00:00:00" if type(value) is datetime.date else cell_of(value) for value in values]
    return list(map(cell_of, values))
