"""Problems that no operator is there to report. Each is printed once and stays in the panel until dismissed."""

from __future__ import annotations

import traceback
from collections.abc import Iterator
from contextlib import contextmanager

_posted: list[str] = []


def post(message: str) -> None:
    if message not in _posted:
        _posted.append(message)
        print(f"Snap Measure: {message}")


def withdraw(message: str) -> None:
    if message in _posted:
        _posted.remove(message)


def posted() -> tuple[str, ...]:
    return tuple(_posted)


def dismiss() -> None:
    _posted.clear()


def describe(error: Exception) -> str:
    """One line on an error. The product's own errors explain themselves; any other names its place."""
    if type(error).__module__ != "builtins":
        return str(error)
    place = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__} in {place.name}, line {place.lineno}: {error}"


@contextmanager
def reporting(activity: str) -> Iterator[None]:
    """For code that Blender calls on every frame, where a traceback would repeat without end."""
    try:
        yield
    except Exception as error:
        post(f"{activity} failed. {describe(error)}")
