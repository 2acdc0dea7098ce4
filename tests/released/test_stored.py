"""What users stored with a release still opens, and a study that it began can be finished."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import streetturn
from streetturn import InputError, ScenarioWarning

STORED = Path(__file__).parent / "0.1.0"
COMMANDS = {"sampled": "game", "saved": "sweep"}
FOLDERS = sorted(path.name for path in STORED.iterdir() if path.is_dir() and "half" not in path.name)
DRAWN = {"run", "compare", "sweep", "saved", "simulate", "experiment"}


def copy_of(name, tmp_path):
    return shutil.copytree(STORED / name, tmp_path / name)


@pytest.mark.parametrize("name", FOLDERS)
def test_a_folder_opens_whole(name, tmp_path):
    folder = STORED / name
    found = streetturn.load_result(folder)
    (document,) = (file for file in folder.glob("*.json") if file.name != "manifest.json")
    assert found.to_dict() == json.loads(document.read_bytes())
    assert (found.command, found.invocation) == (COMMANDS.get(name, name), None)
    assert len(found.summary().splitlines()) > 3

    streetturn.save(found, tmp_path / "again")
    for file in folder.glob("*.csv"):
        written, again = (pd.read_csv(place / file.name) for place in (folder, tmp_path / "again"))
        pd.testing.assert_frame_equal(written, again, check_exact=True)
    if name in DRAWN:
        assert streetturn.plot(found).axes
    else:
        assert "<table" in streetturn.make_report(folder).html


def test_names_that_look_like_numbers_stay_names():
    tables = streetturn.load_result(STORED / "run").tables()
    assert list(tables["ledger"]["carrier"]) == ["1", "2", "3", "4"]
    assert list(tables["ledger"]["worse_off"]) == [True, False, False, True]
    assert tables["ledger"]["gain"].sum() == approx(6743.2)
    assert set(tables["plan"]["trip"]) == {trip.id for trip in streetturn.load("genoa").trips}


def test_only_that_commands_files_are_replaced(tmp_path):
    folder = copy_of("run", tmp_path)
    (folder / "sweep.csv").write_text("mine")
    with pytest.raises(InputError, match=r"sweep\.csv: would be overwritten"):
        streetturn.save(streetturn.sweep("genoa", [0]), folder)
    streetturn.save(streetturn.rules(), folder)
    left = {file.name for file in folder.glob("[!.]*")}
    assert left == {"sweep.csv", "result.json", "rules.csv", "strategies.csv", "parameters.csv"}


def test_a_folder_with_several_results_says_which_is_opened(tmp_path):
    folder = shutil.copytree(STORED / "simulate", copy_of("experiment", tmp_path), dirs_exist_ok=True)
    with pytest.warns(ScenarioWarning, match="this is study.json. For simulation.json, give"):
        assert streetturn.load_result(folder).command == "experiment"
    assert streetturn.load_result(folder / "simulation.json").command == "simulate"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "study", "kept"), [("half-done", "study.toml", 8), ("half-simulated", "simulations.toml", 1)]
)
@pytest.mark.usefixtures("cells_run_here")
def test_a_study_that_was_left_half_done_is_finished(name, study, kept, tmp_path):
    folder = copy_of(name, tmp_path)
    with pytest.raises(InputError, match=r"streetturn 0\.1\.0 there and .* here.*--mix-versions"):
        streetturn.experiment(STORED / study, folder, workers=1)
    assert (folder / "cells.sqlite").read_bytes() == (STORED / name / "cells.sqlite").read_bytes()

    grown = tmp_path / study
    grown.write_text((STORED / study).read_text().replace('["delta"', '["pair-split", "delta"'))
    found = streetturn.experiment(grown, folder, workers=1, mix_versions=True)
    (mixed,) = json.loads((folder / "manifest.json").read_text())["mixed_versions"]
    assert (mixed["versions"]["streetturn"], mixed["cells"]) == ("0.1.0", kept)
    assert "under other versions" in found.summary()

    streetturn.experiment(grown, tmp_path / "fresh", workers=1)
    finished, fresh = (pd.read_csv(place / "results.csv") for place in (folder, tmp_path / "fresh"))
    shared = [
        "rule",
        "seed",
        "saving",
        "added",
        "added_share",
        *fresh.filter(regex="^(added|stable|excess|undecided).*_or_alone"),
    ]
    pd.testing.assert_frame_equal(finished[shared], fresh[shared], atol=1e-6)
