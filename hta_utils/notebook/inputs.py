"""Take a notebook's parameters into its model."""

import ast
from collections.abc import Mapping
from copy import copy
from typing import Any, TypeVar

from hta_utils.analysis.model import Model
from hta_utils.files.new_values import from_text
from hta_utils.files.typed_values import typed_values
from hta_utils.parameters import Parameters

Subject = TypeVar("Subject", Model, Parameters)
UNCERTAINTY = "_hta_uncertainty"  # where hta run leaves any new ranges and distributions


def use_parameters(model: Subject, variables: Mapping[str, Any]) -> Subject:
    """A model, or a parameter table, with the values of a notebook's ``parameters`` cell, checked.

    Call it as ``use_parameters(model, globals())``. It also refuses a name given to papermill that
    the notebook does not have, which papermill itself only warns of.

    >>> from hta_utils.models import hiv
    >>> use_parameters(hiv.model, {"d_c": "3.5%"}).values.d_c
    0.035
    """
    table = model.parameters if isinstance(model, Model) else model
    names: list[str] = [name for name in table if name in variables]
    names += [x for x in _stray_names(variables.get("In", ())) if x not in (*names, UNCERTAINTY)]
    table = table.with_values(**typed_values(table, {name: variables[name] for name in names}))
    table = from_text(table, variables.get(UNCERTAINTY, {}))
    if isinstance(model, Parameters):
        return table
    model = copy(model)
    model.parameters = table
    return model


def _stray_names(cells: Any) -> list[str]:
    """Names that papermill's injected cell sets, but that no cell before it did."""
    known: set[str] = set()
    for cell in cells:
        try:
            nodes = ast.walk(ast.parse(cell))
        except SyntaxError:
            continue
        names = [n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)]
        if cell.startswith("# Parameters\n") and known:
            return [name for name in names if name not in known]
        known.update(names)
    return []
