"""Any table of numbers, such as a life table or the draws of a PSA."""

import re
from collections import Counter

import pandas as pd

from hta_utils.files.cells import Cell, Grid, Row, Unreadable
from hta_utils.files.finding import File, Sheet, below, find_sheet, refuse, usual_width
from hta_utils.files.numerals import Notation, is_number
from hta_utils.files.typed_values import as_number

_BAND = re.compile(
    r"(<=?|>=?|≤|≥|under|over) ?\d+|\d+ ?(\+|(and|or|&) (over|older|above|more)|([-–—]|to) ?\d+)",
    re.IGNORECASE,
)


def read_table(path: File, sheet: str | None = None) -> pd.DataFrame:
    """Read a table from CSV, TSV, xlsx, YAML or JSON, however its numbers are written.

    A column in which at least half the entries are numbers must hold nothing else: other cells
    are refused by name, as is a number that could be read in two ways. An empty cell is NaN.
    Other columns stay text, and so does one with bands such as ``35-44`` or ``85+``. A first
    column with no heading, as R and pandas write, becomes the index. ``sheet`` chooses among the
    sheets of a workbook.

    >>> import pathlib, tempfile
    >>> file = pathlib.Path(tempfile.mkdtemp()) / "costs.csv"
    >>> _ = file.write_text("Age;Cost\\n35-44;1.200,50\\n45+;2.000", encoding="utf-8")
    >>> read_table(file)
         Age    Cost
    0  35-44  1200.5
    1    45+  2000.0
    """
    table = find_sheet(path, _under_header, "a row of headings with numbers below it", sheet)
    columns = {index: table.column(index) for index in range(len(table.header))}
    numeric = {index for index, cells in columns.items() if _is_numeric(cells)}
    notation = Notation.of(
        (cell for index in numeric for cell in columns[index]), table.grid.point_is_usual
    )
    problems = [
        f"{table.grid.file}: {count} columns are headed {heading!r}"
        for heading, count in Counter(table.header).items()
        if heading and count > 1
    ]
    label = next(cell for cell in table.rows[-1].cells if cell != "")
    if str(label).lower() in ("total", "totals", "sum", "mean", "average"):
        place = table.grid.place(table.rows[-1])
        problems.append(f"{place}: a row of {label!r} would be read as data; remove it")

    def numbers(index: int) -> list[float]:
        values = []
        for row, cell in zip(table.rows, columns[index], strict=True):
            try:
                values.append(float("nan") if cell == "" else as_number(cell, notation))
            except ValueError as error:
                problems.append(f"{table.grid.place(row, index)}: {table.header[index]}: {error}")
        return values

    data: dict[str, list[float] | list[str]] = {}
    for index, heading in enumerate(table.header):
        if index in numeric and not heading and data:
            problems.append(f"{table.grid.file}: column {index + 1} has numbers but no heading")
        elif index in numeric:
            data[heading] = numbers(index)
        elif heading or (not data and any(columns[index])):
            data[heading] = [str(cell) for cell in columns[index]]
            problems += [
                f"{table.grid.place(row, index)}: {heading}: {cell.why}"
                for row, cell in zip(table.rows, columns[index], strict=True)
                if isinstance(cell, Unreadable)
            ]
    refuse(problems)
    labels = data.pop("", None)
    return pd.DataFrame(data, index=labels)


def _is_numeric(cells: list[Cell]) -> bool:
    filled = [cell for cell in cells if cell != ""]
    others = [cell for cell in filled if not is_number(cell)]
    if any(_BAND.match(str(cell)) for cell in others):
        return False
    return 2 * len(others) <= len(filled) and bool(filled)


def _has_numbers(rows: list[Row]) -> bool:
    return any(is_number(cell) for row in rows for cell in row.cells)


def _under_header(grid: Grid) -> Sheet | None:
    """The header is the first row as wide as the data; a title above it is narrower."""
    width = usual_width(grid)
    for position, row in enumerate(grid.rows):
        headings = [cell for cell in row.cells if cell != ""]
        rows = grid.rows[position + 1 :]
        first = next(index for index, cell in enumerate(row.cells) if cell != "")
        if not rows or str(headings[0]).startswith("# "):
            continue
        if len(headings) + (first > 0 and any(rows[0].cells[:first])) < width:
            continue
        set_apart = len(rows) > 1 and rows[0].number > row.number + 1 and grid.unit == "row"
        if set_apart and not any(map(is_number, rows[0].cells)) and _has_numbers(rows[1:2]):
            continue  # a title that a comma has split, with an empty line below it
        # A heading may be a year, but a row with a fraction or with nothing but numbers is data.
        numbers = [str(cell) for cell in headings if is_number(cell)]
        if len(numbers) == len(headings) or not all(number.isdigit() for number in numbers):
            return None
        if grid.sheet and not _has_numbers(rows):
            return None  # a sheet of notes
        table = below(grid, row.cells, rows)
        return table if table.rows else None
    return None
