"""The gap between two points, lines or planes, and what lies clear between round things."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from ..errors import Undefined
from ..features.feature import Feature
from ..geometry import hit as hits
from ..geometry import tolerances
from ..geometry.vectors import Array, cross, length, plane_axes, unit
from . import elements, shortest
from .elements import LINE, PLANE, POINT, Element
from .pick import Pick
from .reading import Reading, dimension

_NEARLY_PARALLEL = math.radians(2)
_ON_AXIS = 0.01  # Of the smaller radius: so near, two round things share their axis.


def _as_axes(first: Element, second: Element) -> tuple[Element, Element]:
    """Two holes on different levels are as far apart as their axes."""
    features = first.feature, second.feature
    if not all(each and each.shape == "CIRCLE" for each in features):
        return first, second
    low, high = (
        each._replace(rank=LINE, axis=own.axis, wobble=own.tilt + tolerances.PARALLEL)
        for each, own in zip((first, second), cast("tuple[Feature, Feature]", features), strict=True)
    )
    offset = high.location - low.location
    is_beside = length(cross(offset, low.axis)) > _ON_AXIS * min(low.radius, high.radius)
    return (low, high) if is_beside and not elements.tilt(low, high) else (first, second)


def as_axes(picks: Sequence[Pick]) -> list[Pick]:
    """The same for picks that are to be projected: each such circle as a short cylinder."""
    if len(picks) != 2 or _as_axes(*map(elements.of, picks))[0].rank == elements.rank(picks[0]):
        return list(picks)
    features = [cast(Feature, pick.feature) for pick in picks]
    return [
        Pick(hits.free(each.center), feature=replace(each, shape="CYLINDER", length=each.radius)) for each in features
    ]


def _reach(element: Element, heading: Array) -> float:
    """How far a round feature reaches from its center or axis in a direction."""
    feature = element.feature
    if feature is None or feature.axis is None:
        return element.radius
    return element.radius * float(length(cross(feature.axis, heading)))


def _with_radii(reading: Reading, low: Element, high: Element) -> Reading:
    (start, end), (inner, outer) = reading.dimensions[0], sorted((low.radius, high.radius))
    if inner and reading.value <= _ON_AXIS * inner < outer - inner:
        # One inside the other: the wall between them is what was meant.
        features = [cast(Feature, each.feature) for each in (low, high)]
        axis = next((each.axis for each in features if each.axis is not None), np.zeros(3))
        toward = next((each.hit.location - start for each in features if each.hit), np.ones(3))
        spoke = unit(toward - axis * (toward @ axis))
        spoke = spoke if spoke.any() else plane_axes(unit(axis + ~axis.any()))[0]
        return dimension(start + spoke * inner, start + spoke * outer)
    heading = unit(end - start)
    reaches = _reach(low, heading), _reach(high, heading)
    # Skew rods that end before they pass each other are farther apart than their axes tell.
    rods = [each for each in (low, high) if each.rank == LINE and each.size and "Angle" in reading.parts]
    is_past = any(abs((start - each.outline[0].mean(0)) @ each.axis) > each.size * 0.501 for each in rods)
    if is_past or max(reaches) <= tolerances.MOST_WOBBLE * outer:
        return reading
    clear = max(reading.value - sum(reaches), max(reaches) - min(reaches) - reading.value if inner else 0.0, 0.0)
    return replace(reading, parts={**reading.parts, "Clear": clear})


def _square(low: Element, high: Element) -> tuple[Array, Array]:
    """From the simpler one's click to the other, at a right angle."""
    start, along = low.location, high.axis * ((low.location - high.location) @ high.axis)
    return start, start - along if high.rank == PLANE else high.location + along


def _across(low: Element, high: Element) -> tuple[Array, Array] | None:
    """The common perpendicular of two lines, unless it lies far from both."""
    start, end = elements.nearest_on_lines(low.location, low.axis, high.location, high.axis)
    size = length(np.ptp(np.concatenate([low.outline, high.outline]), axis=(0, 1)))
    return None if length(start - low.location) > 2 * size else (start, end)


def _slanted(low: Element, high: Element, tilt: float) -> Reading:
    """Between lines or planes that are not parallel."""
    has_features = bool(low.feature or high.feature)
    is_fitted = any(each.feature and each.feature.is_fitted for each in (low, high))
    ends, remark = None, ""
    # Nearly parallel edges come closest far from the model, and no two real walls are quite parallel.
    if tilt <= _NEARLY_PARALLEL and (is_fitted or (high.rank == LINE and not has_features)):
        ends = _square(low, high)
    elif high.rank == LINE and (not has_features or (low.radius and high.radius)):
        ends = _across(low, high)
    if ends is None and not has_features:
        what = ("The edges are", "The edge and the face are", "The faces are")[low.rank + high.rank - 2]
        raise Undefined(f"{what} {math.degrees(tilt):.3g}° off parallel, so they have no gap")
    if ends is None:
        ends, remark = shortest.between(low, high), f"shortest, {math.degrees(tilt):.3g}° off parallel"
    return replace(dimension(*ends), parts={"Angle": tilt}, remark=remark)


def between(first: Element, second: Element) -> Reading:
    low, high = sorted(_as_axes(first, second), key=lambda each: each.rank)
    tilt = elements.tilt(low, high) if low.rank != POINT else 0.0
    if low.rank == high.rank and not tilt and low.wobble < high.wobble / 2:
        low, high = high, low  # A small face's direction would not hold as far as the other's click.
    reading = _slanted(low, high, tilt) if tilt else dimension(*_square(low, high))
    start, end = reading.dimensions[0]
    reading = replace(reading, guides=np.array([[low.location, start], [high.location, end]]))
    return _with_radii(reading, low, high) if low.radius or high.radius else reading
