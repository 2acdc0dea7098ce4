"""Replacing some of a folder's files with others, all at once or not at all.

The new files are staged in the folder. A journal then lists the moves, so that they can be undone after a kill.
On Linux, which can swap two folders, a twin of hard links stands in meanwhile, and no reader sees a move at all.
"""

import contextlib
import ctypes
import hashlib
import json
import os
import shutil
import sys
import tempfile
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock

_SCRATCH = ".streetturn-writing"
_JOURNAL = "journal.json"
# Linux's AT_FDCWD and RENAME_EXCHANGE.
_FROM_HERE = -100
_EXCHANGE = 2


@contextmanager
def holding(folder: Path) -> Iterator[None]:
    """Have the folder to ourselves, with any replacement that was cut short undone."""
    # The lock lies elsewhere, as the folder may be read-only, or not there yet.
    user = os.getuid() if hasattr(os, "getuid") else ""
    name = hashlib.sha256(os.fsencode(f"{user} {folder.resolve()}")).hexdigest()[:24]
    with FileLock(Path(tempfile.gettempdir(), f"streetturn-{name}.lock")):
        _undo(folder)
        yield


@contextmanager
def staging(folder: Path) -> Iterator[Path]:
    """An empty place for the new files. Hold the folder first."""
    is_new = not folder.is_dir()
    # Not tempfile's: on Windows its files would stay private to their maker after the move.
    stage = _beside(folder) if is_new else folder / _SCRATCH / "new"
    try:
        stage.mkdir(parents=True)
        yield stage
    finally:
        if is_new:
            shutil.rmtree(stage, ignore_errors=True)
        else:
            _undo(folder)


def replace_files(folder: Path, stage: Path, old: Sequence[str], new: Sequence[str]) -> None:
    """Take the files `old` out of the folder, and then move `new` in from the stage, each in this order."""
    for name in new:
        with (stage / name).open("rb+") as file:
            os.fsync(file.fileno())
    if not folder.is_dir():
        stage.rename(folder)
        return
    marks = {name: _mark(stage / name) for name in new}
    with _behind_a_twin(folder.resolve()) as place:
        scratch = place / _SCRATCH
        try:
            (scratch / "old").mkdir()
            (scratch / "draft").write_text(json.dumps(marks), encoding="utf-8")
            (scratch / "draft").replace(scratch / _JOURNAL)
            for name in old:
                _move(place / name, scratch / "old" / name, folder)
            for name in new:
                _move(scratch / "new" / name, place / name, folder)
            (scratch / _JOURNAL).unlink()
        finally:
            _undo(place)


def _move(file: Path, target: Path, folder: Path) -> None:
    try:
        file.replace(target)
    except OSError as error:
        cause = f"{error.strerror}; close it if another program has it open"
        raise OSError(f"{folder / file.name} cannot be replaced: {cause}") from error


def _mark(file: Path) -> list[int]:
    status = file.stat()
    return [status.st_size, status.st_mtime_ns]


def _undo(folder: Path) -> None:
    """If the journal is still there, put the old files back. A file that a user has written since then stays."""
    scratch = folder / _SCRATCH
    if (scratch / _JOURNAL).exists():
        marks = json.loads((scratch / _JOURNAL).read_bytes())
        for file in folder.iterdir():
            staged = scratch / "new" / file.name
            if file.name in marks and not staged.exists() and _mark(file) == marks[file.name]:
                file.replace(staged)
        for file in (scratch / "old").iterdir():
            if not os.path.lexists(folder / file.name):
                file.replace(folder / file.name)
        (scratch / _JOURNAL).unlink()
    shutil.rmtree(scratch, ignore_errors=True)


@contextmanager
def _behind_a_twin(folder: Path) -> Iterator[Path]:
    """Where the folder is while we work on it. It is swapped back, since a user's shell may be standing in it."""
    twin = _beside(folder)
    itself = folder.stat()
    links = {}
    try:
        try:
            twin.mkdir()
            shutil.copymode(folder, twin)
            for file in folder.iterdir():
                if file.name != _SCRATCH:
                    os.link(file, twin / file.name, follow_symlinks=False)
                    links[file.name] = file.lstat().st_ino
            _swap(folder, twin)
            place = twin
        except (OSError, NotImplementedError):  # such as a subfolder, a mount point, or Windows
            place = folder
        yield place
    finally:
        if not os.path.samestat(folder.stat(), itself):
            _swap(folder, twin)
        with contextlib.suppress(OSError):
            for file in twin.iterdir():
                if links.get(file.name) == file.lstat().st_ino:
                    file.unlink()
                else:  # a user saved it in the meantime
                    file.replace(folder / file.name)
            twin.rmdir()


def _swap(one: Path, other: Path) -> None:
    if sys.platform != "linux" or not hasattr(system := ctypes.CDLL(None), "renameat2"):
        raise NotImplementedError
    if system.renameat2(_FROM_HERE, bytes(one), _FROM_HERE, bytes(other), _EXCHANGE):
        raise OSError(f"{one} cannot be swapped with {other}")


def _beside(folder: Path) -> Path:
    return folder.parent / f"{_SCRATCH}-{uuid.uuid4().hex[:8]}"
