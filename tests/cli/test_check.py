import json
from dataclasses import replace

import pytest

import streetturn
from streetturn import check
from streetturn.models.scenario import Network
from tests.io.support import folder_with


def test_check_shows_the_files_and_the_day(cli):
    done = cli("check", "genoa")
    assert (done.exit_code, done.stderr) == (0, "")
    assert "trips.csv (UTF-8, separated by commas), 20 rows" in " ".join(done.stdout.split())
    assert "20 trips: 11 from a port, 9 to one" in done.stdout
    day = json.loads(cli("check", "genoa", "--json", "--delta", 0.3).stdout)["day"]
    assert sum(carrier["km"] for carrier in day["carriers"]) == 3335
    assert {carrier["delta"] for carrier in day["carriers"]} == {0.3}


def test_check_lists_every_fault_with_its_place(cli, tmp_path):
    folder_with(tmp_path, trips="Vettore;Da;A;Km;dealine\n" + "B;x;y;1,5\n" * 300)
    done = cli("check", tmp_path)
    assert (done.exit_code, done.stderr.count("Error: "), done.stderr.count("Warning: ")) == (2, 1, 1)
    assert "origin from 'Da'" in done.stdout and "km: decimal commas" in done.stdout
    found = json.loads(cli("check", tmp_path, "--json").stdout)
    assert (found["ok"], found["day"]) == (False, None)
    (fault,) = found["faults"]
    assert (fault["row"], fault["other_rows"][-1], fault["column"]) == (2, 301, "Vettore")


def test_reading_options_reach_every_command(cli, tmp_path):
    folder_with(tmp_path, trips="carrier;from;to;km;Wann\nA;x;y;1,234;03/04/2025\nA;y;x;1,234;04/04/2025\n")
    options = ["--decimal", "comma", "--column", "date=Wann", "--date-order", "dmy", "--date", "2025-04-03"]
    for command in "check", "run", "game", "sweep":
        assert [cli(command, tmp_path, *words).exit_code for words in ([], options)] == [2, 0]


@pytest.mark.parametrize(
    ("content", "status", "message"),
    [
        ("coalition,value\nA,1\nB,1\nA+B,3\n", 0, "game: "),
        ("coalition,value\nA,1\nA+B,3\n", 2, "missing coalitions"),
        ("job,km\na,5\na,6\n", 2, "duplicate job"),
        ("truck,carrier,cost_per_km,hours\nt,A,1,8\nt,B,1,8\n", 0, "trucks: "),
        ("carrier,origin,destination\nA,x,y\n", 2, "give a folder"),
    ],
)
def test_check_tells_a_single_table_by_its_header(cli, tmp_path, content, status, message):
    (tmp_path / "table.csv").write_text(content)
    done = cli("check", tmp_path / "table.csv")
    assert done.exit_code == status and message in " ".join(done.output.split())


def doubts(day):
    return " ".join(warning.cause for warning in check(day).warnings)


def moved(day, place, names=None):
    nodes = dict(day.network.nodes)
    for name in names or nodes:
        lat, lon = place(nodes[name].lat, nodes[name].lon)
        nodes[name] = replace(nodes[name], lat=lat, lon=lon)
    return replace(day, network=Network(nodes))


def test_synthetic_days_draw_no_warning():
    assert [
        doubts(streetturn.generate(trips, inland=0.2, seed=seed)) for seed in range(20) for trips in (1, 50)
    ] == [""] * 40


def test_swapped_coordinates():
    day = streetturn.generate(20)
    assert "the reverse is near Genoa" in doubts(moved(day, lambda lat, lon: (lon, lat)))
    assert "swapped on node S3," in doubts(moved(day, lambda lat, lon: (lon, lat), ["S3"]))
    assert "check lat and lon on node S3," in doubts(moved(day, lambda *_: (0, 0), ["S3"]))
    for north, east in (-32.8, 34.2), (-19.4, 46.2), (-33.6, 97.8):  # Djibouti, Dubai, Saigon
        assert "lat" not in doubts(moved(day, lambda lat, lon, n=north, e=east: (lat + n, lon + e))).replace(
            "late", ""
        )


def test_metres(genoa):
    trips = [replace(trip, km=trip.km * 1000) for trip in genoa.trips]
    assert "the trips' km look like metres" in doubts(replace(genoa, trips=tuple(trips)))
    assert "on trip 1, against a median" in doubts(replace(genoa, trips=(trips[0], *genoa.trips[1:])))
    links = {link: km * 1000 for link, km in genoa.network.links.items()}
    assert "the distances look like metres" in doubts(
        replace(genoa, network=Network(genoa.network.nodes, links))
    )


def test_a_link_far_longer_than_the_way_round_is_named_by_run_too(cli, tmp_path):
    folder_with(tmp_path, distances="origin,destination,km\nx,y,1183\ny,x,1183\nx,z,10\nz,y,15\n")
    warning = cli("check", tmp_path).stderr
    assert warning.endswith(
        "check the link x to y (1,183 km, but the way round is 25 km: x to z 10, z to y 15)\n"
    )
    assert cli("run", tmp_path).stderr == warning


def test_check_finds_what_would_stop_a_run(genoa):
    assert "no window fits" in doubts(genoa.with_settings(speed_kmh=5))
    assert "has no depot" in check(genoa, settings={"end_of_trip": "depot"}).faults[0].cause
