"""What a measurement may ask of the scene round its points."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from ..geometry.hit import Body
from ..geometry.vectors import Array


class Stop(NamedTuple):
    """The first surface along a ray."""

    distance: float
    normal: Array
    body: Body


Caster = Callable[[Array, Array, float], Stop | None]  # Origin, direction, and a distance within which nothing counts.
