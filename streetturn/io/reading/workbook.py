"""A workbook and its sheets. The libraries are imported late, since most runs read none.

openpyxl reads .xlsx, because it shows the errors, formulas and formats that calamine hides. calamine reads the rest.
"""

import io
import re
import warnings
import zipfile
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from streetturn.io.limits import MOST_PACKING_RATIO, MOST_UNPACKED_BYTES
from streetturn.io.reading.grid import Grid, Numbered
from streetturn.io.reading.log import refusal
from streetturn.models.errors import InputError

_RESAVE = "save it as an .xlsx workbook with no password, or as CSV"
_HARMLESS_BYTES = 10_000_000
_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
# A strict workbook differs from an ordinary one, for what we read, in its namespaces alone.
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
_ORDINARY = rb"http://schemas.openxmlformats.org/\1/2006/"


class Workbook(ABC):
    sheets: list[str]
    hidden: set[str]

    def __init__(self, source: str) -> None:
        self.source = source
        self._read: dict[str, tuple[Grid, list[Numbered]]] = {}

    def place(self, name: str) -> str:
        return f"{self.source}, sheet {name}"

    def grid(self, name: str, most_rows: int) -> Grid:
        """A sheet is parsed once, though its header may be tried as that of several tables."""
        if name not in self._read:
            with reading(self.source):
                grid = self._parsed(name, most_rows)
                self._read[name] = grid, list(grid.rows)
        grid, rows = self._read[name]
        return replace(grid, rows=iter(rows))

    @abstractmethod
    def _parsed(self, name: str, most_rows: int) -> Grid: ...


class _ExcelWorkbook(Workbook):
    def __init__(self, data: bytes, archive: zipfile.ZipFile, source: str) -> None:
        import openpyxl

        super().__init__(source)
        described = b"".join(
            archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml")
        )
        # Libraries that cannot calculate save 0 for each formula, and ask Excel to do it on loading.
        self._never_calculated = bool(re.search(rb'fullCalcOnLoad="(1|true)"', described))
        content = _as_ordinary(archive) if _STRICT.search(described) else io.BytesIO(data)
        self._book: Any = openpyxl.load_workbook(content, read_only=True, keep_links=False)
        self.sheets = [sheet.title for sheet in self._book.worksheets]
        self.hidden = {sheet.title for sheet in self._book.worksheets if sheet.sheet_state != "visible"}

    def _parsed(self, name: str, most_rows: int) -> Grid:
        from streetturn.io.reading.sheet import sheet_grid

        return sheet_grid(self._book[name], self.place(name), self._never_calculated, most_rows)


def _as_ordinary(archive: zipfile.ZipFile) -> io.BytesIO:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as copy:
        for name in archive.namelist():
            copy.writestr(name, _STRICT.sub(_ORDINARY, archive.read(name)))
    return content


@contextmanager
def reading(source: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about the styles and extensions that openpyxl drops
            yield
    except (InputError, MemoryError, ImportError, KeyboardInterrupt, SystemExit):
        raise
    except (
        BaseException
    ):  # a damaged file fails anywhere in the libraries, and calamine's panic is no Exception
        raise refusal(source, f"is damaged, has a password, or is not a workbook; {_RESAVE}") from None


def _require_sane_size(archive: zipfile.ZipFile, source: str) -> None:
    # zipfile stops at the size that a part declares, so a part cannot lie its way past this.
    unpacked = sum(part.file_size for part in archive.infolist())
    if unpacked > MOST_UNPACKED_BYTES:
        raise refusal(source, f"unpacks to more than the limit of {MOST_UNPACKED_BYTES // 10**6:,} MB")
    if unpacked > max(
        _HARMLESS_BYTES, MOST_PACKING_RATIO * sum(part.compress_size for part in archive.infolist())
    ):
        raise refusal(source, f"unpacks to more than the limit of {MOST_PACKING_RATIO} times its size")


def as_workbook(data: bytes, source: str) -> Workbook | None:
    """None if `data` may be text. The content decides, since exports are often misnamed."""
    if re.match(rb"(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)", data[:200], re.IGNORECASE):
        raise refusal(source, f"is a web page or XML; open it in a spreadsheet and {_RESAVE}")
    if not data.startswith((_ZIP, _OLD_OFFICE)):
        return None
    from streetturn.io.reading.other_workbooks import OtherWorkbook

    with reading(source):
        if data.startswith(_OLD_OFFICE):
            return OtherWorkbook(data, None, source)
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            _require_sane_size(archive, source)
            if "content.xml" in archive.namelist():
                return OtherWorkbook(data, archive.read("content.xml"), source)
            return _ExcelWorkbook(data, archive, source)
