"""Warnings that point at the user's line, or that go to whoever has asked for them."""

import inspect
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar


def _in_python(message: str) -> None:
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("csd."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


_RECEIVER = ContextVar[Callable[[str], None]]("receiver", default=_in_python)


def warn_caller(message: str) -> None:
    _RECEIVER.get()(message)


@contextmanager
def warnings_to(receiver: Callable[[str], None]) -> Iterator[None]:
    token = _RECEIVER.set(receiver)
    try:
        yield
    finally:
        _RECEIVER.reset(token)


@contextmanager
def noted_warnings() -> Iterator[list[str]]:
    """A list of the warnings in the block, which still go where they went before."""
    notes: list[str] = []
    outer = _RECEIVER.get()

    def note(message: str) -> None:
        notes.append(message)
        outer(message)

    with warnings_to(note):
        yield notes
