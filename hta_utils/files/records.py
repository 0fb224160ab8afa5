"""A row of a parameter table, whose cells are asked for by their role."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from hta_utils.files.cells import Cell, Row
from hta_utils.files.finding import Sheet
from hta_utils.files.numerals import Notation
from hta_utils.files.parameter_headings import FIXED, NOTHING, Columns, is_a_name
from hta_utils.files.typed_values import as_number


class CellError(ValueError):
    """A fault in the cell that has this ``role``."""

    def __init__(self, role: str, message: str) -> None:
        super().__init__(message)
        self.role = role


@contextmanager
def blaming(role: str) -> Iterator[None]:
    try:
        yield
    except CellError:
        raise
    except ArithmeticError:
        raise CellError(role, "its numbers are too large or too small") from None
    except ValueError as error:
        raise CellError(role, str(error)) from None


@dataclass(frozen=True)
class Record:
    sheet: Sheet
    columns: Columns
    row: Row
    notation: Notation = Notation()  # noqa: RUF009 (frozen)

    def __getitem__(self, role: str) -> Cell:
        index = self.columns.positions.get(role)
        return "" if index is None else self.row.cells[index]

    @property
    def name(self) -> str:
        """The name, with ``_`` for the dots that R allows."""
        name = str(self["name"])
        return name.replace(".", "_") if is_a_name(name) else name

    def has(self, role: str) -> bool:
        return str(self[role]).lower() not in (*NOTHING, *FIXED)

    def heading(self, role: str) -> str:
        return self.sheet.header[self.columns.positions[role]]

    def number(self, role: str) -> float:
        with blaming(role):
            return as_number(self[role], self.notation)

    def place(self, role: str = "") -> str:
        return self.sheet.grid.place(self.row, self.columns.positions.get(role))

    def located(self, fault: CellError) -> str:
        is_named = fault.role == "name" or str(fault).startswith((f"{self.name} ", f"{self.name}:"))
        return f"{self.place(fault.role)}: {'' if is_named else f'{self.name}: '}{fault}"
