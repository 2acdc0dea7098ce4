"""Coalitions as people write them: in a game's table, and beside the names of known carriers."""

import re
from collections.abc import Callable, Collection
from contextlib import suppress

from streetturn.games import parse_coalition
from streetturn.io.reading.names import folded

Notation = Callable[[str], tuple[str, ...]]

_BRACKETED = re.compile(r"v?(?:\{(.*)\}|\((.*)\)|\[(.*)\])|[∅Ø]", re.DOTALL)
# A spreadsheet may have made the number 1.2 of 1,2.
_SEPARATORS = "+", ",", "[,.]", r"\|", ";", "&", r"\s+"


def notation_of(labels: Collection[str]) -> Notation:
    """The way to read `labels` that makes them a game of the fewest players. Ours, A+B, wins a tie."""

    def players(notation: Notation) -> float:
        with suppress(ValueError):
            return len({folded(name) for label in labels for name in notation(label)})
        return float("inf")

    best = min([parse_coalition, *map(_split_at, _SEPARATORS)], key=players)
    # A label that ours cannot read is a slip to report, unless another way reads a whole game.
    is_whole = players(best) < 64 and len(labels) >= 2 ** players(best) - 1
    return best if is_whole or players(best) < players(parse_coalition) < float("inf") else parse_coalition


def _split_at(separator: str) -> Notation:
    def notation(label: str) -> tuple[str, ...]:
        bracketed = _BRACKETED.fullmatch(label)
        inside = "".join(bracketed.groups("")).strip() if bracketed else label
        if separator == "+":
            return parse_coalition(inside)
        # Python writes a tuple of one as ('A',).
        names = [name.strip().strip("'\"") for name in re.split(separator, inside.removesuffix(","))]
        if inside and not all(names):
            raise ValueError(f"{label!r} has an empty name")
        return tuple(filter(None, names))

    return notation


def members_of(label: str, known: Collection[str]) -> tuple[str, ...]:
    """The names in `label`, where a `known` name such as Kuehne+Nagel needs no backslash.

    Raises:
        ValueError: The label is malformed, or can be read in two ways.
    """
    with suppress(ValueError):
        if set(parse_coalition(label)) <= set(known):
            return parse_coalition(label)
    pieces = label.split("+")
    # The first two ways to read each start of the label.
    readings: list[list[tuple[str, ...]]] = [[()]]
    for end in range(1, len(pieces) + 1):
        names = {start: "+".join(pieces[start:end]).strip() for start in range(end)}
        readings.append(
            [(*way, name) for start, name in names.items() if name in known for way in readings[start]][:2]
        )
    if len(readings[-1]) > 1:
        raise ValueError(f"{label!r} can be read in two ways; put a backslash before each + inside a name")
    return readings[-1][0] if readings[-1] else parse_coalition(label)
