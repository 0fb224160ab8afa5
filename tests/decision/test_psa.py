"""Summaries of draws of costs and effects."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.stats import norm

from hta_utils.decision import PSA, icers

# Small whole numbers make ties common, between strategies and at thresholds.
small = st.tuples(st.just(2), st.integers(1, 12), st.integers(1, 4)).flatmap(
    lambda shape: arrays(np.int64, shape, elements=st.integers(-3, 3), fill=st.nothing())
)
grids = st.lists(st.integers(0, 12).map(lambda x: x / 2), min_size=1, max_size=30)


def from_benefits(**benefits):
    """A PSA with these net benefits at a threshold of 1."""
    effects = pd.DataFrame(benefits)
    return PSA(0 * effects, effects, incremental=False)


@pytest.fixture(scope="module")
def normal():
    """New costs 100 ± 30 more than Old and gains 1 ± 0.4, over several blocks of draws."""
    rng, n = np.random.default_rng(1), 45_000
    shared = rng.normal(size=n)
    costs = pd.DataFrame({"New": 600 + 30 * rng.normal(size=n), "Old": 500.0})
    effects = pd.DataFrame({"New": 6 + shared + 0.4 * rng.normal(size=n), "Old": 5 + shared})
    return PSA(costs, effects)


def test_evpi_of_two_draws():
    psa = from_benefits(A=[10, 0], B=[0, 6])
    assert psa.evpi(1).to_dict() == {1: 3}
    assert list(psa.expected_loss(1).loc[1]) == [3, 5]


def test_one_strategy_leaves_nothing_to_learn():
    psa = from_benefits(Only=[1, 2, 3])
    assert list(psa.evpi([0, 1, 5])) == [0, 0, 0]
    assert list(psa.ceac([0, 1])["Only"]) == [1, 1]
    assert psa.summary(1).loc["Only", "best"]


def test_equal_strategies_share_a_draw_despite_rounding():
    psa = from_benefits(A=[0.3, 5], B=[0.1 + 0.2, 1], C=[0, 0])
    assert list(psa.ceac(1).loc[1]) == [0.75, 0.25, 0]
    assert psa.ceac(1, comparator="A").loc[1].to_dict() == {"B": 0.25, "C": 0}


@settings(max_examples=60)
@given(small, grids)
def test_curves_match_their_definitions_in_any_order(draws, wtp):
    costs, effects = pd.DataFrame(draws[0]), pd.DataFrame(draws[1])
    benefit = np.multiply.outer(wtp, draws[1]) - draws[0]
    loss = benefit.max(axis=2, keepdims=True) - benefit
    shares = (loss == 0) / (loss == 0).sum(axis=2, keepdims=True)
    psa, reverse = (
        PSA(x / 10, effects / 10, incremental=False) for x in (costs, costs.iloc[::-1, ::-1])
    )
    for each in (psa, reverse):
        assert each.ceac(wtp)[costs.columns].to_numpy() == pytest.approx(shares.mean(axis=1))
        assert each.evpi(wtp).to_numpy() == pytest.approx(loss.mean(axis=1).min(axis=1) / 10)
    assert psa.expected_loss(wtp).to_numpy() == pytest.approx(loss.mean(axis=1) / 10)
    pd.testing.assert_frame_equal(psa.ceaf(wtp), reverse.ceaf(wtp), check_dtype=False)
    assert list(psa.ceac(wtp).index) == wtp


def test_curves_match_the_normal_closed_forms(normal):
    wtp = np.linspace(0, 300, 61)
    mean, sd = wtp - 100, np.hypot(0.4 * wtp, 30)
    z = np.abs(mean) / sd
    assert normal.ceac(wtp)["New"].to_numpy() == pytest.approx(norm.cdf(mean / sd), abs=0.01)
    evpi = sd * (norm.pdf(z) - z * norm.sf(z))
    assert normal.evpi(wtp).to_numpy() == pytest.approx(evpi, abs=0.4)
    assert normal.incremental_benefit(wtp, "Old")["New"].to_numpy() == pytest.approx(mean, abs=2)


def test_the_frontier_follows_the_mean_not_the_most_frequent_winner():
    psa = from_benefits(Safe=[1, 1, 1, 1], Gamble=[0, 0, 0, 8])
    assert list(psa.ceaf(1).loc[1]) == ["Gamble", 0.25]


def test_the_best_strategy_changes_at_the_icers():
    psa = PSA(
        pd.DataFrame({"C": [50], "A": [0], "X": [99], "B": [15]}),
        pd.DataFrame({"A": [0], "B": [1], "C": [2], "X": [1]}),
    )
    table = psa.best_strategy(np.arange(0, 55, 5))
    assert list(table.itertuples()) == [(0, 10, "A"), (15, 30, "B"), (35, 50, "C")]
    assert list(icers(psa.totals)["icer"].dropna()) == [15, 35]


def test_means_intervals_and_standard_errors(normal):
    row = normal.increments("Old").means().loc["New"]
    assert list(row[["cost", "cost_low", "cost_high"]]) == pytest.approx([100, 41.2, 158.8], abs=1)
    assert row["effect_se"] == pytest.approx(0.4 / np.sqrt(45_000), rel=0.02)


def test_convergence_is_the_running_mean_and_its_standard_error():
    running = from_benefits(A=[2, 4, 9]).convergence(1)
    assert running["mean", "A"].to_dict() == {1: 2, 2: 3, 3: 5}
    assert list(running["se", "A"]) == pytest.approx([np.nan, 1, np.sqrt(13 / 3)], nan_ok=True)


def test_the_summary_compares_with_the_cheapest_unless_told_otherwise():
    costs = pd.DataFrame({"New": [100] * 4, "Old": 0})
    psa = PSA(costs, pd.DataFrame({"New": [0, 2, 3, 7], "Old": 1}))
    assert psa.summary(200).loc["New"].to_dict() == {
        "net_benefit": 500,
        "incremental_net_benefit": 300,
        "probability_cost_effective": 0.75,
        "icer": 50,
        "verdict": "cost-effective",
        "best_from": 50,
        "best": True,
        "probability_best": 0.75,
        "evpi": 75,
    }
    assert psa.summary(200, "New").loc["Old", "verdict"] == "not cost-effective (south-west)"


def test_names_are_unchanged():
    names = ["No treatment", "5yr", "Über 65", "=A1"]
    psa = from_benefits(**{name: [i, 2] for i, name in enumerate(names)})
    assert psa.strategies == list(psa.ceac(1)) == list(psa.summary(1).index) == names


def test_memory_does_not_grow_with_draws_times_thresholds():
    costs, effects = np.random.default_rng(1).normal(size=(2, 200_000, 4))
    psa = PSA(costs, effects)
    tracemalloc.start()
    psa.evpi(np.linspace(0, 5, 101))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3 * costs.nbytes


GOOD = pd.DataFrame({"A": [1.0, 2.0], "B": [3.0, 4.0]})


@pytest.mark.parametrize(
    ("effects", "message"),
    [
        (GOOD.rename(columns={"B": "b"}), "only the costs have 'B'; only the effects have 'b'"),
        (GOOD.assign(B=[3, np.nan]), "effects must be finite numbers, but 'B' is NaN for draw 1"),
        (GOOD.assign(A=[np.inf, 1]), "'A' is inf for draw 0"),
        (GOOD.assign(A=["1,5", "2"]), "'A' is '1,5' for draw 0"),
        (GOOD.iloc[:1], "2 draws of costs but 1 of effects"),
        (GOOD.set_axis([1, 2]), "labelled differently"),
        (GOOD.set_axis(["A", "A"], axis=1), "two columns named 'A'"),
        (GOOD.iloc[:0], "empty"),
    ],
)
def test_bad_draws_are_refused(effects, message):
    with pytest.raises(ValueError, match=message):
        PSA(GOOD, effects)


@pytest.mark.parametrize("wtp", [-1, np.nan, [1, np.inf], [], [[1, 2]], "high"])
def test_bad_thresholds_are_refused(wtp):
    with pytest.raises(ValueError, match="wtp must be"):
        PSA(GOOD, GOOD).ceac(wtp)


def test_other_bad_arguments_are_refused():
    psa = PSA(GOOD, GOOD)
    with pytest.raises(ValueError, match="one threshold"):
        psa.net_benefit([1, 2])
    with pytest.raises(ValueError, match="between 0 and 1"):
        psa.means(95)
    with pytest.raises(ValueError, match="unknown strategy 'b'; did you mean 'B'"):
        psa.ceac(1, comparator="b")
