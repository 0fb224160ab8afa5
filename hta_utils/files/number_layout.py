"""Find a table of numbers among titles and footnotes, and join a heading to the one above it."""

import re
from collections import Counter
from itertools import zip_longest

from hta_utils.files.cells import MISSING, NOTE, Cell, Grid, Percent, Row, Unreadable
from hta_utils.files.finding import Sheet, below, usual_width
from hta_utils.files.numerals import is_number

BAND = re.compile(
    r"(aged? )?((<=?|>=?|≤|≥|under|over|less than) ?\d+"
    r"|\d+ ?(years? )?(\+|plus|(and|or|&) (over|older|above|more)|([-–—]|to) ?\d+))",
    re.IGNORECASE,
)
_FAULT = re.compile(r"#(N/A|[A-Z/0]+[!?])|-?[Ii]nf")  # as spreadsheets and R save one in text
_SUMMARY = re.compile(
    r"(grand )?totals?|sum|mean|average|avg|median|s[de]|sem|st\w*\.? ?(dev|err)[\w.]*|std|variance"
    r"|min(imum)?|max(imum)?|(lower|upper)\b.*|[lu]c[il]|.*\b(percentile|quantile|ci)\b.*"
    r"|base.?case|deterministic|(?P<centile>[\d.,]+ ?%)"
)


def find_numbers(grid: Grid) -> Sheet | None:
    """The header is the first row as wide as the data; a title above it is narrower."""
    width = usual_width(grid)
    for position, row in enumerate(grid.rows):
        headings, rows = row.filled, grid.rows[position + 1 :]
        first = row.cells.index(headings[0])
        has_a_year = any(re.fullmatch(r"(19|20)\d\d", str(heading)) for heading in headings)
        if not rows or str(headings[0]).startswith("# ") or (_summary(row) and not has_a_year):
            continue
        if len(headings) + (first > 0 and any(rows[0].cells[:first])) < width:
            continue
        more_headings = len(rows) > 1 and not _has_numbers(rows[:1]) and _has_numbers(rows[1:2])
        if more_headings and rows[0].number > row.number + 1 and grid.unit == "row":
            continue  # a title that a comma has split, with an empty line below it
        # A heading may be a year, but a row with a fraction or with nothing but numbers is data.
        numbers = [str(cell) for cell in headings if is_number(cell)]
        if len(numbers) == len(headings) or not all(number.isdigit() for number in numbers):
            return None
        if grid.sheet and not _has_numbers(rows):
            return None  # a sheet of notes
        upper = grid.rows[position - 1].cells if position else []
        if _repeats(row) and not _has_numbers([row, *rows[:2]]) and _has_numbers(rows[2:3]):
            continue  # the top one of three rows of headings
        if more_headings and _heads_numbers(rows[0], rows[1:]):
            pairs = zip_longest(row.cells, rows[0].cells, fillvalue="")
            with_units = Row(row.number, [f"{heading} {unit}".strip() for heading, unit in pairs])
            if _repeats(with_units):  # only a third row, above them, can tell them apart
                row = with_units
            else:
                upper, row = row.cells, _with_gaps_filled(rows[0], row.cells)
            rows = rows[1:]
        table = below(grid, row.cells, _without_footnotes(rows))
        return Sheet(grid, _joined(upper, table), table.rows) if table.rows else None
    return None


def _is_data(cell: Cell) -> bool:
    is_a_fault = isinstance(cell, Unreadable) or _FAULT.fullmatch(str(cell))
    return is_number(cell) or cell in MISSING or bool(is_a_fault)


def _has_numbers(rows: list[Row]) -> bool:
    return any(_is_data(cell) for row in rows for cell in row.cells)


def _heads_numbers(row: Row, following: list[Row]) -> bool:
    """Whether words stand over most columns of numbers, and so are not a row of data with gaps."""
    columns = zip_longest(*(x.cells for x in following[:20]), fillvalue="")
    words = [
        bool(re.search(r"[^\W\d]|[£$€%]", str(cell)))
        for cell, under in zip(row.cells, columns, strict=False)
        if 2 * sum(map(_is_data, under)) > sum(x != "" for x in under)
    ]
    return 2 * sum(words) > len(words) and not BAND.fullmatch(str(row.filled[0]))


