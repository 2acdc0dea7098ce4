"""From a grid to a table: where its header is, and whether it is a list or a matrix."""

from collections.abc import Iterator, Sequence
from itertools import chain, islice
from operator import itemgetter

from streetturn.io.check_result import FileAccount
from streetturn.io.limits import MOST_COLUMNS
from streetturn.io.reading import stray_rows
from streetturn.io.reading.body import Body
from streetturn.io.reading.grid import Grid, Numbered, Unreadable, cleaned, text_of
from streetturn.io.reading.headers import Headers, Place
from streetturn.io.reading.layout import Layout
from streetturn.io.reading.log import Log, refusal, rows_text
from streetturn.io.reading.matrix import find_matrix, is_zero, matrix_links, without_padding
from streetturn.io.reading.table import Table
from streetturn.models.errors import Fault

_HEAD_ROWS = 100


def head_of(grid: Grid) -> list[Numbered]:
    """Take the first rows that hold anything. The header is among them."""
    return list(islice((row for row in grid.rows if any(map(cleaned, row[1]))), _HEAD_ROWS))


def read_grid(grid: Grid, layout: Layout, headers: Headers, log: Log) -> Table:
    account = FileAccount(layout.name, grid.source, grid.form)
    head = head_of(grid)
    if not head:
        raise refusal(grid.source, "is empty; it needs a header row")
    if max(len(row) for _, row in head) > MOST_COLUMNS:
        raise refusal(grid.source, f"has more than the limit of {MOST_COLUMNS:,} columns")
    log.accounts.append(account)
    at, score = headers.find([row for _, row in head])
    matrix = find_matrix(head) if layout.may_be_matrix and not headers.is_complete(head[at][1]) else None
    if matrix:
        at = matrix[0]
    elif not score:
        at = max(range(len(head)), key=lambda n: (sum(map(bool, head[n][1])), -n))
    account.header_row = head[at][0] or None
    body = chain(head[at + 1 :], grid.rows)
    if matrix:
        table = _from_matrix(Table(layout, account, {}, grid.decimal_points), head[at], body, matrix[1], log)
    else:
        places = headers.places(head[at][1], grid.source, account.header_row)
        table = Table(layout, account, places, grid.decimal_points)
        Body(table, grid, head[at][1], log).read(body)
        if headers.refuses("date"):
            table.other_dates = None
    _review(table, grid, head[:at], log)
    return table


def _review(table: Table, grid: Grid, title: Sequence[Numbered], log: Log) -> None:
    source = grid.source
    for name, cells in table.columns.items():
        if Unreadable in set(map(type, table.distinct[name])):
            table.distinct[name] = {cell for cell in table.distinct[name] if not isinstance(cell, Unreadable)}
            for at, cell in enumerate(cells):
                if isinstance(cell, Unreadable):
                    log.faults.append(Fault(source, cell.cause, table.rows[at], table.header(name, at)))
                    cells[at] = ""
        table.distinct[name].discard("")
    if title:
        table.account.notes.append(f"passed over as a title: {rows_text([number for number, _ in title])}")
        unit = stray_rows.foreign_unit_in([text_of(cell) for _, row in title for cell in row])
        if unit and all(place.unit.factor == 1 for place in table.places.values()):
            cause = f"the title says {unit!r}, which was not applied; put a unit in its column's header"
            log.doubts.append(Fault(source, f"{cause}, as in 'distance (miles)'"))
    if hidden := sorted(grid.hidden_rows.intersection(table.rows)):
        cause = f"hidden or filtered rows were read too ({rows_text(hidden)}); delete them to leave them out"
        log.doubts.append(Fault(source, cause))
    for name, place in table.places.items():
        if merged := sorted(set(grid.merged.get(place.position, ())).intersection(table.rows)):
            table.account.notes.append(f"{name}: merged cells were copied down to {rows_text(merged)}")
            if name in ("count", "hours", "value", "share"):
                cause = "is merged with the cell above, so it could be for each row or for all; unmerge them"
                log.faults += [Fault(source, cause, row, place.header) for row in merged]
    table.account.rows = len(table.rows)


def _from_matrix(table: Table, header: Numbered, body: Iterator[Numbered], left: int, log: Log) -> Table:
    source = table.account.source
    filled = matrix_links(header, body, left, source)
    links = without_padding(filled)
    table.account.notes.append("a square matrix, from the node of each row to the node of each column")
    if len(links) < len(filled):
        table.account.notes.append("the triangle of zeros was read as empty")
    if zeros := [link for link in links if is_zero(link[3])]:
        cause = f"0 is read as a road of no length, in {len(zeros):,} of the cells"
        log.doubts.append(Fault(source, f"{cause}; where there is no road, leave it empty", *zeros[0][::2]))
    table.is_matrix = True
    table.rows = [link[0] for link in links]
    for position, column in enumerate(table.layout.columns, 1):
        corner = text_of(header[1][left])
        table.places[column.name] = Place(-1, column.name, column.unit_in(corner))
        table.columns[column.name] = list(map(itemgetter(position), links))
        table.distinct[column.name] = set(table.columns[column.name])
    return table
