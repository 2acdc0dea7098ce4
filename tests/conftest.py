import os
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest
from click.testing import CliRunner

import streetturn
from streetturn.cli.main import streetturn as command
from streetturn.io.scenario import DATA


def pytest_configure():
    os.environ["COLUMNS"] = "80"


def pytest_collection_modifyitems(config, items):
    if not os.environ.get("STREETTURN_ALL_TESTS"):
        config.hook.pytest_deselected(items=[item for item in items if item.get_closest_marker("slow")])
        items[:] = [item for item in items if not item.get_closest_marker("slow")]


@pytest.fixture(scope="session")
def genoa():
    return streetturn.load("genoa")


@pytest.fixture
def genoa_folder(tmp_path):
    return shutil.copytree(DATA / "genoa", tmp_path / "day")


@pytest.fixture
def cli():
    return lambda *words: CliRunner().invoke(command, [str(word) for word in words], catch_exceptions=False)


@pytest.fixture
def cells_run_here(monkeypatch):
    """A study's worker is a thread, which spares the seconds that a process takes to start."""

    class Pool(ThreadPoolExecutor):
        def shutdown(self, kill_workers):
            super().shutdown()

    monkeypatch.setattr("loky.ProcessPoolExecutor", lambda *_, **__: Pool(1))
