import io

import openpyxl
import pytest

import streetturn
from streetturn.app.upload import read_upload
from streetturn.io.limits import MOST_FILE_BYTES


def uploaded(data, name="day.xlsx"):
    return read_upload(name, len(data), lambda: data)


@pytest.fixture(scope="module")
def workbook(genoa, tmp_path_factory):
    path = tmp_path_factory.mktemp("upload") / "day.xlsx"
    streetturn.save(genoa, path)
    return path


def edited(path, edit):
    book = openpyxl.load_workbook(path)
    edit(book)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def test_an_upload_is_read_as_the_file_would_be(workbook):
    assert uploaded(workbook.read_bytes()) == streetturn.load(workbook)


def test_a_fault_names_the_sheet_and_the_row(workbook):
    data = edited(workbook, lambda book: book["carriers"].cell(3, 2, "dear"))
    with pytest.raises(streetturn.InputError, match=r"day\.xlsx, sheet carriers, row 3.*dear"):
        uploaded(data)


@pytest.mark.parametrize("data", [b"", b"trip,carrier\n1,A\n", b"import os"])
def test_what_is_no_workbook_is_refused(data):
    with pytest.raises(streetturn.InputError, match="is not a workbook"):
        uploaded(data, "genoa")


def test_a_file_over_the_limit_is_not_fetched():
    with pytest.raises(streetturn.InputError, match="larger than the limit"):
        read_upload("day.xlsx", MOST_FILE_BYTES + 1, lambda: pytest.fail("it was fetched"))


def test_files_beside_the_uploads_name_are_not_read(workbook, genoa_folder):
    data = edited(workbook, lambda book: book.remove(book["carriers"]))
    with pytest.raises(streetturn.InputError, match="has no carriers table"):
        uploaded(data, str(genoa_folder / "day.xlsx"))