def _repeats(row: Row) -> bool:
    return len(set(row.filled)) < len(row.filled)


def _with_gaps_filled(lower: Row, upper: list[Cell]) -> Row:
    """The lower headings. Where one is missing or is only a unit, the upper one leads."""
    pairs = zip_longest(upper, lower.cells, fillvalue="")
    cells = [x if str(x)[:1].isalnum() else f"{over} {x}".strip() for over, x in pairs]
    return Row(lower.number, cells)


def _joined(upper: list[Cell], table: Sheet) -> list[str]:
    """If headings repeat, as for the two sexes, each takes the one that spans it from above."""
    header, width = list(table.header), len(table.header)
    for index, heading in enumerate(header):
        if heading and heading in header[:index]:
            cells, first = table.column(index), header.index(heading)
            is_ages_again = not any(header[:first]) and cells == table.column(first)
            if not any(cell != "" for cell in cells) or (is_ages_again and upper):
                header[index] = ""
                for row in table.rows:
                    row.cells[index] = ""
    counts = Counter(filter(None, header))
    if max(counts.values(), default=0) < 2:
        return header

    spans: list[str] = []
    for cell, heading in zip([*upper, *[""] * width], table.header, strict=False):
        spans.append(" ".join(str(cell).split()) or (spans[-1] if spans and heading else ""))
    if not all(span for span, heading in zip(spans, header, strict=True) if counts[heading] > 1):
        return header  # a heading in the middle of its columns does not show where they start

    def name(index: int) -> str:
        span, heading = spans[index], header[index]
        if not table.header[index] and any(cell != "" for cell in table.column(index)):
            return span  # as "Age" stands, in a cell merged with the one below it
        if not heading or heading == span or (counts[heading] == 1 < table.header.count(heading)):
            return heading
        return span if span and spans.count(span) == counts[heading] == 1 else f"{span} {heading}"

    return [name(index).strip() for index in range(width)]


def _is_numbered(rows: list[Row]) -> bool:
    """Whether each row starts with a number or holds one, as an age and "Run 7" do."""
    return bool(rows) and all(re.search(r"\d|^NA$", str(row.filled[0])) for row in rows)


def _without_footnotes(rows: list[Row]) -> list[Row]:
    def is_prose(row: Row) -> bool:
        text = str(row.filled[0])
        is_label = (
            _is_data(row.filled[0]) or BAND.fullmatch(text) or re.fullmatch(r"\S+ ?\d+", text)
        )
        return not is_label and not _summary(row) and not any(map(_is_data, row.filled[1:]))

    def is_marked(row: Row) -> bool:
        return bool(NOTE.match(text := str(row.filled[0]))) and " " in text

    end = len(rows)
    while end and (is_marked(rows[end - 1]) or is_prose(rows[end - 1])):
        end -= 1
    data = [row for row in rows[:end] if not _summary(row)]
    if _is_numbered(data) and len(data[-1].filled) > 1:
        return rows[:end]
    return rows[:end] + [row for row in rows[end:] if not (is_marked(row) and end)]


def _summary(row: Row) -> re.Match[str] | None:
    """The label of a row such as ``Mean, 1050.3``."""
    label, *cells = row.filled
    text = f"{label:%}" if isinstance(label, Percent) else str(label).lower().rstrip(":")
    match = _SUMMARY.fullmatch(text)
    return match if match and any(map(_is_data, cells)) else None


def summary_rows(rows: list[Row]) -> list[Row]:
    """Means, totals and the like, above or below the rows that they sum up."""
    data = [index for index, row in enumerate(rows) if not _summary(row)]
    if not data:
        return []
    ends = rows[: data[0]] + rows[data[-1] + 1 :]
    in_words = any(not label["centile"] for label in map(_summary, ends) if label)
    if in_words and _is_numbered([rows[index] for index in data]):
        return ends
    last = rows[data[-1] + 1 :]
    labels = [
        str(row.filled[0]).lower() in ("total", "totals", "sum", "mean", "average") for row in last
    ]
    return last[labels.index(True) :] if any(labels) else []
