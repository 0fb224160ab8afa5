"""Workbooks of live formulas, recalculated by LibreOffice after their inputs are changed."""

import math
from zipfile import ZipFile

import numpy as np
import pandas as pd
import pytest
from openpyxl import load_workbook

import hta_utils as hta
from hta_utils.excel.sheets.checks import FAILED, PASSED
from hta_utils.models import green, hiv, sick_sicker, smoking, three_state

# One model starts in its tunnel on purpose, to put that through the formulas.
pytestmark = pytest.mark.filterwarnings("ignore:The cohort starts in the tunnel")

US = hta.LifeTable(hta.read_table(hta.DATA / "us-life-table-2014.csv"), "female", "risk")
NAMES = ["=A1", "Über 65", "5yr: a/b?", "Results", "It's <b>", "x" * 40, "x" * 41]


def simple(risk, **values):
    def build(p):
        care = hta.Strategy({"Alive": {"Dead": risk(p)}}, {"Alive": 100}, {"Alive": 1})
        return hta.Markov(["Alive", "Dead"], {"Care": care}, {"Alive": 1}, 4)

    return hta.Model(build, values)


def with_a_tunnel(p):
    def other_causes(t):
        return US.probability(p.age + t.years, 1 / 12, p.hr)

    def of_disease(t):
        start, end = (((t.cycles_in_state + k) / p.scale) ** p.shape for k in (0, 1))
        return 1 - np.exp(start - end)

    care = hta.Strategy(
        {"Well": {"Ill": p.risk, "Dead": other_causes}, "Ill": {"Well": 0.1, "Dead": of_disease}},
        {"Ill": lambda t: np.where((t.cycles_in_state < 2) & (t.years < p.stop), p.price, 5)},
        {"Well": np.clip(p.u, 0, 1), "Ill": lambda t: p.u * np.linspace(1, 0.5, 31)[t.cycle]},
        transition_effects={("Well", "Ill"): -p.u / 10},
        initial_cost=p.price * 2,
    )
    start = {"Well": 1 - p.risk, "Ill": p.risk}
    return hta.Markov(
        ["Well", "Ill", "Dead"], {"Care": care}, start, 31, 1 / 12, "simpson", p.d, p.d / 2,
        tunnels={"Ill": 4},
    )  # fmt: skip


def with_risks_by_band(p):
    risks = pd.DataFrame({"age": ["60-64", "65-74", "75-79", "80+"], "nqx": [0.05, 0.2, 0.2, 1]})
    table = hta.LifeTable(risks, "nqx", "band-risk")
    dying = {"Alive": {"Dead": lambda t: table.probability(p.age + t.years, hazard_ratio=p.hr)}}
    care = hta.Strategy(dying, {"Alive": 100}, {"Alive": 1})
    return hta.Markov(["Alive", "Dead"], {"Care": care}, {"Alive": 1}, 12)


def with_awkward_names(p):
    pairs = [(0, 0), (30, 1), (70, 2), (75, 3), (75, 3), (90, 2.5), (200, 4)]
    arms = {
        name: hta.Strategy(np.array([[1 - p.r, p.r], [0, 1]]), {"=B2": c * p.c1}, {"=B2": e * p.C1})
        for name, (c, e) in zip(NAMES, pairs, strict=True)
    }
    return hta.Markov(["=B2", "Dead"], arms, {"=B2": 1}, 3)


TUNNEL = {"age": 70.3, "hr": 1.5, "scale": 9, "shape": 1.3, "risk": 0.05, "stop": 1.5}
MODELS = {
    module.__name__: module.model for module in (smoking, three_state, sick_sicker, hiv, green)
}
MODELS |= {
    "monthly": sick_sicker.model.with_values(cycle_length=1 / 12, age_end=30, counting="simpson"),
    "alternative": green.model.with_values(counting="alternative-simpson"),
    "tunnel": hta.Model(with_a_tunnel, TUNNEL | {"price": 900, "u": 0.8, "d": 0.03}),
    "bands": hta.Model(with_risks_by_band, {"age": 66.5, "hr": 1.2}),
    "names": hta.Model(with_awkward_names, {"r": 0.1, "c1": 1, "C1": 1}),
}


def edit(path, choose):
    """Change values as a person would. openpyxl drops every stored result as it saves."""
    book, changes = load_workbook(path), {}
    for number, (name, value, _, role, *_) in enumerate(book["Parameters"].iter_rows(min_row=2)):
        if (new := choose(number, name.value, value.value, role.value)) is not None:
            changes[name.value] = value.value = new
    book.save(path)
    return changes


def moving_every_input(model):
    def choose(number, name, value, role):
        if role == "Live" and name in model.parameters:
            return (
                value + 1 if model.parameters[name].whole else value * (0.93 - number / 97) or 0.04
            )

    return choose


def setting(name, value):
    return lambda _, found, *__: value if found == name else None


FAULTS = {"n_cycles": 30, "p_prog": -0.1, "c_drug": "dear", "p_death_prog": 0.95}


