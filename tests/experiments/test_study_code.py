"""What a study file may load. Each target is harmless: at worst it makes a marker in the test's own folder."""

import logging
import sys
import sysconfig
from pathlib import Path

import pytest

from streetturn import InputError, plugins
from streetturn.experiments.studies.reader import read_study
from streetturn.port.registry import RULES

CODE = """
from functools import partial
from logging import FileHandler
from pathlib import Path

from streetturn.coordinator.central.pair_split import PairSplit


class Mine(PairSplit):
    name = "mine"


class NoRule:
    def __init__(self, filename):
        Path(filename).touch()


def make(filename=""):
    if filename:
        Path(filename).touch()
    return Mine()


generous = partial(PairSplit, executor_share=0.75)
disguised = partial(FileHandler)
"""


@pytest.fixture
def read(tmp_path, monkeypatch):
    """The same code as a user's own, as an installed package, and as one that is installed in place."""
    own = tmp_path / "Rossi, Bianchi"
    library = tmp_path / "site-packages"
    in_place = tmp_path / "checkout"
    for file in own / "own.py", library / "theirs" / "__init__.py", in_place / "editable.py":
        file.parent.mkdir(parents=True)
        file.write_text(CODE)
    (library / "theirs" / "__main__.py").write_text(f"open({str(tmp_path / 'marker')!r}, 'w').close()")
    (own / "passes_on.py").write_text("from theirs import make")
    (about := library / "editable-1.dist-info").mkdir()
    (about / "METADATA").write_text("Name: editable\nVersion: 1\n")
    (about / "top_level.txt").write_text("editable\n")
    (about / "entry_points.txt").write_text("[streetturn.rules]\nregistered = editable:generous\n")
    for folder in library, in_place:
        monkeypatch.syspath_prepend(folder)
    monkeypatch.chdir(own)
    monkeypatch.setitem(
        vars(RULES), "_installed", plugins.Registry("rule", "streetturn.rules", "", {})._installed
    )

    def read(line, tell=lambda _: None):
        (own / "study.toml").write_text(f'scenarios = ["genoa"]\n{line}\n')
        return read_study(own / "study.toml", tell)

    yield read
    for name in "own", "theirs", "editable":
        sys.modules.pop(name, None)


@pytest.mark.slow
@pytest.mark.parametrize("entry", ["rules = ['{}']", "strategies = ['{}']", "strategies = [{{ 1 = '{}' }}]"])
@pytest.mark.parametrize(
    "name",
    [
        "logging:FileHandler",
        f"{logging.__file__}:FileHandler",
        "theirs:make",
        "theirs:NoRule",
        "theirs.__main__:make",
        "../site-packages/theirs/__init__.py:make",
        "../site-packages/theirs/__main__.py:make",
        "editable:make",
        "own.py:FileHandler",
        "own.py:disguised",
        "passes_on.py:make",
        "streetturn:generate",
    ],
    ids=lambda name: name.replace(sysconfig.get_path("stdlib"), "stdlib"),
)
def test_installed_code_that_is_no_plug_in_is_never_called(read, tmp_path, entry, name):
    with pytest.raises(InputError, match=r"row 2: .*A study file may load only"):
        read(entry.format(f"{name},filename={tmp_path / 'marker'}"))
    assert not (tmp_path / "marker").exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["own.py:Mine", "own.py:make", "own:make", "own.py:generous", "theirs:Mine", "registered"]
)
def test_a_plug_in_loads_and_is_announced(read, name):
    said = []
    study = read(f"rules = ['delta', '{name}']", said.append)
    assert len(study.rules) == 2 and len(study.input_hashes[name]) == 64
    (sentence,) = said
    assert {"registered": "editable:generous"}.get(name, name) in sentence


def test_the_command_says_what_it_loads_before_it_does(cli, tmp_path):
    (tmp_path / "broken.py").write_text("raise SystemError('no good')")
    (tmp_path / "study.toml").write_text('scenarios = ["genoa"]\nrules = ["broken.py:Rule"]')
    done = cli("experiment", tmp_path / "study.toml", "--out", tmp_path / "out")
    told, error = done.stderr.splitlines()
    assert f"loads the rule {Path(tmp_path, 'broken.py').resolve()}:Rule" in told and "no good" in error
