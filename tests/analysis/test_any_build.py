"""Every analysis gives what ``model.run`` gives, whatever Python ``build`` is written in.

Each seed writes a ``build`` at random, from the ways in which people write a number.
"""

import copy
import math
import random
import re

import numpy as np
import pandas as pd
import pytest
from openpyxl import load_workbook
from scipy import stats

import hta_utils as hta

pytestmark = pytest.mark.filterwarnings("ignore::hta_utils.ModelWarning", "ignore:Bitwise")

# A and B are other expressions, and T and U are tests. None makes a number grow very large.
FORMULAS = [
    "(A + B)",
    "(A - B)",
    "(A * B / 9)",
    "(A / (1 + abs(B)))",
    "(A % 3)",
    "(A // 2)",
    "abs(A) ** 0.5",
    "np.exp(-abs(A))",
    "np.maximum(A, B)",
    "np.clip(A, 2, 6)",
    "np.where(T, A, B)",
    "np.select([T, U], [A, B], 1)",
    "(T + U)",
    "(T + U + T)",
    "(T * A)",
    "(T * U)",
    "(T & U) * A",
    "(T | U) * A",
    "(1 - T)",
    "sum([T, U])",
    "np.sum([T, U])",
    "np.sum([A, B])",
    "np.mean([A, B])",
    "increased(A, B)",
    "copy.deepcopy([A])[0]",
    "np.round(A, 1)",
    "9 * hta.rate_to_probability(abs(A) / 9)",
    "9 * TABLE.probability(60 + abs(A) % 9)",
]
ONLY_PYTHON = [
    "max(A, B)",
    "min([A, B, 5])",
    "(A if T else B)",
    "(A if T and not U else B)",
    "(99 if A > 8.9 else B)",
    "np.max([A, 0.8 * A])",
    "np.min(A)",
    "np.mean(A)",
    "np.median([A, B, 1])",
    "np.cumsum([A, B])[-1]",
    "np.dot([A, B], [0.25, 0.75])",
    "(np.array([0.2, 0.3, 0.5]) * A).sum()",
    "(np.array([1, 2]) * A)[1]",
    "(A if np.any(T) else B)",
    "(A if np.all(T) else B)",
    "sorted([A, B])[0]",
    "math.exp(-abs(A))",
    "math.floor(A)",
    "round(A + 0, 1)",
    "[3, 1, 4][int(abs(A)) % 3]",
    "{True: A, False: B}[bool(T)]",
    "float(f'{float(A):.1f}')",
    "pd.Series([A, B]).max()",
    "9 * stats.norm.cdf(A, 5, 2)",
    "np.interp(A, [0, 5, 9], [1, 7, 2])",
    "(~T) * A",
    "or_else(lambda: math.sqrt(A - 4), B)",
    "or_else(lambda: 1 / (A // 4), B)",
    "(max(A, 3) if isinstance(A, float) else A)",
    "(max(A, 3) if np.isscalar(A) else A)",
    "or_else(lambda: TABLE.probability(56 + A), B)",
    "divmod(A, 4)[1]",
    "nested(A)",
]
TESTS = ["(A > 3)", "(A < B)", "(A >= 6)", "(A > 8.8)"]
SOURCE = """
def build(p):
    new = hta.Strategy(
        {{"Alive": {{"Dead": lambda t: 0.3 / (1 + abs({}) + t.years)}}}},
        {{"Alive": 100 * {}}},
        {{"Alive": 1}},
        initial_cost=100 * {},
    )
    old = hta.Strategy({{"Alive": {{"Dead": 0.3}}}}, {{"Alive": 300 + p.x + p.y}}, {{"Alive": 1}})
    return hta.Markov(["Alive", "Dead"], {{"Old": old, "New": new}}, {{"Alive": 1}}, 3)
"""
TABLE = hta.LifeTable(pd.DataFrame({"age": ["60-64", "65+"], "q": [0.1, 0.3]}), "q", "risk")


def increased(amount, by):
    before = amount
    amount += by
    return amount - before / 2


def or_else(attempt, otherwise):
    try:
        return attempt()
    except:  # noqa: E722 (as people write it)
        return otherwise


def nested(cost):
    """A model within a model, as for the cost of a complication."""
    care = hta.Strategy({}, {"Ill": cost})
    return hta.Markov(["Ill"], {"Care": care}, {"Ill": 1}, 1).run().totals["cost"].item()


