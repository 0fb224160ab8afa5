"""A file of scenarios: a row for each, or a column, with the values that it changes."""

from collections.abc import Iterable
from dataclasses import replace
from difflib import get_close_matches

from hta_utils.files.cells import Grid, Unreadable
from hta_utils.files.finding import File, Sheet, below, find_sheet, plain, turned, usual_width
from hta_utils.files.numerals import Notation, is_number
from hta_utils.files.parameter_headings import is_header
from hta_utils.files.typed_values import TRUTH, Entry, check_entries, known_name
from hta_utils.model_warning import warn
from hta_utils.names import unknown
from hta_utils.parameters.table import Parameters, Value

MAX_SCENARIOS = 1_000

_LABELS = ("scenario", "scenario name", "name", "label")
_REMARKS = ("description", "note", "notes", "comment", "comments", "remarks", "source")


def read_scenarios(
    file: File, parameters: Parameters, problems: list[str]
) -> dict[str, dict[str, Value]]:
    """Each scenario's values: a row or a column each, with an empty cell for no change."""
    try:
        wanted = "a column headed 'scenario' and one headed by the name of each parameter to change"
        sheet = find_sheet(
            file, lambda grid: _find(grid, parameters), wanted, usual_name="scenarios"
        )
        if not 0 < len(sheet.rows) <= MAX_SCENARIOS:
            raise ValueError(
                f"{sheet.grid.file} has {len(sheet.rows):,} scenarios; it needs at least one, "
                f"and the limit is {MAX_SCENARIOS:,}"
            )
    except ValueError as error:
        problems.append(str(error))
        return {}

    label, columns = _columns(sheet, parameters, problems)
    last = sheet.rows[-1]
    if len(sheet.rows) > 1 and plain(last.filled[0]) in ("total", "totals", "sum", "grand total"):
        warn(f"{sheet.grid.place(last)}: {last.filled[0]!r} is left out; to run it, rename it")
        sheet = replace(sheet, rows=sheet.rows[:-1])
    notation = Notation.of(
        (cell for index in columns for cell in sheet.column(index)), sheet.grid.point_is_usual
    )
    scenarios: dict[str, dict[str, Value]] = {}
    places: dict[str, str] = {}
    for position, row in enumerate(sheet.rows, 1):
        cell = "" if label is None else row.cells[label]
        name = str(cell) or f"Scenario {position}"
        if isinstance(cell, Unreadable):
            problems.append(f"{sheet.grid.place(row, label)}: {cell.why}")
        elif name in places:
            problems.append(
                f"{sheet.grid.place(row)}: the scenario {name!r} is also at "
                f"{places[name]}; give each its own name"
            )
        places.setdefault(name, sheet.grid.place(row).rpartition(", ")[2])
        entries = [
            Entry(sheet.grid.place(row, index), sheet.header[index], row.cells[index], notation)
            for index in columns
            if row.cells[index] != ""
        ]
        scenarios[name] = check_entries(parameters, entries, problems)
    return scenarios


def _find(grid: Grid, parameters: Parameters) -> Sheet | None:
    """The table that has parameters as its headings, whichever way round it is written."""

    def under_header(grid: Grid) -> Sheet | None:
        for position, row in enumerate(grid.rows[:100]):
            headings = [str(cell) for cell in row.filled]
            if len(headings) >= usual_width(grid) and any(
                plain(heading) in _LABELS or known_name(heading, parameters) for heading in headings
            ):
                return below(grid, row.cells, grid.rows[position + 1 :])
        return None

    def count(cells: Iterable[object]) -> int:
        return sum(bool(known_name(str(cell), parameters)) for cell in cells)

    side = turned(grid) if any(count(row.filled[:1]) for row in grid.rows[:100]) else None
    if not (side and side.rows and count(side.rows[0].cells[1:])) or grid.unit != "row":
        return under_header(grid)
    # A workbook's table of parameters has names down its side too.
    is_inputs = grid.sheet and any(is_header(row, guessing=False) for row in grid.rows[:100])
    if count(row.cells[0] for row in side.rows) or (is_inputs and plain(grid.sheet) != "scenarios"):
        return under_header(grid)
    header, *rows = side.rows
    kept = [row for row in rows if plain(row.cells[0]) not in (*_REMARKS, "unit", "units")]
    return below(side, ["scenario", *header.cells[1:]], kept)


def _columns(
    sheet: Sheet, parameters: Parameters, problems: list[str]
) -> tuple[int | None, list[int]]:
    """The column that names the scenarios, and those that hold values."""
    columns, others = [], {}
    for index, heading in enumerate(sheet.header):
        if known_name(heading, parameters):
            columns.append(index)
        elif any(cell != "" for cell in sheet.column(index)) and plain(heading) not in _REMARKS:
            others[index] = heading
    labels = [index for name in (*_LABELS, "") for index in others if plain(others[index]) == name]
    label = labels[0] if labels else None
    choices = {choice.lower() for row in parameters.values() for choice in row.choices}

    def may_be_misspelt(index: int) -> bool:
        """A misspelt parameter must not pass for "no change"; a column of remarks may."""
        cells = [str(cell).lower() for cell in sheet.column(index)]
        return bool(get_close_matches(others[index].lower(), parameters, cutoff=0.75)) or any(
            is_number(cell) or cell in TRUTH or cell in choices for cell in cells
        )

    problems += [
        f"{sheet.grid.file}, column {index + 1}: {unknown('parameter', heading, parameters)} "
        "(a column of remarks can be headed 'notes')"
        for index, heading in others.items()
        if index != label and may_be_misspelt(index)
    ]
    return label, columns
