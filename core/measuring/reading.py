"""The result of measuring: a value, and the figure that shows it."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..geometry.vectors import Array


def _no_segments() -> Array:
    return np.empty((0, 2, 3))


@dataclass(frozen=True, eq=False)
class Reading:
    value: float
    label_at: Array
    dimensions: Array = field(default_factory=_no_segments)  # With end ticks. The first is the value.
    lines: Array = field(default_factory=_no_segments)
    guides: Array = field(default_factory=_no_segments)  # Thin, dashed.
    fill: Array = field(default_factory=lambda: np.empty((0, 3, 3)))


def along(points: Array) -> Array:
    """The (n - 1, 2, 3) segments of a polyline."""
    return np.stack([points[:-1], points[1:]], 1)


def around(points: Array) -> Array:
    """The (n, 2, 3) segments of a closed polyline."""
    return np.stack([points, np.roll(points, -1, 0)], 1)


def arc(center: Array, start: Array, quarter: Array, angle: float) -> Array:
    """Points of an arc, from the offsets of its start and of the point a quarter turn on."""
    turns = np.linspace(0, angle, max(2, int(angle * 12) + 2))[:, None]
    return center + np.cos(turns) * start + np.sin(turns) * quarter


def dimension(start: Array, end: Array, **figure: Array) -> Reading:
    return Reading(float(np.linalg.norm(end - start)), (start + end) / 2, np.array([[start, end]]), **figure)
