"""Measurements made by a ray from a face: through the solid, or through the free space before it."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from . import rays, surfaces
from .hit import Body, Hit
from .reading import Reading, Undefined, dimension
from .vectors import Array, cross, length, plane_axes, unit


class Stop(NamedTuple):
    """The first surface along a ray."""

    distance: float
    normal: Array
    body: Body


Caster = Callable[[Array, Array, float], Stop | None]  # Origin, direction, and a distance within which nothing counts.
_WALL_RAYS = 8


def _way_out(hit: Hit, direction: Array) -> tuple[float | None, float | None]:
    """Where a ray leaves the solid: by the faces' windings, and by counting alone. None if it never does."""
    body = hit.body
    distances, normals, triangles = rays.cast(body, hit.location, direction)
    entering = np.sign(normals @ direction) * np.sign(body.face_normal(hit.index) @ direction)
    beyond = (distances > body.own_noise) & (body.mesh.triangle_faces[triangles] != hit.index)
    distances, entering = distances[beyond], entering[beyond]
    # A ray through an edge meets both of its triangles.
    distinct = np.zeros(len(distances), bool)
    for sign in (-1, 1):
        alike = (entering == sign).nonzero()[0]
        distinct[alike[np.diff(distances[alike], prepend=-np.inf) > body.own_noise]] = True
    distances, depth = distances[distinct], 1 + np.cumsum(entering[distinct])
    by_winding = float(distances[(depth == 0).argmax()]) if len(depth) and depth[-1] == 0 else None
    return by_winding, float(distances[0]) if len(distances) % 2 else None


def thickness(hit: Hit, normal: Array) -> Reading:
    mesh = hit.body.mesh
    if not surfaces.is_on_closed_shell(mesh, int(mesh.face_triangles(hit.index)[0])):
        raise Undefined("This surface is open, so it has no thickness")
    # Seen in a section, the solid lies on the viewer's side of the face.
    ways = [(direction, _way_out(hit, direction)) for direction in (-normal, normal)]
    for method in (0, 1):
        for direction, distances in ways:
            if (distance := distances[method]) is not None:
                return dimension(hit.location, hit.location + direction * distance)
    raise Undefined("No far side of the solid lies behind this point")


def _is_covered(hit: Hit, normal: Array, stop: Stop) -> bool:
    """Whether the ray ran inside another solid that stands on the face, such as a cupboard on a floor."""
    outward, lead = stop.body.handedness, stop.distance / 4
    if stop.body.owner == hit.body.owner or outward * (stop.normal @ normal) < 0:
        return False
    distances, normals, _ = rays.cast(stop.body, hit.location - normal * lead, normal)
    return bool(((distances <= lead + hit.body.noise) & (outward * (normals @ normal) < 0)).any())


def _room_axis(middle: Array, normal: Array, cast: Caster) -> Array:
    """The direction that most walls round a point are square to. A room need not follow the world's axes."""
    first, second = plane_axes(normal)
    turns = np.arange(_WALL_RAYS) * 2 * np.pi / _WALL_RAYS
    stops = filter(None, (cast(middle, first * np.cos(turn) + second * np.sin(turn), 0.0) for turn in turns))
    facings = np.array([stop.normal - normal * (stop.normal @ normal) for stop in stops]).reshape(-1, 3)
    facings = unit(facings[length(facings) > 0.1])
    cosines = np.abs(facings @ facings.T)
    return facings[((cosines < 0.01) | (cosines > 0.99995)).sum(1).argmax()] if len(facings) else first


def clearance(hit: Hit, normal: Array, cast: Caster) -> Reading:
    opposite = cast(hit.location, normal, hit.body.noise)
    if opposite is None:
        raise Undefined("Nothing lies opposite this face")
    if _is_covered(hit, normal, opposite):
        raise Undefined(f'"{opposite.body.name}" covers this point')
    top = hit.location + normal * opposite.distance
    middle, dimensions = (hit.location + top) / 2, [[hit.location, top]]
    first = _room_axis(middle, normal, cast)
    for axis in (first, cross(normal, first)):
        back, ahead = cast(middle, -axis, 0.0), cast(middle, axis, 0.0)
        if back and ahead:
            dimensions.append([middle - axis * back.distance, middle + axis * ahead.distance])
    return Reading(opposite.distance, hit.location + (top - hit.location) / 4, np.array(dimensions))
