"""Find the columns of a parameter table, whatever its author called them."""

from difflib import get_close_matches

from hta_utils.files.cells import Grid
from hta_utils.files.finding import File, Sheet, below, find_sheet, plain, refuse, stray_comma

MAX_PARAMETERS = 5_000

# For each column: the headings that plainly mean it, then those that do for want of a better.
_HEADINGS = {
    "name": ("name|parameter name|variable name", "parameter|parameters|param|variable|input|key"),
    "value": (
        "value|values|new value|your value|local value|parameter value",
        "base case|base case value|base value|base|baseline|mean|estimate|point estimate|default",
    ),
    "type": ("type", ""),
    "minimum": ("minimum", "min"),
    "maximum": ("maximum", "max"),
    "choices": ("choices", "options"),
    "low": ("low", "lower|low value|lower value|lower bound|lower limit"),
    "high": ("high", "upper|high value|upper value|upper bound|upper limit"),
    "distribution": ("distribution", "dist|psa distribution"),
    "se": ("se", "standard error|std error"),
    "description": ("description", "meaning|label|definition"),
    "source": ("source", "reference"),
}


def _candidates(header: list[str], column: str) -> list[int]:
    for headings in _HEADINGS[column]:
        found = [i for i, text in enumerate(header) if text and text in headings.split("|")]
        if found:
            return found
    return []


def _under_header(grid: Grid) -> Sheet | None:
    for position, row in enumerate(grid.rows[:100]):
        header = [plain(cell) for cell in row.cells]
        if _candidates(header, "name") and _candidates(header, "value"):
            return below(grid, row.cells, grid.rows[position + 1 :])
    return None


def _bare_pairs(grid: Grid) -> Sheet | None:
    """Two columns, of names and of values, need no header."""
    rows = [row for row in grid.rows if not str(row.cells[0]).startswith("#")]
    if not rows or grid.unit != "row" or any(any(row.cells[2:]) for row in rows):
        return None
    if not all(len(row.cells) > 1 and str(row.cells[0]).isidentifier() for row in rows):
        return None
    first = str(rows[0].cells[1])
    # Two words in the first row are more likely headings that we do not know.
    if first.replace(" ", "").isalpha() and first.lower() not in ("true", "false"):
        return None
    return below(grid, ["name", "value"], rows)


def parameter_sheet(file: File) -> tuple[Sheet, dict[str, int]]:
    """The parameter table in ``file``, and the position of each column that it has."""
    sheet = find_sheet(
        file,
        lambda grid: _under_header(grid) or _bare_pairs(grid),
        "columns headed 'name' and 'value', with a row for each parameter",
        usual_name="parameters",
    )
    if not sheet.rows:
        raise ValueError(f"{sheet.grid.file} has headings but no parameters")
    if len(sheet.rows) > MAX_PARAMETERS:
        raise ValueError(f"{sheet.grid.file} has over the limit of {MAX_PARAMETERS:,} parameters")
    header = [plain(heading) for heading in sheet.header]
    columns, problems = {}, []
    for column in _HEADINGS:
        found = _candidates(header, column)
        if found:
            columns[column] = found[0]
        if len(found) > 1 and column not in ("description", "source"):
            rivals = " and ".join(repr(sheet.header[index]) for index in found)
            problems.append(f"{sheet.grid.file}: {rivals} could each be the {column}; keep one")
        if not found and column in ("minimum", "maximum", "distribution"):
            problems += [
                f"{sheet.grid.file}: unknown heading {near!r}; did you mean {column!r}?"
                for near in get_close_matches(column, header, cutoff=0.85)
            ]
    for index in columns.values():
        if "%" in sheet.header[index]:
            problems.append(
                f"{sheet.grid.file}: under {sheet.header[index]!r}, 3.5 could be 3.5 or 0.035; "
                "take % out of the heading and write it in the cells"
            )
    if sheet.grid.separator == "," and columns.get("description") == columns["value"] + 1:
        # An unquoted 1,200 would otherwise pass for the value 1, described as 200.
        spilt = [row for row in sheet.rows if str(row.cells[columns["description"]]).isdigit()]
        problems += [stray_comma(sheet.grid, row) for row in spilt]
    refuse(problems)
    return sheet, columns
