"""Lets ``verify`` see each risk that the library works out, and the time that it is for."""

from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

Observer = Callable[[Any, str, Any, Any], Any]
observer: ContextVar[Observer | None] = ContextVar("observer", default=None)


def over(risk: Any, source: str, years: Any, age: Any = None) -> Any:
    """``risk``, which ``source`` gave for so many ``years``."""
    observe = observer.get()
    return observe(risk, source, years, age) if observe else risk
