"""Thickness: the distance through a solid, along the normal of a face."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..errors import Undefined
from ..features import growing
from ..geometry import connectivity, rays
from ..geometry.hit import Hit
from ..geometry.vectors import Array
from ..measuring.pick import Pick
from ..measuring.reading import Reading, dimension
from ..measuring.surroundings import Surroundings
from .kind import Kind, face_normal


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


def _thickness(hit: Hit, normal: Array) -> Reading:
    mesh = hit.body.mesh
    if not connectivity.is_on_closed_shell(mesh, int(mesh.face_triangles(hit.index)[0])):
        raise Undefined("This surface is open, so it has no thickness")
    # Seen in a section, the solid lies on the viewer's side of the face.
    ways = [(direction, _way_out(hit, direction)) for direction in (-normal, normal)]
    for method in (0, 1):
        for direction, distances in ways:
            if (distance := distances[method]) is not None:
                return dimension(hit.location, hit.location + direction * distance)
    raise Undefined("No far side of the solid lies behind this point")


class Thickness(Kind):
    name, number, label, icon = "THICKNESS", 6, "Thickness", "MOD_SOLIDIFY"
    how = "Click a face of a solid"
    needs = "1 hit on a face"
    dimension_type = "LINEAR"
    complete_at = 1
    shapes = growing.SURFACES
    takes_faces_only = has_movable_line = True

    def measure(self, picks: Sequence[Pick], scene: Surroundings) -> Reading | None:
        normal = face_normal(picks)
        return None if normal is None else _thickness(picks[0].hit, normal)
