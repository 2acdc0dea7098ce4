"""Names stay as they are written. Two spellings are one name only where nothing else could be meant."""

import difflib
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from functools import cached_property

from streetturn.io.reading.grid import NO_NAME
from streetturn.io.reading.log import shown, some
from streetturn.io.reading.units import key

# The apostrophe that keeps a spreadsheet from reading a name as a formula, and us from reading 5.0 as 5, or NULL
# as no name.
GUARDED = re.compile(rf"'+(?:[=+\-@]|(?:\d+[.,]00?|{'|'.join(map(re.escape, sorted(NO_NAME)))})$)")
WHOLE_WITH_POINT = re.compile(r"(\d+)[.,]00?")
_WITH_POINT = re.compile(r"\d+[.,]\d+")
_MOST_SUGGESTIONS = 20
_MOST_COMPARED = 5000


def folded(name: str) -> str:
    """What is left of a name without case, spacing, and the .0 that a spreadsheet adds to a number."""
    name = " ".join(unicodedata.normalize("NFKC", name).casefold().split())
    if not name.isascii():  # Turkish has an i with a dot and one without, each in both cases
        name = name.replace("i\u0307", "i").replace("ı", "i")
    whole = WHOLE_WITH_POINT.fullmatch(name) if name.endswith("0") else None
    return whole[1] if whole else name


def roughly(name: str) -> str:
    """What is left of a name without its accents and punctuation, or of a number without its leading zeros."""
    name = folded(name)
    return name.lstrip("0") if name.isdigit() else key(name.casefold()) or name


def without_points(names: Collection[str]) -> dict[str, str]:
    """5 for 5.0, unless the column shows that its points matter, as with 5.1, or with 5 beside 5.0."""
    pointed = [name for name in names if ("." in name or "," in name) and _WITH_POINT.fullmatch(name)]
    whole = {match[0]: match[1] for match in map(WHOLE_WITH_POINT.fullmatch, pointed) if match}
    distinct = len(set(whole.values())) == len(pointed) and not any(name in names for name in whole.values())
    return whole if distinct else {}


def one_spelling(names: Iterable[str], apart: Collection[str] = ()) -> dict[str, str]:
    """For names that no table lists: the commonest spelling of each, by its other spellings.

    The folded names in `apart` keep all their spellings.
    """
    counts = Counter(names)
    spellings = defaultdict(list)
    for name in counts:
        spellings[folded(name)].append(name)
    changes: dict[str, str] = {}
    for alike, group in spellings.items():
        if len(group) > 1 and alike not in apart:
            best = min(
                group,
                key=lambda name: (name[-2:] == ".0", -counts[name], name.islower(), name.isupper(), name),
            )
            changes |= {name: best for name in group if name != best}
    return changes


class Register:
    """The names that one table lists, for other tables to refer to."""

    def __init__(self, names: Iterable[str], noun: str, absence: str = "") -> None:
        self._absence = absence or f"it is not in the {noun}s table"
        self.names = set(names) - {""}
        self._noun = noun
        self._suggested = 0

    @cached_property
    def _by_folded(self) -> dict[str, list[str]]:
        groups = defaultdict(list)
        for name in self.names:
            groups[folded(name)].append(name)
        return dict(groups)

    def find(self, name: str) -> str:
        """The listed name that `name` means. Raises a ValueError that says why there is none."""
        matches = [name] if name in self.names else self._by_folded.get(folded(name), [])
        if len(matches) == 1:
            return matches[0]
        if matches:
            listed = some(map(shown, sorted(matches)))
            raise ValueError(
                f"{shown(name)} could be any of the {self._noun}s {listed}; spell it as one of them"
            )
        remedy = self._suggestion(folded(name)) or self._absence
        raise ValueError(f"unknown {self._noun} {shown(name)}; {remedy}")

    def _suggestion(self, name: str) -> str:
        self._suggested += 1
        if self._suggested > _MOST_SUGGESTIONS or len(self.names) > _MOST_COMPARED or len(name) > 100:
            return ""
        close = sorted(other for other in self._by_folded if roughly(other) == roughly(name))
        if not close and not name.isdigit():
            close = difflib.get_close_matches(name, self._by_folded, n=1, cutoff=0.8)
        return f"did you mean {shown(min(self._by_folded[close[0]]))}?" if close else ""
