"""Geometric least squares: the shape from which some points have the least sum of squared distances."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..errors import Undefined
from ..geometry import tolerances
from ..geometry.vectors import Array, length, unit

LEAST_POINTS = {"LINE": 2, "CIRCLE": 3, "PLANE": 3, "CYLINDER": 5, "SPHERE": 4}

# Shares of the points' spread.
_CONVERGED = 1e-11  # A step this short changes no digit that float64 can vouch for.
_FLATTEST = 1e6  # Under a larger radius, rounding hides the bulge.
_COST_ROUNDING = 1e-13  # Near the minimum, costs differ by rounding only, while steps still lead the right way.
_INPUT_ROUNDING = 1e-14  # Of the largest coordinate: what float64 loses when the centroid is taken off.
_LEAST_DAMPING, _FIRST_DAMPING, _MOST_DAMPING = 1e-15, 1e-7, 1e6
_MOST_STEPS = 300

# The search for a cylinder's axis.
_DIRECTIONS = 160  # Over a half sphere, so about 11° apart.
_SEARCH_POINTS = 96
_SEARCH_STEPS = 14
_FINALISTS = 5
_SAME_AXIS = math.cos(math.radians(1))


class Fit(NamedTuple):
    shape: str  # LINE, CIRCLE, PLANE, CYLINDER or SPHERE.
    center: Array  # Of a line or plane the points' centroid; of a cylinder the axis point nearest to that.
    axis: Array | None  # A unit direction or normal.
    radius: float | None

    def distances(self, points: Array) -> Array:
        """From (n, 3) points: positive along a plane's normal, and outside a cylinder or sphere."""
        offsets, radius = points - self.center, self.radius or 0.0
        if self.axis is None:
            return length(offsets) - radius
        along = offsets @ self.axis
        if self.shape == "PLANE":
            return along
        across = length(offsets - along[..., None] * self.axis) - radius
        return np.hypot(across, along) if self.shape == "CIRCLE" else across


def fit(shape: str, points: Array, guess: Fit | None = None, *, steps: int = _MOST_STEPS) -> Fit:
    """The best shape through (n, 3) points; with a guess, the best near it, with its axis pointing the same way.

    Fewer `steps` bound the time that refining a guess takes.
    """
    points = _checked(shape, points)
    centroid = points.sum(0) / len(points)
    local = points - centroid
    _, spreads, frame = np.linalg.svd(local, full_matrices=False)
    spreads = spreads / math.sqrt(len(points))
    _require_spread(shape, spreads, float(np.abs(centroid).max()))
    guess = guess if guess is not None and guess.shape == shape else None
    if shape in ("LINE", "PLANE"):
        return Fit(shape, centroid, _oriented(frame[0 if shape == "LINE" else 2], guess), None)

    scale = float(spreads[0])
    local /= scale
    start = None if guess is None else np.append(guess.center - centroid, guess.radius or 0.0) / scale
    if shape == "SPHERE":
        found, axis = _ball(local, start, steps), None
        center = found[:3]
    elif shape == "CIRCLE":
        start = None if start is None else np.append(frame[:2] @ start[:3], start[3])
        found = _ball(local @ frame[:2].T, start, steps)
        center, axis = found[:2] @ frame[:2], _oriented(frame[2], guess)
    else:
        if guess is None or guess.axis is None or start is None:
            found = _best_cylinder(local, frame)
        else:
            found = _cylinder(local, np.concatenate([start[:3], unit(guess.axis), start[3:]]), steps)[0]
        center, axis = found[:3], _oriented(found[3:6], guess)
    if not 0 < found[-1] < _FLATTEST:
        raise Undefined(f"The points are too {'straight' if shape == 'CIRCLE' else 'flat'} for a {shape.lower()}")
    return Fit(shape, centroid + center * scale, axis, float(found[-1] * scale))


def _checked(shape: str, points: Array) -> Array:
    if shape not in LEAST_POINTS:
        raise Undefined(f"Cannot fit {shape!r}; the shapes are {', '.join(LEAST_POINTS)}")
    try:
        points = np.asarray(points, np.float64)
    except (TypeError, ValueError):
        raise Undefined("The points must be rows of three numbers") from None
    if points.size and (points.ndim != 2 or points.shape[1] != 3):
        raise Undefined("The points must be rows of three numbers")
    if points.size < 3 * LEAST_POINTS[shape]:
        raise Undefined(f"A {shape.lower()} needs at least {LEAST_POINTS[shape]} points")
    if not np.abs(points).max() < np.finfo(np.float32).max:
        raise Undefined("Some points are infinite or not a number")
    return points


