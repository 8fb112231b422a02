"""From a hit to the feature that it is part of."""

from __future__ import annotations

from collections.abc import Collection
from contextlib import suppress

import numpy as np

from ..errors import Undefined
from ..geometry.hit import Hit
from ..geometry.mesh import LINES, TRIANGLES
from ..geometry.vectors import Array
from ..time_budget import UNLIMITED, TimeBudget
from .curve_features import circle_at, line_at
from .feature import SHAPES, Feature
from .neighbors import faces_beside
from .surface_features import SURFACES, flat_region_at, is_on_scan, surface_at


def at(hit: Hit, shapes: Collection[str] = SHAPES, budget: TimeBudget = UNLIMITED) -> Feature | None:
    """What a hit is part of, if that is one of `shapes`. An edge is its curve first, then a surface beside it."""
    if not (hit.arity and shapes):
        return None
    with suppress(Undefined):
        if hit.arity == TRIANGLES or (set(SURFACES) & set(shapes) and is_on_scan(hit)):
            found = surface_at(hit, budget) if set(SURFACES) & set(shapes) else None
            return found if found and found.shape in shapes else None
        if "CIRCLE" in shapes and (found := circle_at(hit, budget, rims_only="LINE" in shapes)):
            return found
        if "LINE" in shapes and hit.arity == LINES:
            return line_at(hit, budget)
        if hit.arity == LINES or len(shapes) < len(SHAPES):
            return next(filter(None, (at(face, shapes, budget) for face in faces_beside(hit))), None)
    return None


def again(hit: Hit, shape: str, facing: Array | None = None) -> Feature:
    """The feature of a stored point, whose mesh may have changed. `facing` is a normal in the mesh's own space."""
    found = at(hit, (shape,))
    if found is None and shape == "PLANE" and hit.arity == TRIANGLES and not is_on_scan(hit):
        found = None if at(hit) else flat_region_at(hit)  # A new fillet beside it may make it look like a facet.
    if found is None:
        what = "is no longer round" if shape in ("CIRCLE", "CYLINDER", "SPHERE") else "has lost its shape"
        raise Undefined(f'The {shape.lower()} on "{hit.object_name}" {what}')
    return found if facing is None else found.facing(facing @ np.linalg.inv(hit.body.matrix[:3, :3]))
