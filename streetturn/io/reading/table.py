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
    # The header of a passed-over column that seems to hold several dates.
    other_dates: str | None = None
    is_matrix: bool = False

    def header(self, column: str, position: int) -> str:
        """The user's own name for the column of a cell."""
        if self.is_matrix:
            return "" if column == "origin" else str(self.columns["destination"][position])
        return " ".join(self.places[column].header.split()) if column in self.places else column