def _require_spread(shape: str, spreads: Array, magnitude: float) -> None:
    least = max(tolerances.FLOAT64_COMPUTED * spreads[0], _INPUT_ROUNDING * magnitude)
    needed = {"LINE": 1, "PLANE": 2, "CIRCLE": 2}.get(shape, 3)
    dimensions = int((spreads > least).sum())
    if dimensions < needed:
        where = ("at one place", "on one line", "in one plane")[dimensions]
        raise Undefined(f"The points lie {where}, so they define no {shape.lower()}")


def _oriented(axis: Array, guess: Fit | None) -> Array:
    """Along the guess, or else with its largest component positive, whichever LAPACK made it."""
    lead = axis[np.abs(axis).argmax()] if guess is None or guess.axis is None else axis @ guess.axis
    return -axis if lead < 0 else axis


def _descend(
    linearize: Callable[[Array], tuple[Array, Array]], move: Callable[[Array, Array], Array], state: Array, steps: int
) -> tuple[Array, float]:
    """Levenberg-Marquardt. `linearize` gives residuals and their (k, n) derivatives; out come the state and cost."""
    residuals, slopes = linearize(state)
    cost, damping, identity = float(residuals @ residuals), _LEAST_DAMPING, np.eye(len(slopes)) * len(residuals)
    for _ in range(steps):
        try:
            step = np.linalg.solve(slopes @ slopes.T + damping * identity, -(slopes @ residuals))
        except np.linalg.LinAlgError:
            damping = max(damping * 10, _FIRST_DAMPING)
            continue
        if not step @ step > _CONVERGED**2 or damping > _MOST_DAMPING or state[-1] > _FLATTEST:
            break
        trial = move(state, step)
        trial_residuals, trial_slopes = linearize(trial)
        trial_cost = float(trial_residuals @ trial_residuals)
        if trial_cost <= cost + _COST_ROUNDING * math.sqrt(cost):
            state, residuals, slopes, cost = trial, trial_residuals, trial_slopes, trial_cost
            damping = max(damping / 5, _LEAST_DAMPING)
        else:
            damping = max(damping * 10, _FIRST_DAMPING)
    return state, cost


def _ball(points: Array, start: Array | None, steps: int) -> Array:
    """Center and radius, in one array, of the circle or sphere through centered (n, 2) or (n, 3) points."""
    columns = np.ascontiguousarray(points.T)

    def linearize(state: Array) -> tuple[Array, Array]:
        spokes = state[:-1, None] - columns
        reach = np.sqrt((spokes * spokes).sum(0) + tolerances.TINY)
        slopes = np.full((len(state), len(reach)), -1.0)
        slopes[:-1] = spokes / reach
        return reach - state[-1], slopes

    starts = [start] if start is not None else [np.append(c, length(points - c).mean()) for c in _centers(points)]
    return min((_descend(linearize, np.add, state, steps) for state in starts), key=lambda found: found[1])[0]


def _centers(points: Array) -> list[Array]:
    """Starts for a ball: Kåsa's center, Taubin's, and its mirror image, since noise can turn a short arc over."""
    squares = (points * points).sum(1)
    mean = squares.mean()
    kasa = np.linalg.lstsq(2 * points, squares - mean, rcond=None)[0]
    weight = 2 * math.sqrt(mean)
    terms = np.linalg.svd(np.column_stack([(squares - mean) / weight, points]), full_matrices=False)[2][-1]
    if abs(terms[0]) * _FLATTEST < 1:
        return [kasa]
    taubin = -terms[1:] * weight / (2 * terms[0])
    return [taubin, kasa, -taubin]


def frame_along(axis: Array) -> Array:
    """Three orthonormal rows, the last a unit axis (Duff and others' branchless basis). Also for (3, m) axes."""
    x, y, z = axis if axis.ndim > 1 else axis.tolist()
    sign = (z >= 0) * 2.0 - 1.0
    a = -1 / (sign + z)
    b = x * y * a
    return np.array([[1 + sign * x * x * a, sign * b, -sign * x], [b, sign + y * y * a, -y], [x, y, z]])


