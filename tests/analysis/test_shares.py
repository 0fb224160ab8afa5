"""Shares under a Dirichlet stay shares, in every analysis."""

import numpy as np
import pandas as pd
import pytest
from openpyxl import load_workbook

import hta_utils as hta
from hta_utils.excel.sheets.checks import FAILED, PASSED
from hta_utils.publishing.chapters import find_chapter

SHARES = {"mild": 0.5, "moderate": 0.3, "severe": 0.2}


def build(p):
    utility = p.mild * 0.9 + p.moderate * 0.7 + p.severe * 0.4
    return hta.Markov(["Ill"], {"Care": hta.Strategy({}, {}, {"Ill": utility})}, {"Ill": 1}, 1)


def mix(**counts):
    law = hta.distribution("dirichlet", **counts)
    return hta.Model(
        build,
        {
            k: hta.Parameter(k, x, distribution=law if k in counts else None)
            for k, x in SHARES.items()
        },
    )


MIX = mix(mild=50, moderate=30, severe=20)


def qalys(model, **values):
    return model.run(**values).effects.iloc[0, 0]


def test_more_severe_cases_mean_fewer_qalys():
    effects = hta.one_way(MIX, "severe").effects["Care"]
    assert effects.iloc[[0, -1]].round(3).tolist() == [0.771, 0.705]


def test_the_others_give_way_however_a_share_is_changed():
    found = [
        qalys(MIX, mild=0.7),
        qalys(MIX, **SHARES | {"mild": 0.7}),  # as a parameters cell gives it
        qalys(MIX.with_values(mild=0.7)),
        hta.scenarios(MIX, {"Milder": {"mild": 0.7}}, 1)["effect"].iloc[1],
        MIX.evaluate(pd.DataFrame({"mild": [0.7, 0.1]})).effects.iloc[0, 0],
    ]
    assert found == pytest.approx([0.804] * 5)
    assert MIX.psa(4000, mild=0.7).totals["effect"].item() == pytest.approx(0.804, abs=0.001)
    counts = MIX.with_values(mild=0.7).parameters["severe"].distribution.counts
    assert counts == pytest.approx({"mild": 70, "moderate": 18, "severe": 12})


def test_a_share_that_is_named_stays():
    assert qalys(MIX, mild=0.6, moderate=0.3) == pytest.approx(0.54 + 0.21 + 0.04)


def test_shares_rounded_to_two_decimals_still_run():
    with pytest.warns(hta.ModelWarning, match="add up to 0.99"):
        assert qalys(MIX, mild=0.33, moderate=0.33, severe=0.33) == pytest.approx(0.66)


def test_a_rest_makes_room_first():
    assert qalys(mix(mild=50, moderate=30, rest=20), mild=0.6) == pytest.approx(0.54 + 0.21 + 0.08)


@pytest.mark.parametrize(
    "call",
    [
        lambda: MIX.run(mild=0.8, moderate=0.4),
        lambda: MIX.run(mild=0.1, moderate=0.1, severe=0.1),
        lambda: MIX.run(mild=-0.1),
        lambda: hta.two_way(MIX, {"mild": (0.4, 0.7), "moderate": (0.2, 0.5)}),
        lambda: mix(mild=50, moderate=30, rest=20).run(mild=0.8),
    ],
)
def test_shares_that_cannot_fit_are_refused(call):
    with pytest.raises(ValueError, match="are shares"):
        call()


def test_a_run_of_a_notebook_keeps_the_shares_that_it_was_given(tmp_path):
    rows = [f'{k},{x},"dirichlet(mild=50, moderate=30, severe=20)"' for k, x in SHARES.items()]
    (tmp_path / "a.csv").write_text("\n".join(["name,value,distribution", *rows]), encoding="utf-8")
    cell = "```{code-cell}\nmodel = hta.use_parameters(model, globals())\n```\n"
    (tmp_path / "a.md").write_text(cell, encoding="utf-8")
    values = find_chapter(tmp_path / "a.md").settled({"mild": 0.6, "moderate": 0.3}, [])
    assert values == pytest.approx({"mild": 0.6, "moderate": 0.3, "severe": 0.1})


def test_they_give_way_in_the_workbook_too(recalculate, tmp_path):
    for name, typed in {"one": [0.7], "two": [0.6, 0.1], "over": [0.8, 0.4]}.items():
        book = load_workbook(hta.write_workbook(MIX, tmp_path / "new.xlsx"))
        for row, value in enumerate(typed, 2):
            book["Parameters"].cell(row, 2, value)
        book.save(tmp_path / f"{name}.xlsx")
    folder = recalculate(*(tmp_path / f"{name}.xlsx" for name in ("one", "two", "over")))
    one, two, over = (
        load_workbook(folder / f"{name}.xlsx", data_only=True) for name in ("one", "two", "over")
    )
    shown = [book["Results"]["C2"].value for book in (one, two)]
    assert np.allclose(shown, [0.804, qalys(MIX, mild=0.6, moderate=0.1)])
    assert [book["Guide"]["A2"].value for book in (one, two, over)] == [PASSED, PASSED, FAILED]
