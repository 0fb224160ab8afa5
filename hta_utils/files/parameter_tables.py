"""Read a parameter table from a file."""

import math
import re
from dataclasses import replace
from typing import Any

from hta_utils.files.cells import Cell, Percent, Row, Unreadable
from hta_utils.files.finding import File, plain, refuse
from hta_utils.files.numerals import Notation, is_number
from hta_utils.files.parameter_headings import parameter_sheet
from hta_utils.files.typed_values import TRUTH, as_number, as_type
from hta_utils.model_warning import each_once, gathered, warn
from hta_utils.names import unknown
from hta_utils.parameters.distributions import Distribution
from hta_utils.parameters.fitting import distribution
from hta_utils.parameters.table import Parameter, Parameters

_TYPES: dict[str, type] = {"number": float, "integer": int, "boolean": bool, "text": str}
_OTHER_TYPES = {"float": float, "numeric": float, "int": int, "bool": bool, "string": str}
_NUMBERS = ("minimum", "maximum", "low", "high", "se")
_NOTHING = ("", "-", "–", "—", "na", "n/a", "nan", "none", "fixed")
_CALL = re.compile(r"([a-z][a-z -]*?) ?(?:\((.*)\))?", re.IGNORECASE)
_UNCERTAINTY = re.compile(
    r"\b(alpha|beta|shape|scale|s[de]|cv|ci|psa|dist\w*|deviation|variance|lower|upper|range)\b"
)

Record = dict[str, Cell]


def read_parameters(path: File) -> Parameters:
    """Read a table of parameters from CSV, TSV, xlsx, YAML or JSON.

    It needs the columns ``name`` and ``value`` (or, in YAML and JSON, ``name: value`` pairs). It
    may also have ``type`` (number, integer, boolean or text), the allowed ``minimum``,
    ``maximum`` and ``choices`` (separated by ``|``), a one-way range ``low`` and ``high``, a
    ``description``, a ``source`` and a ``distribution`` such as ``beta(24, 450)`` or
    ``gamma(se=100)``, whose mean is then the row's value. ``cv=0.2`` is a standard error of 20%
    of the mean, and so is ``se=20%`` if the mean is above 1. With decimal commas, separate the
    arguments by ``;``. All the problems are raised together, each with its row.

    >>> from hta_utils.locations import DATA
    >>> read_parameters(DATA / "hiv.csv").base["rr"]
    0.509
    """
    sheet, columns = parameter_sheet(path)
    records = [{key: row.cells[index] for key, index in columns.items()} for row in sheet.rows]
    notation = Notation.of(
        (text for record in records for text in _number_texts(record)), sheet.grid.point_is_usual
    )

    for index, heading in enumerate(sheet.header):
        is_unused = index not in columns.values() and any(sheet.column(index))
        if is_unused and _UNCERTAINTY.search(plain(heading)):
            warn(
                f"{sheet.grid.file}: the column {heading!r} is not used. Uncertainty is read only "
                "from columns headed distribution, se, low and high, as in beta(15, 85)"
            )

    problems: list[str] = []
    found: dict[str, Parameter] = {}
    first_rows: dict[str, Row] = {}
    for row, record in zip(sheet.rows, records, strict=True):
        faults: dict[str, str] = {}
        with each_once(f"{sheet.grid.place(row)}: {record['name']}: "):
            parameter = _parameter(record, notation, faults)
        problems += [
            f"{sheet.grid.place(row, columns.get(column))}: {fault}"
            for column, fault in faults.items()
        ]
        if parameter is None:
            continue
        first = first_rows.setdefault(parameter.name, row).number
        earlier = found.setdefault(parameter.name, parameter)
        if earlier != parameter:
            problems.append(
                f"{sheet.grid.place(row)}: {parameter.name} is given twice, differently: "
                f"{parameter.value!r} here and {earlier.value!r} at {sheet.grid.unit} {first}; "
                "keep one"
            )
    refuse(problems)
    try:
        with gathered():  # they are raised below, each with its row
            table = Parameters(found.values())
    except ValueError as error:
        raise ValueError(f"{sheet.grid.file}: {error}") from None
    for name, parameter in table.items():
        for doubt in parameter.doubts():
            warn(f"{sheet.grid.place(first_rows[name])}: {doubt}")
    return table


def _number_texts(record: Record) -> list[Cell]:
    if _TYPES.get(plain(record.get("type", ""))) is str:
        return []
    cells = [record.get(column, "") for column in ("value", *_NUMBERS)]
    return cells + [text for _, text in _call(record)[1]]


def _call(record: Record) -> tuple[str, list[tuple[str, str]]]:
    """The family and the (keyword, text) of each argument of a row's distribution."""
    call = _CALL.fullmatch(" ".join(str(record.get("distribution", "")).split()))
    if not call:
        return "", []
    inside = (call[2] or "").strip()
    if ";" in inside:
        texts = inside.split(";")
    elif ", " in inside or "=" in inside:  # so a comma between two digits is part of a number
        texts = re.split(r"(?<![0-9]),|,(?![0-9])", inside)
    else:
        texts = inside.split(",") if inside else []
    pairs = [text.rpartition("=") for text in texts]
    family = re.sub("[ -]", "", call[1].lower())
    return family, [(keyword.strip(), text.strip()) for keyword, _, text in pairs]


