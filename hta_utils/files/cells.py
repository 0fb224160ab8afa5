"""What every format is read into: a grid of cells that remember where they came from."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

MAX_CELLS = 5_000_000
NOTE = re.compile(r"#|(notes?|sources?) ?: ", re.IGNORECASE)
MISSING = ("NA", "NaN", "nan", "N/A", "n/a", ".", "..")  # as R, pandas and statisticians write it


@dataclass(frozen=True)
class Unreadable:
    """A cell that holds nothing usable. It is an error only if its value is asked for."""

    why: str


class Percent(float):
    """A number that its spreadsheet shows with a per cent sign."""


Cell = str | int | float | bool | Unreadable  # an empty cell is ""


class Row(NamedTuple):
    number: int
    cells: list[Cell]

    @property
    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if cell != ""]


@dataclass(frozen=True)
class Grid:
    """The rows of one sheet that are not empty. ``unit`` is what their numbers count.

    In a grid that has been turned on its side, ``origins`` is the row that each column was.
    """

    file: str
    rows: list[Row]
    unit: str = "row"
    sheet: str = ""
    separator: str = ""
    hidden: bool = False
    origins: tuple[int, ...] = ()

    @property
    def name(self) -> str:
        return f"{self.file}, sheet {self.sheet!r}" if self.sheet else self.file

    @property
    def point_is_usual(self) -> bool:
        return self.separator == "," or self.unit != "row"

    def place(self, row: Row, column: int | None = None) -> str:
        """Such as ``local.xlsx, sheet 'Costs', row 4 (cell B4)``."""
        number = row.number
        if self.origins and column is None:
            return f"{self.name}, column {_letters(number - 1)}"
        if self.origins and column is not None:
            number, column = self.origins[column], number - 1
        place = f"{self.name}, {self.unit} {number}"
        if column is None or self.unit != "row":
            return place
        return f"{place} (cell {_letters(column)}{number})"


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def tidy(text: str) -> str:
    """``text`` without invisible marks, non-breaking spaces or space around it."""
    if not text.isascii():
        text = re.sub("[\u200b\u200e\u200f\u2060\ufeff]", "", text)
        text = re.sub("[\u00a0\u2007\u2009\u202f]", " ", text)
        text = unicodedata.normalize("NFC", text)
    return text.strip()


def filled_rows(file: str, rows: Iterable[Row]) -> list[Row]:
    """The rows that hold something, within the limit on cells."""
    kept, cells = [], 0
    for row in rows:
        cells += len(row.cells)
        if cells > MAX_CELLS:
            raise ValueError(f"{file} has more than the limit of {MAX_CELLS:,} cells")
        if any(cell != "" for cell in row.cells):
            kept.append(row)
    return kept
