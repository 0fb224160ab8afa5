"""Mortality by age, from a table of risks or of rates, by single year or by band."""

import re
from typing import Any

import numpy as np
import pandas as pd

from hta_utils.cohort.clock import Array, each_draw
from hta_utils.cohort.rates import probability_to_rate, within
from hta_utils.cohort.spans import over
from hta_utils.model_warning import warn
from hta_utils.names import unknown

_AGE = r"(\d+(?:\.\d+)?)"
_BAND = re.compile(
    rf"{_AGE}\s*(?:(?:-|–|—|to)\s*{_AGE}|(?P<open>\+|(?:and|or) (?:over|older|above)))?"
    rf"|(?:<|under)\s*{_AGE}"
)


class LifeTable:
    """The risk of death at each age.

    Args:
        table: A row for each age or band of ages. ``35-44`` covers 35 up to the 45th birthday, and
            ``85+`` has no end. A lone age runs to the next row's; in the last row, for one year.
        column: The column that holds mortality.
        kind: ``"risk"`` if it holds one-year probabilities of death, or ``"rate"`` if deaths per
            person-year. There is no default, because the numbers look alike.
        age: The column that holds the ages.

    >>> bands = pd.DataFrame({"age": ["55-64", "65+"], "all": [0.0138, 0.0379]})
    >>> LifeTable(bands, "all", kind="risk").probability([64, 65]).round(4)
    array([0.0138, 0.0379])
    """

    def __init__(self, table: pd.DataFrame, column: str, kind: str, age: str = "age") -> None:
        if kind not in ("risk", "rate"):
            raise ValueError(unknown("kind of life table", kind, ["risk", "rate"]))
        if table.index.name is not None:
            table = table.reset_index()
        labels, cells = _column(table, age), _column(table, column)
        values = pd.to_numeric(cells, errors="coerce").to_numpy(dtype=float)
        valid = np.isfinite(values) & (values >= 0) & ((values <= 1) | (kind == "rate"))
        for row in np.flatnonzero(~valid):
            raise ValueError(
                f"the life table's {column!r} at age {labels.iloc[row]} is {cells.iloc[row]}, "
                f"which is not a {kind}" + (" from 0 to 1" if kind == "risk" else " of 0 or more")
            )
        if not len(values):
            raise ValueError("the life table has no rows")
        starts, ends = np.array([_band(label) for label in labels]).T
        order = np.argsort(starts, kind="stable")
        self._starts, ends = starts[order], ends[order]
        self._rates = (values if kind == "rate" else probability_to_rate(values))[order]
        self._end = self._starts[-1] + 1 if np.isnan(ends[-1]) else ends[-1]
        _check_joins(self._starts, ends, [str(labels.iloc[row]) for row in order])
        # No population dies at such rates.
        too_high = (values > 2) & (starts < 85) | (values > 0.5) & (starts >= 15) & (starts < 60)
        for row in np.flatnonzero(too_high)[:1]:
            warn(
                f"The life table's {column!r} at age {labels.iloc[row]} is {values[row]:g}, and is "
                f"taken as the {kind} of death for one person. If it is per 100, 1,000 or 100,000, "
                "divide it; if it is the chance of surviving, take it from 1"
            )
        self._bands = (self._starts, self._end, values[order], kind)

    def rate(self, age: Any) -> Any:
        """Deaths per person-year at an age, or at each of an array of ages."""
        if hasattr(age, "in_life_table"):  # a spreadsheet formula, which looks the age up itself
            return age.in_life_table(self.rate, self._bands)
        rate = each_draw(lambda x: np.asarray(self._rates[self._row(np.asarray(x, float))]), age)
        return over(rate, "LifeTable.rate", 1, age)

    def probability(self, age: Any, years: float = 1, hazard_ratio: Any = 1) -> Any:
        """The risk of dying within ``years`` of ``age``, with each age passed at its own rate."""
        if hasattr(age, "in_life_table"):
            return age.in_life_table(self.probability, self._bands, years, hazard_ratio)
        hazard = within("rate", each_draw(self._hazard, age, years) * hazard_ratio)
        return over(-np.expm1(-hazard), "LifeTable.probability", years, age)

    def _hazard(self, age: Any, years: float) -> Array:
        age, years = np.asarray(age, dtype=float), within("length of time", years)
        first, last = self._row(age), self._row(age + np.maximum(years - 1e-6, 0))
        ends = np.append(self._starts[1:], self._end)
        hazard = np.zeros(np.shape(last))
        for step in range(int((last - first).max()) + 1):
            row = np.minimum(first + step, last)
            time = np.minimum(ends[row], age + years) - np.maximum(self._starts[row], age)
            hazard += np.where(first + step <= last, self._rates[row], 0) * time
        return hazard

    def _row(self, age: Array) -> Any:
        nudged = age + 1e-9  # twelve twelfths can fall a hair short of a birthday
        for lacking in age[~((nudged >= self._starts[0]) & (nudged < self._end))]:
            last = "and over" if np.isinf(self._end) else f"to {self._end - 1:g}"
            raise ValueError(
                f"the life table has no age {np.floor(lacking + 1e-9):g}: "
                f"it covers ages {self._starts[0]:g} {last}"
            )
        return np.searchsorted(self._starts, nudged, side="right") - 1


def _column(table: pd.DataFrame, name: str) -> "pd.Series[Any]":
    for column in table.columns:
        if str(column).strip().lower() == name.strip().lower():
            return table[column]
    raise ValueError(f"life table: {unknown('column', name, table.columns)}")


def _band(label: object) -> tuple[float, float]:
    """The age at which a band starts and the birthday that ends it, NaN if it does not say."""
    match = _BAND.fullmatch(str(label).strip().lower())
    if match is None:
        raise ValueError(f"the life table's age {label!r} is not like 40, 35-44, 85+ or <1")
    first, last, no_end, under = match.groups()
    if under:
        return 0, float(under)
    if last and float(last) < float(first):
        raise ValueError(f"the life table's band {label!r} is reversed")
    return float(first), np.inf if no_end else float(last or np.nan) + 1


def _check_joins(starts: Array, ends: Array, labels: list[str]) -> None:
    widths = np.diff(starts)
    for row, width in enumerate(widths):
        pair = f"{labels[row]} and {labels[row + 1]}"
        if width == 0:
            raise ValueError(
                f"the life table has age {labels[row]} twice; keep one year and one sex"
            )
        if not np.isnan(ends[row]) and ends[row] != starts[row + 1]:
            raise ValueError(f"the life table's ages {pair} overlap or leave a gap")
        # Among single years, a jump is a lost row and not a band.
        if (
            np.isnan(ends[row])
            and width > 1
            and (widths[row + 1 :] == 1).any() | (widths[:row] == 1)[1:].any()
        ):
            raise ValueError(
                f"the life table skips the ages between {pair}; if that is a band, write it as one"
            )
