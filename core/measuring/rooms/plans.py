"""Segments and polygons in a plan. Segments are (n, 2, 2); a polygon is its (n, 2) corners, anticlockwise."""

from __future__ import annotations

import numpy as np

from ...geometry import tolerances
from ...geometry.vectors import Array, dot, length, spans

_SQUARE = np.radians(0.5)  # Walls within this of one another, or of a right angle, follow the same axes.
_GROUP = 128
_GOLDEN = (5**0.5 - 1) / 2


def wedge(a: Array, b: Array) -> Array:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def left_of(directions: Array) -> Array:
    return directions[..., ::-1] * (-1, 1)


def sides(corners: Array) -> Array:
    return np.stack([corners, np.roll(corners, -1, 0)], 1)


def steps_of(segments: Array) -> Array:
    return segments[:, 1] - segments[:, 0]


def area(corners: Array) -> float:
    return float(wedge(corners, np.roll(corners, -1, 0)).sum()) / 2


def perimeter(corners: Array) -> float:
    return float(length(steps_of(sides(corners))).sum())


def distances(points: Array, segments: Array) -> Array:
    """The (points, segments) table."""
    steps, offsets = steps_of(segments), points[:, None] - segments[:, 0]
    along = np.clip(dot(offsets, steps) / np.maximum(dot(steps, steps), tolerances.TINY), 0, 1)
    return length(offsets - along[..., None] * steps)


def windings(segments: Array, point: Array) -> Array:
    """What each segment adds to the winding number round a point."""
    starts, ends = segments[:, 0] - point, segments[:, 1] - point
    rises = (ends[:, 1] > 0).astype(int) - (starts[:, 1] > 0)
    return rises * (rises * wedge(starts, ends) > 0)


def contains(corners: Array, point: Array) -> bool:
    return bool(windings(sides(corners), point).sum())


def crossings(segments: Array, point: Array, direction: Array) -> Array:
    """How far from a point the line through it crosses segments, ascending, in lengths of its direction."""
    off, along = wedge(direction, segments - point), (segments - point) @ direction / (direction @ direction)
    met = (off[:, 0] > 0) != (off[:, 1] > 0)
    off, along = off[met], along[met]
    return np.sort(along[:, 0] + (along[:, 1] - along[:, 0]) * off[:, 0] / (off[:, 0] - off[:, 1]))


def chord(corners: Array, point: Array, direction: Array) -> Array | None:
    """The segment from side to side through an inner point."""
    along = crossings(sides(corners), point, direction)
    after = int(along.searchsorted(0))
    return point + along[after - 1 : after + 1, None] * direction if after % 2 else None


def triangles(corners: Array) -> Array:
    """(n, 3, 2) triangles that fill a polygon: two for each trapezoid between the x of two corners."""
    levels, edges = np.unique(corners[:, 0]), sides(corners)
    ranks = np.sort(levels.searchsorted(edges[..., 0]), 1)
    strips, rows = spans(ranks[:, 0], ranks[:, 1] - ranks[:, 0])
    x, starts, steps = levels.take(np.column_stack([strips, strips + 1])), edges[rows, 0], steps_of(edges)[rows]
    y = starts[:, 1:] + (x - starts[:, :1]) * steps[:, 1:] / steps[:, :1]
    quads = np.stack([x, y], -1)[np.lexsort((y.sum(1), strips))].reshape(-1, 4, 2)
    return quads[:, [0, 1, 3, 0, 3, 2]].reshape(-1, 3, 2)


def samples(corners: Array, count: int) -> Array:
    """Points spread over a polygon, each for an equal share of its area."""
    fill, numbers = triangles(corners), np.arange(count) + 0.5
    sums = np.cumsum(np.abs(wedge(fill[:, 1] - fill[:, 0], fill[:, 2] - fill[:, 0])))
    a, b, c = fill[sums.searchsorted(numbers / count * sums[-1])].transpose(1, 0, 2)
    far, across = np.sqrt(numbers * _GOLDEN % 1)[:, None], (numbers * 2**0.5 % 1)[:, None]
    return a + far * (b - a + across * (c - b))


def samples_along(corners: Array, spacing: float) -> Array:
    """Points on each side, about so far apart."""
    steps = steps_of(sides(corners))
    counts = 1 + (length(steps) / spacing).astype(np.intp)
    ranks, rows = spans(np.zeros_like(counts), counts)
    return corners[rows] + steps[rows] * ((ranks + 0.5) / counts[rows])[:, None]


def axes(corners: Array) -> Array:
    """As rows, the two directions that most of a polygon's perimeter follows; first that of its longer extent."""
    steps = steps_of(sides(corners))
    turns, lengths = np.exp(4j * np.arctan2(steps[:, 1], steps[:, 0])), length(steps)
    alike = np.abs(turns[:, None] - turns) < 4 * _SQUARE
    angle = np.angle((turns * lengths**2)[alike[(alike @ lengths).argmax()]].sum()) / 4
    first = np.array([np.cos(angle), np.sin(angle)])
    both = np.array([first, left_of(first)])
    return both[np.argsort(-np.ptp(corners @ both.T, axis=0), kind="stable")]


def near_pairs(first: Array, second: Array, reach: float) -> tuple[Array, Array]:
    """The rows of two sets of segments whose boxes come within reach of each other."""
    low, high = first.min(1) - reach, first.max(1) + reach
    other_low, other_high = second.min(1), second.max(1)
    # In groups that lie together, each of which is compared only with what is near to it.
    order = np.argsort(low[:, 0] + high[:, 0])
    strips = np.arange(len(order)) // (_GROUP * int(1 + (len(order) / _GROUP) ** 0.5))
    order, found = order[np.lexsort((low[order, 1] + high[order, 1], strips))], [np.empty((2, 0), np.intp)]
    for start in range(0, len(order), _GROUP):
        rows = order[start : start + _GROUP]
        (left, bottom), (right, top) = low[rows].min(0), high[rows].max(0)
        is_near = (other_high[:, 0] >= left) & (other_low[:, 0] <= right)
        others = (is_near & (other_high[:, 1] >= bottom) & (other_low[:, 1] <= top)).nonzero()[0]
        is_near = np.ones((len(rows), len(others)), bool)
        for axis in range(2):
            is_near &= low[rows, axis, None] <= other_high[others, axis]
            is_near &= high[rows, axis, None] >= other_low[others, axis]
        own, other = is_near.nonzero()
        found.append(np.array([rows[own], others[other]]))
    own, other = np.concatenate(found, 1)
    return own, other
