"""Settings from settings.toml, from a sheet, and from KEY=VALUE."""

import math
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields, replace
from itertools import pairwise
from pathlib import Path
from typing import Any, get_args

import pandas as pd

from streetturn.io.check_result import FileAccount
from streetturn.io.layouts import SETTINGS
from streetturn.io.limits import MOST_TOML_BYTES
from streetturn.io.reading.decoding import decode, read_bytes
from streetturn.io.reading.grid import Grid, Unreadable, cleaned, text_of
from streetturn.io.reading.headers import Headers
from streetturn.io.reading.log import Log, refusal, shown
from streetturn.io.reading.numbers import read_numbers
from streetturn.io.reading.sources import Sheet, open_grid
from streetturn.io.reading.units import Unit, key, words
from streetturn.models.errors import Fault
from streetturn.models.format_version import FORMAT_VERSION
from streetturn.models.settings import Settings, setting_faults

_KINDS = {field.name: field.type for field in fields(Settings)} | {"format_version": int}
_NAMES = {key(name): name for name in _KINDS} | {key("speed km/h"): "speed_kmh"}
_TRUTH = dict.fromkeys(["true", "yes", "vero", "si", "1"], True) | dict.fromkeys(
    ["false", "no", "falso", "0"], False
)
# What a word processor or a web page leaves in pasted text.
_PASTED = str.maketrans("\xa0\u202f“”‘’", "  \"\"''")

# A setting's row, name and value.
Entry = tuple[int | None, str, Any]


def read_toml(path: Path) -> tuple[dict[str, Any], str]:
    """A TOML file's document, and its text with plain line feeds."""
    log = Log()
    document, text, _ = _toml(path, log)
    log.close()
    return document, text


def _toml(path: Path, log: Log) -> tuple[dict[str, Any], str, str]:
    doubts = len(log.doubts)
    text, encoding = decode(read_bytes(path, MOST_TOML_BYTES), str(path), log)
    text = re.sub(r"\r\n?", "\n", text)
    try:
        try:
            document = tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            mended = re.sub(
                r"(?m)(= *)(True|False|TRUE|FALSE)(?= *(?:#|$))",
                lambda m: m[0].lower(),
                text.translate(_PASTED),
            )
            document = tomllib.loads(mended)
    except (ValueError, RecursionError) as error:
        place = re.search(r"at line (\d+)", str(error))
        row = int(place[1]) if place else text.rstrip().count("\n") + 1
        line = "".join(text.split("\n")[row - 1 : row])
        cause = f"is not valid TOML at {shown(line.strip())}: {str(error).partition(' (at ')[0].lower()}"
        remedy = "write name = value, with a decimal point in a number and quotes round text"
        raise refusal(path, f"{cause}; {remedy}", row) from None
    if repr(document).isascii():  # any accents are in comments, so their code page does not matter
        del log.doubts[doubts:]
    return document, text, encoding


def read_settings(source: Path | Sheet | pd.DataFrame | Mapping[str, Any], log: Log) -> dict[str, Any]:
    """The settings that are valid. Each of the others adds a fault."""
    valid: dict[str, Any] = {}
    with log.collecting():
        account, entries = _entries(source, log)
        given = set()
        for row, written, value in entries:
            name = _NAMES.get(key(written), written)
            try:
                value = _typed(name, value, account.form.startswith(("a dict", "TOML", "a DataFrame")), log)
                found = list(_faults(name, value, account.source))
            except ValueError as error:
                found = [Fault(account.source, f"{name} {error}")]
            if name in given:
                found.append(Fault(account.source, f"{name} is given twice"))
            given.add(name)
            log.faults += [replace(fault, row=row) for fault in found]
            if not found and name != "format_version":
                valid[name] = value
        if not isinstance(source, Mapping):
            account.rows = len(given)
            log.accounts.append(account)
    return valid


def _faults(name: str, value: Any, source: str) -> Iterator[Fault]:
    if name != "format_version":
        yield from setting_faults({name: value}, source)
    elif value != FORMAT_VERSION:
        yield Fault(source, f"format_version {value!r} is not one this version reads; upgrade streetturn")


