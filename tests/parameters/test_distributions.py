"""Fitting distributions, drawing from them, and moving them with a changed value."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import hta_utils as hta
from hta_utils.models import hiv, sick_sicker, three_state

FAMILIES = ["beta", "gamma", "lognormal", "normal", "uniform", "triangular"]


def model_of(correlation=None, **rows):
    table = {name: hta.Parameter(name, x, distribution=law) for name, (x, law) in rows.items()}
    return hta.Model(None, table, correlation=correlation)


@pytest.mark.parametrize("generator", ["numpy", "r"])
@pytest.mark.parametrize("family", FAMILIES)
def test_draws_have_the_mean_and_standard_error_asked_for(family, generator):
    law = hta.distribution(family, mean=0.3, se=0.05)
    assert (law.scipy.mean(), law.scipy.std()) == pytest.approx((0.3, 0.05))
    draws = model_of(x=(0.3, law)).sample(3000, generator=generator)["x"]
    assert stats.kstest(draws, law.scipy.cdf).pvalue > 0.001


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("ends", [(0.365, 0.71), (0.001, 0.2), (0.94, 0.96)])
def test_an_interval_is_met_exactly(family, ends):
    quantiles = [0, 1] if family in ("uniform", "triangular") else [0.025, 0.975]
    law = hta.distribution(family, low=ends[0], high=ends[1])
    assert law.scipy.ppf(quantiles) == pytest.approx(ends)


@pytest.mark.parametrize(
    ("family", "arguments", "cause"),
    [
        ("beta", {"mean": 0.5, "se": 0.6}, "must be below 0.5"),
        ("beta", {"mean": 1, "se": 0.1}, "below 1"),
        ("gamma", {"low": 5, "high": 2}, "reversed"),
        ("gamma", {"mean": 5}, r"takes \(shape, scale\)"),
        ("gama", {}, "did you mean 'gamma'"),
        ("dirichlet", {"a": -1, "rest": 2}, "0 or more"),
    ],
)
def test_an_impossible_distribution_is_refused(family, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        hta.distribution(family, **arguments)


@pytest.mark.parametrize("generator", ["numpy", "r"])
def test_dirichlet_shares_add_up_and_a_zero_count_stays_zero(generator):
    law = hta.distribution("dirichlet", a=0, b=8, c=92)
    draws = model_of(a=(0, law), b=(0.08, None), c=(0.92, None)).sample(2000, generator=generator)
    assert not draws["a"].any()
    assert np.allclose(draws.sum(axis=1), 1)
    assert draws["b"].mean() == pytest.approx(0.08, abs=0.003)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (("gamma", 64, 0.005), "gamma(64, 0.0075)"),
        (("beta", 32, 68), "beta(48, 52)"),
        (("lognormal", np.log(0.32), 0.2), "lognormal(median=0.48, sdlog=0.2)"),
        (("normal", 0.32, 0.02), "normal(0.48, 0.02)"),
        (("uniform", 0.24, 0.4), "uniform(0.36, 0.6)"),
        (("triangular", 0.2, 0.32, 0.4), "triangular(0.3, 0.48, 0.6)"),
    ],
)
def test_a_changed_value_moves_its_distribution(before, after):
    moved = model_of(x=(0.32, hta.distribution(*before))).with_values(x=0.48)
    assert str(moved.parameters["x"].distribution) == after


def test_the_psa_and_the_range_follow_a_changed_value():
    model = three_state.model
    before, after = model.sample(500), model.sample(500, c_trt=1200)
    pd.testing.assert_frame_equal(after, before.assign(c_trt=before["c_trt"] * 1.5))
    assert model.with_values(c_trt=1200).parameters["c_trt"].range == (450, 1800)
    assert model.with_values(c_trt=0).parameters["c_trt"].range == (0, 1200)
    undone = model.with_values(c_trt=0).with_values(c_trt=800)
    assert dict(undone.parameters) == dict(model.parameters)


def test_a_moved_share_keeps_its_sample_size():
    before = hiv.model.parameters["p_AB"].distribution.counts
    moved = hiv.model.with_values(p_AB=0.4)
    after = moved.parameters["p_AC"].distribution.counts
    assert sum(after.values()) == pytest.approx(sum(before.values()))
    assert after["p_AC"] == before["p_AC"]
    assert moved.sample(4000)["p_AB"].mean() == pytest.approx(0.4, abs=0.001)


def test_an_untouched_value_keeps_its_distribution_though_the_mean_differs():
    assert sick_sicker.model.sample(4000, u_H=1)["u_H"].mean() == pytest.approx(200 / 203, abs=1e-3)


def test_a_value_that_cannot_be_a_centre_is_held_fixed():
    model = three_state.model.with_values(u_H=1, c_trt=0)
    assert set(model.parameters.held_fixed) == {"u_H", "c_trt"}
    with pytest.warns(hta.ModelWarning, match="Held fixed.*c_trt, u_H"):
        assert not {"u_H", "c_trt"} & set(model.sample(5))
        direct = three_state.model.psa(50, u_H=1, c_trt=0)
        pd.testing.assert_frame_equal(direct.costs, model.psa(50).costs)


def test_the_copula_correlates_ranks_and_keeps_the_margins():
    cost, utility = hta.distribution("gamma", 2, 50), hta.distribution("beta", 8, 2)
    draws = model_of({("c", "u"): -0.7}, c=(100, cost), u=(0.8, utility)).sample(20_000)
    spearman = 6 / np.pi * np.arcsin(-0.7 / 2)
    assert draws.corr("spearman").loc["c", "u"] == pytest.approx(spearman, abs=0.01)
    assert stats.kstest(draws["c"], cost.scipy.cdf).pvalue > 0.001
    assert stats.kstest(draws["u"], utility.scipy.cdf).pvalue > 0.001


@pytest.mark.parametrize(
    ("correlation", "cause"),
    [
        ({("a", "b"): 0.9, ("b", "c"): 0.9, ("a", "c"): -0.9}, "not positive definite"),
        ({("a", "b"): 60}, "a and b is 60"),
        ({("a", "fixed"): 0.5}, "fixed has no distribution"),
        ({("a", "b"): 0.5, ("b", "a"): 0.4}, "symmetric"),
    ],
)
def test_an_impossible_correlation_is_refused(correlation, cause):
    row = (0, hta.distribution("normal", 0, 1))
    with pytest.raises(ValueError, match=cause):
        model_of(correlation, a=row, b=row, c=row, fixed=(1, None))
