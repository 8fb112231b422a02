"""The result of measuring: a value, and the figure that shows it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .vectors import Array


class Undefined(ValueError):
    """The points define no measurement of this kind; the message tells the user why."""


class Kind(NamedTuple):
    label: str
    quantity: str
    icon: str
    how: str  # What to click.
    needs: str  # What a script must pass.


KINDS = {
    "DISTANCE": Kind("Distance", "LENGTH", "DRIVER_DISTANCE", "Click two points", "2 points"),
    "PATH": Kind("Path", "LENGTH", "IPO_LINEAR", "Click points, then press Enter", "2 or more points"),
    "ANGLE": Kind(
        "Angle",
        "ANGLE",
        "DRIVER_ROTATIONAL_DIFFERENCE",
        "Click three points, the apex second, or two edges or faces",
        "3 points, or 2 hits on edges or faces",
    ),
    "DIAMETER": Kind(
        "Diameter", "LENGTH", "MESH_CIRCLE", "Click a round rim, or three points", "1 hit on a round rim, or 3 points"
    ),
    "AREA": Kind(
        "Area", "AREA", "FACESEL", "Click a face, or corners and then Enter", "1 hit on a face, or 3 or more corners"
    ),
    "GAP": Kind("Gap", "LENGTH", "ARROW_LEFTRIGHT", "Click two points, edges or parallel faces", "2 hits"),
    "THICKNESS": Kind("Thickness", "LENGTH", "MOD_SOLIDIFY", "Click a face of a solid", "1 hit on a face"),
    "CLEARANCE": Kind("Clearance", "LENGTH", "EMPTY_ARROWS", "Click a floor or a wall", "1 hit on a face"),
}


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
    """The segments of a polyline."""
    return np.stack([points[:-1], points[1:]], 1)


def around(points: Array) -> Array:
    return np.stack([points, np.roll(points, -1, 0)], 1)


def arc(centre: Array, start: Array, quarter: Array, angle: float) -> Array:
    """Points of an arc, from the offsets of its start and of the point a quarter turn on."""
    turns = np.linspace(0, angle, max(2, int(angle * 12) + 2))[:, None]
    return centre + np.cos(turns) * start + np.sin(turns) * quarter


def dimension(start: Array, end: Array, **figure: Array) -> Reading:
    return Reading(float(np.linalg.norm(end - start)), (start + end) / 2, np.array([[start, end]]), **figure)
