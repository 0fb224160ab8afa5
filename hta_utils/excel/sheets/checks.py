"""The Checks sheet, whose verdict is repeated on every sheet that shows inputs or results."""

from collections.abc import Mapping

import pandas as pd

from hta_utils.cohort.chain import TOLERANCE
from hta_utils.excel.formula import Term, call
from hta_utils.excel.grid import AMOUNT, EFFECT, Sheet
from hta_utils.excel.sheets.parameters import ParameterSheet
from hta_utils.excel.sheets.results import ResultSheets
from hta_utils.excel.sheets.strategy import StrategySheet

PASSED, FAILED = "All checks pass", "RESULTS DO NOT HOLD: see Checks"


def check_sheet(
    parameters: ParameterSheet,
    strategies: Mapping[str, StrategySheet],
    results: ResultSheets,
    python: pd.DataFrame,
    name: str,
) -> tuple[Sheet, Term]:
    """The sheet, and the cell called ``name`` that is true while every check passes."""
    first = next(iter(strategies.values()))
    size, steps = first.cohort.size, first.steps
    rates = [steps.place(x.discount_rate, "") for x in (first.arm.costs, first.arm.effects)]
    good_inputs = call("COUNTIF", parameters.verdicts.whole, "OK").equals(len(parameters.rows))
    checks = {
        "Every input is allowed, and none that was fixed at export has changed": good_inputs,
        "The cohort starts as shares that add up to 1, or as head counts": call(
            "AND",
            call("MIN", *first.cohort.start.values()) >= 0,
            call("OR", call("ABS", size - 1) <= TOLERANCE, size >= 2 - TOLERANCE),
        ),
        "Discount rates are proportions, such as 0.035": call(
            "AND", *(call("ABS", rate) < 1 for rate in rates)
        ),
    }
    checks |= parameters.shares_fit
    for strategy, arm in strategies.items():
        everyone = arm.everyone.whole
        checks[f"{strategy}: probabilities are from 0 to 1, and each row adds up"] = arm.valid
        checks[f"{strategy}: the cohort keeps its size"] = (
            call("MAX", everyone) - call("MIN", everyone) <= 1e-6 * size
        )
    checks["Every total is a number"] = call(
        "ISNUMBER", call("SUM", results.cost.whole, results.effect.whole)
    )

    sheet = Sheet("Checks")
    exported = sheet.table(len(checks) + 7)
    exported.add("Python's totals at export", results.names.entries, width=72)
    gaps = []
    for column, kind, style in ((results.cost, "cost", AMOUNT), (results.effect, "effect", EFFECT)):
        totals = exported.add(column.heading, python[kind].tolist(), number_format=style, width=16)
        gap = call("SUMPRODUCT", call("ABS", column.whole - totals.whole))
        gaps.append(gap <= 1e-8 * (1 + call("SUMPRODUCT", call("ABS", totals.whole))))
    changed = call("<>", parameters.values.whole, parameters.exported.whole)
    edits = call("SUMPRODUCT", call("ABS", changed))
    checks["Until an input is changed, the totals are Python's (below)"] = call(
        "OR", edits > 0, call("AND", *gaps)
    )

    table = sheet.table()
    table.add("Check", checks, width=72)
    tests = [call("IF", call("IFERROR", x, False), "OK", "FAILS") for x in checks.values()]
    verdicts = table.add("Verdict", tests, width=16, style="verdict")
    overall = sheet.table(len(checks) + 3).add("All of them pass", width=72, style="words")
    return sheet, overall.append(call("COUNTIF", verdicts.whole, "OK").equals(len(checks)), name)
