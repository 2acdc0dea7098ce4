"""Comparing a reported number with the checker's own."""


def mismatch(what: str, reported: float, derived: float, scale: float = 0.0) -> tuple[str, ...]:
    """A violation if they differ by more than rounding. `scale` is the size of the terms that were summed."""
    if abs(reported - derived) <= 1e-7 + 1e-9 * max(abs(derived), scale):
        return ()
    return (f"{what} is given as {reported:.10g}, but is {derived:.10g}",)
