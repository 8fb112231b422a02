"""Diameter: of a round rim, or of the circle through three points."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..errors import Undefined
from ..features import circle_fits, rims
from ..geometry import tolerances
from ..geometry.hit import Hit
from ..geometry.vectors import Array, cross, length, triangle_normals, unit
from ..measuring.pick import Pick, are_whole
from ..measuring.reading import Reading, along, arc
from ..measuring.surroundings import Surroundings
from .kind import Kind, locations, noise_of


def _diameter(center: Array, normal: Array, radius: float, through: Array) -> Reading:
    spoke = through - center
    spoke = unit(spoke - normal * (spoke @ normal)) * radius
    rim = along(arc(center, spoke, cross(normal, spoke), 2 * np.pi))
    return Reading(2 * radius, center, np.array([[center + spoke, center - spoke]]), rim, parts={"Radius": radius})


def _rim_diameter(hit: Hit) -> Reading:
    circle = rims.circle_at(hit)
    if circle is None:
        raise Undefined("This is not on a round rim; pick three points instead")
    return _diameter(circle.center, circle.normal, circle.radius, hit.weights @ hit.body.world(hit.vertices))


def _three_point_diameter(points: Array, noise: float) -> Reading:
    size = float(length(np.ptp(points, axis=0)))
    if length(triangle_normals(points)) <= size * (tolerances.FLOAT64_COMPUTED * size + noise):
        raise Undefined("The three points lie on one line, so they define no circle")
    center, normal, radius = circle_fits.through(*points)
    return _diameter(center, normal, float(radius), points[0])


class Diameter(Kind):
    name, number, label, icon = "DIAMETER", 3, "Diameter", "MESH_CIRCLE"
    how = "Click a round rim, or three points"
    needs = "1 hit on a round rim, or 3 points"
    group = "Shapes"
    dimension_type = "DIAMETER"
    prefix = "Ø "
    complete_at = 3
    reads_whole_mesh = True

    def is_complete(self, picks: Sequence[Pick]) -> bool:
        if len(picks) == 1 and are_whole(picks):
            return rims.circle_at(picks[0].hit) is not None
        return super().is_complete(picks)

    def measure(self, picks: Sequence[Pick], scene: Surroundings) -> Reading | None:
        if len(picks) == 1 and picks[0].hit.is_anchored:
            return _rim_diameter(picks[0].hit)
        return _three_point_diameter(locations(picks), noise_of(picks)) if len(picks) == 3 else None
