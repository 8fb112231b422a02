"""From points to a reading, for every kind of measurement."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from . import circles, fitting, probes, relations, surfaces
from .hit import Hit
from .mesh import LARGEST
from .polygons import polygon_area
from .reading import KINDS, Reading, Undefined, along, arc, dimension
from .vectors import NEXT, Array, cross, length, triangle_normals, unit


def _path(points: Array) -> Reading:
    segments = along(points)
    lengths = length(segments[:, 1] - segments[:, 0])
    return Reading(float(lengths.sum()), segments[lengths.argmax()].mean(0), lines=segments)


def _diameter(centre: Array, normal: Array, radius: float, through: Array) -> Reading:
    spoke = through - centre
    spoke = unit(spoke - normal * (spoke @ normal)) * radius
    rim = along(arc(centre, spoke, cross(normal, spoke), 2 * np.pi))
    return Reading(2 * radius, centre, np.array([[centre + spoke, centre - spoke]]), rim)


def _rim_diameter(hit: Hit) -> Reading:
    circle = circles.circle_at(hit)
    if circle is None:
        raise Undefined("This is not on a round rim; pick three points instead")
    return _diameter(circle.centre, circle.normal, circle.radius, hit.weights @ hit.body.world(hit.vertices))


def _three_point_diameter(points: Array, noise: float) -> Reading:
    size = float(length(np.ptp(points, axis=0)))
    if length(triangle_normals(points)) <= size * (1e-9 * size + noise):
        raise Undefined("The three points lie on one line, so they define no circle")
    centre, normal, radius = fitting.through(*points)
    return _diameter(centre, normal, float(radius), points[0])


def _face_area(hit: Hit) -> Reading:
    triangles, border = surfaces.flat_region(hit.body, hit.index)
    corners = hit.body.world(hit.body.mesh.triangles[triangles])
    outline = np.stack([corners[border], corners.take(NEXT, 1)[border]], 1)
    return Reading(float(length(triangle_normals(corners)).sum()) / 2, hit.location, lines=outline, fill=corners)


def _from_one(kind: str, hit: Hit, cast: probes.Caster) -> Reading | None:
    if kind == "DIAMETER" and hit.is_anchored:
        return _rim_diameter(hit)
    if hit.normal is None:
        return None
    if not hit.normal.any():
        raise Undefined("The face has no size")
    if kind == "THICKNESS":
        return probes.thickness(hit, hit.normal)
    if kind == "CLEARANCE":
        return probes.clearance(hit, hit.normal, cast)
    return _face_area(hit) if kind == "AREA" else None


def _from_several(kind: str, hits: Sequence[Hit], points: Array) -> Reading | None:
    noise = max(hit.body.own_noise for hit in hits)
    match kind, len(hits):
        case "DISTANCE", 2:
            return dimension(*points)
        case "PATH", _:
            return _path(points)
        case "ANGLE", 2:
            return relations.angle_between_elements(*hits)
        case "ANGLE", 3:
            return relations.angle_at(*points)
        case "DIAMETER", 3:
            return _three_point_diameter(points, noise)
        case "AREA", count if count > 2:
            return polygon_area(points, noise)
        case "GAP", 2:
            return relations.gap(*hits)
    return None


def measure(kind: str, hits: Sequence[Hit], cast: probes.Caster) -> Reading:
    points = np.array([hit.location for hit in hits])
    if not (np.abs(points) < LARGEST).all():
        raise Undefined("A point is not a finite number, or is too far out")
    reading = _from_one(kind, hits[0], cast) if len(hits) == 1 else _from_several(kind, hits, points)
    if reading is None:
        raise Undefined(f"{KINDS[kind].label} needs {KINDS[kind].needs}")
    return reading