@pytest.fixture(scope="module")
def recalculated(recalculate, tmp_path_factory):
    """The folder of recalculated files, and the changes that were made to each."""
    folder, changes = tmp_path_factory.mktemp("workbooks"), {}
    for name, model in MODELS.items():
        path = hta.write_workbook(model, folder / f"{name}.xlsx")
        changes[name] = edit(path, moving_every_input(model))
    for name, value in FAULTS.items():
        edit(hta.write_workbook(green.model, folder / f"{name}.xlsx"), setting(name, value))
    return recalculate(*folder.glob("*.xlsx")), changes


def assert_shows(path, totals):
    sheet = pd.read_excel(path, "Results", nrows=len(totals), index_col=0)
    expected = hta.icers(totals).loc[totals.index]
    assert list(sheet.index) == list(totals.index)
    for position, column in enumerate(["cost", "effect", "incremental_cost", "incremental_effect"]):
        ours = pytest.approx(expected[column].tolist(), rel=1e-9, nan_ok=True)
        assert sheet.iloc[:, position].tolist() == ours
    assert sheet.iloc[:, 4].tolist() == pytest.approx(expected["icer"].tolist(), 1e-9, nan_ok=True)
    assert sheet["Status"].tolist() == expected["status"].tolist()
    assert load_workbook(path, data_only=True)["Guide"]["A2"].value == PASSED


@pytest.mark.parametrize("name", MODELS)
def test_changed_inputs_move_the_results_as_in_python(recalculated, name):
    folder, changes = recalculated
    model = MODELS[name]
    assert {x for x, row in model.parameters.items() if row.distribution} <= set(changes[name])
    totals = model.run(**changes[name]).totals
    assert not np.allclose(totals, model.run().totals)
    assert_shows(folder / f"{name}.xlsx", totals)


@pytest.mark.parametrize("name", FAULTS)
def test_a_fixed_or_impossible_input_voids_the_results(recalculated, name):
    book = load_workbook(recalculated[0] / f"{name}.xlsx", data_only=True)
    assert book["Guide"]["A2"].value == book["Results"]["A5"].value == FAILED


@pytest.mark.parametrize("name", MODELS)
def test_a_new_workbook_shows_its_results_and_has_short_formulas(name, tmp_path):
    path = hta.write_workbook(MODELS[name], tmp_path / "model.xlsx")
    assert_shows(path, MODELS[name].run().totals)
    sheets = [sheet for sheet in load_workbook(path) if sheet.title != "Checks"]
    cells = [cell for sheet in sheets for row in sheet.rows for cell in row]
    assert max(len(cell.value) for cell in cells if cell.data_type == "f") < 160
    with ZipFile(path) as archive:
        assert "xl/charts/chart1.xml" in archive.namelist()
        assert not [part for part in archive.namelist() if "vba" in part.lower()]


def test_inputs_are_named_cells_that_look_unlike_fixed_ones(tmp_path):
    book = load_workbook(hta.write_workbook(green.model, tmp_path / "model.xlsx"))
    cells = {name.value: value for name, value, *_ in book["Parameters"].rows}
    assert book.defined_names["c_drug"].value.endswith(f"!$B${cells['c_drug'].row}")
    assert cells["c_drug"].fill != cells["n_cycles"].fill
    assert cells["n_cycles"].offset(0, 2).value.startswith("Fixed at export")
    assert book["With drug"].freeze_panes == "C6"


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (simple(lambda p: math.exp(-p.x), x=2), "x cannot become a formula.*math.exp"),
        (simple(lambda p: 0.1 if p.x > 1 else 0.2, x=2), "x cannot.*a Python if"),
        (simple(lambda p: np.interp(p.x, [0, 9], [0, 1]), x=2), "x cannot.*np.interp"),
        (simple(lambda p: float(f"{p.x}"), x=0.2), "x cannot.*would not follow"),
        (sick_sicker.model.with_values(competing_risks="exact"), "r_HS1.*matrix exponential"),
    ],
)
def test_what_has_no_formula_is_refused_by_name(model, cause, tmp_path):
    with pytest.raises(ValueError, match=cause):
        hta.write_workbook(model, tmp_path / "model.xlsx")
    assert not list(tmp_path.iterdir())


def test_a_refused_parameter_can_be_fixed_on_request(tmp_path):
    model = simple(lambda p: math.exp(-p.x) * p.y, x=2, y=0.5)
    path = hta.write_workbook(model, tmp_path / "model.xlsx", fixed=["x"])
    roles = pd.read_excel(path, "Parameters", index_col=0)["Role"]
    assert (roles["x"], roles["y"]) == ("Fixed at export: on request", "Live")


def test_an_edited_workbook_is_never_replaced(tmp_path):
    path = hta.write_workbook(hiv.model, tmp_path / "model.xlsx")
    hta.write_workbook(smoking.model, path)
    edit(path, setting("c_website", 60))
    edited = path.read_bytes()
    with pytest.raises(ValueError, match="left alone"):
        hta.write_workbook(hiv.model, path)
    assert path.read_bytes() == edited
