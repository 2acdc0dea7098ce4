"""One table of orders, as a haulier's system writes it."""

import datetime
import math
import re

import networkx as nx
import pandas as pd
import pytest

import streetturn
from streetturn import InputError, ScenarioWarning
from streetturn.io.coalitions import members_of
from streetturn.io.reading.options import ReadingOptions
from streetturn.io.reading.positions import position_in
from streetturn.io.scenario import read_days
from streetturn.models.containers import container_kind
from streetturn.models.roads import Roads
from tests.days import blossom
from tests.io import export
from tests.io.support import column_of, folder_with, workbook_with
from tests.io.test_cases import CASES
from tests.io.test_workbooks import rewrite

COST = {"carriers.cost_per_km": 1}
UNMEASURED = "carrier,origin,destination\nA,x,y\n"


def table(folder, text, name="orders.csv"):
    (folder / name).write_text(text)
    return folder / name


def places(day):
    return {name: (node.lat, node.lon) for name, node in day.network.nodes.items()}


def by_road(a, b):
    lat, lon, other_lat, other_lon = (math.radians(float(x)) for x in f"{a},{b}".split(","))
    haversine = math.sin((lat - other_lat) / 2) ** 2
    haversine += math.cos(lat) * math.cos(other_lat) * math.sin((lon - other_lon) / 2) ** 2
    return 1.3 * 2 * 6371 * math.asin(math.sqrt(haversine))


def best_saving(records):
    """From the records themselves: a pair saves both ways back, less the drive between."""
    ends = [(record["Org_lat_lon"], record["Des_lat_lon"]) for record in records]
    weights = {
        (n, k): 1.4 * (by_road(*a) + by_road(*b) - min(by_road(a[1], b[0]), by_road(b[1], a[0])))
        for n, a in enumerate(ends)
        for k, b in enumerate(ends[:n])
    }
    return blossom(weights)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::streetturn.ScenarioWarning")
def test_a_whole_export_runs_on_options_alone(tmp_path):
    records = list(export.orders(3000, 120))
    path = export.write_export(tmp_path / "orders.xlsx", records)
    options = {"columns": export.COLUMNS, "defaults": export.DEFAULTS}
    days = read_days(path, {"share": "all"}, ReadingOptions(**options))
    assert list(days) == sorted({record["trip_start_date"].date() for record in records})
    assert sum(len(day.trips) for day in days.values()) == 3000
    assert {"Verdi & Figli" in {c.id for c in day.carriers} for day in days.values()} == {True, False}

    date = export.FIRST_DAY
    day = streetturn.load(path, date=date, settings={"share": "all"}, **options)
    assert (day.trips, day.carriers) == (days[date].trips, days[date].carriers)
    assert len(day.warnings) == 1 and "'Planned ETA' holds times, and may be deadline" in day.warnings[0]
    expected = best_saving([record for record in records if record["trip_start_date"].date() == date])
    assert streetturn.run(day).saving == pytest.approx(expected)


@pytest.mark.slow
def test_each_refusal_of_an_export_names_an_option_that_works(cli, tmp_path):
    path = export.write_export(tmp_path / "orders.xlsx", export.orders(150, 3))
    options = []
    for advice in (
        "--column trips.carrier=Supplier",
        "--default carriers.cost_per_km=1.4",
        "--default trips.carrier=VALUE",
        "--column trips.date=trip_start_date",
        "--date 2026-01-0",
    ):
        said = cli("run", path, *options).stderr
        assert advice in said and len(said.splitlines()) < 8
        options += said[said.index(advice) :][: len(advice) + advice.endswith("-0")].split()
    assert cli("run", path, *options).exit_code == 0


