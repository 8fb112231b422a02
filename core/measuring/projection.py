"""Picks as a plan or an elevation shows them: flattened along the line of sight."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from ..features.feature import Feature
from ..geometry import hit as hits
from ..geometry import tolerances
from ..geometry.vectors import Array, cross, length, unit
from ..geometry.view import View
from . import elements
from .elements import LINE, PLANE, POINT
from .pick import Pick

_EDGE_ON = math.sin(math.radians(2))  # A scanned wall leans a little, and is a line in the plan all the same.


def _line(center: Array, heading: Array, corners: Array, source: Feature | None, wobble: float) -> Feature:
    along = (corners.reshape(-1, 3) - center) @ heading
    middle = center + heading * (along.min() + along.max()) / 2
    line = Feature("LINE", middle, heading, None, 0.0, 2, tilt=wobble, length=float(np.ptp(along)))
    return line if source is None else replace(line, radius=source.radius, is_fitted=source.is_fitted, tilt=source.tilt)


def _flat(pick: Pick, normal: Array, level: float) -> Pick | None:
    """None for a plane that is not seen edge on."""
    element, feature = elements.of(pick), pick.feature
    place = element.location + normal * (level - element.location @ normal)
    across = cross(element.axis, normal)
    is_end_on = element.rank == LINE and length(across) <= max(
        element.wobble, _EDGE_ON if feature and feature.is_fitted else 0
    )
    if element.rank == POINT or is_end_on:
        faces_us = (
            feature and feature.radius and (feature.axis is None or length(cross(feature.axis, normal)) < _EDGE_ON)
        )
        circle = (
            replace(feature, shape="CIRCLE", center=place, axis=normal, extent=None) if feature and faces_us else None
        )
        return Pick(hits.free(place), is_bare=pick.is_bare, feature=circle)
    if element.rank == PLANE and abs(element.axis @ normal) > (
        _EDGE_ON if feature and feature.is_fitted else element.wobble
    ):
        return None
    heading = unit(across if element.rank == PLANE else cross(normal, across))
    line = _line(place, heading, element.outline, feature, element.wobble)
    return Pick(hits.free(place), feature=replace(line, shape="CYLINDER") if line.radius else line)


def flattened(picks: Sequence[Pick], normal: Array) -> list[Pick] | None:
    """In the plane through the foremost; None if one of them cannot be shown there."""
    level = max(float(pick.location @ normal) for pick in picks)
    flat = [_flat(pick, normal, level) for pick in picks]
    return None if None in flat else cast("list[Pick]", flat)


def plane_of(view: View, section: Sequence[float] | None) -> Array | None:
    """The normal toward the viewer, if the view is orthographic and along an axis or square to the section."""
    for normal in [] if view.is_perspective else [*np.eye(3), *([np.array(section[:3])] if section else [])]:
        if length(cross(normal, view.forward)) < tolerances.ALONG_AXIS:
            return 0.0 - normal * np.sign(normal @ view.forward)
    return None


def common_plane(picks: Sequence[Pick]) -> Array | None:
    """That of the view in which all of them were placed, if it is one."""
    first = picks[0].plane
    is_shared = first is not None and all(
        pick.plane is not None and np.array_equal(pick.plane, first) for pick in picks
    )
    return first if is_shared else None
