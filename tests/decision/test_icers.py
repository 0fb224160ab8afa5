"""ICER tables and net benefit."""

from fractions import Fraction
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hta_utils.decision import icers, net_benefit

# A small grid makes ties and collinear points common.
points = st.lists(st.tuples(st.integers(-3, 6), st.integers(-2, 4)), min_size=1, max_size=7)


def totals(**strategies):
    return pd.DataFrame.from_dict(strategies, orient="index", columns=["cost", "effect"])


def lettered(pairs):
    return totals(**dict(zip("ABCDEFG", pairs, strict=False)))


def test_a_strategy_that_dominates_all_is_alone_on_the_frontier():
    table = icers([10, 15, 5], [1, 3, 3], ["A", "B", "C"])
    assert list(table["status"].items()) == [
        ("C", "frontier"),
        ("A", "dominated"),
        ("B", "dominated"),
    ]
    assert table["icer"].isna().all()


def test_extended_dominance_is_repeated_until_the_icers_rise():
    table = icers(totals(A=(0, 0), B=(30, 1), C=(70, 2), D=(75, 3)))
    assert list(table.loc[["B", "C"], "status"]) == ["extendedly dominated"] * 2
    assert list(table.loc["D"]) == [75, 3, 75, 3, 25, "frontier"]


def test_a_tie_is_shown_and_has_one_icer():
    table = icers(totals(A=(0, 0), B=(10, 1), C=(10, 1)))
    assert list(table["status"]) == ["frontier", "frontier", "tied"]
    assert list(table["icer"].dropna()) == [10]


def test_rounding_error_does_not_break_a_tie():
    assert icers(totals(A=(0.3, 0.3), B=(0.1 + 0.2, 0.3))).loc["B", "status"] == "tied"
    assert icers(totals(A=(0, 0.3), B=(9, 0.1 + 0.2))).loc["B", "status"] == "dominated"


def test_a_small_real_difference_is_not_a_tie():
    assert icers(totals(A=(0, 20), B=(1, 20.000001))).loc["B", "icer"] == pytest.approx(1e6)


def test_one_strategy_gives_one_row():
    assert list(icers([5], [1], ["Only"])["status"]) == ["frontier"]


def test_names_are_unchanged():
    names = ["No treatment", "5yr", "Über 65", "=A1"]
    table = icers([0, 1, 3, 6], [0, 1, 2, 3], names)
    assert list(table.index) == list(net_benefit(table, 2, "=A1").index) == names


def test_series_are_matched_by_name():
    costs, effects = pd.Series({"A": 0, "B": 10}), pd.Series({"B": 2, "A": 0})
    assert icers(costs, effects).loc["B", "icer"] == 5
    assert icers(costs, effects, ["B", "A"]).loc["B", "icer"] == 5


def test_the_columns_of_a_plain_table_are_taken_in_order():
    table = pd.DataFrame({"name": ["B", "A"], "c": [10, 0], "e": [2, 0]})
    assert icers(table["c"], table["e"], table["name"]).loc["B", "icer"] == 5
    table = table.sort_values("c")
    assert icers(table["c"], table["e"], table["name"]).loc["B", "icer"] == 5


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2], [1], ["A", "B"]), "2 costs, 1 effects and 2 strategies"),
        (([1, np.nan], [1, 2], ["A", "B"]), "'cost' is NaN for strategy 'B'"),
        (([1, 2], [1, "n/a"], ["A", "B"]), "'effect' is 'n/a' for strategy 'B'"),
        (([1, 2], [1, 2], ["A", "A"]), "two strategies are named 'A'"),
        ((pd.Series({"A": 1}), pd.Series({"B": 1})), "only the effects have 'B'"),
        ((pd.Series({"A": 1}), [1], ["B"]), "the totals name"),
        ((pd.DataFrame({"price": [1]}),), "'cost' and 'effect' columns"),
        (([[1, 2]], [[1, 2]]), "for draws, use PSA"),
        (([], [], []), "empty"),
    ],
)
def test_bad_totals_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        icers(*arguments)


@settings(max_examples=80)
@given(points, st.randoms(use_true_random=False))
def test_the_order_of_strategies_changes_nothing(pairs, random):
    table = lettered(pairs)
    shuffled = table.loc[random.sample(list(table.index), len(table))]
    pd.testing.assert_frame_equal(icers(table), icers(shuffled))


@settings(max_examples=80)
@given(points)
def test_statuses_follow_their_definitions_in_exact_arithmetic(pairs):
    table = icers(lettered(pairs) * 0.1 + 1000.7)
    for name, (cost, effect) in zip("ABCDEFG", pairs, strict=False):
        others = sorted(set(pairs) - {(cost, effect)})
        mixes = [
            c1 + Fraction(effect - e1, e2 - e1) * (c2 - c1)
            for (c1, e1), (c2, e2) in combinations(others, 2)
            if e1 < effect < e2
        ]
        if any(c <= cost and e >= effect for c, e in others):
            expected = "dominated"
        elif any(mix < cost for mix in mixes):
            expected = "extendedly dominated"
        else:
            expected = "frontier" if "ABCDEFG"[pairs.index((cost, effect))] == name else "tied"
        assert table.loc[name, "status"] == expected


@pytest.mark.parametrize(
    ("increments", "verdict", "icer"),
    [
        ((100, -1), "dominated", np.nan),
        ((-100, 1), "dominant", np.nan),
        ((100, 0), "dominated", np.nan),
        ((0, 1), "dominant", np.nan),
        ((0, 0), "tied", np.nan),
        ((40, 1), "cost-effective", 40),
        ((50, 1), "at the threshold", 50),
        ((60, 1), "not cost-effective", 60),
        ((-60, -1), "cost-effective (south-west)", 60),
        ((-40, -1), "not cost-effective (south-west)", 40),
    ],
)
def test_verdicts_round_the_plane(increments, verdict, icer):
    row = net_benefit(totals(New=increments, Old=(0, 0)) + 7, 50, comparator="Old").loc["New"]
    assert row["verdict"] == verdict
    assert row["icer"] == pytest.approx(icer, nan_ok=True)


def test_net_benefit_in_money_and_in_health():
    table = net_benefit(totals(A=(1000, 2), B=(4000, 3)), 2000, comparator="A")
    assert list(table["net_monetary_benefit"]) == [3000, 2000]
    assert list(table["net_health_benefit"]) == [1.5, 1]
    assert list(table["incremental_net_monetary_benefit"]) == [0, -1000]
    assert list(table["incremental_net_health_benefit"]) == [0, -0.5]


def test_net_health_benefit_is_undefined_at_a_threshold_of_zero():
    assert net_benefit(totals(A=(1, 1)), 0)["net_health_benefit"].isna().all()


def test_a_misspelt_comparator_gets_a_suggestion():
    with pytest.raises(ValueError, match="did you mean 'Usual'"):
        net_benefit(totals(Usual=(0, 0)), 1, comparator="usal")
