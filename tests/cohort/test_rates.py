"""Rates, probabilities, odds, survival curves and competing risks."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import hta_utils as hta

risks = st.floats(0.001, 0.95)
ratios = st.floats(0.1, 4)


def test_known_conversions():
    assert hta.apply_odds_ratio(0.2, 2) == pytest.approx(1 / 3)
    assert hta.survival_to_probabilities([1, 0.9, 0.72]) == pytest.approx([0.1, 0.2])
    assert hta.rate_to_probability(0.12, 1 / 12) == pytest.approx(0.00995017, abs=5e-9)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("certain", [0, 1, 0.0, 1.0, np.array([0.0, 1.0])])
@pytest.mark.parametrize(
    "convert",
    [
        lambda p: hta.rate_to_probability(hta.probability_to_rate(p)),
        lambda p: hta.odds_to_probability(hta.probability_to_odds(p)),
        lambda p: hta.rescale_probability(p, 5, 1 / 12),
        lambda p: hta.apply_hazard_ratio(p, 0.6),
        lambda p: hta.apply_odds_ratio(p, 0.6),
    ],
)
def test_certainty_survives_every_conversion(convert, certain):
    assert np.array_equal(convert(certain), certain)


@given(risks, ratios)
def test_each_conversion_has_an_inverse(risk, ratio):
    assert hta.hazard_ratio(hta.apply_hazard_ratio(risk, ratio), risk) == pytest.approx(ratio)
    assert hta.odds_ratio(hta.apply_odds_ratio(risk, ratio), risk) == pytest.approx(ratio)
    rate = hta.probability_to_rate(risk, ratio)
    assert hta.rate_to_probability(rate, ratio) == pytest.approx(risk)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: hta.probability_to_rate(15), "from 0 to 1, not 15"),
        (lambda: hta.rate_to_probability([0.1, -0.1]), "0 or more, not -0.1"),
        (lambda: hta.rate_to_probability(np.nan), "not nan"),
        (lambda: hta.probability_to_rate(0.5, 0), "more than 0"),
        (lambda: hta.hazard_ratio(0.5, 0), "baseline"),
        (lambda: hta.survival_to_probabilities([1, 0.5, 0.6]), "after point 1"),
        (lambda: hta.rates_to_transitions({"A": {"B": -1}}), "'A' to 'B'"),
        (lambda: hta.rates_to_transitions([[0.9, 0.1], [0, 1]]), "row 0"),
    ],
)
def test_impossible_input_is_refused(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


def test_risks_by_cycle_multiply_back_to_the_survival_curve():
    curve = stats.lognorm(0.8, scale=3)
    by_cycle = hta.cycle_probability(curve, np.arange(40), 0.25)
    assert np.cumprod(1 - by_cycle) == pytest.approx(curve.sf(np.arange(1, 41) / 4))
    assert hta.cycle_probability(stats.uniform(0, 2), np.arange(4)) == pytest.approx([0.5, 1, 1, 1])


def test_competing_rates_match_the_closed_form_in_every_layout():
    sick, die, die_sick, years = np.array([0.2, 0.9]), 0.1, 0.5, 2
    rates = {"Well": {"Sick": sick, "Dead": die}, "Sick": {"Dead": die_sick}}
    stay = np.exp(-(sick + die) * years)
    ill = sick / (sick + die - die_sick) * (np.exp(-die_sick * years) - stay)
    row = hta.rates_to_transitions(rates, years)["Well"]
    assert row["Sick"] == pytest.approx(ill)
    assert row["Dead"] == pytest.approx(1 - stay - ill)

    names = ["Well", "Sick", "Dead"]
    table = pd.DataFrame([[0, 0.2, die], [0, 0, die_sick], [0, 0, 0]], names, names)
    shuffled = hta.rates_to_transitions(table[names[::-1]], years)
    assert shuffled.loc["Well", "Sick"] == pytest.approx(ill[0])


def test_competing_rates_can_follow_the_clock():
    rows = hta.rates_to_transitions({"Well": {"Dead": lambda t: 0.1 * (t.cycle + 1)}})
    cohort = hta.Markov(["Well", "Dead"], {"S": hta.Strategy(rows)}, {"Well": 1}, 3)
    assert cohort.run().trace()["Well"].iloc[-1] == pytest.approx(np.exp(-0.6))
