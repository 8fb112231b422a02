"""Angles at an apex, and between lines and planes."""

from __future__ import annotations

import numpy as np

from ..errors import Undefined
from ..geometry import tolerances
from ..geometry.vectors import Array, angle_between, cross, length, plane_axes, unit
from . import elements
from .elements import LINE, PLANE, Element
from .reading import Reading, along, arc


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


def _arm(element: Element, apex: Array, direction: Array) -> Array:
    """The end of an arm from the apex: on the side where the user clicked, else where the element lies."""
    reach = float((element.location - apex) @ direction)
    size = element.size or 1.0  # A fitted plane that is on no mesh has none.
    if abs(reach) < tolerances.AT_APEX * size:
        reach = float((element.outline.mean((0, 1)) - apex) @ direction) or size / 2
    return apex + direction * reach


def between(first: Element, second: Element) -> Reading:
    """The angle that opens toward the two clicked places."""
    low, high = sorted((first, second), key=lambda each: each.rank)
    if not low.rank:
        raise Undefined("An angle from two clicks needs edges or faces")
    a, u, b, v = low.location, low.axis, high.location, high.axis
    if not elements.tilt(low, high):
        return Reading(0.0, (a + b) / 2, guides=np.array([[a, b]]))
    if high.rank == LINE:
        apex, other_apex = elements.nearest_on_lines(a, u, b, v)
    elif low.rank == PLANE:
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
