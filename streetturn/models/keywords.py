"""A helpful answer to a keyword that a public function does not take."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import fields
from typing import ParamSpec, TypeVar

from streetturn.models.errors import Fault, InputError, suggestion
from streetturn.models.settings import Settings

P = ParamSpec("P")
T = TypeVar("T")


class UnknownKeywordError(InputError, TypeError):
    """Bad input, which is also what Python itself would raise."""


def explaining_keywords(function: Callable[P, T]) -> Callable[P, T]:
    known = [name for name in inspect.signature(function).parameters if name != "self"]
    caller = function.__qualname__.removesuffix(".__init__")

    def remedy(keyword: str) -> str:
        if "settings" in known and keyword in (field.name for field in fields(Settings)):
            return f"it is a setting, so write settings={{{keyword!r}: ...}}"
        return suggestion(keyword, known)

    @functools.wraps(function)
    def explained(*arguments: P.args, **keywords: P.kwargs) -> T:
        if unknown := [keyword for keyword in keywords if keyword not in known]:
            raise UnknownKeywordError(
                Fault(caller, f"there is no parameter {keyword!r}; {remedy(keyword)}") for keyword in unknown
            )
        return function(*arguments, **keywords)

    return explained
