"""Warnings and progress, on standard error."""

import logging
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

import click

from streetturn.models.errors import ScenarioWarning


@contextmanager
def showing_warnings() -> Iterator[None]:
    """Each warning once, with no file name or source line."""
    shown: set[str] = set()

    def show(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            click.echo(f"Warning: {message}", file=sys.stderr)

    with warnings.catch_warnings():
        warnings.simplefilter("always", ScenarioWarning)
        warnings.showwarning = show
        yield


def show_warnings(texts: Iterable[str]) -> None:
    """Those that were raised along the way are not shown again."""
    for text in texts:
        warnings.warn(text, ScenarioWarning, stacklevel=1)


class _Relay(logging.Handler):
    def __init__(self, show: Callable[[logging.LogRecord], None]) -> None:
        super().__init__()
        self._show = show

    def emit(self, record: logging.LogRecord) -> None:
        self._show(record)


@contextmanager
def showing_progress() -> Iterator[None]:
    """The current stage and the time so far, with a bar for counted work, on a terminal only."""
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = (
        SpinnerColumn(),
        TimeElapsedColumn(),
        BarColumn(20),
        TextColumn("{task.description}", markup=False),
    )
    logger = logging.getLogger("streetturn.progress")
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as spinner:
        task = spinner.add_task("starting", total=None)

        def show(record: logging.LogRecord) -> None:
            if hasattr(record, "total"):
                spinner.update(
                    task, description=record.getMessage(), completed=vars(record)["done"], total=record.total
                )
            elif spinner.tasks[0].total is None:  # the stages inside counted work would only flicker
                spinner.update(task, description=record.getMessage())

        relay = _Relay(show)
        logger.addHandler(relay)
        logger.setLevel(logging.INFO)
        try:
            yield
        finally:
            logger.removeHandler(relay)