def test_a_default_fills_what_is_absent_or_empty_in_our_units(tmp_path):
    path = table(tmp_path, "Haulier;From;To;km;Peso (kg);ready\nB;x;y;1,5;500;NULL\nNULL;y;x;;;9:00\n")
    defaults = {"trips.carrier": "A", "trips.km": "2.125", "trips.weight_t": 20, "trips.ready": "6:30"}
    defaults |= {"carriers.cost_per_km": "1,4", "Carriers.Delta": 0.2, "nodes.closes": datetime.time(18)}
    day = streetturn.load(path, defaults=defaults)
    assert [(t.carrier, t.km, t.weight_t, t.ready) for t in day.trips] == [
        ("B", 1.5, 0.5, 6.5),
        ("A", 2.125, 20, 9),
    ]
    assert [(c.id, c.cost_per_km, c.delta) for c in day.carriers] == [("A", 1.4, 0.2), ("B", 1.4, 0.2)]
    assert {node.closes for node in day.network.nodes.values()} == {18}
    folder_with(tmp_path, carriers="carrier,cost_per_km\nA,\nB,2\n")
    assert [c.cost_per_km for c in streetturn.load(tmp_path, defaults=COST).carriers] == [1, 2]


@pytest.mark.parametrize(
    ("defaults", "message"),
    [
        ({"cost_per_km": 1}, "did you mean carriers.cost_per_km or trucks.cost_per_km"),
        ({"carriers.delta": "cheap"}, "^--default carriers.delta: 'cheap' is not a number$"),
        ({"carriers.delta": -1}, "must not be negative"),
        ({"trips.km": "1,234"}, "ambiguous"),
        ({"trips.count": 1.5}, "whole number"),
        ({"trips.deadline": "noon"}, "not a time of day"),
    ],
)
def test_a_bad_default_is_one_fault(tmp_path, defaults, message):
    with pytest.raises(InputError, match=message):
        streetturn.load(folder_with(tmp_path), defaults=defaults)


def test_a_default_for_no_table_draws_a_warning(tmp_path):
    with pytest.warns(ScenarioWarning, match="no effect, since there is no trucks table"):
        streetturn.load(folder_with(tmp_path), defaults={"trucks.hours": 9})


def test_a_table_may_be_a_file_beside_a_workbook_or_a_table(tmp_path):
    rows = [["carrier", "from", "to"], ["A", "x", "y"]]
    workbook_with(tmp_path / "book.xlsx", Cover=[["Orders"]], March=rows)
    table(tmp_path, "from,to,km\nx,y,7\n", "roads.csv")
    workbook_with(tmp_path / "rates.xlsx", Sheet1=[["carrier", "cost per km"], ["A", 2]])
    for source in tmp_path / "book.xlsx", table(tmp_path, UNMEASURED):
        day = streetturn.load(source, tables={"distances": "roads.csv", "carriers": "rates.xlsx"})
        assert (day.network.links, day.carriers[0].cost_per_km) == ({("x", "y"): 7}, 2)


def test_a_dataframe_of_trips_is_enough_and_so_is_a_table_for_a_game(tmp_path):
    orders = pd.DataFrame({"carrier": ["A", "B"], "from": ["x", "y"], "to": ["y", "x"], "km": 5})
    assert streetturn.run(streetturn.load(orders, defaults=COST)).saving == 10
    assert streetturn.game(table(tmp_path, orders.to_csv()), defaults=COST).to_dict()["values"]["A+B"] == 10


@pytest.mark.parametrize("name", ["trips", "carriers", "nodes", "distances", "trucks"])
def test_check_takes_each_table_alone(genoa_folder, name):
    found = streetturn.check(genoa_folder / f"{name}.csv")
    assert found.ok and [account.table for account in found.files] == [name]
    assert [("--default carriers.cost_per_km" in doubt.cause) for doubt in found.warnings] == [True][
        : name == "trips"
    ]


@pytest.mark.parametrize(
    ("text", "position"),
    [
        *((text, (44.5, -8.25)) for text in ["44.5,-8.25", "44.5 -8.25", "(44.5, −8.25)", "44,5; -8,25"]),
        *(
            (text, (44.5, -8.25))
            for text in ["POINT (-8.25 44.5)", "44°30'N 8°15'W", "4430N 00815W", "44,5 -8,25"]
        ),
        ("443000N, 0081500W", (44.5, -8.25)),
        ("45, 9", (45, 9)),
        ("45,9.5", (45, 9.5)),
        *((text, None) for text in ["12,5", "1,234.5", "3/4", "1 2", "44.5", "Pier 4, 5", "4475N 00815W"]),
    ],
)
def test_positions(text, position):
    assert position_in(text) == position


