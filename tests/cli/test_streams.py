"""Consoles that lack δ, streams that are closed, and names that would steer a terminal."""

import io
import os
import subprocess
import sys
from itertools import pairwise

import pandas as pd
import pytest

import streetturn

ESCAPE = "\x1b]0;x\x07"


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_a_summary_prints_under_any_code_page(encoding, monkeypatch):
    results = streetturn.run("genoa"), streetturn.sweep("genoa", [0, 1])
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), encoding, write_through=True))
    for result in results:
        print(result.summary())
    printed = sys.stdout.buffer.getvalue().decode(encoding)
    assert "CO2" in printed and "\\u" not in printed
    lines = results[1].summary().splitlines()
    header, rule = next((a, b) for a, b in pairwise(lines) if b.startswith("--"))
    assert header.startswith("delta") and header.index("added") + 4 == rule.index(
        "-  ", header.index("added")
    )


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs a POSIX shell")
@pytest.mark.parametrize("closing", [">&-", "<&- 2>&-"])
def test_closed_streams_give_no_traceback(closing, tmp_path):
    words = [sys.executable, "-m", "streetturn", "generate", tmp_path, "--trips", "3"]
    done = subprocess.run(["sh", "-c", f'"$@" {closing}', "sh", *words], capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"") and len(streetturn.load(tmp_path).trips) == 3


@pytest.mark.parametrize(
    "words",
    [
        "run --rule fair-delta",
        "run --rule bargaining --set speed_kmh=1",
        "run --strategy nobody=markup",
        "compare --rule fair-delta --rule vcg",
        "game --method shapley",
        "simulate --days 2 --coalition nobody",
        "check",
    ],
)
def test_control_characters_in_names_stay_text(words, cli, tmp_path):
    names = [f"A{ESCAPE}", f"B{ESCAPE}"]
    places = [f"x{ESCAPE}", "y"]
    trips = {"carrier": names, "origin": places, "destination": places[::-1], "km": 50, "deadline": "9:00"}
    pd.DataFrame(trips).to_csv(tmp_path / "trips.csv", index=False)
    pd.DataFrame({"carrier": names, "cost_per_km": 1}).to_csv(tmp_path / "carriers.csv", index=False)
    command, *options = words.split()
    done = cli(command, tmp_path, *options)
    assert done.output and not {"\x1b", "\x07"} & set(done.output)
