"""CSV and TSV, with whichever separator they have."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from hta_utils.files.cells import Grid, Row, filled_rows, tidy


def _split(text: str, separator: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)


def _separator(text: str) -> str:
    """The separator that gives most cells free of the others (a comma before a digit is fine)."""

    def clean_cells(separator: str) -> int:
        rows = [row for row in islice(_split(text[:100_000], separator), 100) if len(row) > 1]
        return sum(not re.search(r"[;\t]|,(?![0-9])", cell) for row in rows for cell in row)

    return max("\t;,|", key=lambda separator: clean_cells(separator) or 0.5 * (separator == ","))


def delimited_grid(file: str, text: str) -> Grid:
    declared = re.match(r'"?sep=(.)"?.*', text, re.IGNORECASE)  # Excel's hint
    if declared:
        text = text[declared.end() :]
    odd_quotes = text.count('"') % 2

    def rows(separator: str) -> Iterator[Row]:
        for number, cells in enumerate(_split(text, separator), 1):
            # A quote left open would swallow the rows below it without a word.
            if odd_quotes and any("\n" in cell for cell in cells):
                raise ValueError(f"{file}, row {number}: a quotation mark is never closed")
            yield Row(number, [tidy(cell) for cell in cells])

    try:
        separator = declared[1] if declared and declared[1] in "\t;,|" else _separator(text)
        return Grid(file, filled_rows(file, rows(separator)), separator=separator)
    except csv.Error as error:
        raise ValueError(f"{file} is not a table: {error}") from None
