"""Python's garbage collector, in processes that are ours alone."""

import gc


def collect_garbage_seldom() -> None:
    """By default it walks the libraries' objects again and again, which takes a tenth of a small day."""
    gc.set_threshold(50_000, 10, 10)
