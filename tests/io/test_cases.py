"""Small inputs that were once misread or refused, each with its right result."""

import json
from pathlib import Path

import pytest

import streetturn
from tests.io.support import folder_with

CASES = Path(__file__).parent.parent / "cases"
BARE = "--default trips.carrier=A --default carriers.cost_per_km=1 --set share=all"


@pytest.fixture
def run(cli):
    def ran(case, options=""):
        done = cli("run", CASES / case, *options.split(), "--json")
        assert done.exit_code == 0, done.stderr
        return json.loads(done.stdout)["saving"], done.stderr

    return ran


@pytest.mark.parametrize(
    ("case", "options", "saving"),
    [
        ("container-codes", "--set pairing=street-turn", 200),
        ("matrix-mileage", "", 321.9),
        ("matrix-two-labels", "", 200),
        ("matrix-rectangle", "", 200),
        ("space-separated", "", 200),
        ("no-route-marks", "", 200),
        ("un-locode", "", 496.0),
        ("bare-export", BARE, 289.1),
        ("bare-export/trips.csv", BARE, 289.1),
    ],
)
def test_it_saves_what_it_should_and_draws_no_warning(run, case, options, saving):
    assert run(case, options) == (pytest.approx(saving, abs=0.05), "")


@pytest.mark.parametrize(
    ("case", "saving", "warning"),
    [
        ("two-dates", 200, "'available_time' holds several dates"),
        ("km-only", 0, "no empty leg has a distance"),
        ("postcodes", 16, "'01234' as '1234'"),
        ("mistyped-link", 0, "the way round is 330 km: East to Capital 280, Capital to West 50"),
    ],
)
def test_it_draws_one_warning(run, case, saving, warning):
    found, said = run(case)
    assert found == pytest.approx(saving) and warning in said and said.count("Warning") == 1


def test_the_advice_on_two_dates_works(cli, run):
    assert (
        "--date 2026-03-02" in cli("run", CASES / "two-dates", "--column", "trips.date=available_time").stderr
    )
    assert run("two-dates", "--column trips.ready=available_time --date 2026-03-02") == (0, "")


def test_only_the_start_date_is_suggested(run):
    _, said = run("wrong-hints")
    assert said.count("Warning") == 1 and "--column trips.date=trip_start_date" in said
    assert not any(header in said for header in ("trip_end_date", "delay", "Load"))


@pytest.mark.parametrize(
    ("name", "shapley"), [("braces", [3, 4, 5]), ("empty-row", [3, 4, 5]), ("cost", [3.5, 6.5])]
)
def test_games(name, shapley):
    found = streetturn.game(CASES / "games" / f"{name}.csv", ["shapley"])
    assert list(found.allocations["shapley"].values()) == pytest.approx(shapley)
    assert found.to_dict()["kind"] == ("cost" if name == "cost" else "profit")


def test_workbooks():
    def load(name):
        return streetturn.load(CASES / "workbooks" / name)

    assert load("strict.xlsx") == load("plain.xlsx") and load("plain.xlsx").trips[0].deadline == 16.5
    assert load("xstring_escape.xlsx").trips[0].origin == "La Spezia"
    assert load("iso_date_as_deadline.xlsx").trips[0].deadline == 24
    assert load("libreoffice.ods") == load("libreoffice.xlsx") == load("libreoffice.xls")


def test_the_lanes_of_two_ports_give_no_empty_leg_between_them(cli, tmp_path):
    trips = "carrier,origin,destination\nA,P,x\nA,P,y\nA,Q,z\n"
    said = cli(
        "run", folder_with(tmp_path, trips=trips, distances="from,to,km\nP,x,5\nP,y,5\nQ,z,5\n")
    ).stderr
    assert "4 of the 6 empty legs between trips have no distance, such as those at Q, z" in said
