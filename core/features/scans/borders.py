"""Moves a rough outline onto the true border: where the next surface meets the shape, or else where the points end."""

from __future__ import annotations

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ...geometry import tolerances
from ...geometry.vectors import Array

# Lengths are in cells, unless they are in sigmas of the noise.
_STRIP = 1.0  # On each side of a rough side, the border is sought this far.
_CORNER = 0.4  # So much at each end of a side may belong to the next one.
_SHORT = 2.5  # A side no longer than this may be a corner that was cut off.
_FARTHEST_CORNER = 1.5
_LEAST_TURN = 0.35  # A sine. Sides that turn by less are joined end to end.
_ROW_SIGMAS = 1.5  # Outermost points that scatter less are one row, as at the rim of a mesh.
_ROW_DEPTH = 4.0  # Sigmas from the outermost points of a row to behind its last.
_SIGNIFICANT = 3.5  # Sigmas that a slope or a bend needs in order to be fitted.
_STEEPEST_RUN = 1.8  # Run over rise. A surface that leaves the shape more gently shows no sharp border.
_EXACT = 1e-3  # With less noise, a row of points is the border itself, as in a cloud sampled from CAD.
_CURVE_PIECES = 5


class Evidence(NamedTuple):
    """The points near a border."""

    inliers: Array  # (2, n), flat.
    others: Array  # (2, m): the feet of points that stand off the shape.
    heights: Array  # (m,): how far they do.
    noise: float
    cell: float


def refined(polygon: Array, evidence: Evidence, shortest: float) -> Generator[float, None, Array]:
    """A closed (n, 2) polygon with its sides on the border. Those under `shortest` are left as they are."""
    polygon_sides = _without_cut_corners(np.stack([polygon, np.roll(polygon, -1, 0)], 1), evidence.cell)
    lines = list(polygon_sides)
    for number in (np.hypot(*(polygon_sides[:, 1] - polygon_sides[:, 0]).T) >= shortest).nonzero()[0]:
        lines[number] = _side(polygon_sides[number], evidence)
        yield 1.0
    for before, after in zip(lines, lines[1:] + lines[:1], strict=True):
        corner = _corner(before[-2:], after[:2], evidence.cell)
        if corner is not None:
            before[-1] = after[0] = corner
    points = np.concatenate(lines)
    return points[(points != np.roll(points, 1, 0)).any(1)]


def _without_cut_corners(sides: Array, cell: float) -> Array:
    lengths = np.hypot(*(sides[:, 1] - sides[:, 0]).T)
    is_short = (lengths < _SHORT * cell) & (2 * lengths < np.minimum(np.roll(lengths, 1), np.roll(lengths, -1)))
    cut = [at for at in is_short.nonzero()[0] if _corner(sides[at - 1], sides[(at + 1) % len(sides)], cell) is not None]
    return np.delete(sides, np.array(cut, np.intp), 0)


def _corner(before: Array, after: Array, cell: float) -> Array | None:
    """Where two (2, 2) sides meet when they are carried on, if that is near their ends."""
    (a, b), (c, d), (x, y) = (before[1] - before[0]).tolist(), (after[1] - after[0]).tolist(), after[0] - before[1]
    turn = a * d - b * c
    if abs(turn) <= _LEAST_TURN * math.hypot(a, b) * math.hypot(c, d):
        return None
    corner = before[1] + np.array([a, b]) * ((x * d - y * c) / turn)
    is_near = min(math.dist(corner, before[1]), math.dist(corner, after[0])) <= _FARTHEST_CORNER * cell
    return corner if is_near else None


