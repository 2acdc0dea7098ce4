"""Refusing what a figure cannot draw, before Matplotlib meets it."""

from streetturn.models.outcome import Outcome


def require_kind(given: object, kind: type, function: str, wanted: str) -> None:
    """Raise a TypeError unless `given` is a `kind`. `wanted` says in the user's terms what `function` takes."""
    if not isinstance(given, kind):
        raise TypeError(f"figures.{function} takes {wanted}, but was given {type(given).__name__}")


def require_result(given: object, function: str) -> None:
    require_kind(given, Outcome, function, "a Result, which streetturn.run returns")
