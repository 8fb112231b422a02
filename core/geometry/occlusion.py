"""Exact visibility. A triangle hides what lies in its shadow: inside four planes, as seen from the eye."""

from __future__ import annotations

import numpy as np

from . import tolerances
from .vectors import NEXT, Array, all_three, cross, dot, unit
from .view import View

_OPPOSITE = np.array([2, 0, 1])  # The corner across from each side.


def occlusion_planes(view: View, corners: Array, noise: Array, handedness: Array) -> Array:
    """(4, n, 4) planes, relative to the eye, for (n, 3, 3) world triangles: three sides, then its own.

    A shadow starts `noise` behind its triangle, so that what lies on a surface is not hidden by it,
    and is a little wider than the triangle, so that no ray slips between two neighbors.
    """
    points = corners.transpose(1, 0, 2) - view.eye
    sides = points.take(NEXT, 0) - points
    sight = points if view.is_perspective else view.forward
    normals = np.empty((4, len(corners), 3))
    normals[:3], normals[3] = cross(sight, sides), cross(sides[0], sides[1])
    away = np.sign(dot(normals[3], points[0] if view.is_perspective else view.forward))
    planes = np.empty((4, len(corners), 4))
    planes[..., :3] = normals = unit(normals) * away[:, None]
    # Far from the origin, rounding outgrows real detail; then what the data says must count.
    slack = np.minimum(noise, 0.05 * view.pixel_width(np.abs(points @ view.forward).max(0)))
    planes[:3, :, 3] = slack / 2 - dot(normals[:3], points)
    planes[3, :, 3] = -slack - dot(normals[3], points[0])
    undrawn = away * handedness >= 0 if view.display.cull_backfaces else away == 0
    planes[3, undrawn, 3] = -1e300
    return planes


def may_hide(relative: Array, slack: float) -> Array:
    """A cheap first look at (3, n, 3) corners: which triangles may lie before one point.

    The three rows are x·w, y·w and depth, each less the point's own; `slack`, in the units of x·w, widens each
    triangle. The signed areas that its sides span with the point tell whether it covers it, and weigh its depths.
    """
    x, y, depth = relative
    next_x, next_y = x.take(NEXT, 1), y.take(NEXT, 1)
    areas = x * next_y - y * next_x
    total = areas[:, 0] + areas[:, 1] + areas[:, 2]
    areas *= np.where(total < 0, -1.0, 1.0)[:, None]
    near = np.flatnonzero(all_three(areas >= -slack * (np.abs(next_x - x) + np.abs(next_y - y))))
    behind = dot(areas[near], depth[near].take(_OPPOSITE, 1))
    return near[behind < -tolerances.FLOAT64_COMPUTED * np.abs(total[near]) * np.abs(depth[near]).max(1, initial=0)]


def crossings(view: View, planes: Array, points: Array) -> tuple[Array, Array, Array]:
    """From (4, n, 4) planes and (m, 3) points: each pair of a triangle and a point that it hides, and its depth."""
    relative = np.ones((4, len(points)))
    relative[:3] = (points - view.eye).T
    heights = planes @ relative
    triangles, hidden = (heights.min(0) >= 0).nonzero()
    if not len(triangles):
        return triangles, hidden, np.empty(0)
    sight = view.sight(points[hidden])
    steps = heights[3, triangles, hidden] / dot(planes[3, triangles, :3], sight)
    places = points[hidden] - steps[:, None] * sight
    drawn = view.keeps(places)
    return triangles[drawn], hidden[drawn], view.homogeneous(places[drawn])[:, 2]
