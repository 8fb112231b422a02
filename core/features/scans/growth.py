"""Grows a guess over the connected surface that follows it, measuring the noise and choosing the shape on the way."""

from __future__ import annotations

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ...errors import Undefined
from ...geometry.vectors import Array, length
from ..fits import Fit, fit
from .charts import Chart, Raster, around, islands
from .cloud import Cloud, distinct, rounding, squared_distances, thinned
from .levels import level
from .rough_fits import rough_fits
from .seeds import LEAST_POINTS, PARAMETERS, Guess

BAND = 3.0  # Inliers lie within so many sigmas. The shell beyond them is as thick again.
_SAMPLE = 6000
_FITTED = 1200
_COMPARED = 400
_MOST_ROUNDS = 30
_SETTLED = 1.04  # A round that changes the count and the noise by a smaller factor is the last.
_NEAR_RIM, _WIDENING = 0.7, 2.5  # A patch that fills this share of its ball gets one so many times its size.
_COLLAPSE = 0.2  # A patch that shrinks to this share of itself has lost its surface.
_CREEP, _CREEP_SHARE = 6.0, 0.02  # Noise that grows so many times, and to this share of the size, is another shape.
_ONE_SIGMA = 0.683  # The share of normal noise that lies within it.
_CORE_SHARE = 0.7  # Of a cell's points in band and shell. A surface that crosses the shape has half in each.
_CELL_SHARE = 0.3  # Of the first neighborhood's radius: the least cell, which bridges the gaps between scan lines.
_LINE_SIGMAS = 1.5  # Inliers that spread less than this sideways are one row of a crossing surface.
_CURVED_GAIN = 0.9  # A shape with more parameters must leave no more than this share of the squared distances.
_CHANCE_GAIN = 12  # And it must gain more than so many points' worth.
_SURELY_ROUND = 0.7  # Points that spread over this share of the radius can be of no other shape.


class Patch(NamedTuple):
    """A grown surface, as far as a sample shows it."""

    fit: Fit
    noise: float
    points: Array  # The inliers in the core.
    surroundings: Array  # All points of the band and the shell, in the core and beside it.
    level_share: float  # Of inliers among those of them that are level with the shape.
    chart: Chart
    raster: Raster
    core: Array  # The cells that the surface fills. Those beside them hold its border.
    reach: float  # From the anchor.


def spread(
    cloud: Cloud, guess: Guess, anchor: Array, least: float, whole: Patch | None = None
) -> Generator[None, None, Patch | None]:
    """Each round samples a larger ball round the anchor, keeps the connected inliers, and fits them.

    With `whole`, the guess is one level of that plane, and stays a plane with no more noise than it has.
    """
    shape, noise, inliers, reach = guess.fit, guess.noise, guess.points, 1.5 * guess.radius
    reach, most_noise = (reach, math.inf) if whole is None else (whole.reach, noise)
    patch, most, finest = None, 0, math.inf
    for _ in range(_MOST_ROUNDS):
        points = cloud.points(cloud.sample(cloud.chunks_on(shape, 2 * BAND * noise, anchor, reach), _SAMPLE))
        is_near = (np.abs(shape.distances(points)) <= 2 * BAND * noise) & (length(points - anchor) <= reach)
        points = distinct(points[is_near])
        distances = shape.distances(points)
        is_inlier = np.abs(distances) <= BAND * noise
        if is_inlier.sum() < LEAST_POINTS:
            return None
        yield
        chart = Chart(shape, anchor)
        flat = chart.flatten(points)
        size = max(cell_size(inliers, points[is_inlier]), _CELL_SHARE * guess.radius)
        raster = Raster(flat, size, chart.period)
        cells = raster.cells(flat)
        core = _filled(raster, cells, flat, is_inlier, noise)
        core = _island_at(core, raster.cells(chart.flatten(anchor[None]))[0])
        is_inlier, is_around = is_inlier & core.take(cells), around(core).take(cells)
        inliers, surroundings = points[is_inlier], points[is_around]
        most = max(most, len(inliers))
        if len(inliers) < max(LEAST_POINTS, most * _COLLAPSE):
            return None
        yield
        is_level = level(cells, distances, is_inlier, noise)
        try:
            fitted = points[is_inlier & is_level]
            shape = fit_simplest(shape, fitted) if whole is None else fit("PLANE", fitted)
        except Undefined:
            return None
        noise, share = _measured(shape, points[is_around & is_level], max(rounding(inliers), least), most_noise)
        last, patch = patch, Patch(shape, noise, inliers, surroundings, share, chart, raster, core, reach)
        extent = float(length(inliers - anchor).max())
        finest = min(finest, noise) if last is not None else finest
        if noise > max(_CREEP * finest, _CREEP_SHARE * min(extent, shape.radius or extent)):
            return None
        if extent > _NEAR_RIM * reach:
            reach = _WIDENING * extent
        elif last is not None and _is_settled(last, patch):
            return patch
        yield
    return None


