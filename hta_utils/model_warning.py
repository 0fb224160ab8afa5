"""Warnings about inputs that are allowed, but probably not meant."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_gathering: ContextVar[list[str] | None] = ContextVar("gathering", default=None)


class ModelWarning(UserWarning):
    """An input is allowed, but probably not meant.

    The message names the place, what was assumed and what to write instead. ``hta run`` repeats it
    in the terminal, the report and ``results.json``. To stop at one instead, call
    ``warnings.simplefilter("error", hta.ModelWarning)``.
    """


def warn(message: str) -> None:
    """Raise a ``ModelWarning`` from the user's own line, unless warnings are being gathered."""
    message = " ".join(message.split())  # one line, so that it can be found in a notebook's output
    if (messages := _gathering.get()) is not None:
        messages += [] if message in messages else [message]
        return
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith(("hta_utils.", "contextlib")):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ModelWarning, stacklevel=level)


@contextmanager
def gathered() -> Iterator[list[str]]:
    """Keep this thread's warnings in a list, each once, and raise none of them."""
    messages: list[str] = []
    token = _gathering.set(messages)
    try:
        yield messages
    finally:
        _gathering.reset(token)


@contextmanager
def each_once(place: str = "") -> Iterator[None]:
    """Hold warnings until some work has succeeded, and then raise each once, after ``place``."""
    with gathered() as messages:
        yield
    for message in messages:
        warn(place + message)
