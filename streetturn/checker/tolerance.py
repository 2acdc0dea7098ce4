"""Comparing a reported number with the checker's own."""

from collections.abc import Iterator


def mismatch(what: str, reported: float, derived: float, scale: float = 0.0) -> Iterator[str]:
    """A violation if they differ by more than rounding. `scale` is the size of the terms that were summed."""
    if not abs(reported - derived) <= 1e-7 + 1e-9 * max(abs(derived), scale):
        yield f"{what} is given as {reported:.10g}, but is {derived:.10g}"
