"""Measurements made by a ray from a face: through the solid, or through the free space before it."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from . import rays, surfaces
from .hit import Hit
from .reading import Reading, Undefined, dimension
from .vectors import Array, cross, length, plane_axes, unit

# The distance to the first surface along a ray, and its normal; surfaces within the third argument do not count.
Caster = Callable[[Array, Array, float], tuple[float, Array] | None]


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


def clearance(hit: Hit, normal: Array, cast: Caster) -> Reading:
    opposite = cast(hit.location, normal, hit.body.noise)
    if opposite is None:
        raise Undefined("Nothing lies opposite this face")
    top = hit.location + normal * opposite[0]
    middle = (hit.location + top) / 2
    # The spans follow the nearest wall, since a room need not follow the world's axes.
    first, second = plane_axes(normal)
    walls = [wall for axis in (first, second, -first, -second) if (wall := cast(middle, axis, 0.0))]
    if walls:
        facing = min(walls, key=lambda wall: wall[0])[1]
        facing = facing - normal * (facing @ normal)
        first = unit(facing) if length(facing) > 0.1 else first
    dimensions = [[hit.location, top]]
    for axis in (first, cross(normal, first)):
        back, ahead = cast(middle, -axis, 0.0), cast(middle, axis, 0.0)
        if back and ahead:
            dimensions.append([middle - axis * back[0], middle + axis * ahead[0]])
    return Reading(opposite[0], hit.location + (top - hit.location) / 4, np.array(dimensions))
