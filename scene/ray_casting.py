"""Rays through the whole scene, whatever any viewport cuts away or isolates."""

from __future__ import annotations

import math

import numpy as np
from bpy.types import Depsgraph

from ..core.geometry import boxes, rays
from ..core.geometry.vectors import Array
from ..core.geometry.view import PLAIN
from ..core.measuring.surroundings import Stop
from . import inventories
from .roles import SOLID, WHOLE, roles_for


class SceneCaster:
    """Remembers its rays and what stopped them, to tell later whether a change can matter to them."""

    def __init__(self) -> None:
        self._rays: list[tuple[Array, Array, float]] = []
        self._stoppers: set[int] = set()

    def cast(self, depsgraph: Depsgraph, origin: Array, direction: Array, skip: float) -> Stop | None:
        bodies = inventories.current(depsgraph)
        rows, entries = boxes.on_ray(bodies.boxes, origin, direction)
        solid = roles_for(bodies, PLAIN, WHOLE).of(rows) & SOLID != 0
        nearest, found, stopper = math.inf, None, 0
        for entry, row in sorted(zip(entries[solid].tolist(), rows[solid].tolist(), strict=True)):
            if entry > nearest:
                break
            body = bodies.body(row)
            distances, normals, _ = rays.cast(body, origin, direction)
            first = distances.searchsorted(skip, "right")
            if first < len(distances) and distances[first] < nearest:
                nearest, stopper = float(distances[first]), body.owner
                found = Stop(nearest, normals[first], body)
        self._rays.append((origin, direction, nearest))
        self._stoppers.add(stopper)
        return found

    def is_affected(self, uids: set[int], depsgraph: Depsgraph) -> bool:
        if not self._rays or not self._stoppers.isdisjoint(uids):
            return bool(self._rays)
        bodies = inventories.current(depsgraph)
        changed = bodies.boxes[:, bodies.rows_showing(uids)]
        return any(np.any(boxes.on_ray(changed, origin, step)[1] <= reach) for origin, step, reach in self._rays)

    @property
    def was_used(self) -> bool:
        return bool(self._rays)
