"""The sheets of an Excel workbook."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from hta_utils.files.cells import Cell, Grid, Percent, Row, Unreadable, filled_rows, tidy

MAX_UNZIPPED_BYTES = 300_000_000


def workbook_grids(file: str, content: bytes) -> list[Grid]:
    """A grid for each visible sheet, holding the values that the spreadsheet last saved."""
    from openpyxl import load_workbook

    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        too_large = sum(member.file_size for member in archive.infolist()) > MAX_UNZIPPED_BYTES
        if not too_large:
            # Programs that write formulas without working them out ask for this, and save zeros.
            uncalculated = b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
            with warnings.catch_warnings(action="ignore"):  # about styles and extensions
                saved, typed = (
                    load_workbook(io.BytesIO(content), read_only=True, data_only=data_only)
                    for data_only in (True, False)
                )
                sheets = {
                    sheet.title: filled_rows(file, _rows(sheet, typed[sheet.title], uncalculated))
                    for sheet in saved.worksheets
                    if sheet.sheet_state == "visible"
                }
    except Exception as error:  # a damaged workbook can fail anywhere in openpyxl
        raise ValueError(f"{file} cannot be read as an .xlsx workbook: {error}") from None
    if too_large:
        raise ValueError(f"{file} unpacks to over the limit of {MAX_UNZIPPED_BYTES / 1e6:g} MB")
    return [Grid(file, rows, sheet=title) for title, rows in sheets.items()]


def _rows(saved: Any, typed: Any, uncalculated: bool) -> Iterator[Row]:
    saved.reset_dimensions()  # the size that a file states is often wrong
    typed.reset_dimensions()
    for number, pair in enumerate(zip(saved.rows, typed.rows, strict=True), 1):
        yield Row(number, [_cell(*cells, uncalculated) for cells in zip(*pair, strict=True)])


def _cell(saved: Any, typed: Any, uncalculated: bool) -> Cell:
    value = saved.value
    if (
        typed.data_type == "f"
        and saved.data_type == "n"
        and (value is None or (uncalculated and value == 0))
    ):
        return Unreadable(
            "the formula has no saved value; recalculate and save the workbook, or type the value"
        )
    if saved.data_type == "e":
        return Unreadable(f"the cell shows the error {value}")
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return Unreadable(
            "the cell holds a date (spreadsheets turn 1/12 and 5-9 into dates); "
            "format it as a number or as text, and type it again"
        )
    if isinstance(value, float) and saved.number_format.endswith("%"):
        return Percent(value)
    if isinstance(value, int | float):
        return value
    return "" if value is None else tidy(str(value))
