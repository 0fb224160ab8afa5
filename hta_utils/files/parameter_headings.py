"""What each column of a parameter table holds, whatever its author called it."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from difflib import get_close_matches

from hta_utils.files.cells import Cell, Row
from hta_utils.files.finding import Sheet, plain, stray_comma
from hta_utils.files.numerals import is_number
from hta_utils.parameters.fitting import FAMILIES

NOTHING = ("", "-", "–", "—", "na", "n/a", "nan")
FIXED = ("none", "fixed", "constant", "deterministic", "not varied")

_CI = r"(?=.*(\b(ci|cri|[lu]c[il]|confidence|credible|interval)\b|\b(9\d|2 5)\b))"
_LOW, _HIGH = (
    rf".*\b({x})\b.*" for x in ("low|lower|lo|lb|ll|lc[il]|2 5", "high|upper|hi|ub|ul|uc[il]|97 5")
)
_SPREAD = r"\b(se|sem|sd|st\w* ?(dev|err)\w*)\b"
_ARGUMENT = r"((dist\w* )?(p|par|param|parameter|arg|argument|shape) ?{0}|({1})( ({1}))*)"
# For each role: the headings that plainly mean it, those that do for want of a better, and a guess.
_HEADINGS = {
    "name": (
        "name|parameter name|variable name",
        "parameter|parameters|param|variable|input|key",
        r"(\w+ )?(name|code|symbol|id)|(model |input )?(parameter|variable|input)s?|abbreviation",
    ),
    "type": ("type", "", ""),
    "minimum": ("minimum", "min", ""),
    "maximum": ("maximum", "max", ""),
    "choices": ("choices", "options", ""),
    "distribution": (
        "distribution",
        "dist|psa distribution",
        r"(?!.*\d)(\w+ )?distribution( type)?",
    ),
    "log_se": ("", "", rf"(?=.*\b(log|ln)\b).*{_SPREAD}.*|sdlog|selog|sigma"),
    "cv": ("", "", rf"cv|coefficient of variation|(?=.*\b(of|relative)\b).*{_SPREAD}.*"),
    "se": ("se", "standard error|std error", rf".*{_SPREAD}.*"),
    "ci_low": ("", "", _CI + _LOW),
    "ci_high": ("", "", _CI + _HIGH),
    "low": ("low", "lower|low value|lower value|lower bound|lower limit", _LOW),
    "high": ("high", "upper|high value|upper value|upper bound|upper limit", _HIGH),
    "interval": ("", "", rf"{_CI}.*|.*\brange\b.*"),
    "first": ("", "", _ARGUMENT.format(1, "alpha|α|a|shape|meanlog|mu")),
    "second": ("", "", _ARGUMENT.format(2, "beta|β|b|scale")),
    "third": ("", "", _ARGUMENT.format(3, "c")),
    "events": ("", "", "events|r"),
    "n": ("", "", "n|sample size"),
    "value": (
        "value|values|new value|your value|local value|parameter value",
        "base case|base case value|base value|base|baseline|mean|estimate|point estimate|default",
        r".*\b(values?|base ?case|mean|estimate|deterministic)\b.*"
        r"|(unit |annual )?(cost|price|utility|disutility|probability|rate|amount)",
    ),
    "rate": ("", "", "rate"),
    "description": ("description", "meaning|label|definition", ""),
    "source": ("source", "reference", ""),
}
_OTHER_NAMES = {"lnorm": "lognormal", "norm": "normal", "gaussian": "normal", "unif": "uniform"}
_OTHER_NAMES |= {"triangle": "triangular", "multivariatenormal": "normal", "mvn": "normal"}
_REMARK = re.compile(
    r".*\b(year|date|ref\w*|sources?|page|no|number|id|index|order|row|version|notes?|comments?"
    r"|default|at export|allowed)\b.*"
)
_UNCERTAINTY = re.compile(
    rf"{_SPREAD}|\b(alpha|beta|shape|scale|cv|ci|psa|dist\w*|variance|lower|upper|range|uncert\w*)\b"
)


def family_of(text: str) -> str:
    """``Log-normal distribution`` is ``lognormal``."""
    family = re.sub(r"[ _-]|distribution", "", text.lower())
    return _OTHER_NAMES.get(family, family)


def _words(heading: Cell) -> str:
    """Like ``plain``, but what is in brackets stays: ``SE (log)`` is not ``SE``."""
    return " ".join(re.findall(r"[^\W\d_]+|\d+", str(heading).lower()))


def _tier(heading: Cell, role: str) -> int | None:
    """0 if ``heading`` plainly means ``role``, 1 if it will do, and 2 if that is a guess."""
    *known, guess = _HEADINGS[role]
    for tier, headings in enumerate(known):
        if plain(heading) and plain(heading) in headings.split("|"):
            return tier
    return 2 if guess and re.fullmatch(guess, _words(heading)) else None


def is_header(row: Row, guessing: bool, needs: tuple[str, ...] = ("value",)) -> bool:
    """Whether ``row`` heads a column of names, and one of what the reader ``needs``."""
    tiers = (0, 1, 2) if guessing else (0, 1)
    texts = [x for x in row.cells if isinstance(x, str) and 0 < len(x) < 60 and not is_number(x)]
    if guessing and any(map(is_number, row.filled[:3])):
        return False
    names = [text for text in texts if _tier(text, "name") in tiers]
    others = [text for text in texts if text not in names] if names else []
    return any(_tier(text, role) in tiers for text in others for role in needs)


@dataclass(frozen=True)
class Columns:
    """The position of each role's column. A role is ``guessed`` if its heading is unusual."""

    positions: dict[str, int]
    guessed: set[str]


