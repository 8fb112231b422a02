"""From the pointer to the point that a click would place."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ..core.features import rims
from ..core.geometry import hit as hits
from ..core.geometry.hit import Hit
from ..core.geometry.vectors import Array, Pixel
from ..core.measuring.pick import Pick
from ..core.tool import grid
from ..core.tool.locks import Lock
from .picker import Picker


class Aim(NamedTuple):
    picker: Picker
    pixel: Pixel
    radius: float
    kinds: Collection[str]
    anchor: Array  # The previous point, or the view's pivot: over empty space, points lie in its view plane.
    lock: Lock | None = None
    grid: tuple[grid.Frame, float] | None = None  # With its spacing.
    is_bare: bool = False

    def best(self) -> Hit | None:
        if self.is_bare:
            return self.picker.snap(self.pixel, self.radius, {"FACE"}.intersection(self.kinds))
        hit = self.picker.snap(self.pixel, self.radius, self.kinds)
        return (self._on_grid() or hit) if hit is None or hit.kind == "FACE" else hit

    def candidates(self) -> list[Hit]:
        """What Tab steps through, the best first."""
        best = self.best()
        others = [] if self.is_bare else self.picker.alternatives(self.pixel, self.radius, self.kinds)
        if best and "CIRCLE_CENTER" in self.kinds and (center := rim_center(best)):
            others.insert(0, center)
        distinct: dict[tuple[str, bytes], Hit] = {}
        for hit in filter(None, [best, *others]):
            distinct.setdefault((hit.kind, hit.location.tobytes()), hit)
        return list(distinct.values())

    def _on_grid(self) -> Hit | None:
        view = self.picker.projected.view
        crossing = self.grid and grid.crossing_under(view, self.pixel, *self.grid, self.radius)
        if crossing is None:
            return None
        x, y, depth = view.project(crossing).tolist()
        cover = None if view.display.xray else self.picker.surface((x, y))
        if cover and view.project(cover[0].location)[2] < depth - view.pixel_width(depth):
            return None
        return hits.free(crossing, "GRID")

    def pick(self, hit: Hit | None) -> Pick:
        view, lock = self.picker.projected.view, self.lock
        if hit is not None:
            return Pick(hit, lock and (lock.direction, lock.is_plane), self.is_bare)
        if lock:
            return Pick(hits.free(lock.under_pointer(view, self.pixel, self.anchor)))
        depth = float(view.project(self.anchor)[2])
        return Pick(hits.free(view.unproject(self.pixel, max(depth, 2 * view.near) if view.is_perspective else depth)))


def rim_center(hit: Hit) -> Hit | None:
    """The center of the round rim that a hit lies on."""
    if hit.kind not in ("VERTEX", "EDGE", "MIDPOINT") or not rims.is_worth_searching(hit.body.mesh):
        return None
    circle = rims.circle_at(hit, sharp_only=True)
    return circle and rims.center_hit(hit.body, int(np.min(circle.edges)))
