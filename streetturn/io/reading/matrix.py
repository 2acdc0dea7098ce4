"""A square matrix of distances, as the list that it stands for."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice

from streetturn.io.limits import MOST_ROWS
from streetturn.io.reading.grid import Cell, Numbered, Unreadable, cleaned, text_of
from streetturn.io.reading.log import refusal, shown, some
from streetturn.io.reading.names import folded
from streetturn.io.reading.stray_rows import is_total_label

_NO_LINK = {"", "-", "–", "—", "x", "inf", "∞", "na", "n/a", "nan"}
_ZERO = re.compile(r"0+(?:[.,]0*)?(?:[eE][-+]?\d+)?(?: ?[a-z]+)?")

Link = tuple[int, str, str, Cell | Unreadable]


def find_matrix(head: Sequence[Numbered]) -> tuple[int, int] | None:
    """The header's place in `head` and the column of the row names, if most of these are in the header too."""
    widths = [sum(1 for cell in row if text_of(cell)) for _, row in head]
    # Only a title, which is narrow, may stand above the header.
    first_wide = next(at for at, width in enumerate(widths) if width >= max(widths) - 1)
    # A row one cell short of the widest is a header with an empty corner, or a title just above the header.
    candidates = first_wide + (2 if widths[first_wide] < max(widths) else 1)
    for at, (_, header) in enumerate(head[: min(candidates, len(head) - 1)]):
        below = [row for _, row in head[at + 1 :]]
        left = min(next((n for n, cell in enumerate(row) if text_of(cell)), 0) for row in below)
        across = {folded(text_of(cell)) for cell in header[left:]} - {""}
        down = [folded(text_of(row[left])) for row in below if left < len(row)]
        mostly_distinct = len(set(down)) > len(down) / 2
        in_both = len(across.intersection(down))
        if mostly_distinct and in_both > max(len(down) / 2, 1):
            return at, left
    return None


def matrix_links(header: Numbered, rows: Iterator[Numbered], left: int, source: str) -> list[Link]:
    """Each filled cell with its row's number, its origin and its destination. Rows are origins."""
    first = next(rows)
    names = [text_of(cell) for cell in header[1]]
    # R leaves out the corner cell.
    if len(first[1]) > len(names) > left and folded(names[left]) == folded(text_of(first[1][left])):
        names.insert(left, "")
    across = [name for name in names[left + 1 :] if name]
    if len(across) ** 2 > MOST_ROWS:
        cause = f"a matrix of {len(across):,} nodes has more than the limit of {MOST_ROWS:,} links"
        raise refusal(source, cause)
    links: list[Link] = []
    down = []
    for number, row in islice(chain([first], rows), 2 * len(across) + 100):
        origin = text_of(row[left]) if left < len(row) else ""
        down.append(origin)
        for position, cell in enumerate(map(cleaned, row[left + 1 :]), left + 1):
            if isinstance(cell, str) and cell.lower() in _NO_LINK:
                continue
            if position >= len(names) or not names[position]:
                raise refusal(source, f"{shown(cell)} is under no node of the matrix", number)
            if not (is_zero(cell) and folded(origin) == folded(names[position])):
                links.append((number, origin, names[position], cell))
    unmatched = set(map(folded, across)) ^ set(map(folded, down))
    unmatched |= {folded(name) for name in across[-1:] if is_total_label(name)}
    odd = dict.fromkeys(name for name in across + down if folded(name) in unmatched)
    # A row or a column of totals or of remarks does no harm. One of other numbers is a node that lacks its twin.
    strays = [link for link in links if link[1] in odd or link[2] in odd] if odd else []
    numeric = (link[1:3] for link in strays if re.match(r"[\d.,]", str(link[3])))
    alone = {name for ends in numeric if not any(map(is_total_label, ends)) for name in ends if name in odd}
    if alone or any(any(map(text_of, row)) for _, row in rows):
        cause = f"the matrix is not square: its first row and first column differ in {some(map(shown, odd))}"
        raise refusal(source, cause, header[0] or None)
    return [link for link in links if link[1] not in odd and link[2] not in odd] if strays else links


def is_zero(cell: Cell | Unreadable) -> bool:
    return isinstance(cell, str) and bool(_ZERO.fullmatch(cell))


def without_padding(links: list[Link]) -> list[Link]:
    """A triangle that is all zeros only pads the other one."""
    row_of = {folded(origin): number for number, origin, _, _ in links}
    column_row = {name: row_of.get(folded(name), 0) for name in {link[2] for link in links}}
    upper = [link for link in links if column_row[link[2]] > link[0]]
    lower = [link for link in links if column_row[link[2]] < link[0]]
    for padding, filled in (upper, lower), (lower, upper):
        if (
            padding
            and all(is_zero(link[3]) for link in padding)
            and not all(is_zero(link[3]) for link in filled)
        ):
            dropped = set(padding)
            return [link for link in links if link not in dropped]
    return links
