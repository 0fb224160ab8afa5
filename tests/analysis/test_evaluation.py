"""Running a model on many draws: in blocks, on other workers, and at scale."""

import sys
import time
import tracemalloc
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hta_utils as hta
from hta_utils.models import green, hiv, sick_sicker, smoking, three_state

MODELS = [module.model for module in (smoking, three_state, sick_sicker, hiv, green)]


def dying(risk, cycles=3):
    care = hta.Strategy({"Alive": {"Dead": risk}}, utilities={"Alive": 1})
    return hta.Markov(["Alive", "Dead"], {"Care": care}, {"Alive": 1}, cycles)


def assert_identical(first, second):
    assert first.costs.equals(second.costs) and first.effects.equals(second.effects)


@settings(max_examples=25)
@given(st.sampled_from(MODELS), st.integers(0, 10**6), st.integers(1, 6))
def test_a_draw_equals_a_base_case_with_its_values(model, seed, n):
    draws = model.sample(n, seed)
    psa, alone = model.evaluate(draws), model.run(**draws.iloc[0], **model.when_varied).totals
    assert psa.costs.iloc[0].tolist() == pytest.approx(alone["cost"].tolist(), rel=1e-12)
    assert psa.effects.iloc[0].tolist() == pytest.approx(alone["effect"].tolist(), rel=1e-12)


@pytest.mark.parametrize("model", MODELS, ids=lambda model: model.name)
@pytest.mark.parametrize("size", [1, 2, 7, 100])
def test_the_block_size_changes_no_digit(model, size):
    draws = model.sample(23)
    assert_identical(model.evaluate(draws, block_size=size), model.evaluate(draws))


def test_threads_and_processes_change_no_digit():
    here = green.model.psa(300)
    for pool in (ThreadPoolExecutor(3), ProcessPoolExecutor(1, get_context("spawn"))):
        with pool:
            assert_identical(green.model.psa(300, executor=pool, block_size=41), here)


def test_structural_values_are_run_one_at_a_time():
    draws = pd.DataFrame(
        {"cycle_length": [1, 0.5, 1], "counting": ["end", "end", "simpson"], "c_H": [1, 2, 3]}
    )
    costs = sick_sicker.model.evaluate(draws).costs
    for row, values in draws.iterrows():
        expected = sick_sicker.model.run(**values).totals["cost"]
        assert costs.loc[row].tolist() == pytest.approx(expected.tolist())


def test_an_invalid_draw_is_named_by_its_place_among_all_the_draws():
    draws = pd.DataFrame({"risk": np.where(np.arange(100) == 73, 1.25, 0.1)})
    with pytest.raises(ValueError, match=r"'Alive' to 'Dead' is 1\.25 .*draw 73"):
        hta.Model(lambda p: dying(p.risk), {"risk": 0.1}).evaluate(draws, block_size=10)


@pytest.mark.parametrize(
    ("draws", "cause"),
    [
        ({"c_trtt": [1, 2]}, "did you mean 'c_trt'"),
        ({"c_trt": [1, np.nan]}, "c_trt is nan in draw 1"),
        ({"u_H": [80, 81]}, "draws of u_H average 80.5"),
        ({"c_trt": []}, "no draws"),
    ],
)
def test_bad_draws_are_refused(draws, cause):
    with pytest.raises(ValueError, match=cause):
        three_state.model.evaluate(pd.DataFrame(draws))


def test_a_build_that_mixes_draws_is_run_draw_by_draw_or_refused():
    draws, values = pd.DataFrame({"a": [0.1, 0.3], "b": [0.2, 0.4]}), {"a": 0.1, "b": 0.2}
    careless = hta.Model(lambda p: dying(np.mean([p.a, p.b])), values)
    careful = hta.Model(lambda p: dying((p.a + p.b) / 2), values)
    assert_identical(careless.evaluate(draws), careful.evaluate(draws))
    with pytest.raises(ValueError, match="mixes draws"):
        hta.Model(lambda p: dying(np.mean(p.a)), values).evaluate(draws)


def test_a_value_per_cycle_is_not_taken_for_draws():
    with pytest.raises(ValueError, match="function of the clock"):
        hta.Model(lambda p: dying(np.array([0.1, 0.2, 0.3])), {}).run()


def test_working_memory_does_not_grow_with_draws_times_cycles():
    def peak(draws, cycles):
        model = hta.Model(lambda p: dying(lambda t: p.risk / (1 + t.cycle), cycles), {"risk": 0})
        table = pd.DataFrame({"risk": np.linspace(0.1, 0.2, draws)})
        tracemalloc.start()
        model.evaluate(table)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(40_000, 1_600) < 1.5 * peak(10_000, 400)


@pytest.mark.parametrize("watched", [True, False])
def test_long_work_shows_a_bar_only_in_a_terminal(monkeypatch, capsys, watched):
    def slow(p):
        time.sleep(0.3)
        return dying(p.risk)

    monkeypatch.setattr(sys.stderr, "isatty", lambda: watched)
    draws = pd.DataFrame({"risk": np.linspace(0, 1, 10)})
    hta.Model(slow, {"risk": 0}).evaluate(draws, block_size=2)
    assert ("block" in capsys.readouterr().err) == watched
