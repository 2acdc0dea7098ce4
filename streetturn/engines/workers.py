"""Work on several cores, with Ctrl-C left to this process."""

import itertools
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import joblib

T = TypeVar("T")


def in_parallel(work: Callable[..., T], tasks: Iterable[tuple[Any, ...]], workers: int) -> Iterator[T]:
    """`work(*task)` for each task. One worker means this process, and -1 one on each core."""
    if workers == 1:
        return itertools.starmap(work, tasks)
    calls = (joblib.delayed(work)(*task) for task in tasks)
    with ignoring_ctrl_c():
        results: Iterator[T] = joblib.Parallel(workers, return_as="generator")(calls)
    return results


@contextmanager
def ignoring_ctrl_c() -> Iterator[None]:
    """Workers started here inherit the ignored signal, so that they print nothing and this process ends them."""
    handler = signal.getsignal(signal.SIGINT)
    if handler is None or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
