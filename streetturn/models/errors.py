"""The errors and the warning that streetturn raises on purpose."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass

_MOST_SHOWN = 200


def suggestion(wrong: str, known: Iterable[str]) -> str:
    known = list(known)
    close = difflib.get_close_matches(wrong, known, n=1)
    return f"did you mean {close[0]}?" if close else f"there are {', '.join(known) or 'none'}"


def _listing(heading: str, lines: list[str]) -> str:
    hidden = len(lines) - _MOST_SHOWN
    shown = lines[:_MOST_SHOWN] + ([f"and {hidden} more"] if hidden > 0 else [])
    return "\n  ".join([heading, *shown])


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input. `row` counts as a spreadsheet does, from 1 at the top."""

    source: str
    cause: str
    row: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        row = f", row {self.row}" if self.row is not None else ""
        column = f", column {self.column}" if self.column else ""
        return f"{self.source}{row}{column}: {self.cause}"


class InputError(ValueError):
    """Bad input. `faults` holds everything that was found wrong."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        lines = [str(fault) for fault in self.faults]
        return lines[0] if len(lines) == 1 else _listing(f"{len(lines)} faults in the input:", lines)


class PlanError(RuntimeError):
    """A plan or its accounts failed the checker. `violations` says how."""

    def __init__(self, violations: Iterable[str]) -> None:
        self.violations = tuple(violations)
        super().__init__(self.violations)

    def __str__(self) -> str:
        return _listing("the plan failed its check:", list(self.violations))


class RuleError(RuntimeError):
    """A rule has no answer on this day, for this `reason`. The model adds the name of the `rule`."""

    def __init__(self, reason: str = "", rule: str = "") -> None:
        super().__init__(reason, rule)
        self.reason = reason
        self.rule = rule

    def __str__(self) -> str:
        return f"{self.rule} has no answer on this day: {self.reason}" if self.rule else self.reason


class ScenarioWarning(UserWarning):
    """The input is legal, but probably not what was meant."""
