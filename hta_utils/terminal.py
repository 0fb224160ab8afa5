"""Tables and sentences for a terminal, including one that knows only Windows-1252."""

import codecs
import io
import shutil
import sys
import textwrap
from collections.abc import Collection
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

_PLAINER = {"−": "-", "–": "-", "—": "-", "×": "x", "≤": "<=", "≥": ">=", "’": "'", "→": "->"}


def _plainer(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    unknown = error.object[error.start : error.end]
    return "".join(_PLAINER.get(character, "?") for character in unknown), error.end


def survive_any_encoding() -> None:
    """Print a plain sign for one that the console lacks, so that a minus is never lost."""
    codecs.register_error("hta-plainer", _plainer)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="hta-plainer")


def _width() -> int:
    return shutil.get_terminal_size((120, 24)).columns - 1


def say(text: str) -> None:
    print(textwrap.fill(text, min(_width(), 100)), end="\n\n")


def print_table(text: "pd.DataFrame", right: Collection[str] = ()) -> None:
    """Print columns of text, those in ``right`` aligned right. The last wraps to the window."""
    if text.empty:
        return
    names = [str(name) for name in text.columns]
    rows = [names, *([" ".join(str(cell).split()) for cell in row] for row in text.to_numpy())]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    indent = sum(widths[:-1]) + 2 * len(widths[:-1])
    widths[-1] = min(widths[-1], max(_width() - indent, 30))
    rows.insert(1, ["-" * width for width in widths])
    for row in rows:
        first, *rest = textwrap.wrap(row[-1], widths[-1]) or [""]
        cells = [
            cell.rjust(width) if name in right else cell.ljust(width)
            for name, cell, width in zip(names, [*row[:-1], first], widths, strict=True)
        ]
        print("\n".join(["  ".join(cells).rstrip(), *(" " * indent + line for line in rest)]))
    print()