def generated(seed, forms):
    chance = random.Random(seed)

    def fill(form, depth):
        parts = {key: expression(depth) for key in "AB"}
        parts |= {key: fill(chance.choice(TESTS), 0) for key in "TU" if key in letters(form)}
        return "".join(parts.get(word, word) for word in letters(form))

    def expression(depth):
        if not depth:
            return chance.choice(["p.x", "p.x", "p.y", "p.y", "p.n", "np.sqrt(p.y * 9)"])
        return fill(chance.choice(forms), depth - 1)

    # Every form has its turn at the top, where nothing can hide what it does.
    source = SOURCE.format(expression(1), expression(2), fill(forms[seed % len(forms)], 0))
    space = {**globals(), "copy": copy, "math": math, "stats": stats}
    exec(source, space)
    law = hta.distribution("uniform", 1, 9)
    rows = [hta.Parameter(name, 4.3, 1, 9, low=1, high=9, distribution=law) for name in "xy"]
    rows.append(hta.Parameter("n", 4, 1, 9, whole=True, low=1, high=9))
    return hta.Model(space["build"], hta.Parameters(rows), name=source)


def letters(form):
    return re.split(r"\b([ABTU])\b", form)


def assert_as_alone(model, rows, costs, effects):
    alone = np.array([model.run(**values).by_draw[:, 0] for values in rows])
    assert np.stack([costs, effects], axis=1) == pytest.approx(alone, rel=1e-9), model.name


EVERY_FORM = FORMULAS + ONLY_PYTHON
MODELS = pytest.mark.parametrize(
    ("seed", "forms"),
    [(seed, forms) for forms in (FORMULAS, EVERY_FORM) for seed in range(len(forms))],
    ids=lambda x: x if isinstance(x, int) else len(x),
)


@MODELS
def test_a_psa_and_both_sweeps(seed, forms):
    model = generated(seed, forms)
    psa = model.psa(24, seed, block_size=[3, 100][seed % 2])
    assert_as_alone(model, psa.parameters.to_dict("records"), psa.costs, psa.effects)
    one = hta.one_way(model, points=3)
    assert_as_alone(model, [dict([row]) for row in one.costs.index], one.costs, one.effects)
    two = hta.two_way(model, ["x", "y"], points=3)
    assert_as_alone(model, [{"x": x, "y": y} for x, y in two.costs.index], two.costs, two.effects)


def test_thresholds():
    found = 0
    for seed in range(0, len(EVERY_FORM), 5):
        model = generated(seed, EVERY_FORM)
        for value, *sides in hta.threshold(model, "x", wtp=500).switches[:3]:
            for step, strategy in zip((-1e-5, 1e-5), sides, strict=True):
                totals = model.run(x=min(max(value + step, 1), 9)).totals
                assert (500 * totals["effect"] - totals["cost"]).idxmax() == strategy, model.name
            found += 1
    assert found >= 5


def test_workbooks_once_their_inputs_are_changed(recalculate, tmp_path):
    expected = {}
    for seed in range(len(EVERY_FORM)):
        model = generated(seed, FORMULAS if seed < len(FORMULAS) else EVERY_FORM)
        try:
            book = load_workbook(hta.write_workbook(model, tmp_path / "new.xlsx"))
        except ValueError as refusal:
            assert "cannot become a formula" in str(refusal) or "Python's totals" in str(refusal)
            continue
        rows = book["Parameters"].iter_rows(min_row=2)
        cells = {name.value: value for name, value, _, role, *_ in rows if role.value == "Live"}
        values = [{"x": 8.93, "y": 8.87, "n": 7}, {"x": 1.37, "y": 6.61, "n": 2}][seed % 2]
        values = {name: x for name, x in values.items() if name in cells}
        for name, value in values.items():
            cells[name].value = value
        book.save(tmp_path / f"{seed}.xlsx")
        expected[f"{seed}.xlsx"] = model.name, model.run(**values).totals[["cost", "effect"]]
    assert len(expected) >= 20
    folder = recalculate(*(tmp_path / name for name in expected))
    for name, (source, totals) in expected.items():
        shown = pd.read_excel(folder / name, "Results", nrows=2, usecols="B:C").to_numpy()
        assert shown == pytest.approx(totals.to_numpy(), rel=1e-9), source
