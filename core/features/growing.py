"""From a hit to the feature that it is part of."""

from __future__ import annotations

from ..errors import Undefined
from ..geometry.hit import Hit
from . import rims
from .feature import Feature


def again(hit: Hit, shape: str) -> Feature:
    """The feature of a stored point, whose mesh may have changed."""
    circle = rims.circle_at(hit) if shape == "CIRCLE" else None
    if circle is None:
        raise Undefined(f'The {shape.lower()} on "{hit.object_name}" has lost its shape')
    return Feature(shape, circle.center, circle.normal, circle.radius, 0.0, len(circle.edges), hit)
