import networkx as nx
import pandas as pd
import pytest

import streetturn
from streetturn import InputError, ScenarioWarning
from streetturn.io.settings import read_toml
from streetturn.models.roads import Roads
from tests.io.support import CARRIERS, folder_with

HEADER = "carrier,origin,destination,km"
UNMEASURED = "carrier,origin,destination\nA,x,y\n"


@pytest.mark.parametrize(
    "trips",
    [
        f"Trips, all carriers\nCarrier:,A\n\n{HEADER}\nA,x,y,5\nA,x,y,6",
        f"{HEADER}\n,,,(m)\nA,x,y,5000\nA,x,y,6000",
        f"{HEADER}\n-------,------,-----------,--\nA,x,y,5\nA,x,y,6",
        f"{HEADER}\nA,x,y,5\nA Total,,,5\n{HEADER}\nA,x,y,6\nTOTALE,,,11",
        f'{HEADER},note\nA,x,y,5\n,,,,see below\nA,x,y,6,"two\nlines"\n\x1a',
        f',{HEADER}\n0, "A" , x, y, 5\n1,A,x,y,6',
        f'"{HEADER}"\n"A,""x"",y,5"\nA,x,y,6',
        "Vettore|Da|A|Distanza\nA|x|y|5\nA|x|y|6",
    ],
)
def test_rows_that_are_not_data(tmp_path, trips):
    day = streetturn.load(folder_with(tmp_path, trips=trips))
    assert [(t.id, t.carrier, t.origin, t.km) for t in day.trips] == [("1", "A", "x", 5), ("2", "A", "x", 6)]


def test_a_row_of_units_is_no_node(tmp_path):
    day = streetturn.load(folder_with(tmp_path, nodes="node,opens,lat\nname,hh:mm,deg\nx,8:00,\ny,,\n"))
    assert list(day.network.nodes) == ["x", "y"]


def test_a_carrier_may_be_named_total(tmp_path):
    def carriers(last):
        return [
            c.id for c in streetturn.load(folder_with(tmp_path, carriers=f"{CARRIERS}B,1\n{last}")).carriers
        ]

    assert carriers("Total Logistics,2.5") == ["A", "B", "Total Logistics"]
    with pytest.warns(ScenarioWarning, match="does not add up"):
        assert carriers("Total,1.2") == ["A", "B", "Total"]
    with pytest.warns(ScenarioWarning, match="passed over as totals"):
        assert carriers("Total,2.5") == ["A", "B"]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"distnaces.csv": "x"}, "'distnaces.csv' was passed over, but looks like distances"),
        ({"nodes (1).csv": "x"}, "looks like nodes"),
        ({"trucks.json": "x"}, "save it as trucks.csv"),
        ({"trips": f"Distances in miles\n{HEADER}\nA,x,y,5"}, "the title says 'miles'"),
        ({"carriers": "carrier,cost_per_km,delta\nA,1,5,\n"}, "if 1,5 is one number"),
        ({"carriers": "carrier,cost_per_km,\nA,1,5\n"}, "under no header"),
        ({"trips": f'{HEADER},note\nA,x,y,5,"big\nA,x,y,6,small"\n'}, "stray quote"),
        ({"trucks": "truck,carrier,cost_per_km,hours\nt,A,1,7.30\n"}, "decimal hours"),
        ({"trips": f"{HEADER}\nA,Plzeň,Čáslav,5\n".encode("cp1250")}, "--encoding"),
    ],
)
def test_what_draws_a_warning(tmp_path, files, message):
    with pytest.warns(ScenarioWarning, match=message):
        streetturn.load(folder_with(tmp_path, **files))


@pytest.mark.parametrize(
    ("files", "options", "message"),
    [
        ({"Viaggi.txt": HEADER}, {}, "could each be the trips table"),
        (
            {"trips": "carrier,from,source,to\n"},
            {},
            "origin appears twice, as 'from' .column B. and 'source'",
        ),
        ({"trips": UNMEASURED, "distanses.csv": "x"}, {}, "(?s)no known distance.*looks like distances"),
        ({"carriers": "carrier,cost_per_km,depot\nA,1,z\n"}, {}, "column depot: unknown node 'z'"),
        ({"trips": f"{HEADER},empty_depot\nA,x,y,5,z\n"}, {}, "column empty_depot: unknown node 'z'"),
        ({"distances": ",x,y\nx,0,far\ny,1,0\n"}, {}, "row 2, column y: 'far' is not a number"),
        ({"distances": "p,q,r\n1,2,3\n2,1,3\n1,3,2"}, {}, "the column origin is missing"),
        ({"trips": b"\xd0\xcf\x11\xe0"}, {}, "is damaged, has a password"),
        ({}, {"columns": {"deadline": "ETA"}}, "no table with the column deadline has the header 'ETA'"),
        ({}, {"columns": {"ETA": "deadline"}}, "unknown column 'ETA'"),
        ({}, {"tables": {"nodes": "places.csv"}}, "has no file 'places.csv'"),
        ({}, {"date": "03/04/2025"}, "write the year first"),
        ({}, {"encoding": "hex"}, "unknown encoding"),
        ({}, {"timezone": "Genoa"}, "unknown time zone"),
    ],
)
def test_what_is_refused(tmp_path, files, options, message):
    with pytest.raises(InputError, match=message):
        streetturn.load(folder_with(tmp_path, **files), **options)


