"""Find, run and render chapters. Sphinx and papermill are imported only when they are used."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hta_utils.publishing.runs.one_chapter import run_chapter
    from hta_utils.publishing.runs.scenarios import run_scenarios

__all__ = ["run_chapter", "run_scenarios"]

_HOMES = {"run_chapter": "runs.one_chapter", "run_scenarios": "runs.scenarios"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
