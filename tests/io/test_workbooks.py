import datetime
import zipfile

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import streetturn
from streetturn import InputError, ScenarioWarning
from tests.io.support import folder_with, workbook_with

HEADER = ["carrier", "origin", "destination", "km", "deadline", "count"]


@pytest.fixture
def book(tmp_path):
    trips = [HEADER, ["A", 5.0, "y", 1.234], ["A", 7, "y", 6]]
    return workbook_with(tmp_path / "day.xlsx", Trips=trips, carriers=[["carrier", "cost_per_km"], ["A", 1]])


@pytest.fixture
def trips(book, tmp_path):
    def load(**options):
        book.save(tmp_path / "day.xlsx")
        return streetturn.load(tmp_path / "day.xlsx", **options).trips

    return load


def rewrite(path, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert any(old in data for data in parts.values())
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in parts.items():
            archive.writestr(name, data.replace(old, new))


def test_cells_are_read_as_their_formats_show_them(book, trips):
    sheet = book["Trips"]
    sheet["B3"].number_format = "000"
    sheet["D3"].number_format = '0 "mi"'
    sheet["E2"] = datetime.time(16, 30)
    sheet["E3"] = datetime.timedelta(hours=26)
    with pytest.warns(ScenarioWarning, match="some cells are in mi"):
        read = trips()
    assert [(t.origin, t.km, t.deadline) for t in read] == [("5", 1.234, 16.5), ("007", 9.656064, 26)]


def test_dates_counted_from_1904(book, trips):
    book.epoch = CALENDAR_MAC_1904
    book["Trips"]["E2"], book["Trips"]["E3"] = (datetime.datetime(2025, 3, day, 9, 10) for day in (4, 5))
    assert [(trip.km, trip.deadline) for trip in trips(date="2025-03-05")] == [(6, 550 / 60)]


def test_a_formula_needs_its_saved_value(book, trips, tmp_path):
    book["Trips"]["D3"] = "=2*3"
    book["Trips"]["H3"] = "=1+1"
    with pytest.raises(
        InputError, match=r"^\S*, sheet Trips, row 3, column km: is a formula with no saved value"
    ):
        trips()
    path = tmp_path / "day.xlsx"
    rewrite(path, b"<f>2*3</f><v />", b"<f>2*3</f><v>0</v>")
    with pytest.raises(InputError, match="no saved value"):
        streetturn.load(path)
    rewrite(path, b"<f>2*3</f><v>0</v>", b"<f>2*3</f><v>6</v>")
    assert streetturn.load(path).trips[1].km == 6


def test_merged_cells(book, trips):
    book["Trips"].merge_cells("D2:D3")
    assert [trip.km for trip in trips()] == [1.234, 1.234]
    book["Trips"]["F2"] = 4
    book["Trips"].merge_cells("F2:F3")
    with pytest.raises(InputError, match="row 3, column count: is merged with the cell above"):
        trips()


def test_hidden_rows_are_read_with_a_warning(book, trips):
    book["Trips"].row_dimensions[3].hidden = True
    with pytest.warns(ScenarioWarning, match=r"hidden or filtered rows were read too \(row 3\)"):
        assert len(trips()) == 2


def test_any_single_table_may_be_a_workbook(tmp_path, cli):
    path = tmp_path / "carriers.xlsx"
    workbook_with(path, Notes=[["Read me"]], Foglio2=[["Vettore", "Costo al km"], ["A", 1.125]])
    assert streetturn.load(folder_with(tmp_path, carriers=None)).carriers[0].cost_per_km == 1.125
    workbook_with(path, Sheet1=[["coalition", "value"], [1, 1], [2, 2], ["1+2", 5]])
    assert streetturn.game(path).to_dict()["values"] == {"1": 1, "2": 2, "1+2": 5}
    workbook_with(
        path, trucks=[["truck", "cost_per_km", "hours"], ["t", 2, 8]], jobs=[["job", "Len"], ["j", 50]]
    )
    assert '"cost": 100.0' in cli("assign", path, path, "--speed", 50, "--column", "km=Len", "--json").stdout


def test_generate_writes_a_workbook_and_never_replaces_another(cli, tmp_path):
    path = tmp_path / "day.xlsx"
    assert [cli("generate", path, "--trips", n, "--fleet").exit_code for n in (6, 6, 7)] == [0, 0, 2]
    assert streetturn.load(path) == streetturn.generate(6, fleet=True)
    assert ("format_version", 1) in openpyxl.load_workbook(path)["settings"].values
    assert len(streetturn.game(path, ["shapley"]).to_dict()["players"]) == 4


def test_names_stay_text_in_a_workbook(tmp_path):
    names = ["=1+1", "+39", "-5", "@x"]
    rows = "".join(f"{name},A,x,y,5\n" for name in names)
    day = streetturn.load(folder_with(tmp_path, trips=f"trip,carrier,origin,destination,km\n{rows}"))
    streetturn.save(day, tmp_path / "day.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "day.xlsx")["trips"]["A"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in names]