@pytest.mark.parametrize(
    "text",
    [
        "origin,destination,origin_lat,origin_lon,destination_lat,destination_lon\nx,y,44.5,9,45.5,9\n",
        "Pickup latitude;Pickup longitude;Dropoff lat;Dropoff lng\n44,5;9;45,5;9\n",
        'From,To,"Origin (lat, lon)",Destination coordinates\nx,y,"44.5, 9","45.5, 9"\n',
        "From;To\n44.5, 9.0;45.5 9\n",
    ],
)
def test_positions_on_the_row(tmp_path, text):
    day = streetturn.load(table(tmp_path, text), defaults=COST | {"trips.carrier": "A"})
    assert [places(day)[end] for end in (day.trips[0].origin, day.trips[0].destination)] == [
        (44.5, 9),
        (45.5, 9),
    ]


def test_the_nodes_table_has_the_first_word_and_need_list_only_the_port(tmp_path):
    trips = "carrier;from;to\nA;44.50,9.0;45.5, 9\nA;45.50, 9.00;1.5, 2\n"
    nodes = "node;type;position\nQuay;port;44.5, 9\n1.5, 2;;46, 9\n"
    day = streetturn.load(folder_with(tmp_path, trips=trips, nodes=nodes))
    assert places(day) == {"Quay": (44.5, 9), "45.5, 9": (45.5, 9), "1.5, 2": (46, 9)}
    assert [(t.origin, t.destination) for t in day.trips] == [("Quay", "45.5, 9"), ("45.5, 9", "1.5, 2")]


def test_one_name_at_two_positions_is_two_nodes_unless_a_table_places_it(tmp_path):
    rows = "".join(f"A;Port;Town;44, 9;{at}\n" for at in ("45, 9", "45, 9", "45.2, 9", "NULL"))
    folder_with(tmp_path, trips=f"carrier;from;to;origin_position;destination_position\n{rows}")
    with pytest.warns(ScenarioWarning, match="row 4, column to: puts a name at a second position"):
        day = streetturn.load(tmp_path)
    assert [places(day)[trip.destination][0] for trip in day.trips] == [45, 45, 45.2, 45]
    with pytest.warns(ScenarioWarning, match="row 4, column to: .* was not followed"):
        day = streetturn.load(folder_with(tmp_path, trips=None, nodes="node,lat,lon\nTown,45,9\n"))
    assert places(day) == {"Town": (45, 9), "Port": (44, 9)}


def test_faults_on_other_dates_do_not_stop_a_day(tmp_path):
    cells = ["2026-03-02;9:00", "2026-03-03;soon", "2026-03-03;#N/A"]
    assert column_of(tmp_path, "date;deadline", cells, "deadline", date="2026-03-02") == [9]


def test_null_is_no_label_and_no_node_but_a_saved_one_stays(tmp_path):
    assert column_of(tmp_path, "container_type", ["NULL", "-", "40HC"], "container_type") == ["", "", "40HC"]
    with pytest.raises(InputError, match="column origin: is 'NULL', which names nothing"):
        streetturn.load(folder_with(tmp_path, trips="carrier,origin,destination,km\nA,NULL,y,5\n"))
    day = streetturn.load(
        folder_with(tmp_path, trips="carrier,origin,destination,km,shipping_line\nA,'-,y,5,'NULL")
    )
    for path in tmp_path / "saved", tmp_path / "saved.xlsx":
        streetturn.save(day, path)
        assert streetturn.load(path) == day and day.trips[0].shipping_line == "NULL"


def test_container_types():
    for group in (
        ["45G1", "40HC", "40' HQ", "hc40", "40ft High Cube"],
        ["22G1", "20DV", "20'GP"],
        ["45R1", "40RH"],
    ):
        assert len(set(map(container_kind, group))) == 1
    assert (
        len(set(map(container_kind, ["45G1", "42G1", "L5G1", "22G1", "22R1", "45R1", "40", "tank", ""]))) == 9
    )


