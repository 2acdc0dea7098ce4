"""Which file, sheet or DataFrame is which part of a scenario."""

import difflib
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from streetturn.io.layouts import SCENARIO, SETTINGS, SPLIT, TRIPS
from streetturn.io.reading.layout import Layout
from streetturn.io.reading.log import Log, refusal, shown, some
from streetturn.io.reading.sources import Sheet, open_file
from streetturn.io.reading.units import key, words
from streetturn.io.reading.workbook import Workbook
from streetturn.models.errors import Fault

DATA = Path(__file__).parent.parent / "data"
_BUNDLED = ("genoa",)
_PARTS = {layout.name: layout for layout in (*SCENARIO, SETTINGS)}
_REQUIRED = ("trips", "carriers")
_SUFFIXES = {".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".toml"}
_UNREAD_SUFFIXES = {
    ".xls",
    ".xlsb",
    ".ods",
    ".numbers",
    ".json",
    ".yaml",
    ".yml",
    ".ini",
    ".parquet",
    ".gz",
    ".zip",
    "",
}
_WHAT_TO_GIVE = (
    f"give a folder with trips.csv and carriers.csv, a workbook with such sheets, or {' or '.join(_BUNDLED)}"
)

Source = str | os.PathLike[str] | Mapping[str, Any]


def find_parts(source: Source | Workbook, log: Log) -> dict[str, Any]:
    """By part, something that the reading layer can open."""
    if strangers := [name for name in log.options.tables if name.lower() not in (*_PARTS, SPLIT.name)]:
        raise refusal("--table", f"unknown table {strangers[0]!r}; the tables are {', '.join(_PARTS)}")
    if isinstance(source, Mapping):
        return _given(source, log)
    if isinstance(source, Workbook):
        sheets = _choose({name: name for name in source.sheets}, source.sheets, source.source, "sheet", log)
        return {part: Sheet(source, name) for part, name in sheets.items()}
    if not isinstance(source, str | os.PathLike):
        raise refusal(
            "scenario", f"cannot be a {type(source).__name__}; give a path, or a dict of DataFrames"
        )
    path = Path(source)
    if str(path) in _BUNDLED and not holds_scenario(path):
        path = DATA / path
    if os.path.isdir(path):  # noqa: PTH112 (Path's own raises on a name that is too long)
        names = _file_names(path)
        labels = {name: _stem(name) for name in names if Path(name).suffix.lower() in _SUFFIXES}
        files = _choose(labels, names, str(path), "file", log)
        return {part: path / name for part, name in files.items()}
    if not os.path.exists(path):  # noqa: PTH110
        raise refusal(path, f"does not exist; {_WHAT_TO_GIVE}")
    book = open_file(path)
    if isinstance(book, Workbook):
        return find_parts(book, log)
    raise refusal(path, f"is a single table, and not a scenario; {_WHAT_TO_GIVE}")


def holds_scenario(folder: Path) -> bool:
    return bool(part_files(folder, [TRIPS]))


def part_files(folder: Path, layouts: Iterable[Layout] = _PARTS.values()) -> list[str]:
    """The files in `folder` that would be read as one of these tables."""
    names = (
        [name for name in _file_names(folder) if Path(name).suffix.lower() in _SUFFIXES]
        if folder.is_dir()
        else []
    )
    return [name for layout in layouts for name in names if layout.named_by(_stem(name))]


def _file_names(folder: Path) -> list[str]:
    try:
        # Excel, LibreOffice and macOS leave lock files and shadows beside the real ones.
        return sorted(
            path.name for path in folder.iterdir() if path.name[0] not in ".~" and not path.is_dir()
        )
    except OSError as error:
        raise refusal(folder, f"cannot be read: {error.strerror}") from None


def _stem(name: str) -> str:
    """Windows hides extensions, and so breeds names like trips.csv.txt."""
    while Path(name).suffix.lower() in _SUFFIXES:
        name = Path(name).stem
    return name


def _choose(
    labels: Mapping[str, str], names: Sequence[str], place: str, noun: str, log: Log
) -> dict[str, str]:
    """The file or sheet of each part: the user's choice, or else the one whose label names it."""
    wishes = {part.lower(): wish for part, wish in log.options.tables.items() if part.lower() in _PARTS}
    found: dict[str, list[str]] = {}
    for part, wish in wishes.items():
        alike = [name for name in names if key(wish) in (key(name), key(labels.get(name, name)))]
        elsewhere = wish and noun == "file" and Path(place, wish).is_file()
        if wish in names or elsewhere:
            found[part] = [wish]
        else:
            found[part] = alike if wish else []
        if wish and not found[part]:
            raise refusal(
                place, f"has no {noun} {shown(wish)} for --table {part}; it has {some(map(shown, names))}"
            )
    taken = {name for matches in found.values() for name in matches}
    for part, layout in _PARTS.items():
        found.setdefault(
            part, [name for name, label in labels.items() if layout.named_by(label) and name not in taken]
        )
    spare = [name for name in names if not any(name in matches for matches in found.values())]
    for part, matches in found.items():
        alike_name = None if matches else next((name for name in spare if _resembles(name, part, noun)), None)
        option = f'--table "{part}={alike_name or noun.upper()}"'
        if len(matches) > 1:
            cause = f"{' and '.join(map(shown, matches))} could each be the {part} table"
            log.faults.append(Fault(place, f"{cause}; remove one, or choose with {option}"))
        elif not matches and part in _REQUIRED:
            log.faults.append(_missing(part, place, noun, spare, option))
        elif alike_name and part not in wishes:
            if alike_name in labels:
                remedy = f"rename it or give {option}"
            else:
                suffix = "toml" if part == "settings" else "csv"
                remedy = f"save it as {part}.{suffix}"
            cause = f"the {noun} {shown(alike_name)} was passed over, but looks like {part}"
            log.doubts.append(Fault(place, f"{cause}; if it is, {remedy}; if not, --table {part}="))
    log.passed_over += [name for name in spare if name in labels]
    return {part: matches[0] for part, matches in found.items() if matches}


def _missing(part: str, place: str, noun: str, spare: Sequence[str], option: str) -> Fault:
    remedy = (
        f"; the other {noun}s are {some(map(shown, spare))}. Rename one, or give {option}" if spare else ""
    )
    if noun == "sheet":
        return Fault(place, f"the sheet {part} is missing{remedy}")
    if books := [name for name in spare if name.lower().endswith(".xlsx")]:
        remedy += f". If the scenario is a workbook, give its own path: {Path(place, books[0])}"
    return Fault(str(Path(place, f"{part}.csv")), f"is missing{remedy}")


def _resembles(name: str, part: str, noun: str) -> bool:
    if noun == "file":
        if Path(name).suffix.lower() not in _SUFFIXES | _UNREAD_SUFFIXES:
            # Such as nodes.cvs, but not nodes.csv.bak or nodes.png.
            return key(Path(name).stem) == part and sorted(Path(name).suffix.lower()) in (
                sorted(".csv"),
                sorted(".toml"),
            )
        if part == "settings" and key(Path(name).stem) in ("config", "parameters", "params", "options"):
            return True
        name = Path(name).stem
    said = [*words(name), key(name)]
    return any(map(_PARTS[part].named_by, said)) or bool(difflib.get_close_matches(part, said, cutoff=0.78))


def _given(source: Mapping[str, Any], log: Log) -> dict[str, Any]:
    parts: dict[str, Any] = {}
    named = set()
    for label, given in source.items():
        part = next((part for part, layout in _PARTS.items() if layout.named_by(_stem(str(label)))), None)
        kinds = {"settings": "a dict", "distances": "a DataFrame, a networkx graph"}.get(
            part or "", "a DataFrame"
        )
        if part is None:
            log.faults.append(Fault(str(label), f"unknown table; the tables are {', '.join(_PARTS)}"))
        elif given is None:
            continue
        elif part in named:
            log.faults.append(Fault(str(label), f"is the {part} table a second time"))
        elif isinstance(given, str | os.PathLike):
            parts[part] = Path(given)
        elif (
            isinstance(given, pd.DataFrame)
            or (part == "settings" and isinstance(given, Mapping))
            or (part == "distances" and is_graph(given))
        ):
            parts[part] = given
        else:
            log.faults.append(Fault(part, f"must be {kinds} or a path"))
        named.add(part)
    log.faults += [Fault(part, "is missing") for part in _REQUIRED if part not in named]
    return parts


def is_graph(thing: object) -> bool:
    """Asked without importing networkx, which is slow to import."""
    return any(
        kind.__module__.startswith("networkx.") and kind.__name__ == "Graph" for kind in type(thing).__mro__
    )
