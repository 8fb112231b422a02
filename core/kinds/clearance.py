"""Clearance: the free distance before a face, and the two spans across it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..errors import Undefined
from ..geometry import rays
from ..geometry.hit import Hit
from ..geometry.vectors import Array, cross, length, plane_axes, unit
from ..measuring.pick import Pick
from ..measuring.reading import Reading
from ..measuring.surroundings import Stop, Surroundings
from .kind import Kind, face_normal

_WALL_RAYS = 8


def _is_covered(hit: Hit, normal: Array, stop: Stop) -> bool:
    """Whether the ray ran inside another solid that stands on the face, such as a cupboard on a floor."""
    outward, lead = stop.body.handedness, stop.distance / 4
    if stop.body.owner == hit.body.owner or outward * (stop.normal @ normal) < 0:
        return False
    distances, normals, _ = rays.cast(stop.body, hit.location - normal * lead, normal)
    return bool(((distances <= lead + hit.body.noise) & (outward * (normals @ normal) < 0)).any())


def _room_axis(middle: Array, normal: Array, scene: Surroundings) -> Array:
    """The direction that most walls round a point are square to. A room need not follow the world's axes."""
    first, second = plane_axes(normal)
    turns = np.arange(_WALL_RAYS) * 2 * np.pi / _WALL_RAYS
    stops = filter(None, (scene.cast(middle, first * np.cos(turn) + second * np.sin(turn), 0.0) for turn in turns))
    facings = np.array([stop.normal - normal * (stop.normal @ normal) for stop in stops]).reshape(-1, 3)
    facings = unit(facings[length(facings) > 0.1])
    cosines = np.abs(facings @ facings.T)
    return facings[((cosines < 0.01) | (cosines > 0.99995)).sum(1).argmax()] if len(facings) else first


def _clearance(hit: Hit, normal: Array, scene: Surroundings) -> Reading:
    opposite = scene.cast(hit.location, normal, hit.body.noise)
    if opposite is None:
        raise Undefined("Nothing lies opposite this face")
    if _is_covered(hit, normal, opposite):
        raise Undefined(f'"{opposite.body.name}" covers this point')
    top = hit.location + normal * opposite.distance
    middle, dimensions = (hit.location + top) / 2, [[hit.location, top]]
    first = _room_axis(middle, normal, scene)
    for axis in (first, cross(normal, first)):
        back, ahead = scene.cast(middle, -axis, 0.0), scene.cast(middle, axis, 0.0)
        if back and ahead:
            dimensions.append([middle - axis * back.distance, middle + axis * ahead.distance])
    spans = sorted((float(length(end - start)) for start, end in dimensions[1:]), reverse=True)
    parts: dict[str, float] = dict(zip(("Width", "Depth"), spans, strict=False))
    return Reading(opposite.distance, hit.location + (top - hit.location) / 4, np.array(dimensions), parts=parts)


class Clearance(Kind):
    name, number, label, icon = "CLEARANCE", 7, "Clearance", "EMPTY_ARROWS"
    how = "Click a floor or a wall"
    needs = "1 hit on a face"
    group = "Spaces"
    dimension_type = "LINEAR"
    complete_at = 1
    shapes = ("PLANE",)
    takes_faces_only = True

    def measure(self, picks: Sequence[Pick], scene: Surroundings) -> Reading | None:
        normal = face_normal(picks)
        return None if normal is None else _clearance(picks[0].hit, normal, scene)
