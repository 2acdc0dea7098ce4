"""The columns of a trip that the model does not read."""

from typing import Any, NoReturn


class Attributes(dict[str, str]):
    """Text by header. It cannot be changed, since trips are frozen and may share one."""

    __slots__ = ()

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return Attributes, (dict(self),)

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("a trip is frozen; use dataclasses.replace(trip, attributes={...})")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse


NO_ATTRIBUTES = Attributes()
