"""Estimates from one regression, which are jointly normal with a covariance matrix."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from hta_utils.names import unknown
from hta_utils.parameters.parameter import Parameter


def standard_errors_and_correlation(
    matrix: pd.DataFrame, rows: Mapping[str, Parameter]
) -> tuple["pd.Series[float]", pd.DataFrame]:
    """What a labelled covariance matrix says. One triangle of it may be empty."""
    if not isinstance(matrix, pd.DataFrame):
        raise ValueError("a covariance matrix must be a table headed by the parameters' names")
    if matrix.shape[1] == len(matrix) + 1:  # its first column holds the names
        matrix = matrix.set_index(matrix.columns[0])
    elif isinstance(matrix.index, pd.RangeIndex) and matrix.shape[1] == len(matrix):
        matrix = matrix.set_axis(matrix.columns)
    names = matrix.index.tolist()
    if set(names) != set(matrix.columns) or matrix.shape != (len(set(names)),) * 2:
        raise ValueError("a covariance matrix needs the same parameters as rows and as columns")
    for name in names:
        if name not in rows:
            raise ValueError(f"covariance: {unknown('parameter', name, rows)}")

    given = matrix[names].to_numpy(dtype=float)
    values = np.where(np.isnan(given), given.T, given)
    for i, j in np.argwhere(~np.isfinite(values)):
        raise ValueError(f"the covariance of {names[i]} and {names[j]} is missing")
    for i in np.flatnonzero(np.diag(values) <= 0):
        raise ValueError(f"the variance of {names[i]} is {values[i, i]:g}, but must be above 0")
    errors = np.sqrt(np.diag(values))
    correlation = values / np.outer(errors, errors)
    for i, j in np.argwhere(np.abs(correlation - correlation.T) > 1e-4):
        raise ValueError(
            f"the covariance of {names[i]} and {names[j]} is both {values[i, j]:g} and "
            f"{values[j, i]:g}. If this is a Cholesky factor L, give the covariance, L @ L.T"
        )
    correlation = (correlation + correlation.T) / 2
    np.fill_diagonal(correlation, 1)
    return pd.Series(errors, names), pd.DataFrame(correlation, names, names)


def pairs_of(matrix: pd.DataFrame) -> dict[tuple[str, str], float]:
    """A labelled matrix as ``{(row, column): value}``."""
    return {
        (str(row), str(column)): float(value)
        for row, values in matrix.iterrows()
        for column, value in values.items()
    }