def _cylinder(points: Array, state: Array, steps: int = _MOST_STEPS) -> tuple[Array, float]:
    """The nearest minimum and its cost. A state is the axis point nearest the origin, the direction and the radius."""
    columns = np.ascontiguousarray(points.T)

    def linearize(state: Array) -> tuple[Array, Array]:
        local = frame_along(state[3:6]) @ (columns - state[:3, None])
        reach = np.sqrt(local[0] * local[0] + local[1] * local[1] + tolerances.TINY)
        slopes = np.full((5, len(reach)), -1.0)
        slopes[:2] = local[:2] / -reach
        slopes[2:4] = slopes[:2] * local[2]
        return reach - state[6], slopes

    def move(state: Array, step: Array) -> Array:
        shift, turn = step[:4].reshape(2, 2) @ frame_along(state[3:6])[:2]
        center, axis = state[:3] + shift, state[3:6] + turn
        axis /= math.sqrt(axis @ axis)
        return np.concatenate([center - (center @ axis) * axis, axis, state[6:] + step[4]])

    return _descend(linearize, move, move(state, np.zeros(5)), steps)


def half_sphere(count: int) -> Array:
    """Evenly spread unit directions, on a Fibonacci spiral."""
    z = (np.arange(count) + 0.5) / count
    turns = np.arange(count) * math.pi * (3 - math.sqrt(5))
    return np.column_stack([np.sqrt(1 - z * z) * np.cos(turns), np.sqrt(1 - z * z) * np.sin(turns), z])


def _best_cylinder(points: Array, frame: Array) -> Array:
    """Descends from many directions at once on a sample, then from the best few on all points."""
    sample = points[np.random.default_rng(0).permutation(len(points))[:_SEARCH_POINTS]]
    # A rod's valley is narrow and lies near its longest spread, so the directions are also drawn toward that.
    even = half_sphere(_DIRECTIONS) @ frame[::-1]
    drawn = unit(even[::4] @ (points.T @ points))
    states, costs = _descend_together(sample, np.concatenate([frame, even, drawn]))
    finalists = []
    while len(finalists) < _FINALISTS and np.isfinite(costs).any():
        best = states[costs.argmin()]
        finalists.append(_cylinder(points, best))
        costs[np.abs(states[:, 3:6] @ best[3:6]) > _SAME_AXIS] = np.inf
    # Few or symmetric points can lie on several cylinders equally well; then the thinnest is taken.
    least = min(cost for _, cost in finalists)
    tied = [state for state, cost in finalists if cost <= least + _COST_ROUNDING * math.sqrt(least) + _CONVERGED**2]
    return min(tied, key=lambda state: state[6])


def _descend_together(points: Array, axes: Array) -> tuple[Array, Array]:
    """Cylinder states and costs from (m, 3) starting axes: Kåsa's circle across each, then damped Gauss-Newton."""

    def linearize(states: Array) -> tuple[Array, Array, Array]:
        frames = frame_along(states[:, 3:6].T).transpose(2, 0, 1)
        local = frames @ (points.T - states[:, :3, None])
        reach = np.sqrt(local[:, :1] ** 2 + local[:, 1:2] ** 2 + tolerances.TINY)
        outward = local[:, :2] / reach
        slopes = -np.concatenate([outward, outward * local[:, 2:], np.ones_like(reach)], 1)
        return reach[:, 0] - states[:, 6:], slopes, frames[:, :2]

    across = frame_along(axes.T).transpose(2, 0, 1)[:, :2]
    flat = across @ points.T
    design = np.concatenate([2 * flat, np.ones_like(flat[:, :1])], 1)
    circles = np.linalg.pinv(design @ design.transpose(0, 2, 1)) @ (design @ (flat * flat).sum(1)[..., None])
    radii = np.sqrt(((flat - circles[:, :2]) ** 2).sum(1)).mean(1)
    states = np.column_stack([(circles[:, :2] * across).sum(1), axes, radii])
    costs, damping = (linearize(states)[0] ** 2).sum(1), np.full(len(axes), _FIRST_DAMPING)
    for _ in range(_SEARCH_STEPS):
        residuals, slopes, across = linearize(states)
        normal = slopes @ slopes.transpose(0, 2, 1) + damping[:, None, None] * np.eye(5) * len(points)
        steps = -np.linalg.solve(normal, slopes @ residuals[..., None])
        centers = states[:, :3] + (steps[:, :2] * across).sum(1)
        axes = unit(states[:, 3:6] + (steps[:, 2:4] * across).sum(1))
        centers -= (centers * axes).sum(1)[:, None] * axes
        trials = np.column_stack([centers, axes, states[:, 6] + steps[:, 4, 0]])
        trial_costs = (linearize(trials)[0] ** 2).sum(1)
        better = trial_costs < costs
        states[better], costs[better] = trials[better], trial_costs[better]
        damping = np.where(better, np.maximum(damping / 10, _FIRST_DAMPING), damping * 100)
    return states, costs
