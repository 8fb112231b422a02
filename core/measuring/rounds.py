"""The circle that Diameter and Radius measure: of a round feature, or through three points."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..errors import Undefined
from ..features import circle_fits, growing
from ..features.feature import Feature
from ..geometry import tolerances
from ..geometry.mesh import TRIANGLES
from ..geometry.vectors import Array, angle_between, cross, length, plane_axes, triangle_normals, unit
from ..time_budget import UNLIMITED
from .elements import outline_of
from .pick import Pick, project
from .reading import Reading, along, arc
from .surroundings import Surroundings

ROUND = ("CIRCLE", "CYLINDER", "SPHERE")


class Round(NamedTuple):
    center: Array
    normal: Array
    spoke: Array  # From the center to the rim, toward the click.
    sweep: float
    rim: Array  # Segments.
    feature: Feature | None = None

    @property
    def radius(self) -> float:
        return float(length(self.spoke))

    @property
    def parts(self) -> dict[str, float]:
        return {"Depth": self.feature.length} if self.feature and self.feature.shape == "CYLINDER" else {}

    def reading(self, value: float, dimension: Sequence[Array], parts: Mapping[str, float]) -> Reading:
        features = (self.feature,) if self.feature else ()
        middle, parts = np.mean(dimension, 0), {**parts, **self.parts}
        return Reading(value, middle, np.array([dimension]), self.rim, parts=parts, features=features)


def feature_of(pick: Pick, scene: Surroundings | None) -> Feature | None:
    """A bare hit stands for its rim, or for the round surface that it is on."""
    if pick.feature:
        return pick.feature if pick.feature.shape in ROUND else None
    shapes = ROUND if pick.hit.arity == TRIANGLES or not len(pick.hit.body.mesh.edges) else ("CIRCLE",)
    return growing.at(pick.hit, shapes, scene.budget if scene else UNLIMITED)


def _of_feature(feature: Feature, clicked: Array) -> Round:
    center, radius, axis = feature.center, feature.radius or 0.0, feature.axis
    if axis is None:  # Seen from the click, a sphere's outline.
        axis = unit(clicked - center) if (clicked != center).any() else np.array([0, 0, 1.0])
        clicked = center
    if feature.shape == "CYLINDER":
        center = project(clicked, center, axis, False)
    spoke = project(clicked, center, axis, True) - center
    spoke = radius * (unit(spoke) if length(spoke) > tolerances.AT_APEX * radius else plane_axes(axis)[0])
    is_arc = feature.shape == "CIRCLE" and feature.extent and feature.sweep < math.tau
    rim = outline_of(feature) if is_arc else along(arc(center, spoke, cross(axis, spoke), math.tau))
    return Round(center, axis, spoke, feature.sweep or math.tau, rim, feature)


def _through(points: Array, noise: float) -> Round:
    size = float(length(np.ptp(points, axis=0)))
    if length(triangle_normals(points)) <= size * (tolerances.FLOAT64_COMPUTED * size + noise):
        raise Undefined("The three points lie on one line, so they define no circle")
    center, normal, _ = circle_fits.through(*points)
    spoke = points[0] - center
    rim = along(arc(center, spoke, cross(normal, spoke), math.tau))
    # The arc runs from the first point through the second to the third.
    sweep = math.tau - 2 * float(angle_between(points[0] - points[1], points[2] - points[1]))
    return Round(center, normal, spoke, sweep, rim)


def of(picks: Sequence[Pick], scene: Surroundings) -> Round | None:
    if len(picks) == 3:
        return _through(np.array([pick.location for pick in picks]), max(pick.hit.body.own_noise for pick in picks))
    if len(picks) != 1 or not (picks[0].hit.is_anchored or picks[0].feature):
        return None
    hit, feature = picks[0].hit, feature_of(picks[0], scene)
    if feature is None:
        raise Undefined("This is not on a round rim, bore or ball; pick three points instead")
    return _of_feature(feature, hit.weights @ hit.body.world(hit.vertices) if hit.arity else hit.location)
