"""What the results of all commands have in common."""

from dataclasses import dataclass, field
from typing import Any

from streetturn.display.document import Displayed
from streetturn.models.format_version import FORMAT_VERSION


@dataclass(frozen=True, repr=False)
class CommandResult(Displayed):
    """What a command found.

    Attributes:
        warnings: What looked wrong in the data, and the options that had no effect.
        invocation: What was run: the scenario's name and hash, the arguments and the versions. None for a
            result that no command returned, such as a model's own.
    """

    warnings: tuple[str, ...] = field(default=(), kw_only=True)
    invocation: dict[str, Any] | None = field(default=None, kw_only=True, compare=False)

    def _stamp(self) -> dict[str, Any]:
        """How each JSON document starts."""
        return {
            "format_version": FORMAT_VERSION,
            "warnings": list(self.warnings),
            "invocation": self.invocation,
        }
