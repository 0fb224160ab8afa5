"""Life tables of risks and of rates, by single age and by band."""

import numpy as np
import pandas as pd
import pytest

import hta_utils as hta


def table(ages, values, kind="risk"):
    return hta.LifeTable(pd.DataFrame({"Age": ages, "All": values}), "all", kind)


def test_risks_are_returned_as_given_and_rates_are_converted():
    us = hta.read_table(hta.DATA / "us-life-table-2014.csv")
    assert hta.LifeTable(us, "male", "risk").probability(us["age"]) == pytest.approx(us["male"])
    assert table([0, 1], [0.5, 2], "rate").probability([0, 1]) == pytest.approx(
        1 - np.exp([-0.5, -2])
    )


def test_a_band_runs_to_its_next_birthday_in_any_order():
    bands = table(["65+", "<1", "1–64"], [0.3, 0.1, 0.2])
    assert bands.probability([0, 1, 64, 65, 120]) == pytest.approx([0.1, 0.2, 0.2, 0.3, 0.3])


def test_a_cycle_that_crosses_a_birthday_takes_each_age_at_its_rate():
    rates = table([60, 61, 62], [0.1, 0.2, 0.4], "rate")
    assert rates.probability(60.5, 2, hazard_ratio=3) == pytest.approx(1 - np.exp(-3 * 0.45))


@pytest.mark.parametrize("per_year", [12, 49, 52])
def test_short_cycles_add_up_to_the_yearly_risks(per_year):
    risks = table([60, 61], [0.1, 0.5])
    dying = hta.Strategy(
        {"Alive": {"Dead": lambda t: risks.probability(60 + t.years, 1 / per_year)}}
    )
    markov = hta.Markov(["Alive", "Dead"], {"S": dying}, {"Alive": 1}, 2 * per_year, 1 / per_year)
    assert markov.run().survival()["S"].iloc[[per_year, -1]].tolist() == pytest.approx([0.9, 0.45])


def test_a_final_risk_of_one_is_certain_death():
    assert table([99, 100], [0.5, 1]).probability([99, 100]).tolist() == pytest.approx([0.5, 1])


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: table([60, 61], [0.1, 0.2]).probability(62), "no age 62.*60 to 61"),
        (lambda: table(["60+"], [0.1]).probability(59), "no age 59.*60 and over"),
        (lambda: table([60, 61], [0.1, 12]), "age 61 is 12"),
        (lambda: table([60, 61], [0.1, None]), "age 61"),
        (lambda: table([60, 60], [0.1, 0.2]), "60 twice"),
        (lambda: table([60, 61, 62, 64, 65], [0.1] * 5), "between 62 and 64"),
        (lambda: table(["55-64", "66-74"], [0.1, 0.2]), "gap"),
        (lambda: table(["old"], [0.1]), "'old'"),
        (lambda: table([60], [0.1], "qx"), "risk"),
    ],
)
def test_a_fault_is_refused_with_its_age(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


@pytest.mark.parametrize(
    ("ages", "values", "kind"),
    [
        ([60, 61], [8.5, 9.2], "rate"),
        ([58, 59], [0.7, 0.8], "rate"),
        ([40, 41], [0.998, 0.997], "risk"),
    ],
    ids=["per 1,000", "per cent", "survival"],
)
def test_a_table_in_other_units_gets_a_warning(ages, values, kind):
    with pytest.warns(hta.ModelWarning, match=f"at age {ages[0]} is {values[0]}.*divide it"):
        table(ages, values, kind)
