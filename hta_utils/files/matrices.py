"""Covariance and correlation matrices, on a sheet of their own or beside a parameter table."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
import pandas as pd

from hta_utils.files.cells import MISSING, Cell, Grid, Row
from hta_utils.files.numerals import Notation, is_number
from hta_utils.files.parameter_headings import NOTHING, is_header
from hta_utils.files.typed_values import as_number
from hta_utils.model_warning import warn
from hta_utils.names import unknown
from hta_utils.parameters.sampling import correlation_matrix
from hta_utils.parameters.table import Parameters

_COVARIANCE = re.compile(r"covar|\bv?cov\b|var.?cov|variance")


@dataclass(frozen=True)
class Matrix:
    """``rows`` hold its cells from column ``left`` on. ``title`` is all the words that head it."""

    grid: Grid
    title: str
    names: list[str]
    rows: list[Row]
    left: int

    @property
    def place(self) -> str:
        return self.grid.place(self.rows[0], self.left)

    @property
    def kind(self) -> str:
        """Covariance or correlation, by its title or else its numbers; or nothing, if in doubt."""
        if "chol" in self.title:
            return ""
        if "correl" in self.title or _COVARIANCE.search(self.title):
            return "correlation" if "correl" in self.title else "covariance"
        frame = self.frame()
        if (np.diag(frame) == 1).all():
            return "correlation"
        return "covariance" if np.allclose(frame, frame.T, atol=0, rtol=1e-3) else ""

    def frame(self) -> pd.DataFrame:
        size, cells = (
            len(self.names),
            [cell for row in self.rows for cell in row.cells[self.left :]],
        )
        notation = Notation.of(cells, self.grid.point_is_usual)
        values = np.full((size, size), np.nan)
        for i, row in enumerate(self.rows):
            for j, cell in enumerate(row.cells[self.left : self.left + size]):
                try:
                    values[i, j] = (
                        np.nan if cell in ("", "-", *MISSING) else as_number(cell, notation)
                    )
                except ValueError as error:
                    raise ValueError(f"{self.grid.place(row, self.left + j)}: {error}") from None
        return pd.DataFrame(values, self.names, self.names)


def without_matrices(grids: list[Grid]) -> tuple[list[Grid], list[Matrix]]:
    """Take out each block whose rows and columns have the same labels, in the same order."""
    matrices, rest = [], []
    for grid in grids:
        rows = [Row(row.number, list(row.cells)) for row in grid.rows]
        for top, label, left, size in [] if grid.hidden else list(_blocks(grid.rows)):
            header, *block = grid.rows[top : top + size + 1]
            words = [grid.sheet, *grid.rows[top - 1].cells * (top > 0), *header.cells[:left]]
            names = [str(name).replace(".", "_") for name in header.cells[left : left + size]]
            matrices.append(Matrix(grid, " ".join(map(str, words)).lower(), names, block, left))
            # Beside a table of parameters, the labels are that table's names.
            is_beside = is_header(Row(0, header.cells[label:left]), guessing=True)
            for row in rows[top : top + size + 1]:
                for index in range(left if is_beside else label, min(left + size, len(row.cells))):
                    row.cells[index] = ""
        if _COVARIANCE.search(grid.sheet.lower()) and not any(x.grid is grid for x in matrices):
            warn(
                f"{grid.name} is not used: a covariance matrix needs the parameters' names above "
                "its columns, and in the same order beside its rows"
            )
        rest.append(replace(grid, rows=[row for row in rows if row.filled]))
    return rest, matrices


def _blocks(rows: list[Row]) -> Iterator[tuple[int, int, int, int]]:
    """The header's position, the columns of the labels and of the first numbers, and the size."""
    for top, header in enumerate(rows[:-2]):
        for label, first in enumerate(rows[top + 1].cells):
            if not _is_a_label(first) or first not in header.cells[label + 1 :]:
                continue
            left = header.cells.index(first, label + 1)
            names: list[Cell] = []
            for row, name in zip(islice(rows, top + 1, None), header.cells[left:], strict=False):
                diagonal = row.cells[left + len(names) :][:1]
                is_next = row.cells[label : label + 1] == [name] and name not in names
                if not (
                    is_next and _is_a_label(name) and diagonal and not _is_a_label(diagonal[0])
                ):
                    break
                names.append(name)
            if len(names) > 1:
                yield top, label, left, len(names)


def _is_a_label(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() not in NOTHING and not is_number(cell)


def with_matrices(table: Parameters, matrices: list[Matrix]) -> Parameters:
    """``table`` with its parameters tied together as the ``matrices`` say."""
    for matrix in matrices:
        strangers = [name for name in matrix.names if name not in table]
        if strangers:
            is_about_them = len(strangers) < len(matrix.names) or "correl" in matrix.title
            if is_about_them or _COVARIANCE.search(matrix.title):
                cause = unknown("parameter", strangers[0], table)
                warn(f"{matrix.place}: the matrix is not used, for it names an {cause}")
            continue
        frame = matrix.frame()
        if not matrix.kind:
            warn(
                f"{matrix.place}: the matrix is not used, for it could be a covariance matrix or "
                "its Cholesky factor. Only the first is read, with 'Covariance' as its title"
            )
            continue
        try:
            if matrix.kind == "correlation":
                table = table.with_correlation(frame.fillna(frame.T))
            else:
                table = table.with_covariance(frame)
            correlation_matrix(table, None)
        except ValueError as error:
            raise ValueError(f"{matrix.place}: {error}") from None
    return table
