"""The columns of a layout as one source gives them, with each row's place in that source."""

from dataclasses import dataclass, field
from typing import Any

from streetturn.io.check_result import FileAccount
from streetturn.io.reading.grid import Cell
from streetturn.io.reading.headers import Place
from streetturn.io.reading.layout import Layout


@dataclass
class Table:
    """`distinct` holds each column's different cells, with those of any rows that were later left out."""

    layout: Layout
    account: FileAccount
    places: dict[str, Place]
    decimal_points: bool
    rows: list[int] = field(default_factory=list)
    columns: dict[str, list[Any]] = field(default_factory=dict)
    distinct: dict[str, set[Cell]] = field(default_factory=dict)
    # By header, the columns that are none of the layout's, if it keeps them.
    others: dict[str, list[Any]] = field(default_factory=dict)
    defaults: dict[str, Cell] = field(default_factory=dict)
    # The required columns that nothing supplies, and those that the user said are not there.
    missing: list[str] = field(default_factory=list)
    refused: set[str] = field(default_factory=set)
    is_matrix: bool = False

    def header(self, column: str, position: int) -> str:
        """The user's own name for the column of a cell."""
        if self.is_matrix:
            return "" if column == "origin" else str(self.columns["destination"][position])
        return " ".join(self.places[column].header.split()) if column in self.places else column
