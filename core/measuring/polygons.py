"""The area inside corners that a user picked."""

from __future__ import annotations

import numpy as np

from ..errors import Undefined
from ..geometry import tolerances
from ..geometry.vectors import Array, length
from .reading import Reading, around


def _turn(a: Array, b: Array, c: Array) -> Array:
    u, v = b - a, c - a
    return u[..., 0] * v[..., 1] - u[..., 1] * v[..., 0]


def _crosses_itself(corners: Array, tolerance: float) -> bool:
    starts, ends = corners, np.roll(corners, -1, 0)
    first, second = (_turn(starts[:, None], ends[:, None], points[None]) for points in (starts, ends))
    straddles = (np.minimum(first, second) < -tolerance) & (np.maximum(first, second) > tolerance)
    return bool((straddles & straddles.T).any())


def _ears(corners: Array, tolerance: float) -> Array:
    """(n - 2, 3) corner numbers of the triangles that fill an anticlockwise (n, 2) polygon, by ear clipping."""
    left, triangles = np.arange(len(corners)), []
    while len(left) > 2:
        a, b, c = (corners[np.roll(left, shift)][:, None] for shift in (1, 0, -1))
        others = corners[left][None]
        inside = np.minimum(np.minimum(_turn(a, b, others), _turn(b, c, others)), _turn(c, a, others) + 2 * tolerance)
        ear = int(((_turn(a, b, c)[:, 0] >= -tolerance) & ~(inside > tolerance).any(1)).argmax())
        triangles.append(left.take([ear - 1, ear, ear + 1], mode="wrap"))
        left = np.delete(left, ear)
    return np.array(triangles)


def polygon_area(points: Array, noise: float) -> Reading:
    center = points.mean(0)
    local = (points - center) @ np.linalg.svd(points - center, full_matrices=False)[2].T
    size = float(length(np.ptp(local, axis=0)))
    flat, tolerance = local[:, :2], size * (tolerances.FLOAT64_COMPUTED * size + noise)
    if np.ptp(local[:, 2]) > tolerances.FLAT_POLYGON * size + noise:
        raise Undefined("The corners do not lie in one plane")
    sides = around(points)[(points != np.roll(points, -1, 0)).any(1)]
    if len(np.unique(sides, axis=0)) < len(sides) or _crosses_itself(flat, tolerance):
        raise Undefined("The outline crosses itself")
    signed = float(_turn(np.zeros(2), flat, np.roll(flat, -1, 0)).sum()) / 2
    if abs(signed) <= tolerance:
        raise Undefined("The corners lie on one line and enclose no area")
    triangles = _ears(flat * (1, np.sign(signed)), tolerance)
    # An outline can also cross itself exactly at a corner; its triangles then add up to more.
    if np.abs(_turn(*flat[triangles].transpose(1, 0, 2))).sum() / 2 > abs(signed) + len(flat) * tolerance:
        raise Undefined("The outline crosses itself")
    return Reading(abs(signed), center, lines=around(points), fill=points[triangles])