@pytest.mark.parametrize("as_text", [False, True])
def test_midnights_and_times_of_day_in_a_dataframe(as_text):
    def windows(**columns):
        trips = pd.DataFrame(
            {"carrier": "A", "from": "x", "to": "y", "km": 5, "date": "2026-03-02", **columns}
        )
        day = streetturn.load(trips.map(str) if as_text else trips, defaults=COST)
        return [(trip.ready, trip.deadline) for trip in day.trips]

    assert windows(deadline=pd.to_datetime(["2026-03-03"] * 2)) == [(0, 24)] * 2
    assert windows(deadline=pd.to_datetime(["2026-03-02"] * 2)) == [(0, 24)] * 2
    ready, deadline = (pd.to_datetime([clock], format="%H:%M") for clock in ("06:30", "16:00"))
    assert windows(ready=ready, deadline=deadline) == [(6.5, 16)]


def osm_graph():
    """A long two-way road from 1 to 2, a one-way stub from each into 3, and a loop."""
    graph = nx.MultiDiGraph(crs="epsg:4326")
    graph.add_nodes_from((node, {"x": 8.9, "y": 44.4 + node / 100}) for node in (1, 2, 3))
    lengths = {(1, 2): 45300, (2, 1): 45300, (1, 3): 1100, (2, 3): 1100, (1, 1): 500}
    graph.add_edges_from((a, b, {"length": metres}) for (a, b), metres in lengths.items())
    graph.add_edge(4, 1, length=1000)
    return graph


def test_a_street_map_gives_the_distances_that_networkx_finds(tmp_path):
    graph = osm_graph()
    trips = pd.DataFrame({"carrier": "A", "from": [4], "to": [2]})
    day = streetturn.load({"trips": trips, "distances": graph}, defaults=COST)
    streetturn.save(day, tmp_path / "day")
    assert streetturn.load(tmp_path / "day") == day and places(day)["1"] == (44.41, 8.9)
    roads = Roads(day.network, 1)
    every = roads.numbers(list("1234"))
    metres = nx.floyd_warshall_numpy(graph, [1, 2, 3, 4], weight="length")
    assert roads.among(every, every)(every[:, None], every) == pytest.approx(metres / 1000)
    with pytest.raises(InputError, match="no known distance from '3' to '2'"):
        streetturn.load({"trips": trips.assign(**{"from": 3}), "distances": graph}, defaults=COST)


@pytest.mark.parametrize(
    "matrix",
    [
        "code,name,01,02,03\n01,x,,5,6\n02,y,5,,7\n03,z,6,7,\n",
        "name,zip,x,y,z\nx,16100,0,5,6\ny,20100,5,0,7\nz,10100,6,7,0\n",
        ",,x,y,z\n,,01,02,03\n01,x,0,5,6\n02,y,5,0,7\n03,z,6,7,0\n",
        "From,Region,y,z\nx,Liguria,5,6\ny,Lombardia,-1,7\n",
        "x y z\nx 0 5 6\ny 5 0 7\nz 6 7 null\n",
        "  from   to  km\n x  y   5\n x  z   6 \n y  z   7\n",
    ],
)
def test_matrices_and_lists_in_other_shapes(tmp_path, matrix):
    links = streetturn.load(folder_with(tmp_path, trips=UNMEASURED, distances=matrix)).network.links
    assert {("".join(sorted(link)), km) for link, km in links.items()} == {("xy", 5), ("xz", 6), ("yz", 7)}


def test_a_matrix_with_a_misspelt_label_or_of_minutes(tmp_path):
    with pytest.warns(ScenarioWarning, match="not square.*'z', 'zz'"):
        streetturn.load(folder_with(tmp_path, distances=",x,y,z\nx,0,1,2\ny,1,0,3\nzz,2,3,\n"))
    with pytest.raises(InputError, match="must hold distances"):
        streetturn.load(folder_with(tmp_path, distances="Minutes,x,y\nx,0,1\ny,1,0\n"))


