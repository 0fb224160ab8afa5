"""Tables in text, with whichever separator they have: a comma, a tab, spaces or another."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from hta_utils.files.cells import NOTE, Cell, Grid, Row, filled_rows, tidy
from hta_utils.files.numerals import is_number


def _split(text: str, separator: str) -> Iterator[list[str]]:
    lines = (line.strip() for line in text.split("\n")) if separator == " " else io.StringIO(text)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _separator(text: str) -> str:
    """The separator that gives most cells free of the others (a comma before a digit is fine)."""

    def clean_cells(separator: str) -> int:
        rows = [row for row in islice(_split(text[:100_000], separator), 100) if len(row) > 1]
        return sum(not re.search(r"[;\t]|,(?![0-9])", cell) for row in rows for cell in row)

    def is_spaced(line: str) -> bool:
        words = line.split()
        has_number = len(words) > 1 and any(map(is_number, words)) and not is_number(line)
        return has_number and not re.search("[\t;,|]", line)

    lines = [line for line in text[:100_000].split("\n") if line.strip()][:100]
    others = sum(bool(re.search("[\t;,|]", line)) for line in lines)
    if sum(map(is_spaced, lines)) > others:
        return " "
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
        grid = Grid(file, filled_rows(file, rows(separator)), separator=separator)
    except csv.Error as error:
        raise ValueError(f"{file} is not a table: {error}") from None
    if _lacks_a_corner(grid, text):
        grid.rows[0].cells.insert(0, "")
    if separator == " ":
        _line_up(grid, text.split("\n"))
    return grid


def _lacks_a_corner(grid: Grid, text: str) -> bool:
    """R's write.table gives its row names, which are quoted or counted, no heading at all."""
    if len(grid.rows) < 2:
        return False
    header, *rows = grid.rows
    if any(len(row.cells) != len(header.cells) + 1 for row in rows):
        return False
    if all(row.cells[-1] == "" for row in rows):
        return False
    counted = all(row.cells[0] == str(number) for number, row in enumerate(rows, 1))
    quoted = all(line.startswith('"') for line in text.split("\n") if line.strip())
    return quoted or (counted and grid.separator != ",")  # after a comma, 1,200 may be one number


def _line_up(grid: Grid, lines: list[str]) -> None:
    """Spaces cannot show an empty cell, so each row must be full. A title or a note is one cell."""
    widths = Counter(len(row.cells) for row in grid.rows if any(map(is_number, row.cells)))
    width, started = max(widths, key=widths.__getitem__, default=0), False
    for row in grid.rows:
        line = tidy(lines[row.number - 1])
        by_wide_gaps: list[Cell] = [*re.split(" {2,}", line)]
        if len(row.cells) != width == len(by_wide_gaps):
            row.cells[:] = by_wide_gaps
        numbers, is_note = sum(map(is_number, row.cells)), NOTE.match(line)
        if len(row.cells) == width and not is_note:
            started = True
        elif started and not is_note and numbers and 2 * numbers >= min(width, len(row.cells)):
            raise ValueError(
                f"{grid.place(row)}: spaces separate {len(row.cells)} cells here, and {width} in "
                "other rows. Write NA for a missing number, and quotes round a cell with a space"
            )
        else:
            row.cells[:] = [line]
