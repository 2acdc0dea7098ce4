"""Taking arguments as users give them."""

from collections.abc import Iterable
from typing import Any


def several(given: Any) -> list[Any]:
    """One name, rule or number stands for a list of one."""
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