def _entries(
    source: Path | Sheet | pd.DataFrame | Mapping[str, Any], log: Log
) -> tuple[FileAccount, list[Entry]]:
    if isinstance(source, Mapping):
        account = FileAccount("settings", "settings", "a dict")
        return account, [(None, str(name), value) for name, value in source.items()]
    if isinstance(source, Path) and {".toml", ".txt"} & {suffix.lower() for suffix in source.suffixes}:
        document, text, encoding = _toml(source, log)
        if isinstance(document.get("settings"), dict):  # under a heading, as in a study
            document = document.pop("settings") | document
        rows: dict[str, int] = {}
        for number, line in enumerate(text.split("\n"), 1):
            if named := re.match(r"[\s\[\"']*([\w\- ]*\w)", line):
                rows.setdefault(named[1], number)
        account = FileAccount("settings", str(source), f"TOML in {encoding}")
        return account, [(rows.get(name), name, value) for name, value in document.items()]
    grid = open_grid(source, SETTINGS, Headers(SETTINGS, log), log)
    return FileAccount("settings", grid.source, grid.form), _grid_entries(grid)


def _grid_entries(grid: Grid) -> list[Entry]:
    """A name and its value side by side on each row or, with the names in one row, one above the other."""
    every_row = ((number, [cleaned(cell) for cell in row]) for number, row in grid.rows)
    rows = [(number, cells) for number, cells in every_row if any(cells)]
    for (_, names), (number, values) in pairwise(rows):
        if sum(key(text_of(name)) in _NAMES for name in names) > 1 and number == rows[-1][0]:
            return [(number, text_of(name), v) for name, v in zip(names, values, strict=False) if v != ""]
    entries: list[Entry] = []
    for number, cells in rows:
        left = next(position for position, cell in enumerate(cells) if cell)
        name = text_of(cells[left])
        value = cells[left + 1] if left + 1 < len(cells) else ""
        beyond = cells[left + 2] if left + 2 < len(cells) else ""
        is_heading = (
            not entries
            and key(name) not in _NAMES
            and (value == "" or {"value", "valore"} & {*words(str(value))})
        )
        if grid.separator == "," and str(value).isdigit() and str(beyond).isdigit():
            value = f"{value},{beyond}"  # a decimal comma with no quotes round it
        if not is_heading and (value != "" or key(name) not in _NAMES):
            entries.append((number or None, name, value))
    return entries


def _typed(name: str, value: Any, decimal_points: bool, log: Log) -> Any:
    """Text as the value that it spells, where the setting is not text."""
    kind = _KINDS.get(name)
    if isinstance(value, Unreadable):
        raise ValueError(value.cause)
    if not isinstance(value, str) or kind in (None, str):
        return value
    if choices := get_args(kind):
        return next((choice for choice in choices if key(choice) == key(value)), value)
    if kind is bool:
        return _TRUTH.get(key(value), value)
    if value.strip().lower() in ("inf", "infinity", "unlimited", "∞"):
        return math.inf
    text = re.sub(r"(?i)\s*km/h$", "", value.strip()) if name == "speed_kmh" else value.strip()
    numbers = read_numbers([text], "hours" if name.endswith("_hours") else "money", Unit())
    if numbers.undecided and log.options.decimal:
        numbers.settle(log.options.decimal)
    elif numbers.undecided and decimal_points and "." in text:
        numbers.settle("point")
    if numbers.undecided:
        raise ValueError(f"is ambiguous as {shown(text)}; give --decimal point or --decimal comma")
    number = numbers.values.get(text)
    if number is None:
        return value
    return int(number) if kind is int and number.is_integer() else number


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """KEY=VALUE pairs. A value is read as TOML if it can be, and as text otherwise."""
    values = {}
    for assignment in assignments:
        name, equals, text = (part.strip() for part in assignment.partition("="))
        if not equals:
            raise refusal(repr(assignment), "must have the form KEY=VALUE")
        literal = text.lower() if text in ("True", "False") else text
        try:
            values[name] = tomllib.loads(f"value = {literal}")["value"]
        except (ValueError, RecursionError):
            values[name] = float(text) if re.fullmatch(r"\d*\.\d+|\d+\.?", text) else text
    return values
