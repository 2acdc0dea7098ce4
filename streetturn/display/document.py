"""What a result has to say, as data. Its text and its HTML are both derived from that."""

import sys
import textwrap
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from html import escape
from typing import Any

from tabulate import tabulate

from streetturn.display.text import number, printable, spelt

WIDTH = 100


@dataclass(frozen=True)
class Table:
    """Cells of text. The columns in `left` are aligned left, and the others right."""

    headers: list[str]
    cells: list[list[str]]
    left: tuple[int, ...]
    title: str = ""

    def __str__(self) -> str:
        sides = self._sides() if self.cells else None
        text = tabulate(self.cells, self.headers, disable_numparse=True, colalign=sides)
        return f"{self.title}\n{text}" if self.title else text

    def html(self) -> str:
        caption = f"<caption>{escape(self.title)}</caption>" if self.title else ""
        head = self._html_row(self.headers, "th")
        body = "".join(self._html_row(cells, "td") for cells in self.cells)
        return f"<table>{caption}<thead>{head}</thead><tbody>{body}</tbody></table>"

    def _sides(self) -> list[str]:
        return ["left" if column in self.left else "right" for column in range(len(self.headers))]

    def _html_row(self, cells: list[str], tag: str) -> str:
        written = (
            f'<{tag} style="text-align: {side}">{escape(cell)}</{tag}>'
            for cell, side in zip(cells, self._sides(), strict=True)
        )
        return f"<tr>{''.join(written)}</tr>"


def table(
    headers: Sequence[str], rows: Iterable[Sequence[Any]], *, left: Iterable[int] = (0,), title: str = ""
) -> Table:
    """A table of any values. Floats get one decimal, and None a dash."""
    cells = [[_cell(value) for value in row] for row in rows]
    return Table([printable(header) for header in headers], cells, tuple(left), printable(title))


def _cell(value: Any) -> str:
    if value is None or isinstance(value, float):
        return number(value)
    return printable(str(value))


class Lines:
    """Lines that stay as they are, one below the other."""

    def __init__(self, lines: Iterable[str]) -> None:
        self.lines = [printable(line) for line in lines]

    def __bool__(self) -> bool:
        return bool(self.lines)

    def __str__(self) -> str:
        return "\n".join(self.lines)

    def html(self) -> str:
        return f'<p style="white-space: pre-wrap">{escape(str(self))}</p>'


# A string is a paragraph, and is wrapped to fit.
Block = str | Lines | Table


class Document:
    """Blocks with a blank line between them. Empty ones are left out."""

    def __init__(self, blocks: Iterable[Block | None]) -> None:
        self.blocks = [printable(block) if isinstance(block, str) else block for block in blocks if block]

    def __str__(self) -> str:
        return self.text()

    def text(self, encoding: str | None = None) -> str:
        """With any character that the `encoding` lacks spelt out."""
        return "\n\n".join(_text(block, partial(spelt, encoding=encoding)) for block in self.blocks)

    def html(self) -> str:
        return "\n".join(f"<p>{escape(b)}</p>" if isinstance(b, str) else b.html() for b in self.blocks)

    def to_list(self) -> list[Any]:
        """For JSON. A paragraph is a string, lines are a list, and a table is an object."""
        return [
            b if isinstance(b, str) else b.lines if isinstance(b, Lines) else vars(b) for b in self.blocks
        ]

    @classmethod
    def from_list(cls, blocks: Iterable[Any]) -> "Document":
        def block(data: Any) -> Block:
            if isinstance(data, dict):
                return table(data["headers"], data["cells"], left=data["left"], title=data["title"])
            return Lines(data) if isinstance(data, list) else str(data)

        return cls(map(block, blocks))


def _text(block: Block, spell: Callable[[str], str]) -> str:
    """It is spelt before it is laid out, so that columns stay in line."""
    if isinstance(block, Table):
        cells = [list(map(spell, row)) for row in block.cells]
        return str(Table(list(map(spell, block.headers)), cells, block.left, spell(block.title)))
    return textwrap.fill(spell(block), WIDTH) if isinstance(block, str) else spell(str(block))


class Displayed:
    """The base of every result. It writes `_blocks`, and gets text for a terminal and HTML for a notebook."""

    def _blocks(self) -> Iterable[Block | None]:
        raise NotImplementedError

    def summary(self) -> str:
        """The findings in words and small tables.

        Returns:
            Plain text, as the command prints it. A character that standard output cannot show is spelt
            out, as in "delta".
        """
        return Document(self._blocks()).text(getattr(sys.stdout, "encoding", None))

    def _repr_html_(self) -> str:
        return Document(self._blocks()).html()
