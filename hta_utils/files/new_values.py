"""Files of new values for parameters that already exist: one set, or a row for each scenario."""

from difflib import get_close_matches

from hta_utils.files.cells import Grid, Unreadable
from hta_utils.files.finding import File, Sheet, below, find_sheet, plain, usual_width
from hta_utils.files.numerals import Notation, is_number
from hta_utils.files.parameter_headings import parameter_sheet
from hta_utils.files.typed_values import TRUTH, Entry, check_entries, known_name
from hta_utils.names import unknown
from hta_utils.parameters.table import Parameters, Value

MAX_SCENARIOS = 1_000

_LABELS = ("scenario", "scenario name", "name", "label")
_REMARKS = ("description", "note", "notes", "comment", "comments", "remarks", "source")


def read_values(file: File, parameters: Parameters, problems: list[str]) -> dict[str, Value]:
    """The good values in a file of names and values; the rest are added to ``problems``."""
    try:
        sheet, columns = parameter_sheet(file)
    except ValueError as error:
        problems.append(str(error))
        return {}
    name, value = columns["name"], columns["value"]
    notation = Notation.of(sheet.column(value), sheet.grid.point_is_usual)
    entries = (
        Entry(
            sheet.grid.place(row, value if known_name(str(row.cells[name]), parameters) else name),
            str(row.cells[name]),
            row.cells[value],
            notation,
        )
        for row in sheet.rows
    )
    return check_entries(parameters, entries, problems)


def read_scenarios(
    file: File, parameters: Parameters, problems: list[str]
) -> dict[str, dict[str, Value]]:
    """Each scenario's values: a row each, a column per parameter, an empty cell for no change."""

    def under_header(grid: Grid) -> Sheet | None:
        for position, row in enumerate(grid.rows[:100]):
            headings = [str(cell) for cell in row.cells if cell != ""]
            if len(headings) >= usual_width(grid) and any(
                plain(heading) in _LABELS or known_name(heading, parameters) for heading in headings
            ):
                return below(grid, row.cells, grid.rows[position + 1 :])
        return None

    try:
        wanted = "a column headed 'scenario' and one headed by the name of each parameter to change"
        sheet = find_sheet(file, under_header, wanted, usual_name="scenarios")
        if not 0 < len(sheet.rows) <= MAX_SCENARIOS:
            raise ValueError(
                f"{sheet.grid.file} has {len(sheet.rows):,} scenarios; it needs at least one, "
                f"and the limit is {MAX_SCENARIOS:,}"
            )
    except ValueError as error:
        problems.append(str(error))
        return {}

    label, columns = _columns(sheet, parameters, problems)
    notation = Notation.of(
        (cell for index in columns for cell in sheet.column(index)), sheet.grid.point_is_usual
    )
    scenarios: dict[str, dict[str, Value]] = {}
    rows: dict[str, int] = {}
    for position, row in enumerate(sheet.rows, 1):
        cell = "" if label is None else row.cells[label]
        name = str(cell) or f"Scenario {position}"
        if isinstance(cell, Unreadable):
            problems.append(f"{sheet.grid.place(row, label)}: {cell.why}")
        elif name in rows:
            problems.append(
                f"{sheet.grid.place(row)}: the scenario {name!r} is also at {sheet.grid.unit} "
                f"{rows[name]}; give each its own name"
            )
        rows.setdefault(name, row.number)
        entries = [
            Entry(sheet.grid.place(row, index), sheet.header[index], row.cells[index], notation)
            for index in columns
            if row.cells[index] != ""
        ]
        scenarios[name] = check_entries(parameters, entries, problems)
    return scenarios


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
