"""Files that a release wrote still open whole.

Each release's folder holds what these commands gave for ``hiv``: ``hta params --template`` and
``--table`` in each format, ``hta run -p rr 0.6 -p n_cycles 15`` and ``hta excel``.
"""

import json
import shutil
from pathlib import Path

import pytest

import hta_utils as hta
from hta_utils.publishing.chapters import find_chapter
from hta_utils.publishing.runs import folders
from hta_utils.publishing.runs.plans import Planner

HERE = Path(__file__).parent
HIV = find_chapter("hiv")


def stored(pattern):
    paths = sorted(HERE.glob(f"*/{pattern}"))
    assert paths
    return pytest.mark.parametrize("path", paths, ids=lambda x: f"{x.parent.name}/{x.name}")


def values_in(path):
    problems = []
    planner = Planner(HIV, {}, path, problems)
    plan = planner.plan(problems)
    assert (problems, plan.uncertainty, plan.warnings) == ([], {}, [])
    return {name: plan.values[name] for name in planner.given}


def released_results(path):
    return json.loads((path.parent / "results.json").read_bytes())


@stored("t*.*")
def test_a_template_or_a_table_gives_every_default(path):
    results = released_results(path)
    assert values_in(path) == results["parameters"] | results["original"]


@stored("table.*")
def test_a_table_keeps_its_bounds_ranges_and_distributions(path):
    table = hta.read_parameters(path)
    assert len(table) == len(released_results(path)["parameters"])
    assert (table["p_AB"].bounds, table["c_zidovudine"].range) == ((0, 1), (1700, 2850))
    assert table["p_AC"].distribution.counts == {"rest": 1251, "p_AB": 350, "p_AC": 116, "p_AD": 17}
    assert table["rr"].range == pytest.approx((0.365, 0.71))
    assert table["n_cycles"].whole and table["generator"].choices == ("r", "numpy")


@stored("results.*")
def test_results_given_back_give_the_same_numbers(path):
    results, model = released_results(path), hta.models.hiv.model.with_values(**values_in(path))
    assert model.parameters.base == results["parameters"]
    psa = model.psa(results["psa"]["n"], results["psa"]["seed"])
    for strategy, totals in results["base_case"].items():
        assert dict(model.run().totals.loc[strategy]) == pytest.approx(totals, rel=1e-12)
        assert dict(psa.totals.loc[strategy]) == pytest.approx(results["psa"]["mean"][strategy])


@stored("results.json")
def test_a_new_run_may_replace_the_releases_results(path):
    assert folders.obstacles(path.parent, path.name, ["results.xlsx"]) == []


@stored("workbook.xlsx")
def test_an_unedited_workbook_is_known_for_ours(path, tmp_path):
    copy = Path(shutil.copy(path, tmp_path))
    assert hta.write_workbook(hta.models.smoking.model, copy).read_bytes() != path.read_bytes()
