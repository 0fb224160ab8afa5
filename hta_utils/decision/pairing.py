"""Pair costs with effects as other tools save them: numbered rows, other headings, increments."""

import re
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from hta_utils.decision import checks
from hta_utils.model_warning import warn
from hta_utils.names import listed

COMPARATOR, INTERVENTION = "Comparator", "Intervention"
_ROW_NUMBERS = re.compile(
    r"((psa|n|i)[ ._]?)?(sim(ulation)?|iter(ation)?|draw|run|sample|rep(licate|lication)?|row|id)"
    r"s?[ ._]?(no\.?|num(ber)?|id|index|#)?|index|no\.?|#|unnamed: 0|\.\.\.1|\.draw|"
)
_INCREMENT = re.compile(r"(^|[^a-z])(inc(r|remental|rement)?s?|delta|diff(erence)?|vs)\b|δ|∆")


def paired(costs: Any, effects: Any, incremental: bool | None) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Costs and effects as checked numbers, with the same draws and strategies in one order."""
    are_bare = np.ndim(costs) == 1 and getattr(costs, "name", None) is None
    costs, effects = pd.DataFrame(costs), pd.DataFrame(effects)
    labelled = [with_row_labels(table) for table in (costs, effects)]
    # A strategy called "No" may have whole costs, but its effects are not row numbers too.
    if any(mine.index.name in other for mine, other in (labelled, labelled[::-1])):
        labelled = [costs, effects]
    costs, effects = _without_counter(
        checks.numbers(labelled[0], "costs"), checks.numbers(labelled[1], "effects")
    )
    said = any(all(map(_says_increment, table)) for table in (costs, effects))
    ours, theirs = _strategy_names(costs.columns, effects.columns)
    if are_bare and incremental is not False and len(ours) == 1:
        ours = theirs = [INTERVENTION]
    costs, effects = costs.set_axis(ours, axis=1), effects.set_axis(theirs, axis=1)
    checks.same_strategies(costs.columns, effects.columns)
    effects = checks.same_draws(effects, costs, "effects")[costs.columns]
    if _are_increments(costs, effects, said) if incremental is None else incremental:
        for table in (costs, effects):
            table.insert(0, COMPARATOR, 0.0)
    return costs.rename_axis(columns="strategy"), effects.rename_axis(columns="strategy")


def with_row_labels(table: Any, keep: Collection[str] = ()) -> pd.DataFrame:
    """``table`` with a first column that only labels its draws, such as ``sim``, as its index."""
    frame = pd.DataFrame(table)
    if min(frame.shape) < 2 or frame.columns[0] in keep or not frame.columns.is_unique:
        return frame
    first, heading = frame.iloc[:, 0], str(frame.columns[0]).strip().lower()
    if pd.api.types.is_numeric_dtype(first):
        is_label = _ROW_NUMBERS.fullmatch(heading) and (first % 1 == 0).all()
    else:
        is_label = first.astype(str).str.fullmatch(r"[^\W\d]+ ?\d+").all()  # Run 1, Run 2
    if is_label and first.is_unique:
        return with_row_labels(frame.set_index(frame.columns[0]), keep)
    return frame


def _counts(column: "pd.Series[Any]") -> bool:
    start = column.iloc[0] if len(column) > 4 else None
    return start in (0, 1) and np.array_equal(column, start + np.arange(len(column)))


def _without_counter(costs: pd.DataFrame, effects: pd.DataFrame) -> list[pd.DataFrame]:
    """Whatever its heading, a column that counts 1, 2, 3 in both tables is no strategy."""
    both = [name for name in costs if name in effects and min(costs.shape[1], effects.shape[1]) > 1]
    counters = [name for name in both if _counts(costs[name]) and _counts(effects[name])]
    for name in counters:
        warn(f"The column {name!r} only counts the draws, so it is not taken for a strategy")
    return [table.drop(columns=counters) if counters else table for table in (costs, effects)]


def _are_increments(costs: pd.DataFrame, effects: pd.DataFrame, said: bool) -> bool:
    """Whether the draws are differences from a comparator that has no column."""
    if ((costs == 0).all().to_numpy() & (effects == 0).all().to_numpy()).any():
        return False
    if said or costs.shape[1] > 1:
        return said
    readings = ["the totals of the only strategy", "increments, to be compared with zero"]
    is_unnamed = bool(costs.columns[0] == INTERVENTION)
    warn(
        f"There is one column of costs and one of effects. They are taken as {readings[is_unnamed]}"
        f", and not as {readings[not is_unnamed]}. Say which with incremental=True or False"
    )
    return is_unnamed


def _says_increment(heading: object) -> bool:
    return bool(_INCREMENT.search(" ".join(_words(heading)).lower()))


def _words(heading: object) -> list[str]:
    return re.findall(r"[A-Z]{2,}s?(?![a-z])|[A-Z]?[^\W\d_A-Z]+|[A-Z]|\d+|[+∆]", str(heading))


def _strategy_names(costs: pd.Index, effects: pd.Index) -> tuple[list[Any], list[Any]]:
    """The strategy of each column. ``cost_Drug`` and ``QALY_Drug`` are both for ``Drug``."""
    headings = costs.tolist(), effects.tolist()
    if len(costs) != len(effects) or set(costs) & set(effects):
        return headings
    if len(costs) == 1:
        return [INTERVENTION], [INTERVENTION]
    ours, theirs = (_stems(these, those) for these, those in (headings, headings[::-1]))
    names = {x.lower(): f"Strategy {x}" if x.isdigit() else x for x in ours}
    in_both = names.keys() & {x.lower() for x in theirs}
    if len(in_both) == len(costs) and "" not in names:
        return list(names.values()), [names[x.lower()] for x in theirs]
    if in_both:
        return headings  # some are the same and some not, which is refused
    warn(
        "Costs and effects have different headings, so they are paired by position: "
        f"{listed(f'{a!r} with {b!r}' for a, b in zip(*headings, strict=True))}. "
        "Give them the same headings to pair them by name"
    )
    return headings[0], headings[0]


def _stems(these: list[Any], those: list[Any]) -> list[str]:
    """Headings without the words that all of them have, unless all the other table's do too."""

    def shared(headings: list[Any]) -> set[str]:
        return set.intersection(*({word.lower() for word in _words(x)} for x in headings))

    measure = shared(these) - shared(those)
    return [" ".join(word for word in _words(x) if word.lower() not in measure) for x in these]
