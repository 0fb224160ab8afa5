"""The shape of the package: what importing it loads, and what it says that it needs."""

import ast
import re
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

import hta_utils as hta
from hta_utils.locations import BOOK

PACKAGE = Path(hta.__file__).parent


def test_importing_loads_nothing_heavy():
    code = "import sys, hta_utils; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"sphinx", "papermill", "matplotlib", "IPython", "xlsxwriter"} & set(loaded)


def test_every_package_that_is_imported_is_declared_with_a_floor():
    project = tomllib.loads((PACKAGE.parent / "pyproject.toml").read_text(encoding="utf-8"))
    declared = dict(
        re.match(r"([\w-]+)(.*)", x).groups() for x in project["project"]["dependencies"]
    )
    imported = {
        name.partition(".")[0]
        for path in PACKAGE.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Import | ast.ImportFrom)
        for name in [getattr(node, "module", None) or node.names[0].name]
    } - {*sys.stdlib_module_names, "hta_utils"}
    owners = packages_distributions()
    assert [
        name
        for name in imported
        if not any(x.lower().replace("_", "-") in declared for x in owners[name])
    ] == []
    assert [name for name, versions in declared.items() if not re.match("[>=]=", versions)] == []


@pytest.mark.parametrize("name", hta.__all__)
def test_a_public_name_exists_and_is_in_the_reference(name):
    assert getattr(hta, name) is not None
    assert f"hta_utils.{name}" in (BOOK / "reference" / "api.md").read_text(encoding="utf-8")
