"""Parameter sheets as modellers keep them."""

import datetime
import math

import numpy as np
import pytest
from openpyxl import load_workbook

from hta_utils import Model, ModelWarning, read_parameters

VALUES = {"p_revision": 0.04, "c_implant": 5200}
HEAD = ["name", "value"]
LAYOUTS = {
    "sections": "name,value,note\nProbabilities,\np_revision,0.04\n\n"
    "Costs,,At 2031 prices\nc_implant,5200\n",
    "a header to each section": "Risks\nParameter,Value\np_revision,0.04\nPrices (2031)\n"
    "Description,Name,Unit cost\nThe implant,c_implant,5200\n",
    "a column of groups": "name,value,type\np_revision,0.04,Probability\nc_implant,5200,Cost\n",
    "described and named": "Parameter,Excel name,Mean\nRisk of revision,p_revision,0.04\n"
    "Cost of implant,c_implant,5200\n",
    "results below": "name,value\np_revision,0.04\nc_implant,5200\n\nResults\nOld,9100\nNew,9900\n",
    "a table of results below": "name,value,note\np_revision,0.04\nc_implant,5200\n\n"
    "Strategy,Costs,QALYs\nOld,9100,7.1\n",
    "one wide row": "p_revision,c_implant\n0.04,5200\n",
    "from R": '"","p.revision","c.implant"\n"1",0.04,5200\n',
    "on its side": "name,p_revision,c_implant\nvalue,0.04,5200\nsource,Registry,Tariff\n",
    "several sheets": {
        "Cover": [["A hip model"], ["Version", 3]],
        "Clinical": [HEAD, ["p_revision", 0.04]],
        "Costs": [["Prices"], [], [None, "Parameter", "Base case"], [None, "c_implant", 5200]],
        "Calculations": [HEAD, ["c_total", 9100]],
    },
}


def read(save, content):
    return read_parameters(save("hip.xlsx" if isinstance(content, dict) else "hip.csv", content))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_same_inputs_in_any_layout(save, layout):
    assert read(save, LAYOUTS[layout]).base == VALUES


def test_one_sheet_can_be_read_alone(save):
    path = save("hip.xlsx", LAYOUTS["several sheets"])
    assert read_parameters(path, sheet="costs").base == {"c_implant": 5200}


BETA_SD = math.sqrt(0.04 * 0.96 / 501)
MOMENTS = [
    ("Distribution type,SE", "Gamma,400", 5200, 400),
    ("PSA,SD", "Normal,400", 5200, 400),
    ("Distribution,SE", "Log-normal,400", 5200, 400),
    ("Distribution,SE", "Gamma,20%", 5200, 1040),
    ("Distribution,SE (% of mean)", "Gamma,20", 5200, 1040),
    ("Distribution,CV", "Beta,0.1", 0.04, 0.004),
    ("Distribution,Alpha,Beta", "Beta,20,480", 0.04, BETA_SD),
    ("Distribution,Events,N", "Beta,20,500", 0.04, BETA_SD),
    ("Distribution,Alpha,Beta", "Gamma,100,52", 5200, 520),
    ("Distribution,Param 1,Param 2", "Gamma,100,1/52", 5200, 520),
    ("Distribution,Shape,Rate", "Gamma,100,1/52", 5200, 520),
    ("Distribution,Lower 95% CI,Upper 95% CI", "Normal,4416,5984", 5200, 400),
    ("Distribution,95% CI", "Normal,4416 to 5984", 5200, 400),
    ("Distribution,Lower,Upper", "Uniform,4000,6400", 5200, 2400 / math.sqrt(12)),
    ("Distribution,Low,High,SE", "Gamma,1000,9000,400", 5200, 400),
    ("Distribution,SE", "Beta,0.02", -0.11, 0.02),
    ("Distribution,SE", "Gamma,0.02", -0.11, 0.02),
    ("Distribution", "gamma(se=0.02)", -0.11, 0.02),
]


@pytest.mark.parametrize(("headings", "cells", "mean", "sd"), MOMENTS)
def test_a_family_takes_its_numbers_from_other_columns(save, headings, cells, mean, sd):
    table = read(save, f"Parameter,Base case,{headings}\nx_1,{mean},{cells}\n")
    law = table["x_1"].distribution.scipy
    assert (law.mean(), law.std()) == pytest.approx((mean, sd), rel=1e-4)
    draws = Model(lambda p: None, table).sample(20_000, seed=1)["x_1"]
    assert (draws.mean(), draws.std()) == pytest.approx((mean, sd), rel=0.03)
    assert law.ppf([0.05, 0.95]) == pytest.approx(np.quantile(draws, [0.05, 0.95]), rel=0.02)


@pytest.mark.parametrize(
    "content",
    [
        "name,value,lower,upper,distribution\nhr,0.6,0.45,0.8,Lognormal\n",
        "name,value,SE (log),distribution\nhr,0.6,0.146779,Lognormal\n",
        "name,Mean (95% CI),distribution\nhr,0.6 (0.45–0.8),Lognormal\n",
        "name,value,95% CI,,distribution\n,,Lower,Upper,\nhr,0.6,0.45,0.8,Lognormal\n",
    ],
)
def test_a_ratio_keeps_its_interval(save, content):
    row = read(save, content)["hr"]
    assert row.value == 0.6
    assert row.distribution.scipy.interval(0.95) == pytest.approx((0.45, 0.8), rel=1e-4)


