"""The allocation methods by name."""

from collections.abc import Callable, Mapping
from types import MappingProxyType

from streetturn.games.equalising import epm, lorenz
from streetturn.games.game import Game, require_game
from streetturn.games.nucleolus import nucleolus, per_capita_nucleolus, prenucleolus
from streetturn.games.pro_rata import egalitarian, proportional
from streetturn.games.separable import acam, ecm, tau
from streetturn.games.shapley import shapley

METHODS: Mapping[str, Callable[[Game], dict[str, float]]] = MappingProxyType(
    {
        "shapley": shapley,
        "nucleolus": nucleolus,
        "prenucleolus": prenucleolus,
        "per-capita-nucleolus": per_capita_nucleolus,
        "tau": tau,
        "acam": acam,
        "ecm": ecm,
        "epm": epm,
        "lorenz": lorenz,
        "egalitarian": egalitarian,
        "proportional": proportional,
    }
)


def allocate(game: Game, method: str) -> dict[str, float]:
    """Each player's gain, or its cost share in a cost game. Raises UndefinedError if the method has none."""
    require_game(game)
    if not isinstance(method, str) or method not in METHODS:
        raise ValueError(f"unknown method {method!r}: choose from {', '.join(METHODS)}")
    return METHODS[method](game)
