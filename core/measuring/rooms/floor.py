"""The plane of a floor, whose space has z up, and the room that was found on it."""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np

from ...features.feature import Feature
from ...geometry.vectors import Array, plane_axes

NOT_CLOSED = "No walls close this floor"
RADII = (2, 4, 8, 16, 32)  # In heights: how far walls are looked for, one after the other.


class Floor(NamedTuple):
    origin: Array
    axes: Array  # Rows: x, y and up.
    noise: float  # How far its points may lie off the plane.

    @staticmethod
    def at(point: Array, up: Array, noise: float) -> Floor:
        return Floor(point, np.array([*plane_axes(up), up]), noise)

    @property
    def up(self) -> Array:
        return self.axes[2]

    def local(self, points: Array) -> Array:
        return (points - self.origin) @ self.axes.T

    def world(self, places: Array, height: float = 0.0) -> Array:
        """Of (..., 2) places in the plan."""
        return self.origin + places @ self.axes[:2] + self.up * height

    def box(self, low: Array, high: Array, bottom: float, top: float) -> tuple[Array, Array]:
        """The limits in the world of a rectangle in the plan, between two heights."""
        corners = np.array(list(itertools.product(*zip((*low, bottom), (*high, top), strict=True))))
        corners = self.origin + corners @ self.axes
        return corners.min(0), corners.max(0)


class Room(NamedTuple):
    floor: Floor
    corners: Array  # (n, 2), anticlockwise.
    height: float | None  # None without a ceiling.
    remark: str = ""
    features: tuple[Feature, ...] = ()
