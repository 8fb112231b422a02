"""Which feature the pointer means, for the kinds that measure features."""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import NamedTuple, cast

import numpy as np

from ..core.errors import Undefined
from ..core.features import centers, growing
from ..core.features.creases import SEEN
from ..core.features.feature import Feature
from ..core.features.patch import CREASE, SMOOTH
from ..core.features.rims import SHARP_RIM
from ..core.geometry.hit import Hit
from ..core.geometry.mesh import TRIANGLES
from ..core.geometry.vectors import Array, Pixel, length
from ..core.measuring import elements, shortest
from ..core.measuring.pick import Pick
from ..core.measuring.rounds import ROUND
from ..core.time_budget import TimeBudget
from .picker import Picker
from .unseen import Filter

# Over a face, a ring, a corner or an edge must be this near to be meant, as a share of the radius:
_RIM_REACH = 0.35
_POINT_REACH = 0.4
_BEFORE_SURFACE = 0.15  # It does not border that face, but passes before it.
_RIPPLE = 3  # Pixels. On a dense mesh, a shorter edge with a gentle bend is mere texture.
_AMID = 7  # A face that ends within this many times the way from its edge to the pointer keeps the click,
_ON_EDGE = 0.75  # unless the pointer is this many pixels from the edge.
_POINT_KINDS = frozenset({"VERTEX", "SECTION", "CIRCLE_CENTER", "MIDPOINT", "FACE_CENTER", "ORIGIN", "INTERSECTION"})


class Choice(NamedTuple):
    hit: Hit | None
    feature: Feature | None = None
    refusal: str = ""  # Why there is no feature, where the data has a reason to give.