def test_a_loss_takes_its_interval_either_way_round(save):
    row = read(save, "name,value,lower,upper,distribution\ndu,-0.1,-0.06,-0.15,Gamma\n")["du"]
    assert (row.low, row.high) == (-0.15, -0.06)
    assert row.distribution.scipy.interval(0.95) == pytest.approx((-0.15, -0.06), rel=0.01)


def test_fixed_means_fixed_whatever_stands_beside_it(save):
    assert read(save, "name,value,se,distribution\nc_x,50,5,Fixed\n")["c_x"].distribution is None


@pytest.mark.parametrize(("value", "family"), [(0.04, "beta"), (5200, "gamma"), (-2, "normal")])
def test_a_standard_error_alone_is_used_with_a_warning(save, value, family):
    with pytest.warns(ModelWarning, match=f"row 2: x: .*no distribution, so {family}"):
        law = read(save, f"name,value,se\nx,{value},{abs(value) / 10}\n")["x"].distribution
    assert law.scipy.std() == pytest.approx(abs(value) / 10)


NAMED = {
    "name,value,Spread\nc_x,50,5\n": "'Spread' is not used",
    "name,value,Variance\nc_x,50,25\n": "'Variance' is not used",
    "name,value,UK value\nc_x,50,70\n": "'UK value' is not used",
    "name,value,alpha,beta\nc_x,50,100,0.5\n": "'alpha' is not used",
    "name,value,distribution,se,alpha,beta\nc_x,50,Gamma,15,100,0.5\n": "15, but.*implies 5",
    "name,value,distribution,SD,n\nc_x,50,Gamma,20,100\n": "among 100 people, that error is 2",
    "name,value,distribution,lower,upper\nc_x,50,Gamma,40,85\n": "gives.*around 60.* and not 50",
    "name,value,distribution,90% CI\nc_x,50,Gamma,40 to 60\n": "a 90% one.*c_x has no distribution",
    "name,value,Range\nc_x,50,0-1\n": "50 is not from 0 to 1",
    "name,value,PSA\nc_x,50,Gamma\n": "needs its numbers",
    "name,value\nc_x,50\nTotal cost,9100\n": "'Total cost' looks like a result",
    "name,value\nc_x,50\nResults\nc_y,7\n": "row 4: not read.*c_y",
}


@pytest.mark.parametrize("content", NAMED, ids=NAMED.values())
def test_what_is_not_used_or_is_in_doubt_is_named(save, content):
    with pytest.warns(ModelWarning, match=NAMED[content]):
        assert read(save, content).base == {"c_x": 50}


def test_columns_of_remarks_raise_no_warning(save):
    text = "No.,name,value,Unit,Price year,Ref,Notes\n1,c_x,50,£,2031,12,From the tariff\n"
    assert read(save, text).base == {"c_x": 50}


def test_a_text_input_is_not_taken_for_a_second_header(save):
    text = "name,value,se,distribution\nc_x,50\nscenario_name,Base case\n\n"
    table = read(save, text + "drug_name,Mean\nc_y,9,1,Gamma")
    assert table.base == {"c_x": 50, "scenario_name": "Base case", "drug_name": "Mean", "c_y": 9}
    assert table["c_y"].distribution.scipy.std() == pytest.approx(1)


def test_a_sheet_that_does_not_fit_is_named_once(save):
    sheets = {"Parameters": [HEAD, ["c_x", 50]], "Old": [HEAD, ["c_x", 40], ["c_y", 1]]}
    with pytest.warns(ModelWarning, match="'Old' is not read, because c_x is on another") as caught:
        assert read(save, sheets).base == {"c_x": 50}
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("name,value\nc_x,50\nc_y,\n", "row 3.*c_y has no value"),
        ("name,value,distribution\nc_x,50,Gamma\n", "cell C2.*needs its numbers"),
        ("name,Mean value,Model value\nc_x,50,60\n", "could each be the value"),
    ],
)
def test_an_input_that_lacks_something_is_refused(save, content, cause):
    with pytest.raises(ValueError, match=cause):
        read(save, content)


@pytest.mark.parametrize("suffix", ["xls", "ods"])
def test_older_and_open_workbooks_keep_percentages_errors_and_places(save, recalculate, suffix):
    rows = [["Hip  model"], [], [], [None, "name", "value", "distribution", "se", "description"]]
    rows += [[None, "c_implant", "=2*2600", "Gamma", 0.2, "Über 65"], [None, "on", True]]
    rows += [[None, "n", 3, None, None, "=1/0"]]
    sheets = {"Inputs": rows, "Old": [HEAD, ["a", 1]]}
    bad = {"S": [HEAD, [], ["c_x", "=1/0"], ["p_x", datetime.date(2031, 1, 12)]]}
    book = load_workbook(path := save("good.xlsx", sheets))
    book["Inputs"]["E5"].number_format = "0%"
    book["Old"].sheet_state = "hidden"
    book.save(path)
    folder = recalculate(path, save("bad.xlsx", bad), to=suffix)

    table = read_parameters(folder / f"good.{suffix}")
    assert table.base == {"c_implant": 5200, "on": True, "n": 3}
    assert table["c_implant"].distribution.scipy.std() == pytest.approx(1040)
    assert table["c_implant"].description == "Über 65"
    with pytest.raises(ValueError, match=r"(?s)cell B3.*the error #.*cell B4.*date"):
        read_parameters(folder / f"bad.{suffix}")