def test_mappings_name_the_rest(tmp_path):
    files = {"trips": None, "export.txt": "Who,Start,End,Len,Quantity,count\nA,x,y,5000,3,9\n"}
    columns = {"trips.carrier": "who", "origin": "Start", "destination": "End", "km": "Len (m)", "count": ""}
    day = streetturn.load(folder_with(tmp_path, **files), columns=columns, tables={"trips": "export.txt"})
    assert [(trip.carrier, trip.destination, trip.km) for trip in day.trips] == [("A", "y", 5)]


@pytest.mark.filterwarnings("ignore::streetturn.ScenarioWarning")
@pytest.mark.parametrize(
    ("name", "encoding", "stated"),
    [
        ("Cantù €", "cp1252", False),
        ("Новороссийск", "cp1251", False),
        ("Łódź", "cp1250", True),
        ("宁波港", "gbk", True),
    ],
)
def test_code_pages(tmp_path, name, encoding, stated):
    folder_with(tmp_path, trips=f"{HEADER}\nA,{name},y,5\n".encode(encoding))
    assert streetturn.load(tmp_path, encoding=encoding if stated else None).trips[0].origin == name


@pytest.mark.parametrize(
    "matrix",
    [
        "from/to;x;y;z\nx;0;1,5;2\ny;1,5;-;3\nz;2;3;0",
        "Road distances\n\nmetres,z,y,x\nx,2000,1500,\ny,3000,,\nz,,,",
        '"x","y","z"\n"x",0,0,0\n"y",1.5,0,0\n"z",2,3,0',
        ",x,y,z,Total\nx,0,1.5,2,3.5\ny,1.5,0,3,4.5\nz,2,3,0,5\nTotal,3.5,4.5,5,13",
    ],
)
def test_a_matrix_is_the_list_that_it_stands_for(tmp_path, matrix):
    links = streetturn.load(folder_with(tmp_path, distances=matrix)).network.links
    assert {("".join(sorted(link)), km) for link, km in links.items()} == {("xy", 1.5), ("xz", 2), ("yz", 3)}


def with_roads(roads, **options):
    trips = pd.DataFrame({"carrier": "A", "origin": [1, 2], "destination": [2.0, 1.0]})
    carriers = pd.DataFrame({"cost_per_km": [1.4]}, pd.Index(["A"], name="carrier"), dtype="float32")
    day = streetturn.load({"trips": trips, "carriers": carriers, "distances": roads}, **options)
    assert day.carriers[0].cost_per_km == 1.4
    return Roads(day.network, 1).trip_km(day.trips).tolist()


def test_a_matrix_in_a_dataframe_runs_from_row_to_column():
    assert with_roads(pd.DataFrame([[0, 1.234], [7, 0]], [1, 2], [1, 2])) == [1.234, 7]


def test_a_road_graph():
    assert with_roads(nx.Graph([(1, 3, {"km": 4}), (3, 2, {"km": 5, "name": "A7"})])) == [9, 9]
    assert with_roads(nx.Graph([(1, 2, {"weight": 4})])) == [4, 4]
    assert with_roads(nx.Graph([(1, 2, {"cost": 4, "weight": 9})]), columns={"km": "cost"}) == [4, 4]
    one_way = [
        (1, 2, {"length": 4000}),
        (1, 2, {"length": 3000}),
        (2, 3, {"length": 5000}),
        (3, 1, {"length": 6000}),
    ]
    assert with_roads(nx.MultiDiGraph(one_way, crs="epsg:4326")) == [3, 11]
    with pytest.warns(ScenarioWarning, match="no way back"):
        with_roads(nx.DiGraph([(1, 2, {"km": 4})]))
    with pytest.raises(InputError, match="no edge has a length"):
        with_roads(nx.Graph([(1, 2)]))


@pytest.mark.parametrize(
    "files",
    [
        {
            "settings": 'Speed_KMH\xa0= "62,5"\rpairing = “Street turn”\rpenalise_early = True'.encode(
                "cp1252"
            )
        },
        {"settings.csv": "Setting;Value\nSpeed (km/h);62,5\npairing;street-turn\npenalise early;VERO"},
        {"settings.csv": "speed_kmh,pairing,penalise_early\n62.5,street-turn,true"},
    ],
)
def test_settings_as_people_type_them(tmp_path, files):
    settings = streetturn.load(folder_with(tmp_path, **files)).settings
    assert (settings.speed_kmh, settings.pairing, settings.penalise_early) == (62.5, "street-turn", True)


def test_any_toml_file(tmp_path):
    (tmp_path / "a.toml").write_bytes('name = "Forlì"\r\nn = 1'.encode("utf-16"))
    assert read_toml(tmp_path / "a.toml") == ({"name": "Forlì", "n": 1}, 'name = "Forlì"\nn = 1')
    (tmp_path / "a.toml").write_text("a = 1\nb = 1,5\n")
    with pytest.raises(InputError, match=r"row 2: is not valid TOML at 'b = 1,5'.*decimal point"):
        read_toml(tmp_path / "a.toml")


def test_games_and_splits_are_read_the_same_way(tmp_path):
    game = tmp_path / "game.csv"
    split = tmp_path / "split.csv"
    game.write_text("Our game\nCoalition;Value (€)\nAlfa;1.000\nBeta;(0,5)\nalfa + BETA;2.000\nTotal;\n")
    split.write_text("Player;Share\nALFA;1.500\nbeta;500\n")
    with pytest.raises(InputError, match=r"split.csv, row 2, column Share: '1.500' is ambiguous"):
        streetturn.game(game, splits={"ours": split})
    found = streetturn.game(game, ["shapley"], splits={"ours": split}, decimal="comma").to_dict()
    assert found["values"] == {"Alfa": 1000, "Beta": -0.5, "Alfa+Beta": 2000}
