"""What a reading finds on its way: faults, doubts, and an account of each file."""

import gc
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from streetturn.io.check_result import FileAccount
from streetturn.io.reading.options import ReadingOptions
from streetturn.models.errors import Fault, InputError, ScenarioWarning


class _DoubtfulInputError(InputError):
    """A doubt often explains a fault, as a misspelt file name explains a missing distance."""

    doubts: tuple[Fault, ...] = ()

    def __str__(self) -> str:
        return "\n".join([super().__str__(), *(f"Warning: {doubt}" for doubt in self.doubts)])


@dataclass
class Log:
    """A fault stops the work, and a doubt is a warning. The accounts are shown by `check` alone."""

    options: ReadingOptions = field(default_factory=ReadingOptions)
    faults: list[Fault] = field(default_factory=list)
    doubts: list[Fault] = field(default_factory=list)
    accounts: list[FileAccount] = field(default_factory=list)
    # The files and sheets that are no part of the scenario.
    passed_over: list[str] = field(default_factory=list)
    mappings_used: set[str] = field(default_factory=set)
    currencies: set[str] = field(default_factory=set)

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Record an InputError, so that the next file is still read."""
        try:
            yield
        except InputError as error:
            self.faults += error.faults

    def ordered_faults(self) -> list[Fault]:
        """By file and row, with only the first fault of each cell."""
        first: dict[object, Fault] = {}
        for fault in self.faults:
            first.setdefault((fault.source, fault.row, fault.column) if fault.column else fault, fault)
        return sorted(first.values(), key=lambda fault: (fault.source, fault.row or 0))

    def close(self) -> tuple[str, ...]:
        """Raise the faults or, if there are none, warn of the doubts and return them."""
        self.doubts = list(dict.fromkeys(self.doubts))
        if self.faults:
            if not self.doubts:
                raise InputError(self.ordered_faults())
            error = _DoubtfulInputError(self.ordered_faults())
            error.doubts = tuple(self.doubts)
            raise error
        for doubt in self.doubts:
            warnings.warn(str(doubt), ScenarioWarning, stacklevel=4)
        return tuple(str(doubt) for doubt in self.doubts)


def refusal(source: object, cause: str, row: int | None = None) -> InputError:
    return InputError([Fault(str(source), cause, row)])


def shown(cell: object) -> str:
    """A cell in quotes, short enough for a message."""
    text = str(cell)
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def some(items: Iterable[object], most: int = 8) -> str:
    texts = [str(item) for item in items]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most:,} more" if len(texts) > most else "")


def plural(noun: str, count: int) -> str:
    return f"{noun}s" if count > 1 else noun


def rows_text(numbers: Sequence[int]) -> str:
    return f"{plural('row', len(numbers))} {some(numbers)}"


@contextmanager
def no_garbage_collection() -> Iterator[None]:
    """Reading makes millions of objects and no cycles, so the collector would only walk them again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
