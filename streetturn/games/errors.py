"""What can go wrong with a game."""

import reprlib
from typing import SupportsFloat


class InvalidGameError(ValueError):
    """The players, coalitions, values or split are malformed. The message names each fault."""


class UndefinedError(ValueError):
    """The method has no answer on this game. The message is the reason."""


class TooLargeError(ValueError):
    """The request needs every coalition, and the game has too many."""


class VerificationError(RuntimeError):
    """A computed answer failed its check, so it is withheld."""


def refuse_faults(faults: dict[str, list[str]]) -> None:
    """Raise one error for all the faults, given as a heading and the names under it, if there are any."""
    lines = [f"{heading}: {', '.join(names)}" for heading, names in faults.items() if names]
    if lines:
        raise InvalidGameError("; ".join(lines))


def shown(argument: object) -> str:
    """A wrong argument, short enough for a message."""
    return reprlib.repr(argument)


def require_number(name: str, argument: object) -> None:
    if not isinstance(argument, SupportsFloat):
        raise TypeError(f"{name} must be a number, not {shown(argument)}")


def require_function(name: str, argument: object, purpose: str) -> None:
    if not callable(argument):
        raise TypeError(f"{name} must be a function {purpose}, not {shown(argument)}")
