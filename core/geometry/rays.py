"""Exact rays through one body, for measurements that look past what the view shows."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from . import boxes, tolerances
from .hit import Body
from .mesh import TRIANGLES
from .vectors import NEXT, Array, cross, dot, length, transform, triangle_normals, unit


class Crossings(NamedTuple):
    distances: Array  # Ascending.
    normals: Array  # Unit, by the winding in the world.
    triangles: Array


def cast(body: Body, origin: Array, direction: Array) -> Crossings:
    """Every triangle that a ray of unit direction crosses, from just behind its origin on."""
    chunks = body.mesh.chunks(TRIANGLES)
    triangles = chunks.order
    if chunks.boxes is not None and np.linalg.det(body.matrix) != 0:
        inverse = np.linalg.inv(body.matrix)
        met, _ = boxes.on_ray(chunks.boxes, transform(inverse, origin), inverse[:3, :3] @ direction)
        triangles = chunks.elements(met)
    corners = body.world(body.mesh.triangles[triangles]) - origin
    normals = triangle_normals(corners)
    slopes = normals @ direction
    sides = corners.take(NEXT, 1) - corners
    # Twice the area that each side spans with the ray; a ray along a shared side meets both triangles.
    areas = (cross(corners, sides) @ direction) * np.sign(slopes)[:, None]
    inside = (areas >= -tolerances.FLOAT32_COMPUTED * body.noise * length(sides)).all(1) & (
        np.abs(slopes) > tolerances.FLOAT64_COMPUTED * length(normals)
    )
    distances = dot(normals[inside], corners[inside, 0]) / slopes[inside]
    order = np.argsort(distances)
    order = order[distances[order] >= -body.noise]
    return Crossings(distances[order], unit(normals[inside][order]), triangles[inside][order])


def through(body: Body, point: Array, direction: Array) -> Crossings:
    """Every triangle on the whole line through a point. Those behind it have negative distances."""
    box = body.mesh.box
    lead = float(length(transform(body.matrix, box[:3]) - point) + length(np.abs(body.matrix[:3, :3]) @ box[3:]))
    found = cast(body, point - direction * lead, direction)
    # Measured again from the point itself, so that the long lead costs no digits.
    corners = body.world(body.mesh.triangles[found.triangles, 0])
    distances = dot(found.normals, corners - point) / (found.normals @ direction)
    order = np.argsort(distances, kind="stable")
    return Crossings(distances[order], found.normals[order], found.triangles[order])
