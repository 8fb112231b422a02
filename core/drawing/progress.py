"""Long work as a generator: it yields how far it is, returns its result, and is cancelled by closing it."""

from __future__ import annotations

from collections.abc import Generator
from typing import NamedTuple, TypeVar

T = TypeVar("T")


class Progress(NamedTuple):
    stage: str
    fraction: float  # Of that stage.


Steps = Generator[Progress, None, T]
