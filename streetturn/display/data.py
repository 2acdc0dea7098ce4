"""Results as DataFrames and JSON."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd


def none_if_infinite(value: Any) -> Any:
    """JSON has no infinity."""
    return None if value == math.inf else value


def frame(rows: Iterable[Mapping[str, Any] | Sequence[Any]], columns: str | Iterable[str]) -> pd.DataFrame:
    """A DataFrame that has its columns even with no rows. One string names them with spaces between."""
    names = columns.split() if isinstance(columns, str) else list(columns)
    return pd.DataFrame(list(rows), columns=names)
