"""What a study file may load. Such files are passed around, and must not reach a function such as `os.system`."""

import functools
import inspect
import sys
from collections.abc import Callable
from importlib.metadata import packages_distributions
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from streetturn.io.reading.log import refusal
from streetturn.plugins import Registry, imported_module

_PACKAGE = Path(__file__).resolve().parents[2]


def require_loadable(registry: Registry[Any], name: str, tell: Callable[[str], None]) -> list[Path]:
    """Say what code `name` loads, and refuse it unless it is a plug-in. Returns the files of that code.

    Allowed are an entry point, a class with the registry's method, and whatever a user's own file defines.
    """
    reference = registry.reference(name)
    if reference is None:
        return []
    is_registered = registry.is_registered(reference)
    source = reference.rpartition(":")[0]

    def forbidden(what: str) -> Exception:
        allowed = f"a {registry.noun} class, a registered entry point, or a function in a file of your own"
        return refusal(registry.noun, f"{name} {what}. A study file may load only {allowed}")

    if not is_registered:
        # Importing runs code too, so these are refused unseen.
        if "__main__" in (Path(source).stem, *source.split(".")):
            raise forbidden("is a program")
        if _is_standard(source):
            raise forbidden("is in the standard library")
    tell(f"The study loads the {registry.noun} {reference}, and runs its code.")
    try:
        factory = registry.factory(name)
    except ValueError as error:
        raise refusal(registry.noun, str(error)) from None
    while isinstance(factory, functools.partial):
        factory = factory.func
    # A file of one's own may have imported the function from elsewhere.
    modules = [imported_module(source), sys.modules.get(getattr(factory, "__module__", None) or "")]
    is_plug_in_class = isinstance(factory, type) and inspect.getattr_static(factory, registry.method, None)
    if not (is_registered or is_plug_in_class or all(map(_is_own, modules))):
        raise forbidden(f"is installed code, and not a {registry.noun} class")
    return [file for file in map(source_file, modules) if file]


def source_file(module: object) -> Path | None:
    """None for streetturn's own, which its version stands for."""
    file = getattr(module, "__file__", None)
    if file and (path := Path(file).resolve()).is_file() and not path.is_relative_to(_PACKAGE):
        return path
    return None


def _is_standard(source: str) -> bool:
    if source.endswith(".py"):
        return _library_of(Path(source)) == "standard"
    top = source.partition(".")[0]
    if top in sys.stdlib_module_names:
        return True
    spec = find_spec(top) if top.isidentifier() else None
    return bool(spec and spec.origin and _library_of(Path(spec.origin)) == "standard")


def _is_own(module: object) -> bool:
    file = source_file(module)
    top = getattr(module, "__name__", "").partition(".")[0]
    return file is not None and not _library_of(file) and top not in packages_distributions()


def _library_of(file: Path) -> str | None:
    """By the marks of any Python's libraries, since a path can lead into another than the one that is running."""
    for folder in file.resolve().parents:
        if folder.name in ("site-packages", "dist-packages"):
            return "installed"
        if (folder / "os.py").is_file() and (folder / "encodings").is_dir():
            return "standard"
    return None