def _distribution(record: Record, fields: dict[str, Any], notation: Notation) -> Distribution:
    family, arguments = _call(record)
    if not family:
        raise ValueError(
            f"{record['distribution']!r} is not written like beta(24, 450) or gamma(se=100)"
        )
    if len(arguments) > 1 and ";" not in str(record["distribution"]):
        notation = replace(notation, point_is_usual=True)
    positional, named = [], {}
    written: dict[str, Cell] = {}
    for keyword, text in arguments:
        if keyword in named:
            raise ValueError(f"{keyword} is given twice")
        if keyword:
            keyword = keyword if family == "dirichlet" else keyword.lower()
            named[keyword], written[keyword] = notation.read(text), text
        elif named:
            raise ValueError(f"{text!r} needs a name, as the argument before it has one")
        else:
            positional.append(notation.read(text))
    keywords = sorted([*("mean", "sd", "")[: len(positional)], *named])
    if family == "normal" and keywords == ["mean", "sd"]:  # its sd may be a share, like any se
        named = dict(zip(("mean", "sd"), positional, strict=False)) | named
        positional, named["se"] = [], named.pop("sd")
        written["se"] = written.get("sd", arguments[-1][1])
    if not arguments and "se" in fields:
        named["se"], written["se"] = fields["se"], record["se"]
    if not positional and list(named) in (["se"], ["cv"]):
        named["mean"] = fields["value"]
    if "se" in named and _is_a_share(named["se"], written["se"], named.get("mean", 0)):
        named["cv"] = named.pop("se")
    return distribution(family, *positional, **named)


def _is_a_share(se: float, written: Cell, mean: float) -> bool:
    """Whether a standard error is a share of its mean. If in doubt, warn with both readings."""
    is_percent = isinstance(written, Percent) or "%" in str(written).replace("％", "%")
    if is_percent and abs(mean) > 1:
        return True
    if (is_percent and mean) or (abs(mean) >= 100 and 0.001 < se < 1):
        warn(
            f"a standard error of {f'{se * 100:g}%' if is_percent else f'{se:g}'} is read as "
            f"{se:g}, and not as that share of {mean:g}, which is {se * abs(mean):g}. Write "
            f"cv={se:g} for the share" + f", or se={se:g} to keep this reading" * is_percent
        )
    return False


def _kind(record: Record) -> type:
    """The stated type, or else the one that the value suggests."""
    stated = plain(record.get("type", ""))
    if stated:
        if stated not in _TYPES | _OTHER_TYPES:
            raise ValueError(unknown("type", record["type"], _TYPES))
        return (_TYPES | _OTHER_TYPES)[stated]
    value = str(record["value"])
    if _is_given(record, "choices") and value.lower() not in ("true", "false"):
        return float if all(map(is_number, _choices(record))) else str
    if value.lower() in TRUTH:
        return bool
    # What starts like a number, or stands for a missing one, is a faulty number and not text.
    is_word = value[:1].isalpha() and value.lower() not in (*_NOTHING[:-2], "inf", "null")
    has_range = any(_is_given(record, column) for column in (*_NUMBERS, "distribution"))
    return str if is_word and not has_range and not is_number(value) else float


def _choices(record: Record) -> list[str]:
    return [text.strip() for text in str(record.get("choices", "")).split("|") if text.strip()]


def _text_choices(record: Record, kind: type) -> tuple[str, ...]:
    if kind in (int, float):
        raise ValueError("only text has choices; give a number a minimum and a maximum")
    return tuple(_choices(record)) if kind is str else ()


def _is_given(record: Record, column: str) -> bool:
    return str(record.get(column, "")).lower() not in _NOTHING


def _parameter(record: Record, notation: Notation, faults: dict[str, str]) -> Parameter | None:
    """The parameter in one row; or None, with what is wrong in each column put in ``faults``."""
    name = record["name"]
    if not isinstance(name, str) or not name.isidentifier():
        faults["name"] = name.why if isinstance(name, Unreadable) else _bad_name(str(name))
        return None
    if record["value"] == "":
        faults["value"] = f"{name} has no value"
        return None

    fields: dict[str, Any] = {}
    for column in ("type", "value", *_NUMBERS, "choices", "distribution"):
        try:
            if column == "type":
                kind = _kind(record)
            elif column == "value":
                fields[column] = as_type(kind, record[column], notation)
            elif not _is_given(record, column):
                continue
            elif column == "choices":
                fields[column] = _text_choices(record, kind)
            elif column != "distribution":
                fields[column] = as_number(record[column], notation)
            elif not faults:
                fields[column] = _distribution(record, fields, notation)
        except ArithmeticError:
            faults[column] = f"{name}: its numbers are too large or too small"
        except ValueError as error:
            faults[column] = f"{name}: {error}"
            if column == "type":
                break
    if faults:
        return None
    se, law = fields.pop("se", 0), fields.get("distribution")
    if se and not law:
        warn("it has a standard error but no distribution, so it will not vary. Name one, as gamma")
    elif se and law and _call(record)[1]:
        readings = (se, se * abs(fields["value"]))  # it may be a share
        if not any(math.isclose(x, law.scipy.std(), rel_tol=0.1) for x in readings):
            warn(f"its standard error of {se:g} is not used, since {law} has its own. Keep one")
    words = {key: record.get(key, "") for key in ("description", "source")}
    fields |= {
        key: "" if isinstance(cell, Unreadable) else str(cell) for key, cell in words.items()
    }
    try:
        return Parameter(name, whole=kind is int, **fields)
    except ValueError as error:
        faults[""] = str(error)
        return None


def _bad_name(name: str) -> str:
    if not name:
        return "the row has no name"
    return f"{name!r} cannot be a name; use letters, digits and _, as in c_drug"
