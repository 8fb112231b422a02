"""The line, circle, plane, cylinder or sphere that an element is part of."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import cast

import numpy as np

from ..geometry.hit import Hit
from ..geometry.vectors import Array, unit
from ..saved import Json

SHAPES = ("LINE", "CIRCLE", "PLANE", "CYLINDER", "SPHERE")


@dataclass(frozen=True, eq=False)
class Extent:
    """How far a feature reaches in its mesh. Coordinates are the mesh's own, so it holds wherever the object moves."""

    vertices: Array  # Those that it was fitted to, or that its elements use.
    outline: Array  # (n, 2, 3): a curve's edges, or a surface's border.
    fill: Array = field(default_factory=lambda: np.empty((0, 3, 3)))  # Triangles that cover a surface, for drawing.


@dataclass(frozen=True, eq=False)
class Feature:
    """In the world. The first seven fields are public."""

    shape: str
    center: Array
    axis: Array | None  # A plane's faces the side that was picked.
    radius: float | None
    deviation: float
    count: int
    hit: Hit | None = None
    extent: Extent | None = field(default=None, repr=False)
    is_fitted: bool = field(default=False, repr=False)  # To noisy samples, as opposed to a modeled shape.
    uncertainty: float = field(default=0.0, repr=False)  # Of its radius or its offset.
    tilt: float = field(default=0.0, repr=False)  # How far its axis may be off, in radians.
    length: float = field(default=0.0, repr=False)  # Of a line or a cylinder, half to each side of the center.
    sweep: float = field(default=0.0, repr=False)  # The angle that a circle or a cylinder covers.
    area: float | None = field(default=None, repr=False)  # None where faces overlap, and for curves.

    def nearest(self, point: Array) -> Array:
        """The point of the unbounded shape that is nearest to another."""
        offset = point - self.center
        along = np.zeros(3) if self.axis is None else self.axis * (offset @ self.axis)
        if self.radius is None:
            return self.center + along if self.shape == "LINE" else point - along
        return self.center + unit(offset - along) * self.radius + (along if self.shape == "CYLINDER" else 0)

    def facing(self, toward: Array) -> Feature:
        """The same plane, with its normal turned to the side of this direction."""
        is_away = self.shape == "PLANE" and self.axis is not None and self.axis @ toward < 0
        return replace(self, axis=0.0 - cast(Array, self.axis)) if is_away else self

    def dump(self) -> Json:
        """For one that belongs to no mesh."""
        axis = None if self.axis is None else self.axis.tolist()
        numbers = {name: getattr(self, name) for name in ("radius", "deviation", "count", *_SAVED)}
        return {"shape": self.shape, "center": self.center.tolist(), "axis": axis, **numbers}

    @staticmethod
    def load(data: Json) -> Feature:
        center = np.array(data["center"], float).reshape(3)
        axis = None if data["axis"] is None else np.array(data["axis"], float).reshape(3)
        radius = None if data["radius"] is None else float(data["radius"])
        public = str(data["shape"]), center, axis, radius, float(data["deviation"]), int(data["count"])
        return Feature(*public, None, None, True, *(float(data[name]) for name in _SAVED))


_SAVED = ("uncertainty", "tilt", "length", "sweep")
