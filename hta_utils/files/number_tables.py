"""Any table of numbers, such as a life table or the draws of a PSA."""

from collections import Counter
from dataclasses import replace

import pandas as pd

from hta_utils.files.cells import MISSING, Cell, Unreadable
from hta_utils.files.finding import File, Sheet, find_sheet, refuse
from hta_utils.files.number_layout import BAND, find_numbers, summary_rows
from hta_utils.files.numerals import Notation, is_number
from hta_utils.files.typed_values import as_number
from hta_utils.model_warning import warn
from hta_utils.names import listed

_EMPTY = ("", *MISSING)


def read_table(path: File, sheet: str | None = None) -> pd.DataFrame:
    """Read a table from text, a workbook, YAML or JSON, however its numbers are written.

    Titles and footnotes are passed over. Where headings repeat, each is joined to the one above
    it, as in ``Males qx``. Rows such as ``Mean`` and ``SD`` are left out, with a warning.

    A column in which at least half the entries are numbers must hold nothing else: other cells
    are refused by name, as is a number that could be read in two ways. An empty cell or ``NA`` is
    NaN. Other columns stay text, and so does one with bands such as ``35-44`` or ``85+``. A first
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
    table = find_sheet(path, find_numbers, "a row of headings with numbers below it", sheet)
    table = _without_summaries(table)
    columns = {index: table.column(index) for index in range(len(table.header))}
    numeric = {index for index, cells in columns.items() if _is_numeric(cells)}
    notation = Notation.of(
        (cell for index in numeric for cell in columns[index]), table.grid.point_is_usual
    )
    problems = [
        f"{table.grid.file}: {count} columns are headed {heading!r}; give each its own heading"
        for heading, count in Counter(table.header).items()
        if heading and count > 1
    ]

    def numbers(index: int) -> list[float]:
        values = []
        for row, cell in zip(table.rows, columns[index], strict=True):
            try:
                values.append(float("nan") if cell in _EMPTY else as_number(cell, notation))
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


def _without_summaries(table: Sheet) -> Sheet:
    if summaries := summary_rows(table.rows):
        labels = listed(repr(row.filled[0]) for row in summaries)
        warn(
            f"{table.grid.place(summaries[0])}: left out {labels}, as summing up the other rows. "
            "To keep such a row as data, give it another label"
        )
    rows = [row for row in table.rows if row not in summaries]
    gaps = [
        index for index in range(1, len(rows)) if rows[index].number > rows[index - 1].number + 1
    ]
    if table.grid.unit == "row" and len(gaps) == 1 and len(rows) - gaps[0] <= min(gaps[0] / 5, 10):
        warn(
            f"{table.grid.place(rows[gaps[0]])}: the last rows are set apart, but are read as "
            "data. If they are means or totals, label them so or delete them"
        )
    return replace(table, rows=rows)


def _is_numeric(cells: list[Cell]) -> bool:
    filled = [cell for cell in cells if cell not in _EMPTY]
    others = [cell for cell in filled if not is_number(cell)]
    if any(BAND.match(str(cell)) for cell in others):
        return False
    return 2 * len(others) <= len(filled) and any(cell != "" for cell in cells)
