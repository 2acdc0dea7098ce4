import dataclasses
import doctest
import inspect

import pytest

from streetturn import games
from streetturn.games import METHODS, Game, Separator


def public_objects():
    found = {name: getattr(games, name) for name in games.__all__ if name != "METHODS"}
    for owner in Game, Separator:
        for name in vars(owner):
            if not name.startswith("_"):
                found[f"{owner.__name__}.{name}"] = getattr(owner, name)
    return found | dict(METHODS)


PUBLIC = public_objects()


def names_to_document(thing):
    if dataclasses.is_dataclass(thing):
        return list(inspect.get_annotations(thing))
    if inspect.isroutine(thing) or thing is Game:
        return [name for name in inspect.signature(thing).parameters if name != "self"]
    return []


@pytest.mark.parametrize("name", PUBLIC)
def test_the_docstring_names_every_argument_and_the_result(name):
    thing = PUBLIC[name]
    text = inspect.getdoc(thing)
    assert text
    assert [each for each in names_to_document(thing) if f"\n    {each}: " not in text] == []
    assert "\nReturns:\n" in text or not inspect.isroutine(thing)


@pytest.mark.parametrize("name", [name for name, thing in PUBLIC.items() if ">>>" in (thing.__doc__ or "")])
def test_the_example_runs_by_itself(name):
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, {}, name, None, None)
    assert doctest.DocTestRunner(verbose=False).run(example).failed == 0


@pytest.mark.parametrize("name", METHODS)
def test_a_method_ends_with_its_source(name):
    assert inspect.getdoc(METHODS[name]).split("\n\n")[-1].startswith("Source: ")