def _measured(shape: Fit, points: Array, least: float, most: float) -> tuple[float, float]:
    """One sigma of the points' noise, within limits, and the share of inliers."""
    distances, count = np.sort(np.abs(shape.distances(points))), len(points)
    absorbed = math.sqrt(count / max(count - PARAMETERS[shape.shape], 1))  # By the fit.
    noise = max(min(float(distances[int(_ONE_SIGMA * count)]) * absorbed, most), least)
    return noise, float((distances <= BAND * noise).mean())


def _is_settled(last: Patch, patch: Patch) -> bool:
    is_alike = last.fit.shape == patch.fit.shape and last.reach == patch.reach
    return (
        is_alike
        and len(patch.points) <= _SETTLED * len(last.points)
        and last.noise / _SETTLED**3 <= patch.noise <= _SETTLED * last.noise
    )


def cell_size(known: Array, inliers: Array) -> float:
    """The side of a cell that holds about seven inliers, in the sparser parts of what is known of the surface."""
    table = squared_distances(thinned(known, 24), inliers)
    eighth = np.sort(np.partition(table, 8, 1)[:, 8])
    return 1.6 * math.sqrt(eighth[len(eighth) * 3 // 4])


def _filled(raster: Raster, cells: Array, flat: Array, is_inlier: Array, noise: float) -> Array:
    """The cells in which the surface runs along the shape. This stands in for normals, which a cloud lacks."""
    own = cells[is_inlier]
    counts = raster.sums(own)
    u, v = flat[:, is_inlier] - raster.low[:, None]
    moments = around(np.array([counts, *(raster.sums(own, weights) for weights in (u, v, u * u, u * v, v * v))]))
    filled = (counts > 0) & (counts >= _CORE_SHARE * raster.sums(cells))
    moments = moments[:, filled]
    u, v, uu, uv, vv = moments[1:] / moments[0]
    uu, uv, vv = uu - u * u, uv - u * v, vv - v * v
    narrowest = (uu + vv) / 2 - np.hypot((uu - vv) / 2, uv)
    filled[filled] = narrowest > (_LINE_SIGMAS * noise) ** 2
    return filled


def _island_at(mask: Array, cell: int) -> Array:
    """The connected part of a mask that has most cells within two steps of one."""
    near = np.zeros(mask.shape, int)
    near.flat[cell] = 1
    near = around(around(near)) * mask
    if not near.any():
        return near > 0
    numbers = islands(mask)
    return numbers == np.bincount(numbers[near > 0], near[near > 0]).argmax()


def fit_simplest(last: Fit, points: Array) -> Fit:
    """The plane, sphere or cylinder through some points, taking more parameters only where they clearly pay."""
    few = thinned(points, _COMPARED)
    origin = few.mean(0)
    scale = math.sqrt(float(((few - origin) ** 2).sum(1).mean()))
    if last.radius is not None and _width(last, few) > _SURELY_ROUND * last.radius:
        return fit(last.shape, thinned(points, _FITTED), last, steps=4)
    gain, floor = min(_CURVED_GAIN, max(1 - _CHANCE_GAIN / len(few), 0.3)), rounding(few) ** 2
    best, least = last, math.inf
    for shape in PARAMETERS:
        if least <= floor:
            break
        axes = last.axis[None] if last.axis is not None and last.shape == shape else None
        found = rough_fits(shape, (few - origin) / scale, np.ones((1, len(few))), axes, 2).one(0, origin, scale)
        cost = float((found.distances(few) ** 2).mean())
        if cost < least * (gain if best.shape == "PLANE" else 1):
            best, least = found, cost
    return fit(best.shape, thinned(points, _FITTED), best, steps=4)


def _width(shape: Fit, points: Array) -> float:
    """The points' RMS spread, leaving out that along a cylinder, and a sphere's largest."""
    offsets = points - points.mean(0)
    if shape.axis is not None:
        offsets -= np.outer(offsets @ shape.axis, shape.axis)
    spreads = np.linalg.eigvalsh(offsets.T @ offsets / len(points))
    return math.sqrt(max(2 * spreads[2 if shape.axis is not None else 1], 0))