def test_the_turkish_i(tmp_path):
    trips = "carrier,origin,destination\nA,MERSİN,AYDIN\n"
    day = streetturn.load(folder_with(tmp_path, trips=trips, distances="from,to,km\nMersin,Aydın,800\n"))
    assert len(day.network.nodes) == 2


def test_one_cause_is_one_message(cli, tmp_path):
    rows = "".join(f"A,p{n},q{n}\n" for n in range(2000))
    done = cli("run", folder_with(tmp_path, trips=f"carrier,origin,destination\n{rows}"))
    assert done.stderr.count("\n") == 1 and "2,000 rows in all: likewise 3, 4," in done.stderr
    assert streetturn.check(tmp_path).faults[0].other_rows == tuple(range(3, 2002))


@pytest.mark.parametrize("row", ["(own),(x),(y),n/a", "-,-,-,-,7", ",,,NULL", "id,name,name,unknown"])
def test_a_row_of_data_is_never_the_units(tmp_path, row):
    found = streetturn.check(
        folder_with(tmp_path, trips=f"carrier,origin,destination,km,note\n{row}\nA,x,y,5\n")
    )
    assert "gives the units" not in found.summary() and not found.ok


@pytest.mark.parametrize("label", ["{}", "[{}]", "({})"])
@pytest.mark.parametrize("separator", ["+", ",", ", ", "|", ";", " "])
def test_ways_to_write_a_coalition(tmp_path, label, separator):
    values = {"": 0, "1": 1, "2": 2, "12": 7}
    rows = "".join(
        f'"{label.format(separator.join(members))}",{value}\n' for members, value in values.items()
    )
    found = streetturn.game(table(tmp_path, f"coalition,value\n{rows}"), ["shapley"])
    assert found.allocations["shapley"] == pytest.approx({"1": 3, "2": 4})


def test_a_name_may_hold_a_separator(tmp_path):
    path = table(tmp_path, 'coalition,value\n"Rossi, Inc",1\nB C,2\n"Rossi, Inc+B C",7\n')
    assert streetturn.game(path, ["shapley"]).allocations["shapley"] == pytest.approx(
        {"Rossi, Inc": 3, "B C": 4}
    )
    known = ["Kuehne+Nagel", "DHL", "A", "B", "A+B"]
    assert (
        members_of("DHL + Kuehne+Nagel", known)
        == members_of(r"DHL+Kuehne\+Nagel", known)
        == ("DHL", known[0])
    )
    assert members_of("A+B", known) == ("A", "B")
    with pytest.raises(ValueError, match="two ways"):
        members_of("A+B+Kuehne+Nagel", known)


def test_what_calamine_cannot_see_draws_a_warning(tmp_path):
    path = tmp_path / "day.ods"
    path.write_bytes((CASES / "workbooks/libreoffice.ods").read_bytes())
    error = b'office:value-type="string" office:string-value="" calcext:value-type="error"'
    rewrite(path, b'office:value-type="float" office:value="171.5" calcext:value-type="float"', error)
    with pytest.warns(ScenarioWarning, match="sheet trips: errors such as #N/A cannot be told .* in km"):
        streetturn.load(path)
    # The first truth value in the file becomes the error #N/A.
    old = (CASES / "workbooks/libreoffice.xls").read_bytes()
    path.write_bytes(re.sub(rb"(?s)(\x05\x02\x08\x00.{6})\x00\x00", rb"\1*" + b"\x01", old, count=1))
    with pytest.warns(ScenarioWarning, match="errors such as #N/A cannot be told"):
        streetturn.load(path)


def test_a_table_past_its_limit_is_not_read_to_its_end(tmp_path):
    """The quote that is never closed would be the fault, if reading got so far."""
    rows = "".join(f"c{n},1\n" for n in range(100_000))
    with pytest.raises(InputError, match=r"^\S*: has more than 10,000 carriers"):
        streetturn.load(folder_with(tmp_path, carriers=f'carrier,cost_per_km\n{rows}"'))
