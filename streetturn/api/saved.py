"""`load_result`: what was saved, opened again."""

import os
from pathlib import Path

from streetturn.experiments.stored import SavedResult, read_stored
from streetturn.io.reading.log import refusal


def load_result(folder: str | os.PathLike[str]) -> SavedResult:
    """Open what any command saved, in this version or an earlier one. `plot` and `make_report` take it.

    Args:
        folder: What was given to `--out` or to `save`, or the result's JSON file in it.

    Returns:
        The result's `summary()`, `to_dict()` and `tables()`, with its `command` and `invocation`.

    Raises:
        InputError: There is no result, or one of its files is missing or damaged.
    """
    path = Path(folder)
    if found := read_stored(path):
        return found
    if not path.exists():
        raise refusal(path, "does not exist")
    raise refusal(path, "holds no result; give the folder that was given to --out, or to save")
