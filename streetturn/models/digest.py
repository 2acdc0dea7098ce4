"""A hash of what a scenario holds, whatever the files and the order of the rows that it came from."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import fields, is_dataclass
from numbers import Real
from operator import attrgetter
from typing import Any


def digest(data: Any) -> str:
    """The SHA-256 of dataclasses, mappings, sequences, numbers and text.

    A field at its default is left out, so that the hash outlasts a version that adds one.
    """
    return hashlib.sha256(json.dumps(_canonical(data), default=str).encode()).hexdigest()


def _canonical(value: Any) -> Any:
    if value is None or isinstance(value, str | bool | float):
        return value
    if isinstance(value, Real):
        return float(value) if float(value) == value else value  # 2 is 2.0, and a long seed stays whole
    if is_dataclass(value):
        return _columns([value])
    if isinstance(value, Mapping):
        return [[key, _canonical(value[key])] for key in sorted(value)]
    if isinstance(value, tuple | list):
        if value and is_dataclass(value[0]) and hasattr(value[0], "id"):
            return _columns(sorted(value, key=attrgetter("id")))
        return [_canonical(inner) for inner in value]
    return value


def _columns(rows: Sequence[Any]) -> dict[str, list[Any]]:
    columns = {}
    for field in sorted(fields(rows[0]), key=attrgetter("name")):
        values = [getattr(row, field.name) for row in rows]
        default = field.default_factory() if callable(field.default_factory) else field.default
        if field.compare and values.count(default) < len(values):
            columns[field.name] = [_canonical(value) for value in values]
    return columns