def _side(ends: Array, evidence: Evidence) -> Array:
    """The border along one rough side, as (k, 2) points. It is a line or a parabola in the side's own frame."""
    start, end = ends
    middle, half, cell = (start + end) / 2, math.dist(start, end) / 2, evidence.cell
    along = (end - start) / (2 * half)
    frame = np.array([along / half, [along[1], -along[0]]])  # To -1..1 along the side, and the distance outward.
    limit = 1 - min(_CORNER * cell / half, 0.4)

    def strip(points: Array) -> tuple[Array, Array, Array]:
        place, out = frame @ points - (frame @ middle)[:, None]
        near = ((np.abs(place) <= limit) & (np.abs(out) <= _STRIP * cell)).nonzero()[0]
        return place[near], out[near], near

    terms, is_row = _where_points_end(*strip(evidence.inliers)[:2], max(int(2 * half * limit / cell), 2), evidence)
    place, out, near = strip(evidence.others)
    if not (is_row and evidence.noise < _EXACT * cell):
        wall = _where_wall_stands(place, out, evidence.heights[near], terms, evidence)
        if wall is not None and abs(wall[0] - terms[0]) < _STRIP * cell:
            terms = wall
    places = np.linspace(-1, 1, _CURVE_PIECES + 1 if terms[2] else 2)
    # Chords lie inside their parabola by a sixth of its bend over one of them, on average.
    out = terms @ _powers(places) - terms[2] * (2 / _CURVE_PIECES) ** 2 / 6
    return middle + np.outer(places * half, along) + np.outer(np.clip(out, -_STRIP * cell, _STRIP * cell), frame[1])


def _powers(places: Array) -> Array:
    return np.array([np.ones_like(places), places, places * places])


def _regress(rows: Array, values: Array, sure: int) -> tuple[Array, Array]:
    """Least-squares factors of (k, n) rows, and residuals. Rows after the first `sure` count only if significant."""
    used = list(range(min(len(rows), max(len(values) - 2, 1))))
    while True:
        design = rows[used]
        normal = design @ design.T
        inverse = np.linalg.inv(normal + np.eye(len(used)) * tolerances.FLOAT64_COMPUTED * len(values))
        factors = inverse @ (design @ values)
        residuals = values - factors @ design
        variance = residuals @ residuals / max(len(values) - len(used), 1) + tolerances.TINY_FLOAT32
        scores = (factors * factors / (variance * inverse.diagonal()))[sure:]
        if not len(scores) or scores.min() > _SIGNIFICANT**2:
            terms = np.zeros(len(rows))
            terms[used] = factors
            return terms, residuals
        del used[sure + int(scores.argmin())]


def _where_points_end(place: Array, out: Array, bins: int, evidence: Evidence) -> tuple[Array, bool]:
    """The border's parabola from the outermost inlier of each stretch, and whether those are one row."""
    if len(place) < 3:
        return np.zeros(3), False
    order, noise, cell = np.argsort(-out), evidence.noise, evidence.cell
    stretches = ((place[order] - place.min()) / (np.ptp(place) + tolerances.TINY) * bins).astype(np.intp)
    tops = order[np.unique(np.minimum(stretches, bins - 1), return_index=True)[1]]
    terms, residuals = _regress(_powers(place[tops]), out[tops], 2)
    scatter = math.sqrt(residuals @ residuals / max(len(tops) - 2, 1))
    offsets = out - terms @ _powers(place)
    row = offsets > -_ROW_DEPTH * noise
    behind = np.abs(offsets + _ROW_DEPTH * noise) < noise
    if scatter < _ROW_SIGMAS * noise and 5 * behind.sum() < row.sum():
        return _regress(_powers(place[row]), out[row], 2)[0], True
    # Noise carries points over the border but keeps their number, so the border is where the density inside runs out.
    depth = max(_ROW_DEPTH * noise, cell / 8)
    outer, inner = int((offsets > -depth).sum()), int((np.abs(offsets + depth + cell / 4) <= cell / 4).sum())
    terms[0] += min(outer / max(inner, 1), 1) * cell / 2 - depth
    return terms, False


def _where_wall_stands(place: Array, out: Array, heights: Array, guess: Array, evidence: Evidence) -> Array | None:
    """The parabola in which the surface beside the border meets the shape, if there is one along most of it."""
    if len(place) < 4 or np.ptp(place) < 0.8:
        return None
    rows = np.concatenate([_powers(place), heights[None] / evidence.cell])
    offsets = out - guess @ rows[:3]
    offsets -= np.median(offsets)
    terms = np.zeros(4)
    for _ in range(2):
        kept = np.abs(offsets) <= max(4 * float(np.median(np.abs(offsets))), evidence.noise)
        terms = _regress(rows[:, kept], out[kept], 2)[0]
        offsets = out - terms @ rows
    is_sharp = np.median(np.abs(offsets)) < max(1.5 * evidence.noise, 0.05 * evidence.cell)
    return terms[:3] if is_sharp and abs(terms[3]) < _STEEPEST_RUN * evidence.cell else None
