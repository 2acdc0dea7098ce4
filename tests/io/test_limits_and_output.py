import os
import subprocess
import sys
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest

import streetturn
from streetturn import InputError
from streetturn.io import limits
from tests.io.support import CARRIERS, folder_with

HEADER = "carrier,origin,destination,km"


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("trips", lambda: HEADER + "\n" * (limits.MOST_ROWS + 1000), "limit of 5,000,000 rows"),
        ("trips", lambda: HEADER + ",x" * limits.MOST_COLUMNS, "limit of 16,384 columns"),
        ("trips", lambda: f"{HEADER},count\nA,x,y,5,1e11\n", "the limit is 2,000,000"),
        (
            "carriers",
            lambda: CARRIERS + "".join(f"c{n},1\n" for n in range(10_000)),
            "10,001 carriers; the limit",
        ),
        ("settings", lambda: "#" * (limits.MOST_TOML_BYTES + 1), "limit of 2 MB"),
        ("distances", lambda: "," + ",".join(map(str, range(3000))) + "\n0,0,1\n1,1,0\n", "5,000,000 links"),
    ],
)
def test_past_a_limit(tmp_path, name, content, message):
    with pytest.raises(InputError, match=message) as error:
        streetturn.load(folder_with(tmp_path, **{name: content()}))
    assert len(error.value.faults) == 1


def test_one_row_too_many_ends_the_reading_of_a_long_table(tmp_path, monkeypatch):
    monkeypatch.setattr("streetturn.io.reading.body._CHUNK_ROWS", 4000)
    carriers = CARRIERS + "".join(f"c{n},dear\n" for n in range(10_000))
    with pytest.raises(InputError, match="the limit is 10,000 rows") as error:
        streetturn.load(folder_with(tmp_path, carriers=carriers))
    assert len(error.value.faults) == 1


def test_too_many_nodes(tmp_path, monkeypatch):
    monkeypatch.setattr("streetturn.io.network.MOST_NODES", 2)
    with pytest.raises(InputError, match="3 nodes; the limit is 2"):
        streetturn.load(folder_with(tmp_path, nodes="node\nx\ny\nz\n"))


def test_a_file_that_is_too_large_is_not_read(tmp_path):
    os.truncate(folder_with(tmp_path) / "trips.csv", limits.MOST_FILE_BYTES + 1)
    with pytest.raises(InputError, match="larger than the limit of 250 MB"):
        streetturn.load(tmp_path)


def test_a_workbook_that_unpacks_too_far_is_not_unpacked(tmp_path):
    with zipfile.ZipFile(tmp_path / "day.xlsx", "w") as archive:
        archive.writestr("xl/sharedStrings.xml", "x")
        archive.infolist()[0].file_size = limits.MOST_UNPACKED_BYTES + 1
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        streetturn.load(tmp_path / "day.xlsx")
    with zipfile.ZipFile(tmp_path / "day.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", "<c/>" * 3_000_000)
    with pytest.raises(InputError, match="100 times its size"):
        streetturn.load(tmp_path / "day.xlsx")


def test_results_never_replace_the_input(cli, tmp_path):
    folder_with(tmp_path, trips=None, orders=f"{HEADER}\nA,x,y,5\n")
    assert cli("run", tmp_path, "--table", "trips=orders.csv", "--out", tmp_path).exit_code == 2
    (tmp_path / "out").mkdir()
    plan = (tmp_path / "orders.csv").rename(tmp_path / "out/plan.csv")
    done = cli("run", tmp_path, "--table", "trips=out/plan.csv", "--out", tmp_path / "out")
    assert "would be overwritten" in done.stderr and plan.read_text().startswith(HEADER)


def test_a_scenario_is_not_saved_beside_another_or_with_names_that_would_change(genoa, tmp_path):
    (tmp_path / "Viaggi.txt").write_text(HEADER)
    with pytest.raises(InputError, match=r"already holds another Viaggi\.txt"):
        streetturn.save(genoa, tmp_path)
    with pytest.raises(InputError, match="would not read back the same"):
        streetturn.save(replace(genoa, trips=(replace(genoa.trips[0], id=" a"),)), tmp_path / "new")


@pytest.mark.slow
@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_and_a_closed_pipe_get_one_plain_line(tmp_path):
    unread, pipe = os.pipe()
    os.close(unread)
    for target, message in (os.open("/dev/full", os.O_WRONLY), "No space left"), (pipe, "was closed"):
        words = [sys.executable, "-m", "streetturn", "generate", tmp_path, "--trips", "3"]
        done = subprocess.run(words, stdout=target, stderr=subprocess.PIPE, text=True)
        os.close(target)
        assert (done.returncode, done.stderr.count("\n")) == (1, 1) and message in done.stderr
