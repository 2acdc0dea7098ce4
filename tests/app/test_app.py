import re
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest
from pytest import approx

import streetturn
from streetturn.app.model import Controls, LiveModel
from streetturn.cli import show
from tests.browser import needs, opened
from tests.names import NAMES, day_with_awkward_names


def test_the_preview_is_the_day_that_a_step_runs(genoa):
    controls = Controls(genoa, seed=0)
    model = LiveModel(controls)
    model.step()
    controls.figures = {name: {"delta": 0.7} for name in "1234"}
    (result,), _, best = model.preview()
    model.step()
    assert (result.saving, best) == approx((4914.8, 6743.2))
    assert list(model.history().days["saving"]) == approx([6743.2, 4914.8])


def test_without_the_extra_it_says_how_to_get_it(cli, monkeypatch):
    monkeypatch.setattr(show, "find_spec", lambda name: None)
    done = cli("app")
    assert done.exit_code == 1 and 'pip install ".[app]"' in done.stderr


@contextmanager
def served(*words):
    command = [sys.executable, "-m", "streetturn", "app", *map(str, words), "--port", "0", "--no-open"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            yield re.search(r"http://[\d.:]+\d", server.stderr.readline())[0], server
        finally:
            server.send_signal(signal.SIGINT if sys.platform != "win32" else signal.SIGTERM)
            try:
                said = server.communicate(timeout=30)[1]
            finally:
                server.kill()
    assert said == ""


def today(page, words):
    page.locator("#today", has_text=words).wait_for()


@needs("solara")
def test_in_a_browser_sliders_rules_and_steps_change_the_numbers():
    import psutil

    with served() as (url, server), opened(url) as page:
        today(page, "Day 1: cooperating adds 2282.0")
        listening = [
            c for c in psutil.Process(server.pid).net_connections() if c.status == psutil.CONN_LISTEN
        ]
        assert [connection.laddr.ip for connection in listening] == ["127.0.0.1"]
        assert page.locator(".shown svg path").count() > 5

        slider = page.locator(".v-input__slider", has_text="δ").first.locator(".v-slider")
        slider.click(position={"x": slider.bounding_box()["width"] / 2, "y": 10})
        today(page, "Worse off than alone: 4.")
        assert "6743.2" not in page.inner_text("#today")

        page.locator(".v-select", has_text="Rule").click()
        page.get_by_role("option", name="nucleolus").click()
        today(page, "The saving is 6743.2. Coalitions: 1+2+3+4. Worse off than alone: nobody.")
        page.get_by_role("button", name="Step").click()
        today(page, "Day 2:")
        page.locator(".shown svg", has_text="Cumulative gain").wait_for()

        page.locator(".v-select", has_text="Rule").click()
        page.get_by_role("option", name="delta", exact=True).click()
        page.get_by_role("button", name="Reset", exact=True).click()
        today(page, "Day 1:")
        page.get_by_role("button", name="▶").click()
        today(page, "|")  # carrier 4 has left
        page.get_by_role("button", name="❚❚").click()


@needs("solara")
@pytest.mark.filterwarnings("ignore::streetturn.ScenarioWarning")
def test_in_a_browser_names_stay_text(tmp_path):
    streetturn.save(day_with_awkward_names(), tmp_path / "{{ 6*7 }}")
    with served(tmp_path / "{{ 6*7 }}") as (url, _), opened(url) as page:
        today(page, "Day 1:")
        text = page.inner_text("body")
        assert all(f"Carrier {name}" in text for name in NAMES) and "streetturn: {{ 6*7 }}" in text
        assert page.locator("img[src=x], .shown i").count() == 0
