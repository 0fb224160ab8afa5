"""The sheets of a workbook (.xlsx, .xls or .ods), with the values that it last saved.

python-calamine reads all three, but gives an empty cell for #DIV/0! and a plain 0.2 for 20%. Either
would change a result in silence.
"""

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from typing import Any
from xml.etree import ElementTree

from hta_utils.files.cells import (
    MAX_CELLS,
    Cell,
    Grid,
    Percent,
    Row,
    Unreadable,
    filled_rows,
    tidy,
)

MAX_UNZIPPED_BYTES = 300_000_000
XLS, ZIP = b"\xd0\xcf\x11\xe0", b"PK\x03\x04"  # how such files start

_UNSAVED = Unreadable(
    "the formula has no saved value; recalculate and save the workbook, or type the value"
)
_DATE = Unreadable(
    "the cell holds a date (spreadsheets turn 1/12 and 5-9 into dates); "
    "format it as a number or as text, and type it again"
)
Sheets = Iterator[tuple[str, bool, Iterable[Row]]]  # each one's title, whether hidden, and rows


def workbook_grids(file: str, content: bytes) -> list[Grid]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            return [
                Grid(file, filled_rows(file, rows), sheet=title, hidden=hidden)
                for title, hidden, rows in _sheets(content)
            ]
    except Exception as error:  # a damaged workbook can fail anywhere
        raise ValueError(
            f"{file} cannot be read as an .xlsx, .xls or .ods workbook: {error}. "
            "Save it as .xlsx or .csv, with no password"
        ) from None


def _sheets(content: bytes) -> Sheets:
    if content.startswith(XLS):
        return _xls(content)
    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(member.file_size for member in archive.infolist()) > MAX_UNZIPPED_BYTES:
        raise ValueError(f"it unpacks to over the limit of {MAX_UNZIPPED_BYTES / 1e6:g} MB")
    if "content.xml" in archive.namelist():
        return _ods(archive.read("content.xml"))
    # Programs that write formulas without working them out ask for this, and save zeros.
    return _xlsx(content, uncalculated=b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml"))


def _number(value: float, is_percent: bool) -> Cell:
    return Percent(value) if is_percent else int(value) if value.is_integer() else value


def _xlsx(content: bytes, uncalculated: bool) -> Sheets:
    from openpyxl import load_workbook

    def cell(saved: Any, typed: Any) -> Cell:
        value = saved.value
        is_blank = value is None or (uncalculated and value == 0)
        if typed.data_type == "f" and saved.data_type == "n" and is_blank:
            return _UNSAVED
        if saved.data_type == "e":
            return Unreadable(f"the cell shows the error {value}")
        if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
            return _DATE
        if isinstance(value, float) and saved.number_format.endswith("%"):
            return Percent(value)
        if isinstance(value, int | float):
            return value
        return "" if value is None else tidy(str(value))

    books: list[Any] = [
        load_workbook(io.BytesIO(content), read_only=True, data_only=data_only).worksheets
        for data_only in (True, False)
    ]
    for saved, typed in zip(*books, strict=True):
        saved.reset_dimensions()  # the size that a file states is often wrong
        typed.reset_dimensions()
        pairs = enumerate(zip(saved.rows, typed.rows, strict=True), 1)
        rows = (Row(number, list(map(cell, *pair))) for number, pair in pairs)
        yield saved.title, saved.sheet_state != "visible", rows


def _xls(content: bytes) -> Sheets:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )

    def cell(saved: Any) -> Cell:
        match saved.ctype:
            case xlrd.XL_CELL_NUMBER:
                look = book.format_map[book.xf_list[saved.xf_index].format_key].format_str or ""
                return _number(saved.value, look.endswith("%"))
            case xlrd.XL_CELL_BOOLEAN:
                return bool(saved.value)
            case xlrd.XL_CELL_DATE:
                return _DATE
            case xlrd.XL_CELL_ERROR:
                error = xlrd.error_text_from_code[saved.value]
                return Unreadable(f"the cell shows the error {error}")
        return tidy(saved.value)

    for sheet in book.sheets():
        rows = (Row(n, list(map(cell, cells))) for n, cells in enumerate(sheet.get_rows(), 1))
        yield sheet.name, bool(sheet.visibility), rows


def _ods(content: bytes) -> Sheets:
    def attributes(element: ElementTree.Element) -> dict[str, str]:
        return {key.rpartition("}")[2]: value for key, value in element.items()}

    def cell(element: ElementTree.Element) -> Cell:
        about = attributes(element)
        for space in element.iterfind(".//{*}s"):
            space.text = " "
        text = tidy("\n".join("".join(line.itertext()) for line in element.iterfind("{*}p")))
        match about.get("value-type"):
            case "float" | "currency" | "percentage" as kind:
                return _number(float(about["value"]), kind == "percentage")
            case "boolean":
                return about["boolean-value"] == "true"
            case "date" | "time":
                return _DATE
            case "error":
                return Unreadable(f"the cell shows the error {text}")
        return text

    def rows(table: ElementTree.Element) -> Iterator[Row]:
        """Like cells and like rows are stored once, and empty ones run to the edge of the sheet."""
        number = 1
        for row in table.iterfind(".//{*}table-row"):
            runs = [(cell(x), int(attributes(x).get("number-columns-repeated", 1))) for x in row]
            while runs and runs[-1][0] == "":
                runs.pop()
            if sum(count for _, count in runs) > MAX_CELLS:
                raise ValueError(f"it has more than the limit of {MAX_CELLS:,} cells")
            times = int(attributes(row).get("number-rows-repeated", 1))
            for offset in range(times if runs else 0):
                yield Row(number + offset, [x for x, count in runs for _ in range(count)])
            number += times

    root = ElementTree.fromstring(content)
    hidden_styles = [
        attributes(style)["name"]
        for style in root.iterfind("{*}automatic-styles/{*}style")
        if any(attributes(setting).get("display") == "false" for setting in style)
    ]
    for table in root.iterfind("{*}body/{*}spreadsheet/{*}table"):
        about = attributes(table)
        yield about["name"], about.get("style-name") in hidden_styles, rows(table)