def columns_of(sheet: Sheet, problems: list[str]) -> Columns:
    def mostly(index: int, test: Callable[[str], bool]) -> bool:
        cells = [str(x) for x in sheet.column(index) if str(x).lower() not in (*NOTHING, *FIXED)]
        return 2 * sum(map(test, cells)) > len(cells)

    def is_a_family(text: str) -> bool:
        return family_of(text.partition("(")[0]) in FAMILIES

    positions: dict[str, int] = {}
    guessed: set[str] = set()
    free = dict(enumerate(sheet.header))
    for role in _HEADINGS:
        tiers = {i: tier for i, text in free.items() if (tier := _tier(text, role)) is not None}
        if role == "name":  # one column often describes an input, and another names it
            tiers = {i: x for i, x in tiers.items() if mostly(i, is_a_name)} or tiers
        if role == "type":
            tiers = {i: x for i, x in tiers.items() if not mostly(i, is_a_family)}
        if role == "distribution" and not tiers:
            tiers = {
                i: 2 for i in free if mostly(i, is_a_family) and _tier(free[i], "value") is None
            }
        if role not in ("name", "value"):  # a guess yields to a heading that is plainly another's
            tiers = {i: x for i, x in tiers.items() if x < 2 or not _is_spoken_for(free[i], role)}
        found = [index for index, tier in tiers.items() if tier == min(tiers.values())]
        if role == "value" and len(found) > 1:  # such as "Mean value" beside "Probabilistic value"
            found = [i for i in found if not re.search("psa|prob|live", free[i].lower())] or found
        if not found:
            continue
        positions[role], is_a_guess = found[0], tiers[found[0]] == 2
        guessed |= {role} if is_a_guess else set()
        if (
            len(found) > 1
            and (role == "value" or not is_a_guess)
            and role not in ("description", "source")
        ):
            rivals = " and ".join(repr(free[index]) for index in found)
            problems.append(f"{sheet.grid.name}: {rivals} could each be the {role}; keep one")
        del free[found[0]]

    for index in [i for i in free if _tier(free[i], "name") in (0, 1)][:1]:
        positions.setdefault("description", index)
    interval = positions.get("interval", -2)
    if free.get(interval + 1) == "" and mostly(interval, is_number):  # one heading over two cells
        positions |= {"ci_low": positions.pop("interval"), "ci_high": interval + 1}
        guessed |= {"ci_low", "ci_high"}
    problems += _misread(sheet, positions, guessed)
    return Columns(positions, guessed)


def is_a_name(text: str) -> bool:
    return text.replace(".", "_").isidentifier() and "." not in (text[0], text[-1])


def _is_spoken_for(heading: str, role: str) -> bool:
    if role in ("log_se", "cv"):
        return _tier(heading, "value") in (0, 1)
    return any(_tier(heading, other) in (0, 1) for other in _HEADINGS)


def _misread(sheet: Sheet, positions: dict[str, int], guessed: set[str]) -> list[str]:
    problems, header = [], [plain(heading) for heading in sheet.header]
    for role in ("minimum", "maximum", "distribution"):
        if role in positions and _tier(sheet.header[positions[role]], role) is not None:
            continue
        problems += [
            f"{sheet.grid.name}: unknown heading {near!r}; did you mean {role!r}?"
            for near in get_close_matches(role, header, cutoff=0.85)
        ]
    for role in ("value", "minimum", "maximum", "low", "high"):
        heading = sheet.header[positions[role]] if role in positions else ""
        if re.search(r"(?<![\d ]) ?%", heading) and (role == "value" or role not in guessed):
            problems.append(
                f"{sheet.grid.name}: under {heading!r}, 3.5 could be 3.5 or 0.035; "
                "take % out of the heading and write it in the cells"
            )
    after_value = positions.get("value", -2) + 1
    if sheet.grid.separator == "," and positions.get("description") == after_value:
        # An unquoted 1,200 would otherwise pass for the value 1, described as 200.
        spilt = [row for row in sheet.rows if str(row.cells[after_value]).isdigit()]
        problems += [stray_comma(sheet.grid, row) for row in spilt]
    return problems


def other_values(sheet: Sheet, columns: Columns) -> list[int]:
    """Columns such as ``UK value``, beside the one that is taken for the value."""
    unused = unused_inputs(sheet, columns)
    return [
        index
        for index in unused
        if re.search(r"\b(values?|new|local|mine|our|updated)\b", _words(sheet.header[index]))
        and not re.search(
            r"\b(p|psa|prob\w*|live|old|base|original)\b", _words(sheet.header[index])
        )
    ]


def unused_inputs(sheet: Sheet, columns: Columns) -> list[int]:
    """Columns that have no role, but hold numbers of their own or are headed like uncertainty."""
    at = columns.positions
    values = sheet.column(at["value"]) if "value" in at else []

    def looks_like_one(index: int) -> bool:
        cells = [cell for cell in sheet.column(index) if str(cell).lower() not in NOTHING]
        heading = _words(sheet.header[index])
        if not cells or sheet.column(index) == values or (not heading and index < at["name"]):
            return False
        has_numbers = 2 * sum(map(is_number, cells)) > len(cells) and not _REMARK.fullmatch(heading)
        return has_numbers or bool(_UNCERTAINTY.search(heading) and "allowed" not in heading)

    return [i for i in range(len(sheet.header)) if i not in at.values() and looks_like_one(i)]
