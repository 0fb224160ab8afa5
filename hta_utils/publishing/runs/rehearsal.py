"""Find out, before a chapter starts, whether its model can take the new values.

A table bounds each value on its own. Only the model knows that two risks now add up to more than 1,
or that the cohort outlives its life table.
"""

import ast
from typing import Any

from hta_utils.model_warning import gathered
from hta_utils.publishing.chapters import Chapter
from hta_utils.publishing.runs.plans import Plan

TAG = "rehearsed"
_WORKINGS = (ast.Import, ast.ImportFrom, ast.FunctionDef, ast.Assign, ast.If)


def rehearse(chapter: Chapter, plan: Plan) -> list[str]:
    """What would stop one of the book's chapters, from the workings in its ``rehearsed`` cells."""
    changes = plan.variables(chapter)
    if not (chapter.in_book and changes):
        return []
    workings: list[ast.stmt] = [
        statement
        for cell in chapter.notebook.cells
        if TAG in cell.metadata.get("tags", [])
        for statement in ast.parse(cell.source).body
        if isinstance(statement, _WORKINGS) and "plots" not in ast.unparse(statement)
    ]
    variables: dict[str, Any] = plan.values | changes
    try:
        with gathered():  # the run itself will raise them
            for statement in workings:
                model = variables.get("model")
                exec(compile(ast.Module([statement], []), chapter.name, "exec"), variables)
                if variables.get("model") is not model:  # its base case has the plainest message
                    variables["model"].run()
    except ValueError as error:
        given = [f"{name} = {value}" for name, value in chapter.changes(plan.values).items()]
        given += [
            f"the new {' and '.join(new)} of {name}" for name, new in plan.uncertainty.items()
        ]
        return [f"{chapter.name} cannot run with {', '.join(given)}: {error}"]
    return []
