"""Exact visibility. A triangle hides what lies in its shadow: inside four planes, as seen from the eye."""

from __future__ import annotations

import numpy as np

from . import tolerances
from .vectors import NEXT, Array, cross, dot, unit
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


def may_hide(relative: Array, slack: float) -> bool:
    """A cheap first look: whether any of n triangles may lie before one point.

    `relative` is (3, 3, n): x·w, y·w and depth, each less the point's own, of each corner. `slack`, in the units of
    x·w, widens each triangle. Of those whose box holds the point, the signed areas that the sides span with it tell
    whether they cover it, and weigh their depths.
    """
    low, high = relative.min(1), relative[:2].max(1)
    reaches = (np.maximum(low[:2], -high).max(0) <= slack) & (low[2] < 0)
    x, y, depth = near = relative.compress(reaches, 2)
    if not depth.size:
        return False
    next_x, next_y = following = near[:2].take(NEXT, 1)
    areas = x * next_y - y * next_x
    total = areas.sum(0)
    areas *= np.copysign(1.0, total)
    covers = (areas + slack * np.abs(following - near[:2]).sum(0)).min(0) >= 0
    behind = (areas * depth.take(_OPPOSITE, 0)).sum(0)
    return bool((covers & (behind < -tolerances.FLOAT64_COMPUTED * np.abs(total * depth).max(0))).any())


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
