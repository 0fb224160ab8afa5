"""A progress bar for long work, shown only when someone is watching."""

import sys
from typing import NoReturn

from tqdm import tqdm


def progress_bar(total: int, unit: str) -> "tqdm[NoReturn]":
    """A bar that appears once the work has taken a second, and is removed afterwards."""
    return tqdm(total=total, unit=unit, delay=1, leave=False, disable=total < 2 or not _watched())


def _watched() -> bool:
    ipython = sys.modules.get("IPython")
    kernel = getattr(ipython and ipython.get_ipython(), "kernel", None)
    if kernel is None:
        return sys.stderr is not None and sys.stderr.isatty()
    # JupyterLab lets a cell ask for input; a book build and papermill do not.
    return bool(kernel.get_parent().get("content", {}).get("allow_stdin"))
