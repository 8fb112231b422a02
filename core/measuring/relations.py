"""Gaps and angles between the points, lines and planes that hits stand for."""

from __future__ import annotations

import numpy as np

from ..errors import Undefined
from ..geometry import tolerances
from ..geometry.hit import Hit
from ..geometry.vectors import Array, angle_between, cross, length, plane_axes, triangle_normals, unit
from .reading import Reading, along, arc, dimension

_NEARLY_PARALLEL = np.radians(2)


def rank(hit: Hit) -> int:
    """0 for a point, 1 for a line, 2 for a plane."""
    return 2 if hit.kind == "FACE" else int(hit.direction is not None)


def _axis(hit: Hit) -> Array:
    """A plane's normal or a line's direction."""
    axis = hit.normal if rank(hit) == 2 else hit.direction
    if axis is None or not axis.any():
        raise Undefined("The edge or face has no size")
    return axis


def _wobble(hit: Hit) -> float:
    """How far, in radians, rounding may have turned an edge or a face."""
    corners = hit.body.world(hit.vertices)
    size = float(length(np.ptp(corners, axis=0)))
    if len(corners) == 3:
        size = float(length(triangle_normals(corners))) / max(size, tolerances.TINY)
    return tolerances.PARALLEL + min(hit.body.own_noise / max(size, tolerances.TINY), tolerances.MOST_WOBBLE)


def _tilt(low: Hit, high: Hit) -> float:
    """The angle by which two lines or planes miss being parallel; zero if rounding explains it."""
    u, v = _axis(low), _axis(high)
    sine = float(length(cross(u, v)) if rank(low) == rank(high) else abs(u @ v))
    return float(np.arcsin(min(sine, 1))) if sine > _wobble(low) + _wobble(high) else 0.0


def _nearest_on_lines(a: Array, u: Array, b: Array, v: Array) -> tuple[Array, Array]:
    normal = cross(u, v)
    scale = normal @ normal
    return a + u * (cross(b - a, v) @ normal) / scale, b + v * (cross(b - a, u) @ normal) / scale


def gap(first: Hit, second: Hit) -> Reading:
    low, high = sorted((first, second), key=rank)
    start, end = low.location, high.location
    if rank(high):
        axis, offset = _axis(high), start - end
        end = start - axis * (offset @ axis) if rank(high) == 2 else end + axis * (offset @ axis)
    if rank(low):
        u, v = _axis(low), _axis(high)
        tilt = _tilt(low, high)
        what = ("The edges are", "The edge and the face are", "The faces are")[rank(low) + rank(high) - 2]
        refusal = Undefined(f"{what} {np.degrees(tilt):.3g}° off parallel, so they have no gap")
        if rank(high) == 2 and tilt:
            raise refusal
        # Lines that are nearly parallel come closest far from the model, so they are measured where they were clicked.
        if rank(high) == 1 and tilt > _NEARLY_PARALLEL:
            start, end = _nearest_on_lines(low.location, u, high.location, v)
            corners = np.concatenate([hit.body.world(hit.vertices) for hit in (low, high)])
            if length(start - low.location) > 2 * length(np.ptp(corners, axis=0)):
                raise refusal
    return dimension(start, end, guides=np.array([[low.location, start], [high.location, end]]))


def angle_at(first: Array, apex: Array, second: Array, guides: Array | None = None) -> Reading:
    u, v = first - apex, second - apex
    reach = float(min(length(u), length(v)))
    if reach == 0:
        raise Undefined("An angle's apex must lie apart from its other two points")
    angle, start = float(angle_between(u, v)), unit(u)
    across = unit(v) - start * (start @ unit(v))
    quarter = unit(across) if length(across) > tolerances.FLOAT64_COMPUTED else plane_axes(start)[0]
    points = arc(apex, start * reach * 0.4, quarter * reach * 0.4, angle)
    lines = np.concatenate([along(np.array([first, apex, second])), along(points)])
    wedges = np.concatenate([along(points), np.broadcast_to(apex, (len(points) - 1, 1, 3))], 1)
    label_at = apex + reach * 0.4 * (np.cos(angle / 2) * start + np.sin(angle / 2) * quarter)
    return Reading(angle, label_at, lines=lines, guides=np.empty((0, 2, 3)) if guides is None else guides, fill=wedges)


def _arm(hit: Hit, apex: Array, direction: Array) -> Array:
    """The end of an arm from the apex: on the side where the user clicked, else where the element lies."""
    reach = float((hit.location - apex) @ direction)
    corners = hit.body.world(hit.vertices)
    size = float(length(np.ptp(corners, axis=0)))
    if abs(reach) < tolerances.AT_APEX * size:
        reach = float((corners.mean(0) - apex) @ direction) or size / 2
    return apex + direction * reach


def angle_between_elements(first: Hit, second: Hit) -> Reading:
    """The angle that opens toward the two clicked places."""
    low, high = sorted((first, second), key=rank)
    if not rank(low):
        raise Undefined("An angle from two clicks needs edges or faces")
    a, u, b, v = low.location, _axis(low), high.location, _axis(high)
    if not _tilt(low, high):
        return Reading(0.0, (a + b) / 2, guides=np.array([[a, b]]))
    if rank(high) == 1:
        apex, other_apex = _nearest_on_lines(a, u, b, v)
    elif rank(low) == 2:
        hinge = unit(cross(u, v))
        apex = other_apex = a + np.linalg.solve([u, v, hinge], np.array([0, (b - a) @ v, (b - a) @ hinge / 2]))
        u, v = cross(hinge, u), cross(hinge, v)
    else:
        apex = a + u * ((b - a) @ v) / (u @ v)
        end = _arm(low, apex, u)
        shadow = (end - apex) - v * ((end - apex) @ v)
        shadow = unit(shadow) if length(shadow) > tolerances.FLOAT64_COMPUTED * length(end - apex) else plane_axes(v)[0]
        other_end = apex + shadow * length(end - apex)
        return angle_at(end, apex, other_end, np.array([[b, other_end]]))
    end, other_end = _arm(low, apex, u), _arm(high, other_apex, v) + (apex - other_apex)
    return angle_at(end, apex, other_end, np.array([[a, end], [b, other_end]]))
