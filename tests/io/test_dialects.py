import random
import tempfile
import warnings
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given

import streetturn
from streetturn import check
from streetturn.models.scenario import Network, Trip
from tests.days import examples, random_day, seeds
from tests.io.support import folder_with, write_in_dialect

NAMES = dict(zip("PQabcd", ["007", "NA", "Forlì", "7", "Sant'Elia; Nord", 'a,"b"'], strict=True))


def awkward_day(seed):
    """With names that are easily misread, figures over a thousand, and depots."""
    day = random_day(seed, fleets=True)
    rng = random.Random(seed)
    nodes = {NAMES[name]: replace(node, id=NAMES[name]) for name, node in day.network.nodes.items()}
    links = {(NAMES[a], NAMES[b]): km * 11.5 for (a, b), km in day.network.links.items()}
    trips = [
        replace(
            t, origin=NAMES[t.origin], destination=NAMES[t.destination], empty_depot=rng.choice(["", *nodes])
        )
        for t in day.trips
    ]
    carriers = [replace(carrier, max_hours=rng.choice([None, 1200.5])) for carrier in day.carriers]
    depots = {carrier.id: rng.choice(list(nodes)) for carrier in carriers[1:]}
    return replace(day, trips=tuple(trips), carriers=tuple(carriers), network=Network(nodes, links, depots))


def in_dialect(seed, folder):
    day = awkward_day(seed)
    trips = tuple(replace(t, ready=0.0) if (t.deadline or 99) <= t.ready else t for t in day.trips)
    trips = trips or (Trip("t", "A", "007", "NA", 5.0),)
    day = replace(day, trips=tuple(replace(t, attributes={"Remarks": 'a;b,"c"'}) for t in trips))
    return day, write_in_dialect(day, Path(folder), seed)


@pytest.mark.slow
@examples(80)
@given(seeds)
def test_a_scenario_in_any_dialect_reads_back_equal(seed):
    with tempfile.TemporaryDirectory() as folder:
        day, path = in_dialect(seed, folder)
        assert streetturn.load(path) == day


@pytest.mark.slow
@examples(25)
@given(seeds)
def test_a_saved_scenario_reads_back_the_same(seed):
    day = awkward_day(seed)
    rng = random.Random(seed)
    names = rng.sample(
        ["=1+1", "'=x", "007", "NA", "@é", 'a,"b"', "-5", "+", "5.0", "'5.0", "Total", "a\nb", "'t"], 9
    )
    times = [0.0, 1 / 3, 2.0, 9.123456789, 22.0, 26.5, 100.0]
    trips = [
        replace(trip, id=name, ready=rng.choice(times), deadline=rng.choice(times), weight_t=rng.random() / 3)
        for trip, name in zip(day.trips, names, strict=False)
    ]
    day = replace(day, trips=tuple(trips))
    with tempfile.TemporaryDirectory() as folder:
        for path in Path(folder, "day"), Path(folder, "day.xlsx"):
            streetturn.save(day, path)
            assert streetturn.load(path) == day
        lines = Path(folder, "day/trips.csv").read_text(encoding="utf-8").splitlines()
    assert not any(line.startswith(tuple("=+-@")) for line in lines)


JUNK = [
    b'"',
    b",",
    b";",
    b"\n",
    b"\r",
    b"\0",
    b"\xff",
    b"-",
    b".",
    b":",
    b"1e999",
    b"9" * 5000,
    b"nan",
    b"+",
    b"(",
]
JUNK += [
    b"31/02/2025",
    b"Total",
    b"#REF!",
    b"=",
    b"[",
    "²٣".encode(),
    b" PM",
    b"Z",
    b"0",
    b"99999999",
    b"<",
    b"km",
]


def mutated(data, rng):
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(len(data) + 1)
        data = (
            data[:at]
            + rng.choice([b"", rng.choice(JUNK), rng.choice(JUNK)])
            + data[at + rng.choice([0, 1, 9]) :]
        )
    return data


def mutate(path, rng):
    if path.is_dir():
        path = rng.choice(sorted(path.iterdir()))
    if path.suffix != ".xlsx" or rng.random() < 0.2:
        path.write_bytes(mutated(path.read_bytes(), rng))
        return
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    victim = rng.choice([name for name in parts if name.startswith("xl/") and "theme" not in name])
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in parts.items():
            archive.writestr(name, mutated(data, rng) if name == victim else data)


@pytest.mark.slow
@examples(120)
@given(seeds)
def test_a_mutated_scenario_gives_a_result_or_a_fault(seed):
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", streetturn.ScenarioWarning)
        _, path = in_dialect(seed, folder)
        mutate(path, random.Random(seed))
        found = check(path)
        assert found.summary()
        if found.ok:
            assert streetturn.load(path) == found.scenario
        else:
            with pytest.raises(streetturn.InputError):
                streetturn.load(path)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"coalition,value\nA,1\nB,2.5\nA+B,7\n", ["game", "FILE"]),
        (b"player,share\n1,1\n2,2\n3,3\n4,4\n", ["check", "FILE"]),
        (b"job,km\na,100\nb,50.5\n", ["assign", "FILE", "TRUCKS", "--speed", 50]),
        (b",x,y,z\nx,0,5,6\ny,5,0,7\nz,6,7,0\n", ["check", "FOLDER"]),
    ],
)
def test_a_mutated_table_exits_0_or_2(cli, tmp_path, content, words):
    trucks = tmp_path / "lorries.csv"
    trucks.write_text("truck,cost_per_km,hours\nt,1,8\n")
    paths = {"FILE": tmp_path / "distances.csv", "FOLDER": folder_with(tmp_path), "TRUCKS": trucks}
    statuses = set()
    for seed in range(30):
        paths["FILE"].write_bytes(mutated(content, random.Random(seed)) if seed else content)
        statuses.add(cli(*(paths.get(word, word) for word in words)).exit_code)
    assert statuses == {0, 2}
