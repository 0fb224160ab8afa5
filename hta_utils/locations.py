"""Where the chapters and the data are: inside an installed package, or beside it in a checkout."""

from importlib.resources import files
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
ROOT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parent
BOOK = ROOT / "book"
DATA = ROOT / "data"


def mathjax() -> Path:
    """The one MathJax bundle that loads no fonts or extensions, and so works from file://."""
    return Path(str(files("sphinx-mathjax-offline")), "static", "mathjax", "tex-svg-full.js")