class Reader(NamedTuple):
    picker: Picker
    pixel: Pixel
    radius: float
    kinds: Collection[str]  # The snaps that are on.
    shapes: Collection[str]
    wanted: Filter
    edge_reach: float  # Of the radius, over a face.

    @property
    def _budget(self) -> TimeBudget:
        return self.picker.projected.budget

    @property
    def _wants_round(self) -> bool:
        return set(self.shapes) <= set(ROUND)

    def _surface(self, hit: Hit) -> Choice:
        try:
            feature = growing.surface_at(hit, self._budget)
        except Undefined as error:
            return Choice(hit, None, str(error))
        if feature and feature.shape == "PLANE" and hit.normal is None:
            feature = feature.facing(-self.picker.projected.view.sight(hit.location))
        if feature is None and growing.is_on_scan(hit):
            return Choice(hit, None, "The scan shows no plane, cylinder or sphere here")
        return Choice(hit, feature if feature and feature.shape in self.shapes else None)

    def _is_inside_round(self, hit: Hit) -> bool:
        """The facets of a coarse bore or ball meet at edges as sharp as a part's own."""
        faces = growing.faces_beside(hit)
        if len(faces) < 2 or abs(cast(Array, faces[0].normal) @ cast(Array, faces[1].normal)) < math.cos(SMOOTH):
            return False
        first = growing.at(faces[0], ("CYLINDER", "SPHERE"), self._budget)
        second = first and growing.at(faces[1], ("CYLINDER", "SPHERE"), self._budget)
        return bool(first and second and first.extent is second.extent)

    def _edge(self, hit: Hit) -> Choice | None:
        """None if the edge is part of a surface, or of no use to this kind."""
        bend, view = growing.bend_at(hit), self.picker.projected.view
        if (
            bend < SHARP_RIM
            and length(np.diff(view.project(hit.body.world(hit.vertices))[:, :2], axis=0)[0]) < _RIPPLE
            and centers.is_slow(hit.body.mesh)
        ):
            return None
        circle = growing.circle_at(hit, self._budget, rims_only=True, smooth_too=False)
        if circle:
            is_ring = bend <= SMOOTH and self._is_inside_round(hit)
            return Choice(hit, circle) if "CIRCLE" in self.shapes and not is_ring else None
        is_ridge = (
            "LINE" in self.shapes and bend >= CREASE and not growing.circle_at(hit, self._budget, smooth_too=False)
        )
        if (0 < bend < SHARP_RIM and not is_ridge) or self._is_inside_round(hit):
            return None
        if "LINE" in self.shapes:
            return Choice(hit, growing.line_at(hit, self._budget))
        return Choice(hit) if "CIRCLE" in self.shapes and bend else None

    def _nearest_edge(self, reach: float) -> Choice | None:
        if "EDGE" not in self.kinds or not {"LINE", "CIRCLE"} & set(self.shapes):
            return None
        edges = self.picker.each(["EDGE"], self.pixel, reach, self.wanted)
        return next(filter(None, (self._edge(hit) for hit in edges if not growing.is_on_scan(hit))), None)

    def _is_amid(self, face: Hit, near: Choice) -> bool:
        """Whether the face under the pointer is meant, though an edge or a corner is within reach.

        It is if the face is so narrow that the pointer is well inside it, or if the edge merely passes before it.
        """
        view, flat = self.picker.projected.view, growing.at(face, ("PLANE",), self._budget)
        if flat is None or near.hit is None or near.hit.kind not in ("EDGE", "VERTEX"):
            return False
        away, normal = self.pixel - view.project(near.hit.location)[:2], cast(Array, flat.axis)
        if length(away) <= _ON_EDGE:
            return False
        height = abs(float((near.hit.location - face.location) @ normal))
        if height > view.pixel_width(view.project(face.location)[2]) and length(away) > self.radius * _BEFORE_SURFACE:
            return True
        beyond = view.plane_point(tuple(self.pixel + away * _AMID), face.location, normal)
        return beyond is None or shortest.first_inside(elements.of(Pick.of(flat)), beyond[None]) is None

    def _point(self, reach: float, face: Hit | None) -> Choice | None:
        """A corner, a center, or the cut; not one of the vertices that a rim or a ball is made of."""
        is_on_large = face and centers.is_slow(face.body.mesh)  # Its face need not wait for all its centers.
        kinds = _POINT_KINDS.intersection(self.kinds) - (
            {"CIRCLE_CENTER"} if self._wants_round or is_on_large else set()
        )
        hit = self.picker.snap(self.pixel, reach, kinds, self.wanted)
        if hit is None:
            return None
        if hit.kind == "SECTION" and hit.arity == TRIANGLES:
            surface = self._surface(hit)
            return (
                surface
                if surface.refusal or (surface.feature and (surface.feature.is_fitted or surface.feature.radius))
                else Choice(hit)
            )
        if hit.kind == "SECTION" and (
            round_wall := growing.at(hit, {"CYLINDER", "SPHERE"} & set(self.shapes), self._budget)
        ):
            return Choice(hit, round_wall) if self._is_inside_round(hit) or round_wall.is_fitted else Choice(hit)
        if hit.kind in ("VERTEX", "SECTION") and growing.is_on_scan(hit):
            return self._surface(hit)
        if hit.kind == "CIRCLE_CENTER" and "CIRCLE" in self.shapes:
            return Choice(seed := centers.seed_of(hit), centers.round_feature(seed, self._budget))
        if hit.kind != "VERTEX":
            return Choice(hit)
        circle = growing.circle_at(hit, self._budget, rims_only=True, smooth_too=False)
        if circle and not growing.is_sharp_corner(hit):
            return Choice(hit, circle) if "CIRCLE" in self.shapes and "EDGE" not in self.kinds else None
        return None if self._is_inside_round(hit) or not (circle or growing.is_sharp_corner(hit)) else Choice(hit)

    def _smooth_rim(self) -> Choice | None:
        """Where a wall runs into a fillet, nothing but the ring's shape marks its end."""
        seen = self.wanted._replace(level=min(self.wanted.level, SEEN))
        for hit in self.picker.each(["EDGE"], self.pixel, self.radius * _RIM_REACH, seen):
            if circle := growing.circle_at(hit, self._budget, rims_only=True):
                return Choice(hit, circle)
        return None

    def face(self) -> Choice:
        """For the kinds that take nothing but a surface. A cloud has none, so its points stand in."""
        hit = self.picker.snap(self.pixel, self.radius, {"FACE"})
        point = self._cloud_point()
        return self._surface(hit) if (hit := point or hit) else Choice(None)

    def _cloud_point(self) -> Hit | None:
        if not self.picker.has_clouds(self.pixel):
            return None
        view, near = self.picker.projected.view, self.picker.each(["VERTEX"], self.pixel, self.radius)
        hit = next(near, None)
        if hit and math.dist(view.project(hit.location)[:2], self.pixel) > _ON_EDGE:
            # Between its points, a cloud shows its far side too.
            hit = min([hit, *near], key=lambda each: view.project(each.location)[2])
        return hit if hit and not len(hit.body.mesh.edges) and growing.is_on_scan(hit) else None

    def read(self) -> Choice:
        face = self.picker.snap(self.pixel, self.radius, {"FACE"}.intersection(self.kinds))
        has_cut = "SECTION" in self.kinds and self.picker.projected.scope.section
        sample = "VERTEX" in self.kinds and self._cloud_point()
        if sample := sample or (face and not has_cut and growing.is_on_scan(face) and face):
            return self._surface(sample)
        reach, wants_round = self.radius * (self.edge_reach if face else 1), self._wants_round
        point = self._point(self.radius * _POINT_REACH if face or wants_round else reach, face)
        is_cut = point and point.hit and point.hit.kind == "SECTION"
        edge = None if is_cut or (point and not wants_round) else self._nearest_edge(reach)
        found = edge if edge and edge.feature else point or edge
        if found and not (face and "PLANE" in self.shapes and self._is_amid(face, found)):
            return found
        surface = self._surface(face) if face else Choice(None)
        if wants_round and not surface.feature and not (face and growing.is_on_scan(face)):
            is_flat = face is None or growing.at(face, ("PLANE",), self._budget)
            rim = self._smooth_rim() or (self._nearest_edge(self.radius) if is_flat else None)
            return rim if rim and rim.feature else surface
        return surface
