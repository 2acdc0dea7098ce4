"""Reading any input for `check`: everything is reported, and nothing is raised or solved."""

from collections.abc import Callable, Mapping
from typing import Any

from streetturn.io.check_result import CheckResult
from streetturn.io.fleet import read_jobs, read_trucks
from streetturn.io.game import is_scenario, read_game, read_split, single_table
from streetturn.io.layouts import FLEET, GAME, JOBS, SCENARIO, SPLIT
from streetturn.io.parts import Source
from streetturn.io.reading.cells import Cells
from streetturn.io.reading.headers import Headers, require_mappings_used
from streetturn.io.reading.layout import Layout
from streetturn.io.reading.log import Log
from streetturn.io.reading.options import ReadingOptions
from streetturn.io.reading.sources import TextFile, open_grid, read_cells
from streetturn.io.reading.tabulating import head_of
from streetturn.io.reading.workbook import Workbook
from streetturn.io.scenario import scenario_of
from streetturn.models.errors import InputError
from streetturn.models.scenario import Scenario

_SINGLE_TABLES: dict[Layout, Callable[[Cells], object]] = {
    GAME: lambda cells: read_game(cells, cost=False),
    SPLIT: lambda cells: read_split(cells, None),
    JOBS: read_jobs,
    FLEET: read_trucks,
}


def check_input(
    source: Source | Scenario,
    settings: Mapping[str, Any] | None,
    delta: float | None,
    options: ReadingOptions,
) -> CheckResult:
    log = Log(options)
    scenario = None
    with log.collecting():
        if isinstance(source, Scenario):
            scenario = source.with_settings(**settings or {})
        else:
            opened = single_table(source)
            is_one_table = isinstance(opened, TextFile | Workbook) and _check_table(opened, log)
            if not is_one_table:
                scenario = scenario_of(opened if isinstance(opened, Workbook) else source, settings, log)
        require_mappings_used([*SCENARIO, *_SINGLE_TABLES], log)
        if scenario and delta is not None:
            scenario = scenario.with_delta(delta)
    faults = log.ordered_faults()
    return CheckResult.of(
        log.accounts, log.passed_over, faults, dict.fromkeys(log.doubts), None if faults else scenario
    )


def _check_table(opened: TextFile | Workbook, log: Log) -> bool:
    """Read a file that holds a game, a split, jobs or trucks. False if it holds none of them."""
    if is_scenario(opened, log):
        return False
    sheets = opened.sheets if isinstance(opened, Workbook) else []
    layouts = [layout for layout in _SINGLE_TABLES if any(map(layout.named_by, sheets))]
    if not layouts:
        fits = {layout: _fit(opened, layout, log) for layout in (*_SINGLE_TABLES, *SCENARIO)}
        best = max(fits, key=fits.__getitem__)
        _, required_columns = fits[best]
        if best in _SINGLE_TABLES and required_columns:
            layouts = [best]
    for layout in layouts:
        cells = read_cells(opened, layout, log)
        if cells is not None:
            _SINGLE_TABLES[layout](cells)
    return bool(layouts)


def _fit(opened: TextFile | Workbook, layout: Layout, log: Log) -> tuple[bool, int]:
    """Whether a header has all the required columns of `layout`, and how many."""
    trial = Log(log.options)
    headers = Headers(layout, trial)
    try:
        rows = [row for _, row in head_of(open_grid(opened, layout, headers, trial))]
    except InputError:
        if isinstance(opened, TextFile):
            raise
        rows = []
    return max(((headers.is_complete(row), headers.required_in(row)) for row in rows), default=(False, 0))
