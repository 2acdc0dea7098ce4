"""Which table a lone file holds."""

from collections.abc import Sequence

from streetturn.io.layouts import DISTANCES, GAME, SCENARIO, TRIPS
from streetturn.io.limits import MOST_ROWS
from streetturn.io.reading.grid import Numbered
from streetturn.io.reading.headers import Headers
from streetturn.io.reading.layout import Layout
from streetturn.io.reading.log import Log
from streetturn.io.reading.matrix import find_matrix
from streetturn.io.reading.sources import TextFile, open_grid
from streetturn.io.reading.tabulating import head_of
from streetturn.io.reading.workbook import Workbook


def layouts_in(opened: TextFile | Workbook, others: Sequence[Layout], log: Log) -> list[Layout]:
    """Those of `others` that the file holds, or else [TRIPS] if it is a scenario or its trips.

    The names of sheets decide, and then the headers. If nothing fits, it is the first of `others`, or trips if
    there are several.
    """
    wishes = {name.lower() for name in log.options.tables}
    sheets = opened.sheets if isinstance(opened, Workbook) else []
    named = [layout for layout in SCENARIO if any(map(layout.named_by, sheets))]
    if GAME.name in wishes:
        return [GAME]
    if TRIPS in named or len(named) > 1 or not wishes.isdisjoint(layout.name for layout in SCENARIO):
        return [TRIPS]
    by_sheet = [layout for layout in others if any(map(layout.named_by, sheets))]
    if by_sheet and not (named and len(sheets) > len(by_sheet)):
        return by_sheet
    fits = {layout: _fit(opened, layout, log) for layout in (*others, TRIPS)}
    if fits[TRIPS][0] and (log.options.defaults or named):
        return [TRIPS]
    best = max(fits, key=fits.__getitem__)
    is_complete, score = fits[best]
    if len(others) > 1 and not is_complete and (best in SCENARIO or score < 100):
        return [TRIPS]
    # An export with a From, a To and an ID is no list of distances or of nodes, if it has more of a trip.
    return [TRIPS if best in SCENARIO and fits[TRIPS][1] % 100 > 1 and fits[TRIPS][1] > 200 else best]


def _fit(opened: TextFile | Workbook, layout: Layout, log: Log) -> tuple[bool, int]:
    """Whether a header has all the required columns of `layout`, and its score."""
    trial = Log(log.options)
    headers = Headers(layout, trial)
    heads: list[list[Numbered]]
    if isinstance(opened, Workbook):
        heads = [head_of(opened.grid(name, MOST_ROWS)) for name in opened.sheets]
    else:
        heads = [head_of(open_grid(opened, layout, headers, trial))]
    rows = [row for head in heads for _, row in head]
    best = max(((headers.is_complete(row), headers.score(row)) for row in rows), default=(False, 0))
    if layout is DISTANCES and not best[1] and any(find_matrix(head, ()) for head in heads if head):
        return True, 1
    return best
