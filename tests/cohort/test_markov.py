"""The engine, against answers worked out by hand and against a plain matrix loop."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import hta_utils as hta

RULES = ["start", "end", "half-cycle", "simpson"]
STATES = ["Well", "Ill", "Dead"]


def cohort(transitions, cycles=2, start=None, arm=None, **settings):
    strategies = {"Care": hta.Strategy(transitions, **arm or {})}
    return hta.Markov(STATES, strategies, start or {"Well": 1}, cycles, **settings)


def total(markov, column):
    return markov.run().totals[column].item()


@pytest.mark.parametrize(("rule", "years"), [("start", 1.5), ("end", 0.75), ("half-cycle", 1.125)])
def test_half_die_each_year(rule, years):
    assert total(cohort({"Well": {"Dead": 0.5}}, counting=rule), "life_years") == years


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("cycles", [1, 2, 3, 4, 5, 75])
def test_if_nobody_dies_life_years_equal_the_horizon(rule, cycles):
    markov = cohort({}, cycles, counting=rule, arm={"utilities": {"Well": 1}})
    assert total(markov, "life_years") == pytest.approx(cycles)
    assert total(markov, "effect") == pytest.approx(cycles)


@pytest.mark.parametrize("cycles", range(2, 9))
def test_simpsons_rule_is_exact_for_a_cubic(cycles):
    assert hta.row_weights("simpson", cycles) @ np.arange(cycles + 1) ** 3 == pytest.approx(
        cycles**4 / 4
    )


def test_an_initial_cost_is_paid_in_full():
    markov = cohort({"Well": {"Dead": 0.2}}, arm={"initial_cost": 10}, discount_costs=0.1)
    assert total(markov, "cost") == 10


@pytest.mark.parametrize("rule", RULES)
def test_a_move_is_charged_once_and_in_full(rule):
    arm = {"transition_costs": {("Well", "Ill"): 100}}
    markov = cohort({"Well": {"Ill": 0.1}}, arm=arm, counting=rule, cycle_length=0.5, dead=[])
    assert markov.run().cycle_costs()["Well → Ill"].tolist() == pytest.approx([10, 9])


@pytest.mark.parametrize(("when", "cost"), [("start", 10 + 9 / 1.25), ("end", 8 + 9 / 1.25**2)])
def test_moves_are_discounted_at_either_end_of_their_cycle(when, cost):
    arm = {"transition_costs": {("Well", "Ill"): 100}}
    markov = cohort({"Well": {"Ill": 0.1}}, arm=arm, discount_costs=0.25, events_at=when, dead=[])
    assert total(markov, "cost") == pytest.approx(cost)


@pytest.mark.parametrize("rule", RULES[:3])
def test_a_two_year_course_costs_two_years(rule):
    arm = {"costs": {"Well": lambda t: np.where(t.cycle < 2, 1000, 0)}}
    assert total(cohort({}, 5, arm=arm, counting=rule), "cost") == 2000


def test_half_year_cycles():
    result = cohort({}, 4, arm={"costs": {"Well": 100}}, cycle_length=0.5).run()
    assert result.years[-1] == 2
    assert result.cycle_costs()["Well"].tolist() == [50] * 4


def test_discounting_in_yearly_steps():
    markov = cohort(
        {},
        3,
        arm={"costs": {"Well": 2}},
        cycle_length=0.5,
        counting="start",
        discount_costs=0.25,
        discount_time=lambda t: np.floor(t.years),
    )
    assert total(markov, "cost") == pytest.approx(1 + 1 + 0.8)


def test_an_inner_weight_is_shared_by_its_two_cycles():
    arm = {"costs": {"Well": lambda t: np.array([1, 100])[t.cycle]}}
    assert total(cohort({}, arm=arm, counting=[3, 2, 5]), "cost") == (3 + 1) + 100 * (1 + 5)


def test_rounding_in_a_row_and_negative_rewards_are_accepted():
    row = {"Well": 0.33, "Ill": 0.56, "Dead": 0.11}
    arm = {"costs": {"Well": -5}, "utilities": {"Ill": -0.5}}
    totals = cohort({"Well": row}, 1, arm=arm, counting="end").run().totals.iloc[0]
    assert totals[["cost", "effect"]].tolist() == pytest.approx([-1.65, -0.28])


def test_head_counts_scale_the_trace_but_not_the_totals():
    shares = cohort({"Well": {"Dead": 0.3}}, start={"Well": 0.75, "Ill": 0.25}, dead=["Dead"])
    heads = replace(shares, start={"Well": 300, "Ill": 100})
    pd.testing.assert_frame_equal(heads.run().totals, shares.run().totals)
    pd.testing.assert_frame_equal(heads.run().trace(), shares.run().trace() * 400)


def test_survival_prevalence_and_flows():
    result = cohort({"Well": {"Ill": 0.2, "Dead": 0.1}, "Ill": {"Dead": 0.5}}).run()
    assert result.dead == ["Dead"]
    assert result.survival()["Care"].tolist() == pytest.approx([1, 0.9, 0.73])
    assert result.prevalence("Ill")["Care"].tolist() == pytest.approx([0, 2 / 9, 24 / 73])
    assert result.transition_array().loc[1].to_numpy() == pytest.approx(
        np.array([[0.49, 0.14, 0.07], [0, 0.1, 0.1], [0, 0, 0.1]])
    )


def test_a_matrix_serves_as_transitions_in_any_order():
    matrix = pd.DataFrame([[0.7, 0.2, 0.1], [0, 0.5, 0.5], [0, 0, 1]], STATES, STATES)
    for form in (matrix.to_numpy(), matrix.iloc[::-1, [1, 2, 0]]):
        assert cohort(form).run().trace().iloc[-1].tolist() == pytest.approx([0.49, 0.24, 0.27])


@pytest.mark.parametrize(
    ("transitions", "settings", "cause"),
    [
        ({"Well": {"Ill": 0.5, "Dead": 0.501}}, {}, "'Care'.*'Well' is 1.001"),
        ({"Well": {"Well": 0.5, "Dead": 0.4}}, {}, "'Well' is 0.9.*add up to 1"),
        ({"Well": {"Ded": 0.1}}, {}, "'Ded'; did you mean 'Dead'"),
        ({}, {"arm": {"costs": {"well": 1}}}, "costs.*did you mean 'Well'"),
        ({"Well": {"Dead": np.nan}}, {}, "probability of 'Well' to 'Dead' is nan"),
        ({}, {"arm": {"costs": {"Ill": np.nan}}}, "cost of 'Ill' is nan"),
        ({}, {"arm": {"utilities": {"Ill": np.nan}}}, "utility of 'Ill' is nan"),
        ({}, {"arm": {"initial_cost": np.inf}}, "initial cost is inf"),
        ({}, {"arm": {"costs": {"Ill": "100"}}}, "not a number"),
        (
            {"Well": {"Dead": lambda t: np.array([0.1, 0.6, 0.2]) * (t.cycle + 1)}},
            {},
            "'Care': the probability of 'Well' to 'Dead' is 1.2 in cycle 1, draw 1",
        ),
        ({"Well": {"Dead": lambda t: 0.1 if t.cycle < 1 else 0.2}}, {}, "np.where"),
        ({"Well": {"Dead": lambda t: t.cycles_in_state}}, {}, "tunnels="),
        ({"Well": {"Ill": np.zeros(3), "Dead": np.zeros(2)}}, {}, "number of draws"),
        ({}, {"arm": {"transition_costs": {("Ill", "Well"): 1}}}, "which no strategy has"),
        ({}, {"start": {"Well": 0.9}}, "add up to 1"),
        ({}, {"cycles": 2.5}, "whole number"),
        ({}, {"cycles": 10**9}, "from 1 to 100,000"),
        ({}, {"tunnels": {"Ill": 10**6}}, "from 1 to 2,000"),
        ({}, {"counting": "halfcycle"}, "did you mean 'half-cycle'"),
        ({}, {"counting": [1, 1]}, "3 rows"),
        ({}, {"discount_costs": 3.5}, "0.035"),
    ],
)
def test_a_fault_is_refused_with_its_place(transitions, settings, cause):
    with pytest.raises(ValueError, match=cause):
        cohort(transitions, **settings).run()


@pytest.mark.parametrize("length", [1, 2, 5, 30])
def test_a_tunnel_matches_a_hand_expanded_matrix(length):
    dying = hta.cycle_probability(stats.weibull_min(1.4, scale=4), np.arange(length))
    price = 100.0 / (1 + np.arange(length))
    folded = cohort(
        {
            "Well": {"Ill": lambda t: 0.1 + 0.01 * t.cycle},
            "Ill": {"Well": 0.05, "Dead": lambda t: dying[t.cycles_in_state]},
        },
        20,
        start={"Well": 0.6, "Ill": 0.4},
        arm={
            "costs": {"Ill": lambda t: price[t.cycles_in_state]},
            "transition_costs": {("Ill", "Dead"): lambda t: 7 * t.cycles_in_state},
        },
        counting="start",
        tunnels={"Ill": length},
    ).run()

    row, cost = np.array([0.6, 0.4, *[0] * length]), 0
    for k in range(20):
        matrix = np.zeros((length + 2, length + 2))
        matrix[0, :2] = 0.9 - 0.01 * k, 0.1 + 0.01 * k
        matrix[-1, -1] = 1
        for j in range(length):
            matrix[1 + j, [0, min(j + 2, length), -1]] = 0.05, 0.95 - dying[j], dying[j]
        cost += row[1:-1] @ (price + dying * 7 * np.arange(length))
        row = row @ matrix
    assert folded.trace().iloc[-1].tolist() == pytest.approx([row[0], row[1:-1].sum(), row[-1]])
    assert folded.totals["cost"].item() == pytest.approx(cost)


@st.composite
def random_models(draw):
    """A cohort with sparse, time-varying matrices, and the arrays that it was made from."""
    size, cycles = draw(st.integers(2, 6)), draw(st.integers(1, 12))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    states, arrays, strategies = [f"S{i}" for i in range(size)], {}, {}
    for name in "ABC":
        weights = rng.random((cycles, size, size)) * (rng.random((size, size)) < 0.6) + np.eye(size)
        matrices, costs = weights / weights.sum(axis=2, keepdims=True), rng.normal(0, 100, size)
        arrays[name] = matrices, costs
        strategies[name] = hta.Strategy(
            {
                a: {
                    b: lambda t, p=matrices[:, i, j]: p[t.cycle]
                    for j, b in enumerate(states)
                    if a != b
                }
                for i, a in enumerate(states)
            },
            dict(zip(states, costs, strict=True)),
            dict(zip(states, rng.random(size), strict=True)),
        )
    start = dict(zip(states, rng.dirichlet(np.ones(size)), strict=True))
    length, rule = draw(st.sampled_from([1, 1 / 12])), draw(st.sampled_from(RULES))
    return hta.Markov(states, strategies, start, cycles, length, rule, 0.05, 0.02), arrays


@given(random_models())
def test_the_cohort_is_conserved_and_matches_a_matrix_loop(made):
    markov, arrays = made
    result, years = markov.run(), np.arange(markov.cycles + 1) * markov.cycle_length
    weights = hta.row_weights(markov.counting, markov.cycles) * markov.cycle_length / 1.05**years
    for name, (matrices, costs) in arrays.items():
        rows = [np.array(list(markov.start.values()))]
        for matrix in matrices:
            rows.append(rows[-1] @ matrix)
        assert result.trace(name).sum(axis=1).tolist() == pytest.approx([1] * len(rows))
        assert result.trace(name).to_numpy() == pytest.approx(np.array(rows))
        assert result.totals.loc[name, "cost"] == pytest.approx(weights @ rows @ costs)


@given(random_models(), st.data())
def test_the_order_of_states_and_strategies_changes_nothing(made, data):
    markov = made[0]
    shuffled = replace(
        markov,
        states=data.draw(st.permutations(markov.states)),
        strategies=dict(data.draw(st.permutations(list(markov.strategies.items())))),
    )
    pd.testing.assert_frame_equal(
        shuffled.run().totals, markov.run().totals, check_like=True, rtol=1e-10
    )
