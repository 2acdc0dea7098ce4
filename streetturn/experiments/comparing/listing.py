"""The rules and strategies that can be named."""

import inspect
import textwrap
from dataclasses import dataclass
from typing import Any

import pandas as pd

from streetturn.agents.registry import STRATEGIES
from streetturn.coordinator.rules import RULES
from streetturn.display.document import Displayed
from streetturn.display.text import frame, paragraphs, printable, prose
from streetturn.games import METHODS
from streetturn.models.errors import InputError
from streetturn.models.outcome import FORMAT_VERSION
from streetturn.plugins import Catalogue, parameters


@dataclass(frozen=True, repr=False)
class Listing(Displayed):
    rules: list[dict[str, Any]]
    strategies: list[dict[str, Any]]

    @classmethod
    def of_all(cls) -> "Listing":
        return cls(
            [_entry(RULES, name, source=None, reveals=None, claims=()) for name in RULES],
            [_entry(STRATEGIES, name, source=None) for name in STRATEGIES],
        )

    def to_dict(self) -> dict[str, Any]:
        return {"format_version": FORMAT_VERSION, "rules": self.rules, "strategies": self.strategies}

    def tables(self) -> dict[str, pd.DataFrame]:
        settable = [
            {"of": entry["name"]} | p for entry in self.rules + self.strategies for p in entry["parameters"]
        ]
        return {
            "rules": frame(
                (r | {"claims": "; ".join(r["claims"])} for r in self.rules),
                "name description source reveals claims",
            ),
            "strategies": frame(self.strategies, "name description source"),
            "parameters": frame(settable, "of name default help"),
        }

    def summary(self) -> str:
        unlisted = [method for method in METHODS if method not in RULES]
        return paragraphs(
            [
                "RULES, for --rule NAME[,key=value...]",
                *map(_described, self.rules),
                prose(f"The other methods of `game` work as rules too: {', '.join(unlisted)}."),
                "STRATEGIES, for --strategy [CARRIER=]NAME[,key=value...]",
                *map(_described, self.strategies),
                "For one of your own, write module:Class or file.py:Class as the name.",
            ]
        )


def _entry(catalogue: Catalogue[Any], name: str, **optional: Any) -> dict[str, Any]:
    try:
        made = catalogue.find(name)
    except InputError as error:  # a broken plug-in must not hide the others
        return {"name": name, "description": f"It cannot be loaded: {error}", **optional, "parameters": []}
    doc = (inspect.getdoc(made) or "").partition("\n\n")[0]
    return {
        "name": name,
        "description": getattr(made, "description", " ".join(doc.split())),
        **{key: getattr(made, key, default) for key, default in optional.items()},
        "parameters": [
            {"name": p.name, "default": p.default, "help": p.help}
            for p in parameters(catalogue.factory(name)).values()
            if isinstance(p.default, int | float | str)
        ],
    }


def _described(entry: dict[str, Any]) -> str:
    facts = {
        "Reveals": entry.get("reveals"),
        "Claims": ", ".join(entry.get("claims", ())),
        "Source": entry["source"],
    }
    lines = [entry["description"], *(f"{heading}: {fact}." for heading, fact in facts.items() if fact)]
    lines += [
        f"{p['name']}={p['default']:{'.4g' * isinstance(p['default'], float)}}  {p['help']}"
        for p in entry["parameters"]
    ]
    wrapped = (textwrap.fill(line, 100, initial_indent="    ", subsequent_indent="      ") for line in lines)
    return "\n".join([printable(entry["name"]), *wrapped])
