"""A chapter's parameters as a file for someone to fill in."""

import csv
import io
import json
from pathlib import Path

import pandas as pd

from hta_utils.decision import Units
from hta_utils.files.parameter_headings import parameter_sheet
from hta_utils.publishing.chapters import Chapter
from hta_utils.publishing.results.spreadsheets import workbook
from hta_utils.saving import save


def write_template(chapter: Chapter, path: Path) -> None:
    """Write the chapter's parameters as a file to fill in and give back as ``--params``."""
    table = chapter.parameters.to_frame().reset_index(names="name")
    table = table[["name", "value", "allowed", "description"]]
    writers = {".xlsx": _xlsx, ".csv": _csv, ".yml": _yaml, ".yaml": _yaml}
    if path.suffix.lower() not in writers:
        raise ValueError(f"the template {path} should end in .xlsx, .csv or .yml")
    save({path: writers[path.suffix.lower()](chapter, table)})


def write_table(chapter: Chapter, path: Path) -> None:
    """Write the chapter's whole table, distributions and all, to start another model from."""
    if chapter.table_path is None:
        raise ValueError(f"{chapter.path.name} has no parameter table")
    writers = {".xlsx": _xlsx, ".csv": _csv}
    if path.suffix.lower() not in writers:
        raise ValueError(f"the table {path} should end in .xlsx or .csv")
    sheet, columns = parameter_sheet(chapter.table_path)
    cells = {heading: sheet.column(index) for heading, index in columns.items()}
    table = pd.DataFrame(cells, dtype=object).set_index("name", drop=False)
    for heading in {"value", "minimum", "maximum", "low", "high"} & set(table):
        table[heading] = pd.Series(
            {name: getattr(row, heading) for name, row in chapter.table.items()}, dtype=object
        )
    save({path: writers[path.suffix.lower()](chapter, table)})


def _xlsx(chapter: Chapter, table: pd.DataFrame) -> bytes:
    return workbook({"Parameters": table}, Units(), {**chapter.table, **chapter.parameters})


def _csv(chapter: Chapter, table: pd.DataFrame) -> bytes:
    def cell(value: object) -> object:
        # After a space, which our reader drops, a spreadsheet does not take text for a formula.
        is_risky = isinstance(value, str) and value.startswith(("=", "+", "-", "@"))
        return f" {value}" if is_risky else value

    file = io.StringIO()
    csv.writer(file).writerows([table.columns, *table.fillna("").map(cell).to_numpy()])
    return file.getvalue().encode("utf-8-sig")  # the mark tells Excel that it is UTF-8


def _yaml(chapter: Chapter, table: pd.DataFrame) -> bytes:
    lines = [f"# Parameters of {chapter.name}. Change any values; the rest may stay or go."]
    for name, value, allowed, description in table.to_numpy():
        comment = " ".join(f"{description} ({allowed})".split())
        lines += ["", f"# {comment}", f"{name}: {json.dumps(value, ensure_ascii=False)}"]
    return "\n".join([*lines, ""]).encode("utf-8")
